import re
from dataclasses import replace

import numpy as np
import pytest

from benchmarks.convergence import outcome
from benchmarks.made_up import named_model_of
from caa_cli.analysis.assessment.diagnostics_settings import DiagnosticsSettings
from caa_cli.analysis.diagnostics.diagnosis import diagnose
from caa_cli.analysis.diagnostics.residuals import residual_tests
from caa_cli.analysis.diagnostics.retrospective import mohns_rho
from caa_cli.analysis.diagnostics.sample_sizes import francis_multiplier
from caa_cli.analysis.refitting.workers import Workers
from caa_cli.arrays import rows_of
from caa_cli.models.parts.processes import ar1_path
from caa_cli.stock.peeling import peeled
from tests.helpers import drawn, edited, error_of, fit, with_survey, with_tables


def finding(name, stock, model=None, fitted=None, **written):
    named_model = named_model_of({"type": "state-space"} | (model or {}))
    fitted = fitted or named_model.fit(stock)
    settings = DiagnosticsSettings.model_validate(written)
    return diagnose(named_model, fitted, settings, [name], Workers(1)).findings[name]


def test_mohns_rho():
    peels = [0.52, 0.63, 0.51, 0.54, 0.60]
    full = [0.63, 0.74, 0.67, 0.80, 0.82]
    assert mohns_rho(peels, full) == pytest.approx(-0.23107, abs=5e-6)


def test_a_peel_is_the_data_as_they_stood(stock):
    ended = with_survey(stock, 1, index=edited(stock.surveys[1].index, slice(15, None), np.nan))
    peel = peeled(ended, 3)
    assert (peel.last_catch_year, peel.years[-1]) == (2016, 2017)
    assert np.isfinite(peel.surveys[0].index[-1]).all()
    np.testing.assert_array_equal(peel.surveys[1].index, ended.surveys[1].index[:18])
    assert np.isnan(peeled(ended, 6).surveys[1].index[-1]).all()


def test_the_retrospective_compares_the_right_years(stock):
    tables = finding("retrospective", stock, peels=2).tables
    assert tables["mohn"]["years"] == ["2019 2018", "2019 2018", "2018 2017"]
    full = fit(stock).series["ssb"]
    peels = {2020 - years: fit(peeled(stock, years)).series["ssb"] for years in (1, 2)}
    expected = np.mean([peel.at(year) / full.at(year) - 1 for year, peel in peels.items()])
    assert tables["mohn"]["rho"][1] == pytest.approx(expected, abs=1e-4)


@pytest.mark.parametrize(
    "model",
    [
        {
            "catch": {"scaled_years": "2017-2018"},
            "fixed": {"autumn.sd": 0.3, "catch.multiplier.2018": 1.1},
        },
        {
            "type": "vpa",
            "oldest_age_f": {"ratio": ["2000-2015", "2016-2018"]},
            "surveys": {"autumn": {"catchability_groups": "all"}},
        },
        {
            "type": "sca",
            "catch": {"sample_size": [100] * 20},
            "every_survey": {"sd": {"2000+": 0.3}},
        },
        {"type": "separable", "process_error": True},
    ],
    ids=lambda model: model.get("type", "state-space"),
)
def test_peels_cope_with_what_is_peeled_away(model):
    short = drawn({"surveys": {"autumn": {"years": "2017-2019"}}}).stock
    assert finding("retrospective", short, model).tables["mohn"]["peels_used"] == [5, 5, 5]


def test_a_peel_that_fails_is_shown():
    stock = drawn({"surveys": {"spring": None, "autumn": {"years": "2015-2019"}}}).stock
    found = finding("retrospective", stock, {"type": "vpa"})
    assert found.tables["mohn"]["peels_used"][0] < 5
    (warning,) = [text for text in found.warnings if "5 are left out of Mohn's rho" in text]
    assert "Peel 1: Did not converge" in warning
    assert "needs a survey" in found.tables["peels"]["note"][-1]


@pytest.mark.parametrize(
    "model",
    [
        {"surveys": {"spring": {"correlation": "ar1"}}},
        {"type": "separable", "process_error": True, "surveys": {"spring": {"correlation": "ar1"}}},
    ],
    ids=["state-space", "separable"],
)
def test_one_step_residuals_of_the_true_model_are_standard_normal(model):
    long = drawn({"years": "1940-2019", "surveys": {"spring": {"years": "1940-2019"}}}).stock
    found = finding("residuals", long, model)
    for test in rows_of(found.tables["residual_tests"])[:2]:
        moments = (test["mean"], test["sd"], test["age_correlation"])
        assert moments == pytest.approx((0, 1, 0), abs=0.12)


def test_one_step_residuals_of_compositions():
    errors = {"sd": 0.1, "sample_size": 500}
    fishery = errors | {"selectivity": {"sd": 0}}
    truth = {"process_sd": 0, "fishery": fishery, "surveys": {"spring": None, "autumn": errors}}
    model = {"type": "sca", "catch": errors, "every_survey": errors}
    found = finding("residuals", drawn(truth).stock, model | {"catchability": {"sd": "estimate"}})
    assert np.std(found.tables["one_step_residuals"]["residual"]) == pytest.approx(0.95, abs=0.15)


def test_correlated_ages_draw_a_hint():
    stock = drawn({"surveys": {"spring": {"age_correlation": 0.9, "sd": 0.5}}}).stock
    warnings = finding("residuals", stock, {"type": "vpa"}).warnings
    assert any('correlated between neighbouring ages for "spring"' in text for text in warnings)


