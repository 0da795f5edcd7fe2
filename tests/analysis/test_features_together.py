"""Faults that showed only where two features met, each with its right value."""

import json
from pathlib import Path

import numpy as np
import pytest

import caa_cli
from caa_cli.analysis.assessment.equilibrium_settings import EquilibriumSettings
from caa_cli.analysis.reference_points.resampling import resampled_tables
from caa_cli.arrays import rows_of
from tests.analysis.forecasting import forecast_of, projected, rows
from tests.generated import LAST, YEARS, by_year, generated
from tests.helpers import edited, run

ONE = generated()
TWO = generated(spellings=("none", "none"))
EARLY = f"{YEARS[0]}-{YEARS[4]}"


def fit_of(made, **changes):
    assessment = made.loaded(**changes)
    return assessment.model().fit(assessment.stock)


def nets_in(tables, scenario):
    found = rows_of(tables["fleets"])
    return [row for row in found if (row["scenario"], row["fleet"]) == (scenario, "nets")][1:]


@pytest.mark.parametrize("weighting", ["numbers", "biomass"])
@pytest.mark.parametrize(
    "scenario", [{"f": "f40%"}, {"plan": {"f": "fmsy", "trigger": 1}}], ids=str
)
def test_how_f_is_averaged_does_not_change_what_an_estimated_point_catches(weighting, scenario):
    model = {"base": {"recruitment": "ricker", "fixed": {"recruitment.b": 2e-5}}}
    settings = {"interim": {"catch": 9000}, "scenarios": {"s": scenario}}
    fits = [fit_of(ONE, fbar_weighting=kind, models=model) for kind in ("none", weighting)]
    plain, weighted = (rows(projected(fit, **settings)) for fit in fits)
    for year in (LAST + 2, LAST + 3):
        assert weighted["s", year]["catch"] == pytest.approx(plain["s", year]["catch"])
        assert weighted["s", year]["fbar"] != pytest.approx(plain["s", year]["fbar"], rel=0.01)


def test_an_index_of_fbar_is_of_the_stocks_own_kind():
    weighted = fit_of(ONE, fbar_weighting="numbers").series["fbar"].estimate
    index = {
        "index": by_year(3 * weighted * (1 + 0.02 * np.sin(np.arange(14)))),
        "measures": "fbar",
    }
    fit = fit_of(ONE, fbar_weighting="numbers", surveys={"effort": index})
    fitted = [row["fitted"] for row in rows_of(fit.tables["residuals"]) if row["fleet"] == "effort"]
    expected = fit.estimates["effort.catchability"] * fit.series["fbar"].estimate
    assert fitted == pytest.approx(expected)


@pytest.mark.parametrize("closure,fished", [("middle", [-3, -1]), ("none", [-3, -2, -1])])
def test_a_fleets_selection_is_its_mean_over_the_years_in_which_it_fished(closure, fished):
    fit = fit_of(generated(spellings=("none", "none"), closure=closure))
    trawl, nets = fit.population.state.f_by_fleet
    means = np.array([trawl[-3:].mean(axis=0), nets[fished].mean(axis=0)])
    table = projected(fit, years=1)["biology_by_fleet"]
    assert table["selection"] == pytest.approx((means / means.sum(axis=0)[:4].mean()).ravel())


@pytest.mark.parametrize("settings", [{}, {"f_random_walk": True, "draws": 10}], ids=str)
def test_a_closed_fleet_opens_only_where_a_scenario_gives_it_a_catch(settings):
    fit = fit_of(generated(spellings=("none", "none"), closure="stopped", leading_survey=True))
    forecast = forecast_of(
        fit, scenarios={"open": {"fleets": {"nets": {"catch": 800}}}}, **settings
    )
    assert [row["catch"] for row in nets_in(forecast.tables, "open")] == pytest.approx([800, 800])
    assert [row["catch"] for row in nets_in(forecast.tables, "status-quo")] == [0, 0]
    assert f'"nets" was closed in {LAST}, and stays closed' in " ".join(forecast.notices)


def test_a_selection_from_before_a_closure_opens_the_fleet_with_a_notice():
    fit = fit_of(generated(spellings=("none", "none"), closure="last"))
    as_it_is = {"s": {"fleets": {"nets": {"f_multiplier": 1}}}}
    forecast = forecast_of(fit, selection_years=EARLY, scenarios=as_it_is)
    assert nets_in(forecast.tables, "status-quo")[0]["catch"] > 0
    assert nets_in(forecast.tables, "s")[0]["catch"] == 0
    assert "fishes again in the forecast" in " ".join(forecast.notices)


