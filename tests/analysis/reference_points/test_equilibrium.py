"""Reference points: the curves against SciPy, and the simulation against a plain loop."""

from dataclasses import replace
from math import exp

import numpy as np
import pytest
from scipy.optimize import brentq, least_squares
from scipy.special import expit

from caa_cli.analysis.assessment.equilibrium_settings import EquilibriumSettings
from caa_cli.analysis.reference_points.curves import Pairs, fit_curve
from caa_cli.analysis.reference_points.equilibrium import EquilibriumSimulation, Resampled
from caa_cli.analysis.reference_points.stochastic import derive_points
from caa_cli.analysis.reference_points.yield_and_risk import RiskSearch, YieldCurve
from tests.helpers import files_in, fit, read_csv, run, stock_file

RNG = np.random.default_rng(1)
SSB = RNG.uniform(20, 300, 30)
PAIRS = Pairs(np.arange(30), SSB, 8 * SSB / (1 + SSB / 60) * RNG.lognormal(0, 0.2, 30))
SHAPES = {
    "ricker": lambda b: SSB * np.exp(-SSB / b),
    "beverton-holt": lambda b: SSB / (1 + SSB / b),
    "segmented": lambda b: np.minimum(SSB, b),
}
QUICK = "equilibrium: {blim: lowest-ssb, draws: 100, curves: [segmented-at-blim]"


@pytest.mark.parametrize("name", SHAPES)
def test_each_curve_is_the_least_squares_fit(name):
    def residuals(logs):
        return np.log(PAIRS.recruits / SHAPES[name](np.exp(logs[1]))) - logs[0]

    optima = [least_squares(residuals, [1, np.log(b)]) for b in range(30, 300, 15)]
    best = min(optima, key=lambda found: found.cost)
    curve = fit_curve(name, PAIRS, np.ones((1, 30)), np.nan)
    assert curve.recruits(SSB) == pytest.approx(PAIRS.recruits / np.exp(best.fun), rel=5e-3)


@pytest.mark.parametrize(
    "own_f,plus_group,weighting",
    [(False, True, "none"), (True, True, "numbers"), (False, False, "biomass")],
)
def test_the_simulation_is_eqsims_loop(stock, own_f, plus_group, weighting):
    def table(*by_age):
        return np.outer([0.9, 1, 1.1], by_age)

    tables = Resampled(
        natural_mortality=table(0.4, 0.3, 0.2),
        maturity=table(0, 0.4, 0.9),
        stock_weight=table(0.1, 0.4, 0.7),
        spawning_weight=table(0.2, 0.5, 0.6),
        landings_weight=table(0.1, 0.3, 0.6),
        selection=table(0.3, 0.9, 1),
        landed_fraction=table(0.5, 0.8, 0.9),
        f_before_spawning=np.full(3, 0.6),
        m_before_spawning=np.full(3, 0.4),
    )
    three_ages = replace(
        stock,
        ages=range(1, 4),
        fbar_ages=range(1, 3),
        plus_group=plus_group,
        fbar_weighting=weighting,
    )
    settings = EquilibriumSettings.model_validate({"draws": 100, "ssb_after_own_f": own_f})
    simulation = EquilibriumSimulation(three_ages, tables, 400.0, 1, settings)
    curves = fit_curve("beverton-holt", PAIRS, np.ones((100, 30)), np.nan)
    factors = simulation.recruitment_factors(curves, np.full(100, 0.3))
    found = simulation.run(np.array([0.35]), curves, factors, True, 150.0, True)

    draw = 7
    biology = simulation.biology_picks[:, draw]
    picked = simulation.selection_picks[:, draw]
    n, ssb = np.full(3, 100.0), 100.0  # the start is forgotten long before the last year
    f, m = np.zeros(3), np.zeros(3)
    for year in range(1, 200):
        alive = n * np.exp(-f - m)
        recruits = curves.recruits(np.array(ssb))[draw] * factors[year, draw]
        n = np.array([recruits, alive[0], alive[1] + alive[2] * plus_group])
        output = n * (tables.maturity * tables.spawning_weight)[biology[year]]
        ssb = output @ np.exp(-0.6 * f - 0.4 * m)
        fbar = 0.35 * min(1, ssb / 150) * exp(simulation.advice_errors[year, draw])
        f = fbar * tables.selection[picked[year]]
        if weighting != "none":
            amounts = n * (tables.stock_weight[biology[year]] if weighting == "biomass" else 1)
            f *= fbar / np.average(f[:2], weights=amounts[:2])
        m = tables.natural_mortality[biology[year]]
        if own_f:
            ssb = output @ np.exp(-0.6 * f - 0.4 * m)
    landed = tables.landed_fraction[picked[200]] * tables.landings_weight[biology[200]]
    assert found.ssb[0, -1, draw] == pytest.approx(ssb, rel=1e-4)
    catch = n * f / (f + m) * (1 - np.exp(-f - m))
    assert found.landings[0, -1, draw] == pytest.approx(catch @ landed, rel=1e-4)


