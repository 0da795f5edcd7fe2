"""Builds the state-space model for a stock."""

import math
from collections.abc import Hashable, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from caa_cli.arrays import Array
from caa_cli.engine.scales import SD
from caa_cli.engine.terms import ByRow, by_row
from caa_cli.engine.variables import NOTHING, Ref
from caa_cli.errors import named
from caa_cli.models.fitting.model_type import ModelType
from caa_cli.models.fitting.population import Population
from caa_cli.models.fitting.population_model import PopulationModel, Working
from caa_cli.models.parameters.declarations import Declarations, SettingError
from caa_cli.models.parameters.owners import THE_CATCH, THE_MODEL
from caa_cli.models.parameters.sharing import ByAgeGroup
from caa_cli.models.parts.biology import BiologyFields, known_biology, require
from caa_cli.models.parts.correlation_sets import berg_nielsen_sets
from caa_cli.models.parts.coverage import UnseenCohorts, refuse_unknown_fleets
from caa_cli.models.parts.lognormal_fleets import LognormalCatch, catch_fleet, catches_and_surveys
from caa_cli.models.parts.observed_fleet import ObservedFleet
from caa_cli.models.parts.processes import WeakPrior
from caa_cli.models.parts.recruitment import (
    BREAKPOINT,
    declare_curve,
    other_breakpoints,
    parent_rows,
)
from caa_cli.models.parts.rough_population import rough_population
from caa_cli.models.state_space.biology_fields import BiologyField, declare_fields, fields_in
from caa_cli.models.state_space.equations import States
from caa_cli.models.state_space.fishing import FishedAges, f_states, f_step_covariance, fished_ages
from caa_cli.models.state_space.larvae import ShareWalk, declare_larvae
from caa_cli.models.state_space.recaptures import declare_recaptures
from caa_cli.models.state_space.results import state_space_results
from caa_cli.models.state_space.settings import CatchSettings, StateSpaceSettings
from caa_cli.models.state_space.summed_catch import declare_sum
from caa_cli.models.state_space.transitions import Transitions
from caa_cli.stock.spans import OPEN, Groups, Span, members
from caa_cli.stock.stock import Stock
from caa_cli.stock.year import Year


def build(stock: Stock, settings: StateSpaceSettings, weak_priors: bool = False) -> PopulationModel:
    """Builds the model. With `weak_priors`, each unobserved first-year cohort gets one."""
    declare = Declarations(stock, settings)
    if len(stock.catch_years) < 3:
        declare.fault((), f"needs three years of catch or more, but has {len(stock.catch_years)}.")
    refuse_unknown_fleets(declare, settings.fleets, settings.sum_fleets)
    fished = [fished_ages(declare, each, settings.fishing_of(each.name)) for each in stock.fleets]
    biology_fields = declare_fields(declare, settings.biology)
    require(declare, ["natural_mortality"], "for a state-space model")
    declare.stop_if_faults()

    at_start = _with_biology(stock, biology_fields, np.array(declare.variables.start))
    rough = rough_population(stock, known_biology(at_start, stock.years))
    transitions = _transitions(declare, settings, fished, biology_fields, rough)
    states = transitions.states
    log_n = states.log_n.rows

    larvae, share_walks = declare_larvae(declare, settings.larval_power, rough)
    lognormal = _catches_and_surveys(declare, settings, fished, states, rough)
    recaptures = [declare_recaptures(declare, stock.tags, log_n)] if stock.tags else []
    fleets: tuple[ObservedFleet, ...] = (*lognormal, *larvae, *biology_fields, *recaptures)

    is_unseen = _unseen_in_first_year(stock, settings, fleets)
    # A plus group may tell enough of the cohorts that join it. If not, the fallback holds them.
    is_held = is_unseen & (weak_priors or not stock.plus_group)
    weak_prior = _weak_prior(declare, log_n[0], is_held)
    with_weak_priors = partial(build, stock, settings, weak_priors=True)

    # Biology comes first, since new numbers are drawn under its M.
    biology_priors = [each.prior for each in biology_fields]
    return PopulationModel(
        stock=stock,
        years=stock.years,
        unknowns=declare.finished(),
        dynamics=states,
        year_by_year=True,
        runs_on=True,
        fleets=fleets,
        processes=(*biology_priors, transitions, weak_prior, *share_walks),
        likelihood_of="the catch and surveys at age",
        structure=(_structure(settings, transitions, biology_fields), weak_priors),
        flat_states=_flat_states(log_n[0][~is_held], states, share_walks),
        constant=lambda _: _separable_f_constant(stock, states),
        later_biology=_later_biology(stock, biology_fields),
        other_starts=_other_starts(stock, settings, states, rough),
        completed=partial(_completed, settings, transitions, biology_fields),
        own_results=partial(state_space_results, biology_fields),
        fallback=with_weak_priors if (is_unseen & ~is_held).any() else None,
    )


