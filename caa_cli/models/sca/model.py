"""Builds a statistical catch-at-age model for a stock."""

from collections.abc import Hashable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from caa_cli.arrays import Array
from caa_cli.engine.terms import ByRow, by_row
from caa_cli.engine.variables import Ref
from caa_cli.models.fitting.model_type import ModelSets, ModelType
from caa_cli.models.fitting.population import Population, ProcessNoise
from caa_cli.models.fitting.population_model import PopulationModel
from caa_cli.models.parameters.alternatives import Changes, Option
from caa_cli.models.parameters.declarations import Declarations
from caa_cli.models.parameters.owners import Owner
from caa_cli.models.parts.biology import known_biology, require
from caa_cli.models.parts.coverage import UnseenCohorts, last_survey_year, refuse_unknown_fleets
from caa_cli.models.parts.processes import LOG_TIE_NORMALISER, Process
from caa_cli.models.parts.rough_population import rough_population
from caa_cli.models.sca.catch_fleets import declare_catch, declare_fishing
from caa_cli.models.sca.catchability import DEFAULT_SD, model_of, sd_of
from caa_cli.models.sca.compositions import SAMPLE_SIZE_HEADINGS, CompositionFleet
from caa_cli.models.sca.equations import Cohorts, Fishing, Years
from caa_cli.models.sca.numbers_at_age import (
    CohortTies,
    declare_first_year,
    declare_recruits,
    tie_constant,
    tied_numbers,
)
from caa_cli.models.sca.recruits import (
    FirstYearPenalty,
    RecruitPenalties,
    declare_first_year_penalty,
    declare_recruit_curve,
    declare_recruit_penalties,
)
from caa_cli.models.sca.results import sca_results
from caa_cli.models.sca.selectivity import form_of, parameters_of_domes, parameters_of_selectivity
from caa_cli.models.sca.settings import ScaSettings
from caa_cli.models.sca.surveys import declare_survey
from caa_cli.stock.stock import Stock
from caa_cli.stock.year import Year

PENALISED = (
    "A fixed catchability.sd is a penalty, not a likelihood. "
    "For an AICc, integrate the deviations out with catchability: {sd: estimate}."
)
HAS_PENALTIES = (
    "Its recruits, first year, or steps in F or q have penalties, which are no likelihood."
)
SCALE_REMEDY = (
    "Falling selectivity can stand in for mortality, so let the older ages share one, "
    "or make it logistic"
)
SEARCHED_FORMS = ("groups", "logistic", "double-logistic")
# Each with the sd that gives it an AICc.
SEARCHED_CATCHABILITIES = {
    "constant": None,
    "white-noise": "estimate",
    "random-walk": "estimate",
    "ar1": "estimate",
    "density-dependent": None,
}
LONG_SERIES = 45  # years, beyond which tied numbers are quicker than one recursion


def build(stock: Stock, settings: ScaSettings, is_fallback: bool = False) -> PopulationModel:
    """Builds the model. Its fallback keeps yearly parameters among the others, within bounds."""
    declare = Declarations(stock, settings)
    years = range(stock.years.start, last_survey_year(declare, "An sca model") + 1)
    _check(declare, settings, years)
    is_integrated = _has_random_effects(stock, settings)
    is_tied = _is_tied(settings, years, may_gain=not (is_fallback or is_integrated))
    if is_tied and not is_integrated:
        declare.variables.maximise_states()

    rough = rough_population(stock, known_biology(stock, years))
    fleets = _fleets(declare, settings, years, rough)
    _offer(declare, settings, fleets)
    numbers = _numbers(declare, settings, years, fleets, rough, is_tied)
    tied = numbers.tied
    recruit_penalties = tied.recruits if tied and settings.has_curve else None

    if is_fallback and declare.variables.yearly_parameters:
        declare.variables.yearly_parameters.clear()
    within_bounds = partial(build, stock, settings, is_fallback=True)
    model = PopulationModel(
        stock=stock,
        years=years,
        unknowns=declare.finished(),
        dynamics=numbers.dynamics,
        fleets=fleets.observed,
        processes=fleets.processes,
        likelihood_of="totals and age compositions",
        structure=(fleets.structure, repr(settings.recruitment), str(settings.first_year)),
        why_no_aicc=_why_no_aicc(settings, fleets),
        prone_to_plateaus=parameters_of_domes(fleet.selectivity for fleet in fleets.observed),
        ordinary_at_bound=parameters_of_selectivity(declare.variables),
        scale_remedy=SCALE_REMEDY,
        completed=partial(_completed, numbers.unknown_recruits, recruit_penalties),
        own_results=partial(
            sca_results, numbers.dynamics, fleets.observed, fleets.is_free, settings
        ),
        headings={"sample_sizes": SAMPLE_SIZE_HEADINGS},
        fallback=within_bounds if declare.variables.yearly_parameters else None,
    )
    return tied.added_to(model, is_integrated) if tied else model


