"""Every way of writing the catch gives one record, in which what is unknown stays unknown."""

from pathlib import Path

import numpy as np
import pytest

import caa_cli
from caa_cli.analysis.data_checks.reported_gaps import remarks_on_reported_catch
from caa_cli.analysis.simulation.fitted_truth import FittedTruth
from caa_cli.stock.peeling import peeled
from caa_cli.storage.new_files import write_new
from caa_cli.storage.new_stock import simulated_files
from tests.generated import LAST, YEARS, by_year, generated
from tests.helpers import edited

ONE = generated()
TWO = generated(spellings=("none", "none"), leading_survey=True)
APART = generated(spellings=("two-tables",))
TRAWL = ONE.fleets["trawl"]
NETS = TWO.fleets["nets"]
ROW = 5
YEAR = YEARS[ROW]


def with_gap(values, ages=slice(None)):
    return by_year(edited(values, (ROW, ages), np.nan))


def of_nets(**keys):
    return {"fleets": {"nets": keys}}


def said(assessment):
    return " ".join([*assessment.notices, *assessment.warnings])


@pytest.mark.parametrize(
    "made,catch,whose",
    [
        (ONE, {"numbers": with_gap(TRAWL.numbers, slice(3, 5))}, ""),
        (ONE, {"weight": with_gap(TRAWL.landings_weight, 2)}, ""),
        (TWO, of_nets(numbers=with_gap(NETS.numbers)), ' of "nets"'),
        (APART, {"discards": {"numbers": with_gap(APART.fleets["trawl"].discards)}}, ""),
    ],
    ids=["some ages", "a weight", "one fleet", "the discards"],
)
def test_a_catch_that_is_partly_unknown_is_left_empty_with_a_warning(made, catch, whose):
    stock = made.loaded(catch=catch).stock
    expected = edited(made.tonnes("catch"), ROW, np.nan)
    assert stock.reported.catch.total_weight == pytest.approx(expected, nan_ok=True)
    (warning,) = remarks_on_reported_catch(stock).warnings
    assert f"catch{whose} is incomplete in year {YEAR}" in warning


def test_a_year_without_any_data_is_unknown_and_a_closed_one_is_zero():
    gaps = {name: {"numbers": with_gap(fleet.numbers)} for name, fleet in TWO.fleets.items()}
    stock = TWO.loaded(catch={"fleets": gaps}).stock
    assert np.isnan(stock.reported.catch.total_weight[ROW])
    assert remarks_on_reported_catch(stock).notices == [f"No catch is reported in year {YEAR}."]

    closed = {name: keys | {"closed_years": YEAR} for name, keys in gaps.items()}
    stock = TWO.loaded(catch={"fleets": closed}).stock
    assert stock.reported.catch.total_weight[ROW] == 0
    assert stock.as_one_fleet().closed_years == (YEAR,)


def test_an_age_that_the_catch_never_has_is_no_gap():
    numbers = by_year(edited(TRAWL.numbers, (slice(None), 0), np.nan))
    reported = ONE.loaded(catch={"numbers": numbers}).stock.reported.catch.total_weight
    assert reported == pytest.approx((TRAWL.numbers * TRAWL.landings_weight)[:, 1:].sum(axis=1))


@pytest.mark.parametrize("sum_fleets", [False, True])
def test_a_fleets_total_without_its_composition_counts_in_full(sum_fleets):
    nets = of_nets(numbers=with_gap(NETS.numbers), total_weight=by_year(NETS.tonnes("catch")))
    model = {"type": "sca", "sum_fleets": sum_fleets, "catch": {"selectivity": "logistic"}}
    assessment = TWO.loaded(catch=nets, models={"base": model})
    fit = assessment.model().fit(assessment.stock)
    assert fit.stock.reported.catch.total_weight == pytest.approx(TWO.tonnes("catch"))
    assert fit.series["catch"].at(YEAR) == pytest.approx(TWO.tonnes("catch")[ROW], rel=0.1)
    assert YEAR in fit.tables["totals"]["year"]