def _with_biology(stock: Stock, biology_fields: Sequence[BiologyField], values: Array) -> Stock:
    for each in biology_fields:
        stock = each.as_estimated(stock, values)
    return stock


def _transitions(
    declare: Declarations,
    settings: StateSpaceSettings,
    fished: Sequence[FishedAges],
    biology_fields: Sequence[BiologyField],
    rough: Year,
) -> Transitions:
    stock = declare.stock
    log_n = declare.variables.states("log_n", rough.log_n, stock.years, stock.ages)
    fleets = []
    f_steps = []
    f_t_shares = []
    for fleet, own, rough_f in zip(stock.fleets, fished, rough.f_by_fleet, strict=True):
        fishing = settings.fishing_of(fleet.name)
        fleets.append(f_states(declare, fleet, fishing, own, rough_f))
        f_steps.append(f_step_covariance(declare, fishing, own))
        f_t_shares.append(fishing.heavy_tails if fishing.process == "random-walk" else 0.0)
    process_sd = _process_sd(declare, settings)
    states = States(
        log_n=ByRow(log_n),
        fleets=tuple(fleets),
        tables=by_row(rough.biology),
        biology_fields=fields_in(biology_fields, stock.years),
        curve=declare_curve(declare, settings.recruitment, rough, settings.recruitment_breaks),
        plus_group=stock.plus_group,
    )
    if len(settings.process_heavy_tails) not in (0, 1, len(stock.ages)):
        message = f"needs one number, or one for each of {named('age', stock.ages)}."
        raise SettingError.at(("process_heavy_tails",), message)
    t_share = np.broadcast_to(settings.process_heavy_tails or 0.0, len(stock.ages))
    parents = parent_rows(stock)
    return Transitions(states, parents, process_sd, t_share, tuple(f_steps), tuple(f_t_shares))


def _catches_and_surveys(
    declare: Declarations,
    settings: StateSpaceSettings,
    fished: Sequence[FishedAges],
    states: States,
    rough: Year,
) -> list[ObservedFleet]:
    stock = declare.stock

    def declare_catches() -> list[LognormalCatch]:
        fleets = [
            catch_fleet(declare, settings.errors_of(fleet.name), fished[number].ages, number)
            for number, fleet in enumerate(stock.fleets)
        ]
        logs = _log_catch_multipliers(declare, settings.catch)
        return [replace(fleet, mean=replace(fleet.mean, log_multiplier=logs)) for fleet in fleets]

    catches, surveys = catches_and_surveys(declare, declare_catches, settings.survey, rough)
    scaled = members(settings.catch.scaled_years, stock.catch_years)
    sums = [declare_sum(declare, each, states, catches, scaled) for each in stock.summed_catches]
    return [*catches, *sums, *surveys]


def _process_sd(declare: Declarations, settings: StateSpaceSettings) -> Ref:
    ages = declare.stock.ages
    youngest = Span(ages[0], ages[0])
    youngest_and_others = Groups(None, ((youngest, None), (Span(ages[1], OPEN), None)))
    start = np.array([0.6, *[0.2] * (len(ages) - 1)])
    sd = ByAgeGroup("process_sd", "process sd of log N", THE_MODEL, ("process_sd_groups",), SD)
    groups = settings.process_sd_groups or youngest_and_others
    return sd.declared(declare, groups, ages, start, may_vary=True)