def _is_tied(settings: ScaSettings, years: range, may_gain: bool) -> bool:
    """Tells whether numbers at age are tied states, as penalties need and long series prefer."""
    is_long = len(years) > LONG_SERIES and settings.catchability.model != "density-dependent"
    return settings.has_stock_penalties or (is_long and may_gain)


def _has_random_effects(stock: Stock, settings: ScaSettings) -> bool:
    efforts = [stock.with_only(fleet).yearly("effort") for fleet in stock.fleets]
    models = [model_of(settings.catchability, effort) for effort in efforts]
    return any(sd_of(settings.catchability, model) == "estimate" for model in models)


def _check(declare: Declarations, settings: ScaSettings, years: range) -> None:
    stock = declare.stock
    require(declare, ["natural_mortality"], "for an sca model", years)
    refuse_unknown_fleets(declare, settings.fleets, settings.sum_fleets)
    if not all((fleet.numbers > 0).any() for fleet in stock.fleets):
        whose = ", from each fleet" if stock.has_named_fleets else ""
        declare.fault((), f"needs a catch at age above zero{whose}.")
    if stock.summed_catches:
        declare.fault(
            (),
            "is an sca model, which cannot split a sum of fleets. "
            "Add sum_fleets: true, or use type: state-space.",
        )
    declare.stop_if_faults()


@dataclass(frozen=True, eq=False)
class _Fleets:
    observed: tuple[CompositionFleet, ...]
    fishing: tuple[Fishing, ...]
    processes: tuple[Process, ...]
    is_free: tuple[bool, ...]  # for each catch fleet, whether its F is
    has_penalised_q: bool
    has_step_penalties: bool

    @property
    def structure(self) -> Hashable:
        return tuple(map(_structure_of, self.observed)), self.is_free


def _fleets(declare: Declarations, settings: ScaSettings, years: range, rough: Year) -> _Fleets:
    stock = declare.stock
    catches = [
        declare_catch(declare, number, settings.fleet(fleet.name), years, rough)
        for number, fleet in enumerate(stock.fleets)
    ]
    surveys = [
        declare_survey(declare, survey, settings.survey(survey.name), catches, years, rough)
        for survey in stock.surveys
    ]
    fishing = [
        declare_fishing(declare, number, sampled, settings, rough)
        for number, sampled in enumerate(catches)
    ]
    catch_parts = [part for sampled in catches for part in sampled.parts]
    q_steps = [process for _, processes in surveys for process in processes]
    has_f_steps = any(settings.fleet(fleet.name).f_step_sd for fleet in stock.fleets)
    return _Fleets(
        observed=(*catch_parts, *(survey for survey, _ in surveys)),
        fishing=tuple(own for own, _ in fishing),
        processes=(*(process for _, q in fishing for process in q.processes), *q_steps),
        is_free=tuple(q.model == "free" for _, q in fishing),
        has_penalised_q=any(q.is_penalised for _, q in fishing),
        has_step_penalties=bool(q_steps) or has_f_steps,
    )


def _offer(declare: Declarations, settings: ScaSettings, fleets: _Fleets) -> None:
    """Lets a search vary each plain selectivity's form, and how catchability follows the effort."""
    stock = declare.stock
    catches = {own.name for own in stock.fleets}
    for fleet in fleets.observed:
        is_catch = fleet.name in catches
        owner = Owner.catch_fleet(fleet.name) if is_catch else Owner.survey(fleet.name)
        form = (settings.fleet if is_catch else settings.survey)(fleet.name).selectivity
        has_ages = fleet.selectivity and (fleet.used.sum(axis=1) > 2).any()
        if has_ages and isinstance(form, str) and form in SEARCHED_FORMS:
            key = (*owner.key, "selectivity")
            declare.offer(Option.among(key, f"selectivity{owner.whose}", form, SEARCHED_FORMS))
    if not any(fleets.is_free):
        key = ("catchability", "model")
        model = settings.catchability.model or "random-walk"
        others: dict[str, Changes] = {
            name: {key: name, ("catchability", "sd"): sd}
            for name, sd in SEARCHED_CATCHABILITIES.items()
            if name != model
        }
        declare.offer(Option(key, "catchability of the fishery", model, others))


def _structure_of(fleet: CompositionFleet) -> Hashable:
    curves = fleet.selectivity.curves if fleet.selectivity else ()
    return tuple(map(form_of, curves)), fleet.samples.precision.tobytes()


def _why_no_aicc(settings: ScaSettings, fleets: _Fleets) -> str | None:
    if fleets.has_penalised_q:
        return PENALISED
    return HAS_PENALTIES if settings.has_stock_penalties or fleets.has_step_penalties else None


