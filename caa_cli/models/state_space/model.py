"""Builds the state-space model for a stock."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from caa_cli.arrays import Array
from caa_cli.engine.scales import SD
from caa_cli.engine.terms import ByRow, by_row
from caa_cli.engine.variables import NOTHING, Ref
from caa_cli.errors import named
from caa_cli.models.fitting.model_type import ModelType
from caa_cli.models.fitting.population import Population
from caa_cli.models.fitting.population_model import PopulationModel
from caa_cli.models.parameters.declarations import Declarations, SettingError
from caa_cli.models.parameters.owners import THE_CATCH, THE_MODEL
from caa_cli.models.parameters.sharing import ByAgeGroup
from caa_cli.models.parts.biology import known_biology, require
from caa_cli.models.parts.correlation_sets import berg_nielsen_sets
from caa_cli.models.parts.coverage import UnseenCohorts, refuse_unknown_fleets
from caa_cli.models.parts.lognormal_fleet import LognormalFleet
from caa_cli.models.parts.lognormal_fleets import CatchPredictor, catch_fleet, catches_and_surveys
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
from caa_cli.models.state_space.larvae import declare_larvae
from caa_cli.models.state_space.recaptures import declare_recaptures
from caa_cli.models.state_space.results import state_space_results
from caa_cli.models.state_space.settings import CatchSettings, StateSpaceSettings
from caa_cli.models.state_space.summed_catch import declare_sum
from caa_cli.models.state_space.transitions import Transitions
from caa_cli.stock.spans import OPEN, Groups, Span, members
from caa_cli.stock.stock import Stock
from caa_cli.stock.year import Year


def build(stock: Stock, settings: StateSpaceSettings, weak_priors: bool = False) -> PopulationModel:
    """With `weak_priors`, every first-year cohort that nothing observes gets one."""
    declare = Declarations(stock, settings)
    if len(stock.catch_years) < 3:
        declare.fault((), f"needs three years of catch or more, but has {len(stock.catch_years)}.")
    refuse_unknown_fleets(declare, settings.fleets, settings.sum_fleets)
    fished = [
        fished_ages(declare, fleet, settings.fishing_of(fleet.name)) for fleet in stock.fleets
    ]
    biology_fields = declare_fields(declare, settings.biology)
    require(declare, ["natural_mortality"], "for a state-space model")
    declare.stop_if_faults()

    rough = rough_population(
        stock,
        known_biology(
            _with_biology(stock, biology_fields, np.array(declare.variables.start)), stock.years
        ),
    )
    transitions = _transitions(declare, settings, fished, biology_fields, rough)
    states = transitions.states
    log_n = states.log_n.rows
    larvae, share_walk = declare_larvae(declare, settings.larval_power, rough)
    fleets: tuple[ObservedFleet[Any], ...] = (
        *_catches_and_surveys(declare, settings, fished, states, rough),
        *larvae,
        *biology_fields,
    )
    if stock.tags:
        fleets += (declare_recaptures(declare, stock.tags, log_n),)

    unseen = UnseenCohorts.among(fleets, stock, stock.years).first_year
    unseen[0] &= settings.recruitment != "random-walk"  # which ties the first recruits to the next
    # A plus group may tell enough of the cohorts that join it.
    held = unseen & (weak_priors or not stock.plus_group)
    weak_prior = _weak_prior(declare, log_n[0], held)
    first_rows = [
        log_n[0][~held],
        *(fleet.log_f.rows[0] for fleet in states.fleets),
        *([share_walk.log_odds[0]] if share_walk else []),
    ]
    later_years = range(stock.years.stop, max([0, *(each.years.stop for each in biology_fields)]))
    # SAM's constant for the change of variables, which it counts in the first year too.
    log_jacobians = [math.log(fleet.log_f.shape[1]) for fleet in states.fleets if fleet.separable]

    def completed(population: Population, values: Array) -> Population:
        return replace(
            population,
            stock=_with_biology(stock, biology_fields, values),
            noise=transitions.noise(values),
            catch_is_scaled=bool(members(settings.catch.scaled_years, stock.catch_years)),
        )

    return PopulationModel(
        stock=stock,
        years=stock.years,
        unknowns=declare.finished(),
        dynamics=states,
        year_by_year=True,
        fleets=fleets,
        # Biology comes first, since new numbers are drawn under its M.
        processes=(
            *(each.prior for each in biology_fields),
            transitions,
            weak_prior,
            *filter(None, [share_walk]),
        ),
        likelihood_of="the catch and surveys at age",
        structure=(
            tuple((fleet.group_of_age, bool(fleet.separable)) for fleet in states.fleets),
            settings.recruitment,
            weak_priors,
            (*settings.process_heavy_tails, *transitions.f_t_shares),
            tuple(each.years for each in biology_fields),
        ),
        flat_states=Ref.of(np.concatenate([row.index for row in first_rows])),
        constant=lambda _: len(stock.years) * sum(log_jacobians),
        later_biology=fields_in(biology_fields, later_years),
        other_starts=()
        if BREAKPOINT in {*settings.fixed, *settings.start}
        else other_breakpoints(stock, states.curve, rough),
        completed=completed,
        own_results=partial(state_space_results, biology_fields),
        fallback=partial(build, stock, settings, weak_priors=True)
        if (unseen & ~held).any()
        else None,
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
    for fleet, own, rough_f in zip(stock.fleets, fished, rough.f_by_fleet, strict=True):
        fleets.append(f_states(declare, fleet, settings.fishing_of(fleet.name), own, rough_f))
        f_steps.append(f_step_covariance(declare, settings.fishing_of(fleet.name), own))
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
        raise SettingError(
            (
                ("process_heavy_tails",),
                f"needs one number, or one for each of {named('age', stock.ages)}.",
            )
        )
    process_t_share = np.broadcast_to(settings.process_heavy_tails or 0.0, len(stock.ages))
    fishing = [settings.fishing_of(fleet.name) for fleet in stock.fleets]
    f_t_shares = tuple(own.heavy_tails if own.process == "random-walk" else 0.0 for own in fishing)
    return Transitions(
        states, parent_rows(stock), process_sd, process_t_share, tuple(f_steps), f_t_shares
    )


def _catches_and_surveys(
    declare: Declarations,
    settings: StateSpaceSettings,
    fished: Sequence[FishedAges],
    states: States,
    rough: Year,
) -> list[ObservedFleet[Any]]:
    stock = declare.stock

    def declare_catches() -> list[LognormalFleet[CatchPredictor]]:
        fleets = [
            catch_fleet(declare, settings.errors_of(fleet.name), fished[number].ages, number)
            for number, fleet in enumerate(stock.fleets)
        ]
        log_multiplier = _catch_multipliers(declare, settings.catch)
        return [
            replace(fleet, mean=replace(fleet.mean, log_multiplier=log_multiplier))
            for fleet in fleets
        ]

    catches, surveys = catches_and_surveys(declare, declare_catches, settings.survey, rough)
    scaled_years = members(settings.catch.scaled_years, stock.catch_years)
    sums = [
        declare_sum(declare, summed, states, catches, scaled_years)
        for summed in stock.summed_catches
    ]
    return [*catches, *sums, *surveys]


def _process_sd(declare: Declarations, settings: StateSpaceSettings) -> Ref:
    ages = declare.stock.ages
    youngest_and_others = Groups(
        None, ((Span(ages[0], ages[0]), None), (Span(ages[1], OPEN), None))
    )
    start = np.array([0.6, *[0.2] * (len(ages) - 1)])
    sd = ByAgeGroup("process_sd", "process sd of log N", THE_MODEL, ("process_sd_groups",), SD)
    return sd.declared(declare, settings.process_sd_groups or youngest_and_others, ages, start)


def _catch_multipliers(declare: Declarations, settings: CatchSettings) -> ByRow:
    """Their logs, which hold for every fleet."""
    stock = declare.stock
    if not stock.is_cut and any(
        span.reaches_beyond(stock.catch_years) for span in settings.scaled_years
    ):
        catch_years = named("year", stock.catch_years)
        declare.fault(
            ("catch", "scaled_years"), f"reaches beyond the catch, which is for {catch_years}."
        )
    multipliers = dict.fromkeys(stock.years, NOTHING)
    for year in members(settings.scaled_years, stock.catch_years):
        multipliers[year] = declare.parameter(
            f"multiplier.{year}",
            f"catch multiplier in {year}",
            1.0,
            remedy="Scale fewer years, or fix it",
            owner=THE_CATCH,
        )
    by_year = Ref.stack(
        [
            declare.fill(("multiplier", year), each, otherwise=1.0)
            for year, each in multipliers.items()
        ]
    )
    return ByRow(by_year[:, None])


def _weak_prior(declare: Declarations, first_year: Ref, held: Array) -> WeakPrior:
    stock = declare.stock
    if held.any():
        ages = named("age", np.array(stock.ages)[held])
        declare.remarks.note(
            f"Nothing observes the cohorts at {ages} in {stock.years[0]}, so they get a weak prior."
        )
    return WeakPrior(first_year[held], declare.starting(first_year[held]))


MODEL_TYPE = ModelType(
    StateSpaceSettings,
    build,
    berg_nielsen_sets,
    catch_keys=("weights", "variances"),
    knows_fleets=True,
    other_data=("tags", "larvae", "variances"),
)
