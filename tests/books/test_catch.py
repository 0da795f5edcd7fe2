"""The catch is one quantity, however it is written and wherever it is shown."""

from dataclasses import fields
from pathlib import Path

import numpy as np
import pytest

import caa_cli
from caa_cli.analysis.simulation.fitted_truth import FittedTruth
from caa_cli.models.fitting.fit_tables import fit_tables
from caa_cli.storage.new_files import write_new
from caa_cli.storage.new_stock import simulated_files
from tests.analysis.forecasting import projected, rows
from tests.books.conftest import STOCKS
from tests.generated import (
    CLOSURES,
    LAST,
    MODELS,
    SPELLINGS,
    YEARS,
    Features,
    generated,
    random_features,
)

PARTS = ("catch", "landings", "discards")


def test_the_stocks_have_every_feature():
    drawn = [random_features(seed) for seed in range(STOCKS)]
    assert {spelling for each in drawn for spelling in each.spellings} == set(SPELLINGS)
    assert {each.closure for each in drawn} == set(CLOSURES)
    assert {each.process for each in drawn} == {"", "stock_weight", "catch_weight"}
    for feature in fields(Features):
        assert len({getattr(each, feature.name) for each in drawn}) > 1, feature.name


def test_a_sound_stock_draws_no_warning(case):
    made, _ = case
    assert made.loaded().warnings == ()


def test_reported_figures_equal_the_data(case):
    made, fit = case
    reported = fit.stock.reported
    assert reported.catch.numbers == pytest.approx(sum(f.numbers for f in made.fleets.values()))
    for part in PARTS if made.is_split else PARTS[:1]:
        own = reported.part(part)
        assert own.total_weight == pytest.approx(made.tonnes(part))
        assert np.nansum(own.numbers * own.fish_weight, axis=1) == pytest.approx(made.tonnes(part))
    assert made.is_split or np.isnan(reported.landings.total_weight).all()


def test_the_fitted_catch_and_ssb_follow_from_each_fleets_own_tables(case):
    made, fit = case
    count = len(YEARS)
    state = fit.population.state
    n, z = state.n[:count], state.z[:count]
    fleets = list(made.fleets.values())
    caught = sum(fleet.numbers for fleet in fleets)
    # A model of the fleets' sum shares its F out as the catch was.
    summed = [state.f[:count] * fleet.numbers / caught for fleet in fleets]
    f = [own[:count] for own in state.f_by_fleet] if len(fit.stock.fleets) > 1 else summed

    biology = made.biology
    before = sum(own * fleet.f_before_spawning for own, fleet in zip(f, fleets, strict=True))
    before += biology["natural_mortality"] * biology["m_before_spawning"]
    ssb = (n * np.exp(-before) * biology["maturity"] * biology["stock_weight"]).sum(axis=1)
    tonnes = 0
    for own, fleet in zip(f, fleets, strict=True):
        weighed = fleet.landings * fleet.landings_weight + fleet.discards * fleet.discards_weight
        weight = weighed / np.maximum(fleet.numbers, 1e-9)
        tonnes += (n * own / z * -np.expm1(-z) * weight).sum(axis=1)

    smoothed = 0.08 * bool(made.features.process)
    pope = 0.03 * (made.features.model == "vpa")
    assert fit.series["ssb"].estimate[:count] == pytest.approx(ssb, rel=smoothed or 1e-9)
    assert fit.series["catch"].estimate[:count] == pytest.approx(
        tonnes, rel=smoothed + pope or 1e-9
    )


def test_the_fleets_sum_to_the_total(case):
    _, fit = case
    tables = fit_tables(fit)
    forecast = projected(fit, {"fmsy": 0.2, "btrigger": 1})
    if len(fit.stock.fleets) == 1:
        assert "fleets" not in tables
        assert "fleets" not in forecast
        return
    for quantity in ("catch", "fbar"):
        by_fleet = np.reshape(tables["fleets"][quantity], (2, -1))
        assert by_fleet.sum(axis=0) == pytest.approx(tables["summary"][quantity][: len(YEARS)])
        by_fleet = np.reshape(forecast["fleets"][quantity], (-1, 2))
        assert by_fleet.sum(axis=1) == pytest.approx(forecast["scenarios"][quantity])


@pytest.mark.parametrize("outside", [{}, {"discard_rate": 0.1}, {"discard_survival": 0.3}], ids=str)
def test_landings_and_discards_make_the_catch(case, outside):
    made, fit = case
    if not made.is_split:
        outside = {"discard_rate": 0.2}
    has_discards = made.tonnes("discards")[-1] > 0 or "discard_rate" in outside
    # Three tables that are given are each averaged, and their means need not agree.
    is_exact = "fraction-and-weights" not in made.features.spellings
    for row in rows(projected(fit, years=4, **outside)).values():
        parts = row["landings"] + row["discards"]
        assert parts == pytest.approx(row["catch"], rel=1e-9 if is_exact else 2e-3)
        assert (row["discards"] > 0) == (row["catch"] > 0 and has_discards)
        if made.is_split:
            assert row["fbar_landings"] + row["fbar_discards"] == pytest.approx(row["fbar"])


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("other_fleet", [(), ("none",)], ids=["alone", "beside another fleet"])
@pytest.mark.sweep
def test_every_spelling_of_the_same_fish_gives_the_same_advice(model, other_fleet):
    # An sca fits released discards apart, which is another model.
    spellings = SPELLINGS[2:-1] if model == "sca" else SPELLINGS[2:]
    advice = []
    for spelling in spellings:
        made = generated(spellings=(spelling, *other_fleet), model=model, leading_survey=True)
        row = rows(caa_cli.forecast(made.loaded()))["status-quo", LAST + 2]
        advice.append([row[part] for part in PARTS])
    assert advice[1:] == [pytest.approx(advice[0], rel=1e-3)] * (len(advice) - 1)


def test_a_simulated_stock_keeps_nothing_of_the_real_catch(case):
    made, fit = case
    assessment = made.loaded()
    drawn = FittedTruth.of(assessment.model(), assessment.stock, {}, True).draw(1, 1)
    write_new(simulated_files(drawn.stock, {}, "a test", Path("drawn")), force=True)
    read_back = caa_cli.load("drawn").stock

    assert read_back.catch == pytest.approx(
        drawn.stock.catch, rel=0.1 * bool(made.features.process) + 1e-4, nan_ok=True
    )
    assert read_back.surveys[0].index == pytest.approx(
        drawn.stock.surveys[0].index, rel=1e-4, nan_ok=True
    )
    if made.features.model == "vpa":  # whose catch is exact
        return
    for part in PARTS if made.is_split else PARTS[:1]:
        simulated = read_back.reported.part(part).total_weight
        assert not np.isclose(simulated, made.tonnes(part), rtol=1e-5).any()
    log_errors = np.log(
        read_back.reported.catch.total_weight / drawn.truth["catch"].estimate[: len(YEARS)]
    )
    assert np.median(np.abs(log_errors)) < 0.15
    assert fit.stock.reported.catch.total_weight == pytest.approx(made.tonnes("catch"))
