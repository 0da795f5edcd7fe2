from dataclasses import replace

import numpy as np

from caa_cli.formats.grid import Grid
from caa_cli.stock.peeling import peeled
from caa_cli.stock.tags import Tags
from tests.helpers import edited


def test_a_peel_drops_the_last_years_recaptures(stock):
    recaptured_in = np.arange(2012.0, 2020)
    ones = np.ones(len(recaptured_in))
    tags = Tags(recaptured_in - 1, recaptured_in, recaptured_in - 4, ones, ones, ones, ones)
    earlier = peeled(replace(stock, tags=tags), 3)
    assert earlier.last_catch_year == 2016
    assert earlier.tags.recapture_year.tolist() == [2012, 2013, 2014, 2015, 2016]


def test_a_peel_may_end_in_a_year_that_has_only_a_total(stock):
    without_ages = edited(stock.catch, slice(15, 18), np.nan)
    totals = Grid(np.ones((20, 1)), stock.catch_years, None)
    fleet = replace(stock.fishery, numbers=without_ages, tables={"total": totals})
    assert peeled(replace(stock, fleets=(fleet,)), 3).last_catch_year == 2016