def _log_catch_multipliers(declare: Declarations, settings: CatchSettings) -> ByRow:
    """Declares each scaled year's ratio of true to reported catch, which all fleets share."""
    stock = declare.stock
    reaches_beyond = any(span.reaches_beyond(stock.catch_years) for span in settings.scaled_years)
    if reaches_beyond and not stock.is_cut:
        message = f"reaches beyond the catch, which is for {named('year', stock.catch_years)}."
        declare.fault(("catch", "scaled_years"), message)
    parameter = partial(declare.parameter, remedy="Scale fewer years, or fix it", owner=THE_CATCH)
    by_year = dict.fromkeys(stock.years, NOTHING)
    for year in members(settings.scaled_years, stock.catch_years):
        by_year[year] = parameter(f"multiplier.{year}", f"catch multiplier in {year}", 1.0)
    for year, multiplier in by_year.items():
        declare.fill(("multiplier", year), multiplier, otherwise=1.0)
    return ByRow(Ref.stack(list(by_year.values()))[:, None])


def _unseen_in_first_year(
    stock: Stock, settings: StateSpaceSettings, fleets: Sequence[ObservedFleet]
) -> Array:
    """Tells for each age whether nothing informs its numbers in the first year."""
    is_unseen = UnseenCohorts.among(fleets, stock, stock.years).first_year
    if settings.recruitment == "random-walk":  # which ties the first recruits to the next
        is_unseen[0] = False
    return is_unseen


def _weak_prior(declare: Declarations, first_year: Ref, held: Array) -> WeakPrior:
    stock = declare.stock
    if held.any():
        ages = named("age", np.array(stock.ages)[held])
        declare.remarks.note(
            f"Nothing observes the cohorts at {ages} in {stock.years[0]}, so they get a weak prior."
        )
    return WeakPrior(first_year[held], declare.starting(first_year[held]))


def _flat_states(first_log_n: Ref, states: States, share_walks: Sequence[ShareWalk]) -> Ref:
    """Returns the states without a prior: those from which each process starts."""
    first_log_f = [fleet.log_f.rows[0] for fleet in states.fleets]
    first_log_odds = [walk.log_odds[0] for walk in share_walks]
    rows = (first_log_n, *first_log_f, *first_log_odds)
    return Ref.of(np.concatenate([row.index for row in rows]))


def _structure(
    settings: StateSpaceSettings, transitions: Transitions, biology_fields: Sequence[BiologyField]
) -> Hashable:
    """Returns what two models must share for one to be nested in the other."""
    fishing = tuple((each.group_of_age, bool(each.separable)) for each in transitions.states.fleets)
    t_shares = (*settings.process_heavy_tails, *transitions.f_t_shares)
    biology_years = tuple(each.years for each in biology_fields)
    return fishing, settings.recruitment, t_shares, biology_years


def _separable_f_constant(stock: Stock, states: States) -> float:
    """Returns SAM's constant for the change to pattern and level, counted in the first year too."""
    log_jacobians = [math.log(fleet.log_f.shape[1]) for fleet in states.fleets if fleet.separable]
    return len(stock.years) * sum(log_jacobians)


def _later_biology(stock: Stock, biology_fields: Sequence[BiologyField]) -> BiologyFields | None:
    stop = max((each.years.stop for each in biology_fields), default=0)
    return fields_in(biology_fields, range(stock.years.stop, stop))


def _other_starts(
    stock: Stock, settings: StateSpaceSettings, states: States, rough: Year
) -> tuple[Working, ...]:
    is_chosen_by_user = BREAKPOINT in settings.fixed or BREAKPOINT in settings.start
    return () if is_chosen_by_user else other_breakpoints(stock, states.curve, rough)


def _completed(
    settings: StateSpaceSettings,
    transitions: Transitions,
    biology_fields: Sequence[BiologyField],
    population: Population,
    values: Array,
) -> Population:
    """Adds the estimated biology and the process noise, and says whether the catch is scaled."""
    stock = _with_biology(population.stock, biology_fields, values)
    is_scaled = bool(members(settings.catch.scaled_years, stock.catch_years))
    noise = transitions.noise(values)
    return replace(population, stock=stock, noise=noise, catch_is_scaled=is_scaled)


MODEL_TYPE = ModelType(
    StateSpaceSettings,
    build,
    berg_nielsen_sets,
    catch_keys=("weights", "variances"),
    knows_fleets=True,
    other_data=("tags", "larvae", "variances"),
    title="state-space model",
    paper="Berg and Nielsen (2016)",
)
