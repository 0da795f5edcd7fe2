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
from caa_cli.models.parameters.declarations import Declarations
from caa_cli.models.parts.biology import known_biology, require
from caa_cli.models.parts.coverage import UnseenCohorts, last_survey_year, refuse_unknown_fleets
from caa_cli.models.parts.processes import LOG_TIE_NORMALISER, Process
from caa_cli.models.parts.rough_population import rough_population
from caa_cli.models.sca.catch_fleets import declare_catch, declare_fishing
from caa_cli.models.sca.catchability import DEFAULT_SD, model_of, sd_of
from caa_cli.models.sca.compositions import CompositionFleet
from caa_cli.models.sca.equations import Cohorts, Fishing, LogisticSelectivity, Years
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
from caa_cli.models.sca.selectivity import parameters_of_domes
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
LONG_SERIES = 45  # years, beyond which tied numbers are quicker than one recursion


def build(stock: Stock, settings: ScaSettings, is_fallback: bool = False) -> PopulationModel:
    """The fallback keeps the yearly parameters among the others, where they have bounds."""
    declare = Declarations(stock, settings)
    years = range(stock.years.start, last_survey_year(declare, "An sca model") + 1)
    _check(declare, settings, years)
    has_random_effects = any(
        sd_of(
            settings.catchability,
            model_of(settings.catchability, stock.with_only(fleet).yearly("effort")),
        )
        == "estimate"
        for fleet in stock.fleets
    )
    has_curve = settings.recruitment.model != "free"
    is_long = len(years) > LONG_SERIES and settings.catchability.model != "density-dependent"
    is_tied = (
        has_curve
        or bool(settings.first_year)
        or (is_long and not (is_fallback or has_random_effects))
    )
    if is_tied and not has_random_effects:
        declare.variables.yearly_parameters = {}

    rough = rough_population(stock, known_biology(stock, years))
    parts = _fleets(declare, settings, years, rough)
    unseen = UnseenCohorts.among(parts.observed, stock, years)
    unpenalised = unseen.recruits & (not has_curve or settings.recruitment.sd is None)
    log_recruits = declare_recruits(declare, years, unpenalised, rough, is_tied)
    log_first_year = declare_first_year(
        declare, unseen.first_year & (settings.first_year is None), rough
    )
    without_numbers = Years(
        None, parts.fishing, by_row(rough.biology), stock.plus_group, None, None
    )
    if is_tied:
        log_n = tied_numbers(declare, years, log_recruits, log_first_year, rough)
        tied = _tied_stock(declare, settings, without_numbers, log_n, unpenalised, rough)
    if is_fallback and declare.variables.yearly_parameters:
        declare.variables.yearly_parameters.clear()

    has_penalties = has_curve or settings.first_year or parts.has_step_penalties
    model = PopulationModel(
        stock=stock,
        years=years,
        unknowns=declare.finished(),
        dynamics=tied.ties.stock
        if is_tied
        else Cohorts(log_recruits, log_first_year, tuple(unpenalised.tolist()), without_numbers),
        year_by_year=is_tied,
        fleets=parts.observed,
        processes=parts.processes,
        likelihood_of="totals and age compositions",
        structure=(
            tuple(map(_structure_of, parts.observed)),
            parts.is_free,
            repr(settings.recruitment),
            str(settings.first_year),
        ),
        why_no_aicc=PENALISED
        if parts.has_penalised_q
        else HAS_PENALTIES
        if has_penalties
        else None,
        prone_to_plateaus=frozenset(
            index
            for fleet in parts.observed
            if fleet.selectivity
            for index in parameters_of_domes(fleet.selectivity)
        ),
        scale_remedy=(
            "Falling selectivity can stand in for mortality, so let the older ages share one, "
            "or make it logistic"
        ),
        completed=partial(
            _completed, unpenalised, tied.recruits if is_tied and has_curve else None
        ),
        fallback=partial(build, stock, settings, is_fallback=True)
        if declare.variables.yearly_parameters
        else None,
    )
    model = replace(
        model,
        own_results=partial(
            sca_results, model.dynamics, parts.observed, parts.is_free, settings.highest_f
        ),
    )
    if not is_tied:
        return model
    return replace(
        model,
        processes=(*model.processes, *tied.processes),
        settle=tied.settle,
        constant=partial(tied.constant, has_random_effects),
        constraints=tied.constraints,
    )