def test_totals_in_numbers_are_summed_for_a_year_without_ages():
    nets = of_nets(numbers=with_gap(NETS.numbers), total={YEAR: 700})
    total = TWO.loaded(catch=nets).stock.as_one_fleet().yearly("total")
    expected = np.full(len(YEARS), np.nan)
    expected[ROW] = 700 + TWO.fleets["trawl"].numbers[ROW].sum()
    assert total == pytest.approx(expected, nan_ok=True)


def test_a_total_without_ages_is_split_only_where_all_is_landed():
    made = generated(spellings=("fraction", "none"))

    def reported(name):
        fleet = made.fleets[name]
        keys = {"numbers": with_gap(fleet.numbers), "total_weight": by_year(fleet.tonnes("catch"))}
        return made.loaded(catch={"fleets": {name: keys}}).stock

    of_landing_fleet = reported("nets").reported
    assert of_landing_fleet.landings.total_weight == pytest.approx(made.tonnes("landings"))
    assert of_landing_fleet.discards.total_weight == pytest.approx(made.tonnes("discards"))
    assert np.isnan(reported("trawl").reported.landings.total_weight[ROW])
    assert "cannot be split" in remarks_on_reported_catch(reported("trawl")).notices[0]


def test_a_sum_of_fleets_is_shared_out_as_they_usually_catch():
    trawl = TWO.fleets["trawl"]
    together = trawl.numbers[ROW] + NETS.numbers[ROW]
    gaps = {name: {"numbers": with_gap(fleet.numbers)} for name, fleet in TWO.fleets.items()}
    stock = TWO.loaded(catch={"fleets": gaps, "numbers": {YEAR: together.tolist()}}).stock
    usual = [np.delete(fleet.numbers, ROW, axis=0).mean(axis=0) for fleet in (trawl, NETS)]
    weight = np.average([trawl.landings_weight[ROW], NETS.landings_weight[ROW]], 0, usual)
    assert stock.catch[ROW] == pytest.approx(together)
    assert stock.reported.catch.total_weight[ROW] == pytest.approx(together @ weight)


def test_the_reported_discards_are_the_datas_whatever_is_released():
    made = generated(spellings=("released",))
    fleet = made.fleets["trawl"]
    tripled = by_year(edited(fleet.discards, ROW, 3 * fleet.discards[ROW]))
    reported = made.loaded(catch={"discards": {"numbers": tripled}}).stock.reported
    assert reported.discards.total_weight[ROW] == pytest.approx(3 * made.tonnes("discards")[ROW])
    assert reported.landings.total_weight == pytest.approx(made.tonnes("landings"))


def test_discards_of_young_fish_need_no_columns_for_the_old():
    fleet = APART.fleets["trawl"]
    young = {"numbers": by_year(fleet.discards[:, :2]), "weight": [0.2, 0.4]}
    assessment = APART.loaded(catch={"discards": young})
    discarded = assessment.stock.reported.discards.total_weight
    assert discarded == pytest.approx(fleet.discards[:, :2] @ [0.2, 0.4])
    assert assessment.stock.catch[:, 2:] == pytest.approx(fleet.landings[:, 2:])
    assert "has no ages 3-5: that counts as 0" in said(assessment)
    assert assessment.warnings == ()


@pytest.mark.parametrize(
    "catch,factor",
    [
        ({"discards": {"weight": None}}, 1.0),
        (
            {"discards": {"weight": None}, "discards_weight": by_year(TRAWL.landings_weight / 2)},
            0.5,
        ),
    ],
    ids=["the landings'", "discards_weight"],
)
def test_discards_without_a_weight_of_their_own_take_the_next_best(catch, factor):
    stock = APART.loaded(catch={"weight": by_year(TRAWL.landings_weight), **catch}).stock
    assert stock.reported.discards.fish_weight == pytest.approx(factor * TRAWL.landings_weight)


def test_a_fleet_takes_released_and_its_mortality_from_above():
    made = generated(spellings=("none", "released"))
    own = made.file["catch"]["fleets"]["nets"]
    above = {key: own[key] for key in ("released", "release_mortality")}
    moved = made.loaded(catch=above | of_nets(released=None, release_mortality=None))
    assert moved.stock.checksum == made.loaded().stock.checksum


