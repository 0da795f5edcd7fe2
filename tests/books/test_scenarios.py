"""Every limit of a scenario holds in every year, and the long run is one place by three roads."""

import numpy as np
import pytest

from caa_cli.analysis.assessment.equilibrium_settings import EquilibriumSettings
from caa_cli.analysis.reference_points.curves import Curves
from caa_cli.analysis.reference_points.equilibrium import YEARS, EquilibriumSimulation
from caa_cli.analysis.reference_points.resampling import resampled_tables
from caa_cli.arrays import rows_of
from tests.analysis.forecasting import projected, rows
from tests.generated import LAST

SCENARIO_YEARS = range(LAST + 2, LAST + 6)
RECRUITS = 4e4


def targets(fit):
    ssb = fit.series["ssb"].at(LAST)
    catch = fit.series["catch"].at(LAST)
    return {
        "f": {"f": [0.15, 0.3]},
        "catch": {"catch": 0.7 * catch},
        "ssb": {"ssb": [1.05 * ssb, 1.1 * ssb, 1.15 * ssb]},
        "stable": {"ssb": "stable"},
        "plan": {"plan": {"f": 0.3, "trigger": ssb}},
        "point": {"f": "f40%"},
    }


def fleet_rules(fit):
    catch = fit.series["catch"].at(LAST)
    if len(fit.stock.fleets) == 1:
        return [{}]
    return [{}, {"f_multiplier": 0}, {"catch": [0.05 * catch, 0.1 * catch]}, {"f": 0.02}]


def in_year(values, year):
    values = values if isinstance(values, list) else [values]
    return values[min(year - SCENARIO_YEARS[0], len(values) - 1)]


def test_every_limit_holds_in_every_year_or_the_row_is_marked(case):
    _, fit = case
    catch = fit.series["catch"].at(LAST)
    caps = [2 * catch, 0.4 * catch, 0.07 * catch, 2 * catch]
    scenarios = {
        f"{name}-{number}": {
            **target,
            "catch_at_most": caps,
            "fleets": {"nets": own} if own else {},
        }
        for name, target in targets(fit).items()
        for number, own in enumerate(fleet_rules(fit))
    }
    tables = projected(fit, years=5, scenarios=scenarios)
    found = rows(tables)
    of_nets = {
        (row["scenario"], row["year"]): row
        for row in rows_of(tables.get("fleets", {}))
        if row["fleet"] == "nets"
    }

    checked = 0
    for (name, year), row in found.items():
        if name not in scenarios or year not in SCENARIO_YEARS:
            continue
        scenario = scenarios[name]
        for kind, values in scenario["fleets"].get("nets", {}).items():
            quantity = "catch" if kind == "catch" else "fbar"
            wanted = pytest.approx(in_year(values, year), rel=1e-10, abs=1e-9)
            assert of_nets[name, year][quantity] == wanted
        if not row["attainable"]:
            assert "out of reach" in row["note"]
            continue
        assert row["catch"] <= in_year(caps, year) * (1 + 1e-8)
        if row["note"]:  # which says why another limit than the target has set its F
            continue
        checked += 1
        if name.startswith("f-"):
            assert row["fbar"] == pytest.approx(in_year(scenario["f"], year))
        if name.startswith("catch"):
            assert row["catch"] == pytest.approx(scenario["catch"])
        if name.startswith("plan"):
            assert row["fbar"] == pytest.approx(
                0.3 * min(row["ssb"] / scenario["plan"]["trigger"], 1)
            )
        if name.startswith(("ssb", "stable")) and (following := found.get((name, year + 1))):
            target = row["ssb"] if name.startswith("stable") else in_year(scenario["ssb"], year)
            assert following["ssb"] == pytest.approx(target)
    assert checked >= len(scenarios)


def test_a_closed_fleet_catches_nothing_at_any_multiple_of_the_status_quo(case):
    made, fit = case
    by_fleet = len(fit.stock.fleets) > 1
    scenario = {"fleets": {"nets": {"f_multiplier": 1}}} if by_fleet else {"f_multiplier": 1}
    tables = projected(fit, scenarios={"s": scenario})
    found = rows(tables)
    assert found["s", LAST + 2]["catch"] == pytest.approx(found["status-quo", LAST + 2]["catch"])
    assert found["s", LAST + 2]["fbar"] == pytest.approx(fit.series["fbar"].at(LAST))
    for row in rows_of(tables["fleets"]) if by_fleet else ():
        if row["scenario"] in ("s", "status-quo"):
            assert (row["catch"] == 0) == (LAST in made.fleets[row["fleet"]].closed_years)


def long_run(fit, f):
    """The tables of a forecast with one year's biology and selection, and its last row."""
    tables = projected(
        fit,
        years=70,
        recruitment=RECRUITS,
        biology_years=LAST,
        selection_years=LAST,
        scenarios={"s": {"f": f}},
    )
    return tables, rows(tables)["s", LAST + 70]


@pytest.mark.sweep
def test_a_long_forecast_ends_at_the_per_recruit_values(case):
    made, fit = case
    tables, end = long_run(fit, "f35%")
    point = next(row for row in rows_of(tables["reference_points"]) if row["name"] == "f35%")
    curve = tables["per_recruit"]
    assert end["fbar"] == pytest.approx(
        point["estimate"], rel=0.05 * bool(made.features.process) + 1e-6
    )
    assert np.interp(point["estimate"], curve["fbar"], curve["spr_percent"]) == pytest.approx(
        35, abs=0.1
    )

    # A process moves on from the mean biology that the points use, as a notice says.
    tolerance = 0.1 if made.features.process else 1e-6
    landed = end["landings" if made.is_split else "catch"]
    assert end["ssb"] == pytest.approx(RECRUITS * point["ssb_per_recruit"], rel=tolerance)
    assert landed == pytest.approx(RECRUITS * point["yield_per_recruit"], rel=tolerance)


@pytest.mark.sweep
def test_a_long_forecast_ends_at_the_equilibrium(case):
    made, fit = case
    _, end = long_run(fit, 0.25)

    settings = EquilibriumSettings.model_validate(
        {"draws": 20, "biology_years": LAST, "selection_years": LAST}
    )
    tables = resampled_tables(fit.population, settings, str)
    simulation = EquilibriumSimulation(fit.stock, tables, 1.0, made.ages[0], settings)
    ones = np.ones(20)
    constant = Curves(RECRUITS * 1e9 * ones, 0 * ones, 0 * ones, 1e-9 * ones, 0 * ones, 0 * ones)
    no_variation = np.ones((YEARS, 20), dtype=np.float32)
    outcome = simulation.run(np.array([0.25]), constant, no_variation, False, with_landings=True)

    tolerance = 0.1 if made.features.process else 1e-4
    landed = end["landings" if made.is_split else "catch"]
    assert outcome.ssb[0, -1, 0] == pytest.approx(end["ssb"], rel=tolerance)
    assert outcome.landings[0, -1, 0] == pytest.approx(landed, rel=tolerance)
