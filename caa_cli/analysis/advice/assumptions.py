"""The table of a forecast's assumptions, each as it was set or estimated."""

from collections.abc import Iterator
from itertools import takewhile
from typing import NamedTuple

import numpy as np

from caa_cli.analysis.advice.advised_row import STATUS_QUO
from caa_cli.analysis.advice.forecast import assumption_table
from caa_cli.analysis.advice.scenarios import ForecastRequest
from caa_cli.analysis.assessment.agreed_points import AGREED_F, point_name
from caa_cli.analysis.assessment.forecast_settings import ForecastSettings
from caa_cli.analysis.assessment.scenario_settings import Scenario
from caa_cli.analysis.projection.basis import Basis
from caa_cli.analysis.projection.cohort_growth import FEWEST_AGES
from caa_cli.analysis.projection.future_year import FishedYear, NewYear
from caa_cli.analysis.projection.targets import Rule, Step
from caa_cli.arrays import Table, is_missing
from caa_cli.errors import spans
from caa_cli.models.fitting.catch_model import Assumption
from caa_cli.stock.stock import Stock
from caa_cli.stock.year import CATCH_PARTS

_GIVEN = "As specified"


class Interim(NamedTuple):
    """The interim year: as it was written, as that was understood, and as it was fished."""

    scenario: Scenario
    rule: Rule
    step: Step


class Recruits(NamedTuple):
    year: int
    number: float
    source: str
    is_assumed: bool = True


def assumptions_table(start: NewYear, interim: Interim | None, request: ForecastRequest) -> Table:
    basis = start.basis
    age = basis.stock.ages[0]
    values = [
        *(_interim_year(interim) if interim else _last_catch_year(basis)),
        *_spawners(start, interim, request),
        *(
            Assumption(f"Recruits, age {age} ({year})", number, source, "recruitment")
            for year, number, source, _ in recruit_assumptions(start, interim)
        ),
    ]
    known = [row for row in values if not is_missing(row.value)]
    for name, value in request.given.items():
        source = request.point_bases.get(name, _GIVEN)
        known.append(Assumption(name, value, source, "fbar" if name in AGREED_F else "biomass"))
    methods = _methods(basis, request)
    return assumption_table([*known, *(Assumption(name, None, how) for name, how in methods)])


def _last_catch_year(basis: Basis) -> Iterator[Assumption]:
    """Describes the assessment year where its catch is in the fit, in place of an interim year."""
    stock = basis.stock
    year = stock.last_catch_year
    yield Assumption(_f_label(stock, year), _last_fbar(basis), "Estimated by the model", "fbar")
    for part in CATCH_PARTS:
        reported = float(stock.reported.part(part).total_weight[-1])
        yield Assumption(
            f"{part.capitalize()} ({year})", reported, "As reported, and in the fit", part
        )


def _f_label(stock: Stock, year: int) -> str:
    return f"F, ages {spans(stock.fbar_ages)} ({year})"


def _last_fbar(basis: Basis) -> float:
    stock = basis.stock
    return float(stock.fbar(basis.estimated.state)[len(stock.catch_years) - 1])


def _interim_year(interim: Interim) -> Iterator[Assumption]:
    _, rule, step = interim
    year = step.fished
    yield Assumption(_f_label(year.basis.stock, year.year), *_interim_f(interim), "fbar")
    for kind in CATCH_PARTS:
        label = f"{kind.capitalize()} ({year.year})"
        if kind == rule.kind and step.attainable and not step.is_capped:
            yield Assumption(label, rule.target, _GIVEN, kind)
        else:
            yield Assumption(
                label, float(np.median(year.weight(kind))), "Follows from that F", kind
            )


def _interim_f(interim: Interim) -> tuple[float, str]:
    """Returns the fbar as it was set, or else the median of the draws, and its source."""
    scenario, rule, step = interim
    basis = step.fished.basis
    median = float(np.median(step.fished.fbar))
    if step.is_capped:
        return median, "Follows from the cap on the catch"
    if rule.fleets:
        return median, "Set for single fleets"
    as_set = {"f": rule.target, "f_multiplier": rule.target * _last_fbar(basis)}
    fbar = as_set.get(rule.kind, median)
    return fbar, _source_of_f(scenario, basis.stock.last_catch_year)


