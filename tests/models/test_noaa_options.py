"""What ASAP and ADAPT have beyond the papers, against their definitions."""

from types import SimpleNamespace

import numpy as np
import pandas as pd
from pytest import approx

from caa_cli.models.sca import model as sca
from caa_cli.models.sca.penalties import first_year_terms
from caa_cli.stock.year import Biology, FleetBiology, Year
from tests.helpers import drawn, fit


def test_tied_numbers_give_the_fit_of_the_recursion(stock, monkeypatch):
    recursion = fit(stock, "sca")
    monkeypatch.setattr(sca, "LONG_SERIES", 0)
    tied = fit(stock, "sca")
    assert len(tied.working) > len(recursion.working)
    assert tied.negative_log_likelihood == approx(recursion.negative_log_likelihood, abs=1e-3)
    low, _ = recursion.series["ssb"].interval()
    assert tied.series["ssb"].interval()[0] == approx(low, rel=2e-3)


def test_a_tight_penalty_holds_the_recruits_to_their_median(stock):
    result = fit(stock, "sca", recruitment={"model": "constant", "sd": 0.002})
    assert np.log(result.series["recruitment"].estimate[:20]).std() < 0.01


def test_a_tight_penalty_on_the_steps_holds_f_still(stock):
    result = fit(stock, "sca", catchability={"model": "free"}, catch={"f_step_sd": 0.001})
    assert np.log(result.series["fbar"].estimate[:20]).std() < 0.01


def test_each_block_has_a_selection_of_its_own(stock):
    blocks = {"2000-2009": "logistic", "2010+": "logistic"}
    f = fit(stock, "sca", catch={"selectivity": blocks}).population.fishing_mortality
    pattern = f / f[:, -1:]
    assert pattern[:10] == approx(np.tile(pattern[0], (10, 1)))
    assert pattern[10:20] == approx(np.tile(pattern[10], (10, 1)))
    assert pattern[0] != approx(pattern[10], rel=1e-3)


def test_heinckes_rule_takes_the_survival_of_the_ages_together():
    stock = drawn({"plus_group": False}).stock
    rule = {"ages": "3-5", "method": "heincke"}
    population = fit(stock, "vpa", catch_equation="exact", oldest_age_f=rule).population
    n = population.numbers
    expected = np.log(n[:19, 2:5].sum(axis=1) / n[1:20, 3:6].sum(axis=1)) - 0.25
    assert population.fishing_mortality[:19, 5] == approx(expected)


def test_a_peaked_double_logistic_is_the_same_fit_on_another_scale(stock):
    plain = fit(stock, "sca", catch={"selectivity": "double-logistic"})
    peaked = fit(stock, "sca", catch={"selectivity": "peaked-double-logistic"})
    curve = pd.DataFrame(peaked.tables["selectivity"]).query("fleet == 'catch'")
    assert curve["selectivity"].max() == approx(1)
    assert peaked.population.numbers == approx(plain.population.numbers, rel=5e-3)


def test_each_blocks_curve_is_listed_with_its_years(stock):
    blocks = {"2000-2009": "logistic", "2010+": "logistic"}
    table = fit(stock, "sca", catch={"selectivity": blocks}).tables["selectivity"]
    years = pd.DataFrame(table).query("fleet == 'catch'")["years"]
    assert list(years) == ["2000-2009"] * 6 + ["2010-2020"] * 6


def test_selectivity_by_age_is_zero_only_where_it_is_fixed_at_zero():
    at_age = [0, 0.5, 1, 1, 0.8, 0.6]
    fishery = {"selectivity": {"at_age": at_age, "sd": 0}, "sd": 0.01}
    stock = drawn({"process_sd": 0, "fishery": fishery}).stock
    fixed = {"catch.selectivity.1": 0, "catch.selectivity.3": 1}
    result = fit(stock, "sca", catch={"selectivity": "by-age"}, fixed=fixed)
    f = result.population.fishing_mortality[10]
    assert f[0] == 0
    assert f / f[2] == approx(at_age, abs=0.15)


def test_the_first_years_recruits_are_no_parents_of_its_equilibrium():
    ones = np.ones(3)
    fleet = FleetBiology(ones, ones, ones, ones, 0 * ones)
    year = Year(
        np.log([900.0, 30, 10]), (0.1 * ones,), Biology(ones, ones, ones, 0 * ones, (fleet,))
    )
    first = SimpleNamespace(year=lambda: year, log_n=year.log_n, plus_group=False)
    one_for_one = SimpleNamespace(needs_ssb=True, log_recruits=np.log)
    expected, _ = first_year_terms(first, one_for_one, None)
    assert np.exp(expected) == approx(40 * np.exp(-1.1 * np.arange(3)))