def test_each_residual_test_finds_its_own_fault():
    normals = np.random.default_rng(1).standard_normal((60, 5))
    faults = {
        "bias_p": normals + 0.3,
        "autocorrelation_p": ar1_path(0.9, 0.4, normals),
        "normality_p": normals**3,
        None: normals,
    }
    for name, matrix in faults.items():
        found = residual_tests(matrix)
        assert [key for key in faults if key and found[key] < 0.001] == [name] * bool(name)


def test_leave_one_out_is_the_fit_without_that_survey(stock):
    rows = rows_of(finding("leave-one-out", stock).tables["leave_one_out_fits"])
    without = fit(stock, leave_out=["autumn"])
    assert rows[1]["ssb"] == pytest.approx(without.series["ssb"].at(2019), rel=1e-4)


def test_jitter_says_whether_it_found_a_better_optimum(stock):
    good = fit(stock)
    assert "No better optimum" in finding("jitter", stock, jitter_starts=3).summary
    worse = replace(good, negative_log_likelihood=good.negative_log_likelihood + 2)
    found = finding("jitter", stock, fitted=worse, jitter_starts=3)
    assert "better optimum, by 2.00" in found.warnings[0]
    assert "jitter_best" in found.tables


def test_profiles(stock):
    over_m = finding("profile", stock, profile_values=[1, 2]).tables["profile"]
    assert over_m["value"] == pytest.approx([0.25, 0.5])
    doubled = fit(with_tables(stock, natural_mortality=0.5))
    assert over_m["negative_log_likelihood"][1] == pytest.approx(doubled.negative_log_likelihood)
    over_q = finding("profile", stock, profile="spring.catchability.2").tables["profile"]
    # The ends of its nine values lie two standard errors either side.
    assert over_q["difference"][::4] == pytest.approx([2, 0, 2], abs=0.15)
    assert 'Did you mean "catch.sd"' in error_of(finding, "profile", stock, profile="catch.s")


def test_a_profile_claims_no_interval_where_its_best_value_is_at_an_end(stock):
    name = "spring.catchability.2"
    best = fit(stock).estimates[name]

    def summary_at(*multiples):
        values = [best * multiple for multiple in multiples]
        return finding("profile", stock, profile=name, profile_values=values).summary

    assert "95% interval" in summary_at(0.5, 1, 2)
    above = summary_at(1.2, 1.5, 2)
    assert "95% interval" not in above
    assert "may lie beyond" in above


def test_a_vpas_peel_does_not_pin_another_cohort(stock):
    free = finding("retrospective", stock, {"type": "vpa"}, peels=2).tables["peels"]
    held = finding("retrospective", stock, {"type": "vpa", "fixed": {"survivors.5": 100}}, peels=2)
    assert held.tables["peels"]["estimate"] == pytest.approx(free["estimate"], rel=1e-3)
    assert "survivors.5" in held.warnings[-1]


def test_a_fixed_ratio_stays_fixed_in_a_peel_that_cuts_its_years(stock):
    name = "oldest_age_f.ratio.2010-2018"
    ratios = {"ratio": ["2000-2009", "2010-2018"]}
    named_model = named_model_of({"type": "vpa", "oldest_age_f": ratios, "fixed": {name: 0.5}})
    assert named_model.fit(peeled(stock, 3)).estimates[name] == pytest.approx(0.5)


@pytest.mark.parametrize("kind,words", [("state-space", "one-step-ahead"), ("vpa", "standardised")])
def test_the_summary_says_which_residuals_it_has(stock, kind, words):
    summary = finding("residuals", stock, {"type": kind}).summary
    assert re.match(rf"\d+ {words} residuals\.", summary)


def test_residuals_that_are_all_alike_are_not_tested():
    assert residual_tests(np.zeros((20, 5))) == {"count": 100}


def test_francis_multiplier_recovers_the_true_sample_size():
    rng = np.random.default_rng(1)
    fitted = rng.dirichlet([5, 9, 6, 3, 2], 2000)
    observed = rng.multinomial(40, fitted) / 40
    multiplier = francis_multiplier(np.arange(1, 6), observed, fitted, np.full(2000, 200))
    assert multiplier == pytest.approx(0.2, rel=0.08)


@pytest.mark.parametrize(("median", "is_ruled_out"), [(1, False), (1.5, True)])
def test_the_profile_doubts_a_prior_on_m_only_where_the_data_do(median, is_ruled_out):
    stock = drawn({"process_sd": 0, "fishery": {"sd": 0.02}}).stock
    free = {"type": "separable", "natural_mortality": "estimate"}
    rows = rows_of(named_model_of(free).fit(stock).tables["parameters"])
    (best,) = (row["estimate"] for row in rows if row["parameter"] == "natural_mortality")
    # A wide prior adds a large constant to the likelihood, and a narrow one a negative.
    prior = {"median": median * best, "sd": 1e-3 if is_ruled_out else 1e4}
    found = finding("profile", stock, free | {"priors": {"natural_mortality": prior}})
    cautions = [text for text in found.warnings if "The data fit a mean M" in text]
    assert len(cautions) == is_ruled_out
    assert all(f"better than {median * best:.2g}." in text for text in cautions)


@pytest.mark.parametrize(("number", "gain"), [(134, "by 0.22"), (166, "by 0.05")])
def test_random_starts_find_an_optimum_that_is_only_a_little_better(number, gain):
    assert outcome("sca", number)[:2] == ("better optimum", gain)