def _source_of_f(scenario: Scenario, last_catch_year: int) -> str:
    target = scenario.targets[0]
    multiple = target if scenario.kind == "f_multiplier" else scenario.times
    times = f", times {multiple:g}" if multiple not in (None, 1.0) else ""
    if target == STATUS_QUO or scenario.kind == "f_multiplier":
        return f"Status quo: the F of {last_catch_year}{times}"
    if scenario.kind != "f":
        return f"Follows from the {'landings' if scenario.landings else 'catch'}"
    return f"{point_name(target)}{times}" if isinstance(target, str) else _GIVEN


def _at_status_quo(start: NewYear, interim: Interim | None) -> Iterator[FishedYear]:
    """Yields any interim year as it was fished, and each other year at the status quo."""
    basis = start.basis
    status_quo = basis.aimed_at(basis.status_quo)
    year = interim.step.fished if interim else start.fished(status_quo)
    for _ in basis.years[:-1]:
        yield year
        year = year.following().fished(status_quo)


def _spawners(
    start: NewYear, interim: Interim | None, request: ForecastRequest
) -> Iterator[Assumption]:
    years = request.years
    if interim is None and request.settings.rule_ssb == "interim":
        ssb = float(np.median(start.past_ssb[start.year - 1]))
        note = ", and divided by 1 + rho" if start.basis.bias.rho_of_ssb else ""
        yield Assumption(f"SSB ({start.year - 1})", ssb, f"At spawning time{note}", "ssb")
    for year in takewhile(lambda own: own.year <= years.advice, _at_status_quo(start, interim)):
        depends = year.year == years.advice and year.start.is_fished_before_spawning
        note = ", at the status quo: it depends on the scenario" if depends else ""
        ssb = float(np.median(year.ssb))
        yield Assumption(f"SSB ({year.year})", ssb, f"At spawning time{note}", "ssb")


def recruit_assumptions(start: NewYear, interim: Interim | None) -> Iterator[Recruits]:
    """Yields the recruits that are replaced, and those of each year of the forecast."""
    basis = start.basis
    estimated = basis.estimated
    assumed = basis.recruits.assumed
    described = assumed.described(bool(basis.draws))
    for replaced in assumed.replaced:
        is_unseen = replaced in estimated.unseen_recruits
        why = "no observation has seen them" if is_unseen else "in place of the estimate"
        yield Recruits(replaced, assumed.central, f"{described}; {why}")
    for year in _at_status_quo(start, interim):
        if not basis.assumes_recruits(year.year):
            estimate = estimated.numbers[year.year - estimated.years.start, 0]
            rho = basis.bias.rho_at_age[0]
            source = "Estimated by the model" + (", and divided by 1 + rho" if rho else "")
            yield Recruits(year.year, float(estimate / (1 + rho)), source, is_assumed=False)
        elif curve := basis.recruits.curve:
            number = float(np.median(year.recruitment))
            yield Recruits(year.year, number, f"The model's {curve.name} recruitment")
        else:
            yield Recruits(year.year, assumed.central, described)


def _methods(basis: Basis, request: ForecastRequest) -> Iterator[tuple[str, str]]:
    settings = request.settings
    if settings.rho_adjust != "none":
        rho = "each age" if settings.rho_adjust == "by-age" else f"SSB, {basis.bias.rho_of_ssb:.3f}"
        how = f"The estimates for {basis.years[0]}, divided by 1 + Mohn's rho of {rho}"
        yield "Starting numbers", how
    if settings.rule_ssb == "interim":
        yield "Advice rule", f"F in {request.years.advice} follows the SSB of the year before"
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
    return f"Mean F at age over {spans(basis.selection_years)}, scaled to each scenario's F"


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