def test_the_forecasts_tables_give_its_ssb_where_spawners_have_their_own_weight():
    heavier = {"spawning_weight": by_year(1.2 * ONE.biology["stock_weight"])}
    forecast = caa_cli.forecast(ONE.loaded(biology=heavier))
    biology = forecast.biology.loc[LAST + 1]
    numbers = forecast.numbers_at_age.loc["status-quo", LAST + 1].to_numpy()
    ssb = numbers @ (biology["maturity"] * biology["spawning_weight"])
    assert ssb == pytest.approx(forecast.scenarios.loc[("status-quo", LAST + 1), "ssb"])


@pytest.mark.parametrize(
    "model,message",
    [
        ({"catch": {"scaled_years": YEARS[1]}}, f'no effect on the sum "catch" in year {YEARS[1]}'),
        (
            {"fleets": {"nets": {"variance_link_groups": "all"}}},
            "takes its variance factor for an sd",
        ),
        ({"catch": {"heavy_tails": 0.1}}, 'do not hold for the sum "catch"'),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_summed_catch_says_which_settings_do_not_reach_it(model, message):
    together = sum(fleet.numbers for fleet in TWO.fleets.values())
    later = {
        name: {"numbers": by_year(edited(fleet.numbers, slice(3), np.nan))}
        for name, fleet in TWO.fleets.items()
    }
    path = TWO.written(
        catch={"fleets": later, "numbers": by_year(together[:3])}, models={"base": model}
    )
    assert message in " ".join(run("fit", path).output.split())


def extra_sd(*years):
    return {
        "catch": {"extra_sd": [{"years": each, "label": f"b{n}"} for n, each in enumerate(years)]}
    }


def survey(**settings):
    return {"type": "sca", "surveys": {"spring": settings}}


SAME_AS = survey(selectivity={"same_as": "catch"})
LOGISTIC = {"catch": {"selectivity": "logistic"}}
BLOCKS = {"catch": {"selectivity": {EARLY: "groups", f"{YEARS[5]}+": "groups"}}}
MORE = {"every_survey": {"sd_groups": "each"}}


@pytest.mark.parametrize(
    "reduced,full,is_nested",
    [
        (SAME_AS, survey(selectivity_groups=[1, "2-5"]), False),
        (SAME_AS, survey(selectivity_groups="each"), True),
        (SAME_AS | LOGISTIC, survey(selectivity="logistic") | LOGISTIC, True),
        (SAME_AS | BLOCKS, survey(selectivity_groups="each") | BLOCKS, False),
        (extra_sd(EARLY), extra_sd(f"{YEARS[6]}+") | MORE, False),
        (extra_sd(EARLY), extra_sd(EARLY) | MORE, True),
        (extra_sd(EARLY), extra_sd(f"{YEARS[0]}-{YEARS[1]}", f"{YEARS[2]}-{YEARS[4]}"), True),
        ({}, extra_sd(EARLY), True),
        ({}, extra_sd(EARLY) | MORE | {"fixed": {"extra_sd.b0": 2}}, False),
    ],
)
def test_only_truly_nested_models_are_tested(reduced, full, is_nested):
    models = {"base": reduced, "full": {"type": "state-space"} | full}
    comparison = caa_cli.compare(ONE.loaded(models=models))
    assert all(comparison["models"]["converged"])
    assert len(comparison["tests"]["reduced"]) == is_nested


def test_an_sd_from_the_catch_is_not_nested_in_a_free_one():
    tonnes = ONE.tonnes("catch") * (1 + 0.05 * np.sin(np.arange(14)))
    index = {"tonnes": {"index": by_year(tonnes), "measures": "catch"}}
    models = {
        "base": {"surveys": {"tonnes": {"sd_from_catch": True}}},
        "full": {"type": "state-space"},
    }
    assert caa_cli.compare(ONE.loaded(surveys=index, models=models))["tests"]["reduced"] == []


@pytest.mark.parametrize(
    "kind,file,change",
    [
        ("sag", "sag.xml", {"units": {"numbers": "millions"}}),
        ("flr", "flr.csv", {"units": {"weight": "g"}}),
        ("word", "advice.docx", {"models": {"other": {"type": "vpa"}}}),
    ],
)
def test_an_export_goes_when_anything_that_it_shows_changes(kind, file, change):
    run("export", ONE.written(), "--to", kind, "--jobs", 1, "--out", "out")
    run("fit", ONE.written(), "--out", "out")
    assert Path("out/base/export", file).exists()
    run("fit", ONE.written(**change), "--out", "out")
    assert not Path("out/base/export", file).exists()


SCALED = {"models": {"base": {"catch": {"scaled_years": LAST - 3}}}}


@pytest.mark.parametrize(
    "kind,change,message",
    [
        ("sag", {"ices": {"stock_code": "North Sea cod"}}, "not in the form of ICES's codes"),
        ("sag", {"ices": {"assessment_year": LAST}}, f"but the catch ends in {LAST}"),
        ("sag", {"fbar_weighting": "numbers"}, "F weighted by numbers"),
        ("sag", SCALED, "catch.scaled_years"),
        ("sag", {"reference_points": {"blim": 20}}, "reference_points.blim is 20"),
        (
            "sag",
            {"catch": {"numbers": by_year(edited(ONE.fleets["trawl"].numbers, (3, 2), np.nan))}},
            "incomplete",
        ),
        ("flr", {"fbar_weighting": "biomass"}, "mean F is weighted by biomass"),
        ("flr", {"biology": {"spawning_weight": 1}}, "spawning weight as stock.wt"),
        ("flr", SCALED, "catch.scaled_years"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_an_export_warns_of_what_it_cannot_hold(kind, change, message):
    shown = run("export", ONE.written(**change), "--to", kind, "--jobs", 1, "--json")
    (warning,) = json.loads(shown.stdout)["warnings"]
    assert message in warning


def test_a_sound_export_draws_no_warning():
    path = ONE.written(ices={"assessment_year": LAST + 1, "stock_code": "bss.27.4bc7ad-h"})
    assert "Warning" not in run("export", path, "--to", "sag", "--to", "flr", "--jobs", 1).stderr


def test_diff_compares_a_model_that_is_named_export():
    for folder, m in (("old", 0.2), ("new", 0.3)):
        keys = {
            "models": {"base": None, "export": {"type": "vpa"}},
            "biology": {"natural_mortality": m},
        }
        run("fit", ONE.written(**keys), "--out", folder)
    assert "export/summary.csv" in run("diff", "old", "new", status=1).stdout


@pytest.mark.parametrize("command", ["run", "simulate"])
def test_a_folder_that_cannot_be_written_is_found_before_any_fit(command):
    Path("a-file").touch()
    unfit = ONE.written(biology={"natural_mortality": None})
    assert "cannot be written" in run(command, unfit, "--out", "a-file/out", status=2).output


@pytest.mark.parametrize("model,is_noted", [("state-space", True), ("sca", False)])
def test_a_simulation_says_where_the_real_effort_stays_beside_a_new_f(model, is_noted):
    path = generated(model=model).written(catch={"effort": 1})
    shown = run("simulate", path, "--new-process", "--write-stock", "drawn")
    assert ("keep the real effort" in shown.stderr) == is_noted


@pytest.mark.parametrize("nothing", [0, np.nan])
@pytest.mark.parametrize("closure", ["middle", "new"])
def test_what_a_fleets_tables_hold_where_it_caught_nothing_does_not_count(closure, nothing):
    made = generated(spellings=("none", "parts"), closure=closure)
    is_closed = np.isin(YEARS, made.fleets["nets"].closed_years)[:, None]
    constants = {"landings_weight": 3.0, "discards_weight": 1.0, "landed_fraction": 0.7}
    settings = EquilibriumSettings.model_validate({"biology_years": f"{LAST - 7}+"})

    def results(tables):
        fit = fit_of(made, catch={"fleets": {"nets": tables}})
        resampled = resampled_tables(fit.population, settings, str)
        advice = projected(fit)["advice"]
        return [
            *resampled.landings_weight.ravel(),
            *resampled.landed_fraction.ravel(),
            *advice["landings"],
        ]

    emptied = {
        name: by_year(np.where(is_closed, nothing, value)) for name, value in constants.items()
    }
    assert results(emptied) == pytest.approx(results(constants))


def test_a_model_of_the_sum_warns_that_it_keeps_a_closed_fleet_in_its_means():
    made = generated(spellings=("none", "fraction"), closure="last", model="vpa")
    assert f'"nets" was closed in {LAST}' in caa_cli.forecast(made.loaded()).warnings[0]
    without = caa_cli.forecast(
        made.loaded(forecast={"selection_years": LAST, "biology_years": LAST})
    )
    assert without.warnings == []
    assert set(without["advice"]["discards"]) == {0}


def test_a_total_that_a_sum_of_fleets_cannot_use_is_named():
    def with_only(name, row, **total):
        return {"numbers": by_year(edited(TWO.fleets[name].numbers, row, np.nan)), **total}

    fleets = {
        "trawl": with_only("trawl", 4, total_weight=by_year(TWO.fleets["trawl"].tonnes("catch"))),
        "nets": with_only("nets", 7, total={YEARS[7]: 3000}),
    }
    summed = TWO.loaded(
        catch={"fleets": fleets}, models={"base": {"type": "sca", "sum_fleets": True}}
    )
    assert f"totals for year {YEARS[7]} that are lost" in summed.warnings[0]
    assert f"One fleet has only a total in year {YEARS[4]}," in " ".join(summed.notices)


def test_a_fleets_catch_is_held_against_its_own_scale():
    def warnings(catch):
        interim = {"fleets": {"nets": {"catch": catch}}}
        return caa_cli.forecast(TWO.loaded(forecast={"interim": interim})).warnings

    assert warnings(4200) == []
    assert "fleets.nets.catch is 4.2, but this fleet's catch" in warnings(4.2)[0]


def test_reference_points_of_a_sum_warn_that_they_keep_a_closed_fleet():
    made = generated(spellings=("none", "none"), closure="last", model="vpa")
    settings = {"blim": 20000, "draws": 20, "f_step": 0.1, "curves": ["segmented-at-blim"]}
    path = made.written(equilibrium=settings)
    assert "set equilibrium.selection_years" in " ".join(
        run("reference-points", path).stderr.split()
    )


@pytest.mark.parametrize("nothing", [0, np.nan])
def test_discards_never_take_the_landings_weight_into_a_forecast(nothing):
    made = generated(spellings=("two-tables",))
    fleet = made.fleets["trawl"]
    discards = {
        "numbers": by_year(edited(fleet.discards, (-2, 1), 0)),
        "weight": by_year(edited(fleet.discards_weight, (-2, 1), nothing)),
    }
    next_year_too = by_year(fleet.landings_weight[[*range(len(YEARS)), -1]], [*YEARS, LAST + 1])
    stock = made.loaded(catch={"weight": next_year_too, "discards": discards}).stock
    (coming,) = stock.table("discards_weight", range(LAST + 1, LAST + 2))
    assert coming[1] == pytest.approx(fleet.discards_weight[[-3, -1], 1].mean())
    assert coming[0] == pytest.approx(fleet.discards_weight[-3:, 0].mean())


def test_a_sums_discards_weigh_what_the_only_fleet_that_discards_catches():
    made = generated(spellings=("none", "none"), closure="last", model="vpa")
    fit = fit_of(made, catch={"fleets": {"nets": {"landed_fraction": 0}}})
    of_nets = made.fleets["nets"].landings_weight[-3:-1].mean(axis=0)
    assert fit.stock.mean_table("discards_weight", YEARS[-3:]) == pytest.approx(of_nets)
    advice = projected(fit)["advice"]
    assert np.add(advice["landings"], advice["discards"]) == pytest.approx(advice["catch"])


def test_a_written_stock_keeps_the_default_that_only_one_fleet_takes():
    path = TWO.written(
        biology={"f_before_spawning": 0.67}, catch={"fleets": {"nets": {"f_before_spawning": 0.1}}}
    )
    run("simulate", path, "--write-stock", "drawn")
    by_fleet = caa_cli.load("drawn/stock.yaml").stock.biology(YEARS).by_fleet
    assert [fleet.f_before_spawning.mean() for fleet in by_fleet] == pytest.approx([0.67, 0.1])


def test_a_truth_that_sums_the_fleets_refuses_at_once_to_be_refitted_by_fleet():
    models = {
        "base": {"sum_fleets": True},
        "apart": {"type": "state-space", "fleets": {"nets": {"sd_groups": "each"}}},
    }
    shown = run("simulate", TWO.written(models=models), "--refit", "apart", status=2)
    assert "simulates the fleets as one" in " ".join(shown.stderr.split())


def test_a_total_of_landings_in_numbers_gains_that_years_discards():
    made = generated(spellings=("two-tables",), model="sca")
    fleet = made.fleets["trawl"]
    catch = {"numbers": by_year(edited(fleet.landings, 4, np.nan)), "total": {YEARS[4]: 5000}}
    totals = made.loaded(catch=catch).stock.yearly("total")
    assert totals[4] == pytest.approx(5000 + fleet.discards[4].sum())


def test_a_stock_whose_size_the_data_leave_open_is_no_converged_fit():
    every_year = {"catch": {"scaled_years": f"{YEARS[0]}-{LAST}"}}
    fit = fit_of(ONE, models={"base": every_year})
    assert not fit.converged
    assert "cannot determine" in fit.failures


@pytest.mark.parametrize("fleet,passed_over", [("catch", "surveys.spring"), ("spring", " catch")])
def test_the_multiplicative_model_names_the_table_that_it_does_not_fit(fleet, passed_over):
    fit = fit_of(ONE, models={"base": {"type": "multiplicative", "fleet": fleet}})
    (notice,) = [text for text in fit.notices if "biology.maturity" in text]
    assert [name for name in ("surveys.spring", " catch") if name in notice] == [passed_over]


def test_no_catch_takes_no_effort_in_the_multiplicative_model():
    fit = fit_of(ONE, models={"base": {"type": "multiplicative"}})
    paths = rows_of(projected(fit, scenarios={"none": {"catch": 0}})["scenarios"])
    assert [row["f_multiplier"] for row in paths if row["scenario"] == "none"][1] == 0
