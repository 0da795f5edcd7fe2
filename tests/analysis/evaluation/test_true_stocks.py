"""The true stocks' draws, and what must not change them."""

from functools import cache

import numpy as np
import pytest

import caa_cli
from caa_cli.analysis.assessment.evaluation_settings import ErrorSeries
from caa_cli.analysis.evaluation import dispatch
from caa_cli.analysis.evaluation.calibration import series_like
from caa_cli.analysis.evaluation.chance import Chance, Purpose
from caa_cli.engine.scales import SD
from tests.analysis.evaluation.evaluating import (
    FIRST,
    NO_NOISE,
    POINTS,
    by_replicate,
    evaluated,
    loaded,
    true_stocks,
    usual_stock,
)
from tests.generated import LAST, YEARS, by_year, generated

CLOSED = {"closed": {"f": 0}}


@pytest.mark.parametrize("kind", ["state-space", "vpa", "sca", "separable"])
def test_the_drawn_pasts_have_the_fits_intervals(kind):
    assessment = loaded(generated(model=kind, leading_survey=True))
    trial, stocks = true_stocks(assessment, 300)
    drawn = {
        "ssb": stocks.past.ssb_in(LAST),
        "recruitment": np.exp(stocks.past.log_recruits(FIRST)),
    }
    for (name, values), year in zip(drawn.items(), (LAST, FIRST), strict=True):
        series = trial.fit.series[name]
        log_se = series.log_se[series.years.index(year)]
        assert np.log(values).std() == pytest.approx(log_se, rel=0.15)
        assert np.log(np.median(values)) == pytest.approx(np.log(series.at(year)), abs=0.3 * log_se)


def test_an_sd_is_drawn_on_the_scale_of_its_interval():
    working = SD.working(0.04)
    drawn = [SD.natural(SD.with_error(working, z * 0.1, se=0.1)) for z in (-2, 2)]
    assert drawn == pytest.approx(SD.interval(working, 0.1))


def test_an_sd_that_may_be_0_is_not_drawn_far_above_what_the_data_allow():
    assessment = loaded(generated(spellings=("none", "none"), leading_survey=True))
    estimated = caa_cli.fit(assessment).parameters.loc["process_sd.2-5"]
    assert estimated["estimate"] < 0.01 and estimated["high"] > 10
    drawn = true_stocks(assessment, 200)[1].past.survival_sd
    assert drawn.min() < estimated["estimate"] < drawn.max() < 0.1


def test_an_sd_that_is_drawn_from_a_very_wide_interval_is_warned_of():
    file = {
        "surveys": {"short": {"index": {LAST: [500.0]}, "ages": 2, "timing": 0.5}},
        "models": {"base": {"priors": {"short.sd": {"median": 5, "sd": 1.5}}}},
    }
    warnings = " ".join(evaluated(file=file, method="f-error").warnings)
    assert "draws short.sd from a very wide interval" in warnings
    assert "very wide" not in " ".join(evaluated(method="f-error").warnings)


@cache
def pairs():
    """The log residuals about a curve that is flat over all of this stock's SSB."""
    summary = caa_cli.fit(loaded()).summary
    assert summary["ssb"].min() > POINTS["blim"]
    logs = np.log(summary["recruitment"].to_numpy())
    return logs[1:-1].mean(), logs[1:-1] - logs[1:-1].mean(), logs[-1]


def recruit_errors(**truth):
    found = evaluated(
        method="f-error", rules=CLOSED, replicates=1000, truths={"base": NO_NOISE | truth}
    )
    return np.log(by_replicate(found, "recruitment", "closed"))[:, 1:] - pairs()[0]


def test_recruits_go_on_from_the_last_residual_with_the_pairs_sd_and_autocorrelation():
    mean, residuals, last = pairs()
    sd, rho = residuals.std(), np.corrcoef(residuals[1:], residuals[:-1])[0, 1]
    errors = recruit_errors(recruitment_errors="normal")
    assert errors[:, 0].mean() == pytest.approx(rho * (last - mean), abs=0.1 * sd)
    assert errors[:, 2:].std() == pytest.approx(sd, rel=0.04)
    assert np.corrcoef(errors[:, 2:-1].ravel(), errors[:, 3:].ravel())[0, 1] == pytest.approx(
        rho, abs=0.05
    )
    assert np.abs(errors).max() == pytest.approx(3 * sd)


