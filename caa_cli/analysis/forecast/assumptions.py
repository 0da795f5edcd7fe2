"""The table of a forecast's assumptions: each as it was set or estimated, and what follows from
them.
"""

from collections.abc import Iterator
from itertools import islice
from typing import Any

import numpy as np

from caa_cli.analysis.forecast.basis import Basis
from caa_cli.analysis.forecast.cohort_growth import FEWEST_AGES
from caa_cli.analysis.forecast.projection import FishedYear
from caa_cli.analysis.forecast.result import assumption
from caa_cli.analysis.forecast.rules import Rule, Step
from caa_cli.analysis.forecast.scenarios import STATUS_QUO, Planner
from caa_cli.analysis.forecast.settings import ForecastSettings, Scenario
from caa_cli.arrays import Table, table_of
from caa_cli.errors import spans
from caa_cli.models.fitting.population import Population
from caa_cli.stock.year import CATCH_PARTS


def assumptions_table(
    estimated: Population, interim: Step, planner: Planner, interim_rule: Rule
) -> Table:
    basis = interim.year.basis
    values = [
        *_interim_year(estimated, interim, planner.settings.interim, interim_rule),
        *_spawners(interim.year),
        *_recruits(estimated, interim.year),
    ]
    rows = [row for row in values if np.isfinite(row["value"])]
    rows += [
        assumption(
            name,
            value,
            "Derived by stochastic equilibrium"
            if name in planner.derived
            else "Given in the stock file",
        )
        for name, value in planner.given.items()
    ]
    methods = {
        "Selection": f"Mean F at age over {spans(basis.selection_years)}, scaled to an fbar of 1",
        "Biology and weights": (
            f"The tables where they cover a year, else their mean over {spans(basis.biology_years)}"
        ),
        "Uncertainty": _uncertainty(basis, planner.settings.seed),
    }
    if basis.stock.has("landed_fraction"):
        methods["Landings and discards"] = (
            "Each from its own mean weights, so they need not sum exactly to the catch"
        )
    methods |= _chosen_methods(basis, planner.settings)
    return table_of(rows + [assumption(name, None, source) for name, source in methods.items()])


def _interim_year(
    estimated: Population, interim: Step, scenario: Scenario, rule: Rule
) -> Iterator[dict[str, Any]]:
    year = interim.year
    stock = estimated.stock
    last_fbar = stock.fbar(estimated.state)[len(stock.catch_years) - 1]
    as_set = {"f": rule.target, "f_multiplier": rule.target * float(last_fbar)}
    target = scenario.targets[0]
    source = (
        f"Status quo: fbar in {year.year - 1}"
        if target == STATUS_QUO
        else f"Set by {scenario.kind}: {target}"
    )
    if interim.is_capped or rule.fleets:
        as_set = {}
        source = "Capped by catch_at_most" if interim.is_capped else "Set for single fleets"
    fbar = as_set.get(rule.kind, float(np.median(year.fbar)))
    yield assumption(f"F, ages {spans(stock.fbar_ages)} ({year.year})", fbar, source)
    for kind in CATCH_PARTS:
        label = f"{kind.capitalize()} ({year.year})"
        if kind == rule.kind and interim.attainable and not interim.is_capped:
            yield assumption(label, rule.target, "Given in the stock file")
        else:
            yield assumption(label, float(np.median(year.weight(kind))), "Follows from that F")


def _at_status_quo(interim: FishedYear) -> Iterator[FishedYear]:
    year = interim
    for _ in interim.basis.years[:-1]:
        yield year
        year = year.following().fished(interim.basis.aimed_at(interim.basis.status_quo))


def _spawners(interim: FishedYear) -> Iterator[dict[str, Any]]:
    for year in islice(_at_status_quo(interim), 2):
        depends = year is not interim and year.start.is_fished_before_spawning
        note = ", at status-quo F: it depends on the scenario" if depends else ""
        yield assumption(
            f"SSB ({year.year})", float(np.median(year.ssb)), f"At spawning time{note}"
        )


def _recruits(estimated: Population, interim: FishedYear) -> Iterator[dict[str, Any]]:
    basis = interim.basis
    assumed = basis.recruits.assumed

    def row(year: int, value: float, source: str) -> dict[str, Any]:
        return assumption(f"Recruits, age {basis.stock.ages[0]} ({year})", value, source)

    for unseen in assumed.replaced:
        why = (
            "no observation has seen them"
            if unseen in estimated.unseen_recruits
            else "in place of the estimate"
        )
        yield row(unseen, assumed.central, f"{assumed.described(bool(basis.draws))}; {why}")
    for year in _at_status_quo(interim):
        if year.year in estimated.years and year.year not in assumed.unseen:
            estimate = estimated.numbers[year.year - estimated.years.start, 0]
            yield row(year.year, float(estimate), "Estimated by the model")
        elif curve := basis.recruits.curve:
            yield row(
                year.year,
                float(np.median(year.recruitment)),
                f"The model's {curve.name} recruitment",
            )
        else:
            yield row(year.year, assumed.central, assumed.described(bool(basis.draws)))


def _uncertainty(basis: Basis, seed: int) -> str:
    if not basis.draws:
        return "None: the point estimates are projected"
    process = " and process error" if np.any(basis.estimated.noise.survival_sd) else ""
    return (
        f"Medians of {basis.draws} draws (seed {seed}) of the final numbers and F, "
        f"with recruitment{process}"
    )


def _chosen_methods(basis: Basis, settings: ForecastSettings) -> Iterator[tuple[str, str]]:
    if settings.f_random_walk and not settings.selection_years:
        yield (
            "Selection",
            "Each draw's own F at age, which keeps its random walk. Targets hold for the median",
        )
    rest = (
        f"Else the tables where they cover a year, or their mean over {spans(basis.biology_years)}"
    )
    if basis.last.biology_fields:
        yield "Biology and weights", f"Drawn from the model's processes, where it has them. {rest}"
    elif settings.weights == "cohort-growth":
        yield (
            "Biology and weights",
            f"Weights follow each cohort's growth, once it has {FEWEST_AGES} ages. {rest}",
        )
    if settings.discard_rate:
        yield (
            "Discard rate",
            f"{100 * settings.discard_rate:g}% of the catch is discarded outside the model, "
            "and adds nothing to F",
        )
    if settings.discard_survival:
        yield (
            "Discard survival",
            f"{100 * settings.discard_survival:g}% of the discards survive. "
            "They count in the catch, but not in F",
        )
