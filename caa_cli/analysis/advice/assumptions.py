"""The table of a forecast's assumptions, each as it was set or estimated."""

from collections.abc import Iterator
from itertools import islice

import numpy as np

from caa_cli.analysis.advice.advised_row import STATUS_QUO
from caa_cli.analysis.advice.forecast import assumption_table
from caa_cli.analysis.advice.scenarios import ForecastRequest
from caa_cli.analysis.assessment.forecast_settings import ForecastSettings
from caa_cli.analysis.assessment.scenario_settings import Scenario
from caa_cli.analysis.projection.basis import Basis
from caa_cli.analysis.projection.cohort_growth import FEWEST_AGES
from caa_cli.analysis.projection.future_year import FishedYear
from caa_cli.analysis.projection.targets import Rule, Step
from caa_cli.arrays import Table, is_missing
from caa_cli.errors import spans
from caa_cli.models.fitting.catch_model import Assumption
from caa_cli.stock.year import CATCH_PARTS


def assumptions_table(interim: Step, request: ForecastRequest, interim_rule: Rule) -> Table:
    values = [
        *_interim_year(interim, request.settings.interim, interim_rule),
        *_spawners(interim.fished),
        *_recruits(interim.fished),
    ]
    known = [row for row in values if not is_missing(row.value)]
    for name, value in request.given.items():
        is_derived = name in request.derived
        source = "Derived by stochastic equilibrium" if is_derived else "Given in the stock file"
        known.append(Assumption(name, value, source))
    methods = _methods(interim.fished.basis, request.settings)
    return assumption_table([*known, *(Assumption(name, None, how) for name, how in methods)])


def _interim_year(interim: Step, scenario: Scenario, rule: Rule) -> Iterator[Assumption]:
    year = interim.fished
    fbar, source = _interim_f(interim, scenario, rule)
    yield Assumption(f"F, ages {spans(year.basis.stock.fbar_ages)} ({year.year})", fbar, source)
    for kind in CATCH_PARTS:
        label = f"{kind.capitalize()} ({year.year})"
        if kind == rule.kind and interim.attainable and not interim.is_capped:
            yield Assumption(label, rule.target, "Given in the stock file")
        else:
            yield Assumption(label, float(np.median(year.weight(kind))), "Follows from that F")


def _interim_f(interim: Step, scenario: Scenario, rule: Rule) -> tuple[float, str]:
    """Returns the fbar as it was set, or else the median of the draws, and its source."""
    median = float(np.median(interim.fished.fbar))
    if interim.is_capped:
        return median, "Capped by catch_at_most"
    if rule.fleets:
        return median, "Set for single fleets"
    estimated = interim.fished.basis.estimated
    stock = estimated.stock
    last_fbar = float(stock.fbar(estimated.state)[len(stock.catch_years) - 1])
    fbar = {"f": rule.target, "f_multiplier": rule.target * last_fbar}.get(rule.kind, median)
    target = scenario.targets[0]
    if target == STATUS_QUO:
        return fbar, f"Status quo: fbar in {stock.last_catch_year}"
    return fbar, f"Set by {scenario.kind}: {target}"


def _at_status_quo(interim: FishedYear) -> Iterator[FishedYear]:
    year = interim
    for _ in interim.basis.years[:-1]:
        yield year
        year = year.following().fished(interim.basis.aimed_at(interim.basis.status_quo))


def _spawners(interim: FishedYear) -> Iterator[Assumption]:
    for year in islice(_at_status_quo(interim), 2):
        depends = year is not interim and year.start.is_fished_before_spawning
        note = ", at status-quo F: it depends on the scenario" if depends else ""
        ssb = float(np.median(year.ssb))
        yield Assumption(f"SSB ({year.year})", ssb, f"At spawning time{note}")


def _recruits(interim: FishedYear) -> Iterator[Assumption]:
    basis = interim.basis
    estimated = basis.estimated
    assumed = basis.recruits.assumed
    described = assumed.described(bool(basis.draws))

    def row(year: int, value: float, source: str) -> Assumption:
        return Assumption(f"Recruits, age {basis.stock.ages[0]} ({year})", value, source)

    for replaced in assumed.replaced:
        is_unseen = replaced in estimated.unseen_recruits
        why = "no observation has seen them" if is_unseen else "in place of the estimate"
        yield row(replaced, assumed.central, f"{described}; {why}")
    for year in _at_status_quo(interim):
        if not basis.assumes_recruits(year.year):
            estimate = estimated.numbers[year.year - estimated.years.start, 0]
            yield row(year.year, float(estimate), "Estimated by the model")
        elif curve := basis.recruits.curve:
            median = float(np.median(year.recruitment))
            yield row(year.year, median, f"The model's {curve.name} recruitment")
        else:
            yield row(year.year, assumed.central, described)


def _methods(basis: Basis, settings: ForecastSettings) -> Iterator[tuple[str, str]]:
    yield "Selection", _selection(basis, settings)
    yield "Biology and weights", _biology(basis, settings)
    yield "Uncertainty", _uncertainty(basis, settings.seed)
    if basis.stock.has("landed_fraction"):
        how = "Each from its own mean weights, so they need not sum exactly to the catch"
        yield "Landings and discards", how
    if rate := 100 * settings.discard_rate:
        how = f"{rate:g}% of the catch is discarded outside the model, and adds nothing to F"
        yield "Discard rate", how
    if survival := 100 * settings.discard_survival:
        how = f"{survival:g}% of the discards survive. They count in the catch, but not in F"
        yield "Discard survival", how


def _selection(basis: Basis, settings: ForecastSettings) -> str:
    if settings.f_random_walk and not settings.selection_years:
        return "Each draw's own F at age, which keeps its random walk. Targets hold for the median"
    return f"Mean F at age over {spans(basis.selection_years)}, scaled to an fbar of 1"


def _biology(basis: Basis, settings: ForecastSettings) -> str:
    mean = f"their mean over {spans(basis.biology_years)}"
    rest = f"Else the tables where they cover a year, or {mean}"
    if basis.last.biology_fields:
        return f"Drawn from the model's processes, where it has them. {rest}"
    if settings.weights == "cohort-growth":
        return f"Weights follow each cohort's growth, once it has {FEWEST_AGES} ages. {rest}"
    return f"The tables where they cover a year, else {mean}"


def _uncertainty(basis: Basis, seed: int) -> str:
    if not basis.draws:
        return "None: the point estimates are projected"
    process = " and process error" if np.any(basis.estimated.noise.survival_sd) else ""
    return (
        f"Medians of {basis.draws} draws (seed {seed}) of the final numbers and F, "
        f"with recruitment{process}"
    )
