"""Builds the separable model for a stock, in any of the paper's variants."""

from dataclasses import replace
from functools import partial

import numpy as np

from caa_cli.engine.scales import SD, Log
from caa_cli.engine.terms import ByRow, by_row, resolve
from caa_cli.engine.variables import NOTHING
from caa_cli.models.fitting.model_type import ModelSets, ModelType
from caa_cli.models.fitting.population_model import PopulationModel, Working
from caa_cli.models.parameters.declarations import Declarations
from caa_cli.models.parts.biology import known_biology, require
from caa_cli.models.parts.correlation_sets import berg_nielsen_sets
from caa_cli.models.parts.coverage import UnseenCohorts
from caa_cli.models.parts.lognormal_fleets import catch_fleet, catches_and_surveys
from caa_cli.models.parts.observed_fleet import ObservedFleet
from caa_cli.models.parts.recruitment import CURVE_REMEDY, declare_median_recruitment, rough_curve
from caa_cli.models.parts.rough_population import rough_population
from caa_cli.models.parts.trajectory import Dynamics
from caa_cli.models.separable.equations import (
    Cohorts,
    FreeNumbers,
    Recruitment,
    Removals,
    Variant,
    cells_a_year_later,
)
from caa_cli.models.separable.fishing import declare_fishing
from caa_cli.models.separable.numbers_at_age import (
    Edges,
    StockProcess,
    cohorts_without_prior,
    declare_numbers,
)
from caa_cli.models.separable.results import separable_results
from caa_cli.models.separable.settings import SeparableSettings
from caa_cli.stock.stock import Stock
from caa_cli.stock.year import Year

NOT_INTEGRATED = (
    "Its random effects are maximised, not integrated out. For an AICc, use method: integrated."
)


def build(stock: Stock, settings: SeparableSettings, uses_ties: bool = True) -> PopulationModel:
    """Builds the model. Its ties only keep the Hessian banded, and move no result."""
    declare = Declarations(stock, settings)
    lag = stock.ages[0] if settings.recruitment == "ricker" else 0
    _check(declare, settings, lag)
    variant = Variant(
        stock.ages,
        stock.plus_group,
        by_catch=settings.stock_update == "catch",
        exact=settings.catch_equation == "exact" or settings.stock_update == "mortality",
        catch_from_end=settings.catch_from == "end",
        on_z=settings.ar1_on == "z",
    )
    is_integrated = settings.method == "integrated"

    rough = rough_population(stock, known_biology(stock, stock.years))
    fishing = declare_fishing(declare, settings, variant, rough)
    recruitment = _recruitment(declare, settings, rough)
    recruitment_sd = declare.parameter("recruitment.sd", "sd of log recruitment", 0.6, SD)
    process_sd = None
    if settings.process_error:
        process_sd = declare.parameter("process_sd", "process sd of log N", 0.15, SD)
    declare.fill(("process sd",), process_sd or NOTHING)
    catch = partial(catch_fleet, declare, settings.catch, stock.ages)
    catches, surveys = catches_and_surveys(declare, lambda: [catch()], settings.survey, rough)
    fleets: tuple[ObservedFleet, ...] = (*catches, *surveys)

    # With a deviation in each cell, one recursion over the cohorts is slow to differentiate.
    has_every_cell = settings.process_error or (settings.f_deviations and uses_ties)
    edges = None if has_every_cell else Edges.of(variant, uses_ties and is_integrated)
    log_n = declare_numbers(declare, variant, edges, is_integrated, rough)
    removals = _removals(stock) if variant.by_catch else None
    numbers = StockProcess(
        fishing.mortality, recruitment, removals, log_n, lag, recruitment_sd, process_sd
    )
    unseen = UnseenCohorts.among(fleets, stock, stock.years)
    flat_states, weak_prior = cohorts_without_prior(declare, numbers, unseen)

    catch_twice = ", with the catch also in the stock equation" if removals else ""
    shared_years = max(settings.shared_selection_years, 1)
    model = PopulationModel(
        stock=stock,
        years=stock.years,
        unknowns=declare.finished(),
        dynamics=_dynamics(numbers, edges),
        year_by_year=has_every_cell,
        fleets=fleets,
        processes=(*fishing.processes, weak_prior, numbers),
        likelihood_of=f"the catch and surveys at age{catch_twice}",
        structure=(variant, settings.recruitment, settings.method, shared_years),
        flat_states=flat_states,
        why_no_aicc=None if is_integrated else NOT_INTEGRATED,
        runs_on=is_integrated,
        # Under N - C a year's catch is part of the states that are to predict it.
        has_one_step_residuals=not variant.by_catch,
        completed=lambda population, values: replace(population, noise=numbers.noise(values)),
        own_results=partial(separable_results, fishing.mortality),
    )
    return replace(model, generator=partial(_generator, model, settings))