def test_kernel_errors_are_the_residuals_smoothed():
    residuals = pairs()[1]
    spread = min(residuals.std(ddof=1), np.ptp(np.quantile(residuals, [0.25, 0.75])) / 1.34)
    variance = residuals.var() + (0.9 * spread * len(residuals) ** -0.2) ** 2
    errors = recruit_errors(recruitment_errors="kernel", autocorrelation=False)
    assert errors.var() == pytest.approx(variance, rel=0.05)
    assert (errors**3).mean() == pytest.approx((residuals**3).mean(), abs=0.1 * variance**1.5)


def test_each_year_picks_one_whole_year_of_biology_but_the_first_keeps_its_tables():
    biology = usual_stock().biology
    maturity = by_year(
        np.vstack([biology["maturity"], [0, 0.5, 0.5, 0.5, 1]]), range(YEARS[0], FIRST + 1)
    )
    _, stocks = true_stocks(loaded(file={"biology": {"maturity": maturity}}), 100)
    first = stocks.first().fished(0.2)
    assert (first.state.biology.maturity == [0, 0.5, 0.5, 0.5, 1]).all()
    later = stocks.after(first).fished(0.2).state.biology
    rows = [biology["maturity"][:, 1].tolist().index(value) for value in later.maturity[:, 1]]
    assert {YEARS[row] for row in rows} == set(YEARS[-5:])
    assert (later.natural_mortality == biology["natural_mortality"][rows]).all()


def test_survivors_get_the_models_process_error_times_the_factor():
    file = {"models": {"base": {"fixed": {"process_sd.2-5": 0.1}}}}
    truth = NO_NOISE | {"process_error": 2, "start": "survivors"}
    _, stocks = true_stocks(loaded(file=file, truths={"base": truth}), 400)
    assert stocks.first().log_older.std(axis=0) == pytest.approx(0.2, rel=0.12)


def test_an_error_series_is_recovered_by_the_calibration():
    series = ErrorSeries(bias=0.1, sd=0.2, autocorrelation=0.7)
    errors = np.log(Chance(1, range(1500)).factors(Purpose.ADVICE, 6, series))
    assert errors[0].std() == pytest.approx(0.2 / np.sqrt(1 - 0.49), rel=0.05)
    assert dict(series_like(errors.T)) == pytest.approx(dict(series), abs=0.02)


@pytest.mark.parametrize("method", ["full", "short-cut", "f-error"])
def test_more_replicates_years_and_rules_and_other_batches_change_no_earlier_number(
    method, monkeypatch
):
    few = evaluated(method=method, years=3, replicates=3)
    monkeypatch.setattr(dispatch, "WITHOUT_REFITS", 2)
    monkeypatch.setattr(dispatch, "REFITTED_TOGETHER", 2)
    rules = CLOSED | {"same": {"f": "fmsy", "trigger": "btrigger", "below_blim": "msy"}}
    more = evaluated(method=method, years=4, replicates=5, rules=rules)
    for name in ("ssb", "catch", "recruitment"):
        assert by_replicate(more, name, "same")[:3, :4] == pytest.approx(
            by_replicate(few, name), rel=1e-8
        )
    assert len(set(by_replicate(few, "ssb")[:, -1])) == 3


def test_the_unit_of_weight_only_scales_the_results():
    stock = usual_stock()
    in_grams = {
        "biology": {"stock_weight": by_year(1000 * stock.biology["stock_weight"])},
        "catch": {"weight": by_year(1000 * stock.fleets["trawl"].landings_weight)},
        "reference_points": {"btrigger": 45e6, "blim": 25e6},
        "forecast": {"last_tac": 15e6},
    }
    usual, scaled = (
        evaluated(file=file, method="full", years=3, replicates=2) for file in ({}, in_grams)
    )
    assert by_replicate(scaled, "tac") == pytest.approx(1000 * by_replicate(usual, "tac"), rel=1e-5)