@dataclass(frozen=True, eq=False)
class _TiedStock:
    ties: CohortTies
    recruits: RecruitPenalties | None
    first_year: FirstYearPenalty | None

    def added_to(self, model: PopulationModel, is_integrated: bool) -> PopulationModel:
        processes = [each for each in (self.ties, self.recruits, self.first_year) if each]
        return replace(
            model,
            year_by_year=True,
            processes=(*model.processes, *processes),
            settle=self.settle,
            constant=partial(self.constant, is_integrated),
            constraints=self.constraints,
        )

    @property
    def constraints(self) -> int:
        return int(self.recruits is not None and self.recruits.running_sums is not None)

    def settle(self, values: Array) -> None:
        self.ties.settle(values)
        if self.recruits:
            self.recruits.settle(values)

    def constant(self, is_integrated: bool, values: Array) -> float:
        if is_integrated:  # a tied state integrates to 1, but a constraint has no state
            return -self.constraints * LOG_TIE_NORMALISER
        of_recruits = self.recruits.constant(values) if self.recruits else 0.0
        return tie_constant(self.ties.errors(values)) + of_recruits


@dataclass(frozen=True, eq=False)
class _Numbers:
    dynamics: Years | Cohorts
    tied: _TiedStock | None
    unknown_recruits: Array  # by year


def _numbers(
    declare: Declarations,
    settings: ScaSettings,
    years: range,
    fleets: _Fleets,
    rough: Year,
    is_tied: bool,
) -> _Numbers:
    """Declares the recruits and the first year, from which the other numbers at age follow."""
    stock = declare.stock
    unseen = UnseenCohorts.among(fleets.observed, stock, years)
    # A cohort that no fleet has seen is still estimated if a penalty tells of it.
    unknown_recruits = unseen.recruits & (not settings.has_curve or settings.recruitment.sd is None)
    unknown_at_first = unseen.first_year & (settings.first_year is None)
    log_recruits = declare_recruits(declare, years, unknown_recruits, rough, is_tied)
    log_first_year = declare_first_year(declare, unknown_at_first, rough)

    biology = by_row(rough.biology)
    unnumbered = Years(
        log_n=None, fleets=fleets.fishing, biology=biology, plus_group=stock.plus_group
    )
    if is_tied:
        log_n = tied_numbers(declare, years, log_recruits, log_first_year, rough)
        tied = _tied_stock(declare, settings, unnumbered, log_n, unknown_recruits, rough)
        return _Numbers(tied.ties.stock, tied, unknown_recruits)
    recursion = Cohorts(log_recruits, log_first_year, tuple(unknown_recruits.tolist()), unnumbered)
    return _Numbers(recursion, None, unknown_recruits)


def _tied_stock(
    declare: Declarations,
    settings: ScaSettings,
    unnumbered: Years,
    log_n: Ref,
    is_unseen: Array,
    rough: Year,
) -> _TiedStock:
    recruitment = settings.recruitment
    curve = recruits = first_year = None
    if settings.has_curve or is_unseen.any():
        curve = declare_recruit_curve(declare, recruitment, rough)
    is_dense = any(fleet.intensity.beta is not None for fleet in unnumbered.fleets)
    stock = replace(
        unnumbered,
        log_n=ByRow(log_n),
        curve=curve if settings.has_curve else None,
        log_first_numbers=log_n[0] if is_dense else None,
    )
    if curve:
        recruits = declare_recruit_penalties(declare, recruitment, curve, stock, is_unseen)
    if settings.first_year:
        first_year = declare_first_year_penalty(declare, settings.first_year, stock)
    return _TiedStock(CohortTies(stock), recruits, first_year)


def _completed(
    is_unseen: Array, penalties: RecruitPenalties | None, population: Population, values: Array
) -> Population:
    """Lets unseen recruits vary as the others do. After the last catch they are unknown."""
    last_catch_year = population.stock.last_catch_year
    variance = is_unseen * population.estimate.log_n[~is_unseen, 0].var()
    variance[is_unseen & (np.array(population.years) > last_catch_year)] = np.nan
    noise = ProcessNoise(float(penalties.deviations(values).std())) if penalties else ProcessNoise()
    return replace(population, recruit_variance=variance, last_f_year=last_catch_year, noise=noise)


def _ready_made_sets(stock: Stock, settings: ScaSettings) -> ModelSets:
    choices: list[tuple[str, str, float | str | None]] = [
        ("constant", "constant", None),
        ("white-noise-penalised", "white-noise", DEFAULT_SD["white-noise"]),
        ("white-noise", "white-noise", "estimate"),
        ("random-walk-penalised", "random-walk", DEFAULT_SD["random-walk"]),
        ("random-walk", "random-walk", "estimate"),
        ("ar1", "ar1", "estimate"),
        ("density-dependent", "density-dependent", None),
    ]
    choices += [("free", "free", None)] if stock.surveys else []
    changes = {name: {"catchability": {"model": model, "sd": sd}} for name, model, sd in choices}
    return {"catchability": changes}


MODEL_TYPE = ModelType(
    ScaSettings,
    build,
    _ready_made_sets,
    catch_keys=("effort", "total", "weights"),
    knows_fleets=True,
    title="statistical catch-at-age model",
    paper="Wilberg and Bence (2006)",
)