def _check(declare: Declarations, settings: SeparableSettings, lag: int) -> None:
    stock = declare.stock
    require(declare, ["natural_mortality"], "for a separable model")
    for name in ("process_error", "f_deviations"):
        if getattr(settings, name) and settings.method != "integrated":
            reason = f"With {settings.method}, its variance would go to zero."
            declare.fault((name,), f"needs method: integrated. {reason}")
    fewest_years = max(lag + 3, settings.shared_selection_years + 1)
    if len(stock.ages) < 3 or len(stock.catch_years) < fewest_years:
        needed = "three ages or more, and at least three years of recruits and two of selection"
        declare.fault((), f"needs {needed}.")
    declare.stop_if_faults()


def _recruitment(declare: Declarations, settings: SeparableSettings, rough: Year) -> Recruitment:
    if settings.recruitment == "constant":
        return Recruitment(declare_median_recruitment(declare, rough))
    start = rough_curve(declare, "ricker", rough)
    r_max = np.exp(start.log_a - start.log_b - 1)
    b_max = np.exp(-start.log_b)
    b_scale = Log(start.median_ssb / 1e3, start.median_ssb * 1e3)
    parameter = partial(declare.parameter, remedy=CURVE_REMEDY)
    log_r_max = parameter("recruitment.r_max", "highest median recruitment", r_max)
    log_b_max = parameter("recruitment.b_max", "SSB of the highest recruitment", b_max, b_scale)
    return Recruitment(log_r_max, log_b_max)


def _removals(stock: Stock) -> Removals:
    has_catch = np.isfinite(stock.catch) & stock.is_open(stock.years)[:, None]
    return by_row(Removals(np.nan_to_num(stock.catch), 1.0 * has_catch))


def _dynamics(numbers: StockProcess, edges: Edges | None) -> Dynamics:
    log_n = numbers.log_n
    variant = numbers.mortality.variant
    has_next = np.zeros(log_n.shape)
    has_next[:-1, : variant.linked] = 1.0
    if edges is None:
        log_next = ByRow(log_n[cells_a_year_later(log_n.shape)]) if variant.catch_from_end else None
        tables = (ByRow(log_n), log_next, ByRow(has_next))
        return FreeNumbers(numbers.mortality, numbers.recruitment, *tables)
    return Cohorts(
        mortality=numbers.mortality,
        recruitment=numbers.recruitment,
        removals=numbers.removals,
        log_by_year=log_n[edges.by_year],
        log_by_age=log_n[edges.by_age],
        log_plus=log_n[edges.plus_group] if edges.plus_group else None,
        has_next=has_next,
        lag=numbers.lag,
    )


def _generator(
    model: PopulationModel, settings: SeparableSettings, working: Working, new_process: bool
) -> tuple[PopulationModel, Working]:
    """Returns a model that can generate data, with its working values.

    N - C needs a catch to have a stock, so new stocks are drawn from n - Z with its parameters.
    """
    if settings.f_deviations and not settings.process_error:
        model = build(model.stock, settings, uses_ties=False)
    dynamics = resolve(model.dynamics, model.unknowns.variables.vector(working))
    if isinstance(dynamics, Cohorts) and dynamics.log_plus is not None:
        # The plus group runs forwards again, in case a parameter was overridden.
        dynamics = replace(dynamics, log_plus=dynamics.log_plus[:1])
    names = [f"log_n.{year}.{age}" for year in model.years for age in model.stock.ages]
    every_number = dict(zip(names, dynamics.trajectory().year.log_n.ravel().tolist(), strict=True))
    if new_process and settings.stock_update == "catch":
        by_mortality = settings.model_copy(update={"stock_update": "mortality"})
        model = build(model.stock, by_mortality, uses_ties=False)
    return model, {**working, **every_number}


def _ready_made_sets(stock: Stock, settings: SeparableSettings) -> ModelSets:
    return berg_nielsen_sets(stock.as_one_fleet(), settings)


MODEL_TYPE = ModelType(
    SeparableSettings,
    build,
    _ready_made_sets,
    catch_keys=("weights", "variances"),
    other_data=("variances",),
    title="separable model",
    paper="Gunnlaugsson (2012)",
)