def test_released_fish_survive_in_the_year_after_the_last_catch_too():
    made = generated(spellings=("released",), model="sca", leading_survey=True, spawning="late")
    released = [0.75, 0.5, 0.3, 0.2, 0.15]
    ssb = [
        caa_cli.fit(made.loaded(catch={"released": table}))["summary"]["ssb"]
        for table in (released, dict.fromkeys(YEARS, released))
    ]
    assert ssb[1] == pytest.approx(ssb[0])


def test_only_the_released_fish_that_die_count_in_f():
    made = generated(spellings=("released",), model="sca")
    fit = caa_cli.fit(made.loaded(catch={"released": 0.4, "release_mortality": 0.25}))
    full_f = np.array(fit["catchability"]["f"])
    assert fit["fishing_mortality"]["5"] == pytest.approx(full_f * (0.6 + 0.4 * 0.25))


def test_after_the_last_catch_a_sum_weighs_the_fleets_by_their_recent_catch():
    weights = {"trawl": 1.0, "nets": 3.0}
    constant = {"fleets": {name: {"weight": weight} for name, weight in weights.items()}}
    stock = TWO.loaded(catch=constant).stock.as_one_fleet()
    trawl = TWO.fleets["trawl"].numbers[-3:]
    nets = NETS.numbers[-3:]
    interim = range(LAST + 1, LAST + 2)
    recent = ((trawl + 3 * nets) / (trawl + nets)).mean(axis=0)
    assert stock.table("catch_weight", interim)[0] == pytest.approx(recent)

    constant["fleets"]["nets"]["weight"] = dict.fromkeys(YEARS, 3.0) | {LAST + 1: 5.0}
    stock = TWO.loaded(catch=constant).stock.as_one_fleet()
    given = (trawl.sum(axis=0) + 5 * nets.sum(axis=0)) / (trawl + nets).sum(axis=0)
    assert stock.table("catch_weight", interim)[0] == pytest.approx(given)


def test_a_fleet_that_is_closed_in_the_last_year_has_no_f_in_the_next():
    made = generated(spellings=("none", "none"), closure="stopped", leading_survey=True)
    assessment = made.loaded()
    trawl, nets = assessment.model().fit(assessment.stock).population.state.f_by_fleet
    assert (nets[-5:] == 0).all()
    assert (nets[:-5] > 0).all()
    assert (trawl > 0).all()


@pytest.mark.parametrize("model", ["state-space", "sca"])
def test_a_peel_from_before_a_fleet_began_is_the_fit_without_it(model):
    made = generated(spellings=("none", "none"), closure="new", model=model)
    assessment = made.loaded()
    assert len(peeled(assessment.stock, 4).fleets) == 2
    peel = assessment.model().fit(peeled(assessment.stock, 5))
    without = made.loaded(catch={"fleets": {"nets": None}}, years=f"{YEARS[0]}-{LAST - 5}")
    expected = caa_cli.fit(without)["summary"]["ssb"]
    assert peel.series["ssb"].estimate == pytest.approx(expected, rel=1e-4)


@pytest.mark.parametrize("model", ["state-space", "sca"])
def test_a_simulation_draws_the_totals_of_years_without_ages(model):
    made = generated(spellings=("two-tables",), totals_in_weight=True, model=model)
    fleet = made.fleets["trawl"]
    index = np.array(list(made.file["surveys"]["spring"]["index"].values()))
    biomass = (index * made.biology["stock_weight"]).sum(axis=1)
    catch = {"numbers": with_gap(fleet.landings), "discards": {"numbers": with_gap(fleet.discards)}}
    survey = {"index": with_gap(index), "total": by_year(biomass), "total_in": "weight"}
    assessment = made.loaded(catch=catch, surveys={"spring": survey})
    drawn = FittedTruth.of(assessment.model(), assessment.stock, {}, False).draw(1, 1)
    write_new(simulated_files(drawn.stock, {}, "a test", Path("drawn")), force=True)
    read_back = caa_cli.load("drawn").stock

    assert np.isnan(read_back.catch[ROW]).all()
    pairs = [
        (read_back.reported.landings.total_weight, made.tonnes("landings")),
        (read_back.reported.discards.total_weight, made.tonnes("discards")),
        (read_back.surveys[0].totals.values[:, 0], biomass),
    ]
    for simulated, real in pairs:
        assert simulated == pytest.approx(real, rel=1.0)
        assert not np.isclose(simulated, real, rtol=1e-5).any()
