"""The shortcuts that refits take give what the long way gives."""

from dataclasses import replace

import numpy as np
import pytest

from benchmarks.made_up import named_model_of
from caa_cli.engine import known_optimum, mapped
from caa_cli.engine.banded import Band
from caa_cli.engine.derivatives import trace
from caa_cli.engine.laplace import point_at
from tests.analysis.diagnostics.test_diagnostics import finding

BLOCKS = {"2000-2009": "logistic", "2010+": "double-logistic"}
TIED = {
    "type": "sca",
    "catch": {"selectivity": BLOCKS},
    "recruitment": {"model": "constant", "sd": 0.5},
}


def test_work_that_is_set_apart_changes_no_derivative(stock, monkeypatch):
    def point(share):
        monkeypatch.setattr(mapped, "WORTH_SETTING_APART", share)
        trace.cache_clear()
        likelihood = named_model_of(TIED).estimator(stock)._likelihood
        found = point_at(likelihood.joint, likelihood.values_at({}), 1e-8)
        return found, not likelihood.joint.seconds[likelihood.model.term].curvature.second.is_whole

    (apart, is_apart), (whole, is_also_apart) = point(0.75), point(-1.0)
    trace.cache_clear()
    assert (is_apart, is_also_apart) == (True, False)
    assert apart.value == pytest.approx(whole.value, abs=1e-7)
    np.testing.assert_allclose(apart.gradient, whole.gradient, atol=1e-4)
    np.testing.assert_allclose(apart.information, whole.information, rtol=1e-5, atol=1e-3)


@pytest.mark.parametrize("kind", ["state-space", "vpa", "sca"])
def test_a_random_start_that_is_cut_short_would_have_ended_there(stock, kind, monkeypatch):
    short = finding("jitter", stock, {"type": kind}, jitter_starts=4).tables["jitter"]
    monkeypatch.setattr(known_optimum, "HIGHEST_RISE", -np.inf)
    whole = finding("jitter", stock, {"type": kind}, jitter_starts=4).tables["jitter"]
    assert short["ssb"] == pytest.approx(whole["ssb"], rel=1e-3)
    assert sum(short["steps"]) < sum(whole["steps"])


def test_a_random_start_is_not_cut_short_at_a_point_that_is_a_little_worse(stock):
    best = named_model_of({"type": "state-space"}).fit(stock)
    fixed = {"spring.sd": 1.08 * best.estimates["spring.sd"]}
    held = named_model_of({"type": "state-space", "fixed": fixed}).fit(stock)
    assert 0.2 < held.negative_log_likelihood - best.negative_log_likelihood < 1
    rival = replace(
        best, working=held.working, negative_log_likelihood=held.negative_log_likelihood
    )
    table = finding("jitter", stock, fitted=rival, jitter_starts=3).tables["jitter"]
    lowest = min(table["negative_log_likelihood"])
    assert lowest == pytest.approx(best.negative_log_likelihood, abs=1e-3)


def test_a_profiles_chain_gives_the_cold_fits(stock):
    values = [0.5, 0.2, 0.25, 0.3, 0.35, 0.4, 0.45, 0.1]
    table = finding("profile", stock, profile="spring.sd", profile_values=values).tables["profile"]
    cold = [
        named_model_of({"type": "state-space", "fixed": {"spring.sd": own}}).fit(stock)
        for own in values
    ]
    expected = [fit.negative_log_likelihood for fit in cold]
    assert table["negative_log_likelihood"] == pytest.approx(expected, abs=1e-3)


def test_a_profile_holds_a_parameter_with_a_prior_at_its_own_estimate_too(stock):
    model = {"type": "state-space", "priors": {"spring.sd": {"median": 0.4, "sd": 0.1}}}
    estimate = named_model_of(model).fit(stock).estimates["spring.sd"]
    values = [estimate * share for share in (0.99, 1.0, 1.01)]
    found = finding("profile", stock, model, profile="spring.sd", profile_values=values)
    below, at, above = found.tables["profile"]["negative_log_likelihood"]
    assert at == pytest.approx((below + above) / 2, abs=0.05)


def test_draws_from_a_banded_factor_have_its_inverse_as_their_covariance():
    size = 61
    rng = np.random.default_rng(1)
    root = np.triu(np.tril(rng.normal(0, 0.4, (size, size)), -1), -3) + np.eye(size)
    matrix = root @ root.T
    rows, columns = np.nonzero(matrix)
    band = Band(size, np.minimum(rows, columns), np.maximum(rows, columns))
    cells = np.zeros(band.cells)
    cells[band.cell(rows, columns)] = matrix[rows, columns]
    factor = band.factor(cells)
    white = np.array([factor.drawn(rng) for _ in range(4000)]) @ root
    np.testing.assert_allclose(np.cov(white.T), np.eye(size), atol=0.1)