def _check(declare: Declarations, settings: ScaSettings, years: range) -> None:
    stock = declare.stock
    require(declare, ["natural_mortality"], "for an sca model", years)
    refuse_unknown_fleets(declare, settings.fleets, settings.sum_fleets)
    if not all((fleet.numbers > 0).any() for fleet in stock.fleets):
        declare.fault(
            (),
            "needs a catch at age above zero"
            + (", from each fleet." if stock.has_named_fleets else "."),
        )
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
    q_steps = [process for _, processes in surveys for process in processes]
    return _Fleets(
        observed=(
            *(part for sampled in catches for part in sampled.parts),
            *(survey for survey, _ in surveys),
        ),
        fishing=tuple(own for own, _ in fishing),
        processes=(*(process for _, q in fishing for process in q.processes), *q_steps),
        is_free=tuple(q.model == "free" for _, q in fishing),
        has_penalised_q=any(q.is_penalised for _, q in fishing),
        has_step_penalties=bool(q_steps)
        or any(settings.fleet(fleet.name).f_step_sd for fleet in stock.fleets),
    )


def _structure_of(fleet: CompositionFleet) -> Hashable:
    curves = fleet.selectivity.curves if fleet.selectivity else ()
    limbs = tuple(
        (bool(curve.falling), curve.reference is None)
        if isinstance(curve, LogisticSelectivity)
        else ()
        for curve in curves
    )
    return limbs, fleet.samples.precision.tobytes()


@dataclass(frozen=True, eq=False)
class _TiedStock:
    ties: CohortTies
    recruits: RecruitPenalties | None
    first_year: FirstYearPenalty | None

    @property
    def processes(self) -> tuple[Process, ...]:
        return tuple(process for process in (self.ties, self.recruits, self.first_year) if process)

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
        return tie_constant(self.ties.errors(values)) + (
            self.recruits.constant(values) if self.recruits else 0.0
        )


def _tied_stock(
    declare: Declarations,
    settings: ScaSettings,
    without_numbers: Years,
    log_n: Ref,
    is_unseen: Array,
    rough: Year,
) -> _TiedStock:
    years = range(declare.stock.years.start, declare.stock.years.start + len(is_unseen))
    has_curve = settings.recruitment.model != "free"
    curve = (
        declare_recruit_curve(declare, settings.recruitment, rough)
        if has_curve or is_unseen.any()
        else None
    )
    is_dense = any(fleet.intensity.beta is not None for fleet in without_numbers.fleets)
    stock = replace(
        without_numbers,
        log_n=ByRow(log_n),
        curve=curve if has_curve else None,
        log_first_numbers=log_n[0] if is_dense else None,
    )
    return _TiedStock(
        CohortTies(stock),
        declare_recruit_penalties(declare, settings.recruitment, curve, stock, years, is_unseen)
        if curve
        else None,
        declare_first_year_penalty(declare, settings.first_year, stock)
        if settings.first_year
        else None,
    )


def _completed(
    is_unseen: Array, penalties: RecruitPenalties | None, population: Population, values: Array
) -> Population:
    """Unseen recruits without a penalty vary as the others do.

    After the last catch there are none.
    """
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
    return {
        "catchability": {
            name: {"catchability": {"model": model, "sd": sd}} for name, model, sd in choices
        }
    }


MODEL_TYPE = ModelType(
    ScaSettings,
    build,
    _ready_made_sets,
    catch_keys=("effort", "total", "weights"),
    knows_fleets=True,
)