def test_without_blim_it_shows_the_pairs_and_asks_for_one():
    assert "lowest-ssb" in run("reference-points", stock_file(), "--out", "out", status=2).output


def test_the_forecast_uses_derived_points_only_where_asked():
    def advised_f(more):
        path = stock_file(more=QUICK + more + "}\ndiagnostics: {peels: 1, jitter_starts: 1}\n")
        run("run", path, "--out", "out", "--jobs", 1)
        return {row["scenario"]: row["fbar"] for row in read_csv("out/base/forecast/advice.csv")}

    assert "fmsy" not in advised_f("")
    used = advised_f(", use_in_forecast: [fmsy]")["fmsy"]
    rows = read_csv("out/base/reference_points/points.csv")
    points = {row["point"]: row["value"] for row in rows}
    assert float(used) == pytest.approx(float(points["fmsy"]))
    assert "figures/equilibrium.png" in files_in("out")


@pytest.mark.parametrize("ssb_sd", [0.01, 2.0])
def test_btrigger_as_a_percentile_is_capped_by_the_present_ssb_and_is_never_below_bpa(
    stock, ssb_sd
):
    fitted = fit(stock)
    written = {"blim": 1000.0, "draws": 100, "curves": ["segmented-at-blim"], "ssb_sd": ssb_sd}
    settings = EquilibriumSettings.model_validate(written | {"btrigger": "fifth-percentile"})
    derived = derive_points(fitted, settings, str)
    fmsy = derived.values["fmsy_unconstrained"]
    ssb = fitted.series["ssb"]
    present = ssb.at(ssb.last_year) * exp(-1.645 * ssb_sd)
    bpa = 1000 * exp(1.645 * ssb_sd)
    by_f = derived.tables["by_f"]
    at_fmsy = np.interp(fmsy, by_f["fbar"], by_f["ssb_low"])
    assert derived.values["btrigger"] == pytest.approx(max(min(at_fmsy, present), bpa), rel=0.1)
    fbar = fitted.series["fbar"]
    was_above = any(fbar.at(year) > fmsy for year in range(2015, 2020))
    assert ("only after five years" in " ".join(derived.notices)) == was_above


@pytest.mark.parametrize("guess", [0.02, 0.3, 1.5])
def test_the_risk_search_finds_a_known_f_and_its_standard_error(guess):
    offsets = np.tile([-0.01, 0.01], 200)
    f, error = RiskSearch(lambda f: 0.2 * f + offsets, 0.02).f_at(0.05, guess)
    assert f == pytest.approx(0.25)
    assert error == pytest.approx(0.01 / np.sqrt(400) / 0.2)


@pytest.mark.parametrize("risk", [0.05, 0.5])
def test_the_risk_search_finds_scipys_root(risk):
    def risk_by_draw(f):
        return expit(12 * (f - np.linspace(0.4, 0.9, 50)))

    root = brentq(lambda f: risk_by_draw(f).mean() - risk, 0, 2)
    assert RiskSearch(risk_by_draw, 0.02).f_at(risk, 0.1)[0] == pytest.approx(root, abs=1e-3)


def test_the_range_of_a_parabola_of_yield():
    grid = np.linspace(0, 0.8, 41)
    curve = YieldCurve(grid, 1 - ((grid - 0.3) / 0.3) ** 2)
    half_width = 0.3 * np.sqrt(0.05)
    assert curve.fmsy == pytest.approx(0.3, abs=1e-3)
    assert curve.fmsy_range == pytest.approx((0.3 - half_width, 0.3 + half_width), abs=1e-3)
    assert np.isnan(YieldCurve(grid, grid).fmsy)
