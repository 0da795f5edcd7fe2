from dataclasses import replace

import numpy as np

from caa_cli.stock.peeling import peeled
from caa_cli.stock.tags import Tags


def test_a_peel_drops_the_last_years_recaptures(stock):
    recaptured_in = np.arange(2012.0, 2020)
    ones = np.ones(len(recaptured_in))
    tags = Tags(recaptured_in - 1, recaptured_in, recaptured_in - 4, ones, ones, ones, ones)
    earlier = peeled(replace(stock, tags=tags), 3)
    assert earlier.last_catch_year == 2016
    assert earlier.tags.recapture_year.tolist() == [2012, 2013, 2014, 2015, 2016]
