"""Builds the state-space model for a stock."""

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
from caa_cli.models.parameters.declarations import Declarations
from caa_cli.models.parameters.owners import THE_CATCH, THE_MODEL
from caa_cli.models.parameters.sharing import ByAgeGroup
from caa_cli.models.parts.biology import known_biology, require
from caa_cli.models.parts.correlation_sets import berg_nielsen_sets
from caa_cli.models.parts.coverage import UnseenCohorts
from caa_cli.models.parts.lognormal_fleets import (
    CatchPredictor,
    LognormalFleet,
    catch_fleet,
    survey_fleet,
)
from caa_cli.models.parts.observed_fleet import ObservedFleet
from caa_cli.models.parts.processes import WeakPrior
from caa_cli.models.parts.recruitment import declare_curve, parent_rows
from caa_cli.models.parts.rough_population import rough_population
from caa_cli.models.state_space.equations import States
from caa_cli.models.state_space.fishing import f_states, f_step_covariance, fished_ages
from caa_cli.models.state_space.settings import CatchSettings, StateSpaceSettings
from caa_cli.models.state_space.transitions import Transitions
from caa_cli.stock.spans import OPEN, Groups, Span, members
from caa_cli.stock.stock import Stock


def build(stock: Stock, settings: StateSpaceSettings, weak_priors: bool = False) -> PopulationModel:
    """With `weak_priors`, every first-year cohort that nothing observes gets one."""
    declare = Declarations(stock)
    require(declare, ["natural_mortality"], "for a state-space model")
    if len(stock.catch_years) < 3:
        declare.fault((), f"needs three years of catch or more, but has {len(stock.catch_years)}.")
    fished = fished_ages(declare, settings.fishing_mortality)
    declare.stop_if_faults()

    biology = known_biology(stock, stock.years)
    rough = rough_population(stock, biology)
    log_n = declare.variables.states("log_n", rough.log_n, stock.years, stock.ages)
    fishing = f_states(declare, fished, rough.f)
    f_steps = f_step_covariance(declare, settings.fishing_mortality, fished)
    process_sd = _process_sd(declare, settings)
    states = States(
        log_n=ByRow(log_n),
        fleets=(fishing,),
        is_open=ByRow(1.0 * stock.is_open(stock.years)[:, None]),
        biology=by_row(biology),
        curve=declare_curve(declare, settings.recruitment, rough),
        plus_group=stock.plus_group,
    )
    transitions = Transitions(states, parent_rows(stock), process_sd, (f_steps,))

    surveys = [
        survey_fleet(declare, survey, settings.survey(survey.name), rough)
        for survey in stock.surveys
    ]
    fleets: tuple[ObservedFleet[Any], ...] = (
        _catch(declare, settings.catch, fished.ages),
        *surveys,
    )

    unseen = UnseenCohorts.among(fleets, stock, stock.years).first_year
    unseen[0] &= settings.recruitment != "random-walk"  # which ties the first recruits to the next
    # A plus group may tell enough of the cohorts that join it.
    held = unseen & (weak_priors or not stock.plus_group)
    weak_prior = _weak_prior(declare, log_n[0], held)

    def completed(population: Population, values: Array) -> Population:
        is_scaled = bool(members(settings.catch.scaled_years, stock.catch_years))
        return replace(population, noise=transitions.noise(values), catch_is_scaled=is_scaled)

    return PopulationModel(
        stock=stock,
        years=stock.years,
        unknowns=declare.finished(settings),
        dynamics=states,
        year_by_year=True,
        fleets=fleets,
        processes=(transitions, weak_prior),
        likelihood_of="the catch and surveys at age",
        structure=(fishing.group_of_age, settings.recruitment, weak_priors),
        flat_states=Ref.of(np.concatenate([log_n.index[0, ~held], fishing.log_f.rows.index[0]])),
        completed=completed,
        with_weak_priors=partial(build, stock, settings, weak_priors=True)
        if (unseen & ~held).any()
        else None,
    )


def _process_sd(declare: Declarations, settings: StateSpaceSettings) -> Ref:
    ages = declare.stock.ages
    youngest_and_others = Groups(
        None, ((Span(ages[0], ages[0]), None), (Span(ages[1], OPEN), None))
    )
    start = np.array([0.6, *[0.2] * (len(ages) - 1)])
    sd = ByAgeGroup("process_sd", "process sd of log N", THE_MODEL, ("process_sd_groups",), SD)
    return sd.declared(declare, settings.process_sd_groups or youngest_and_others, ages, start)


def _catch(
    declare: Declarations, settings: CatchSettings, fished: range
) -> LognormalFleet[CatchPredictor]:
    stock = declare.stock
    fleet = catch_fleet(declare, settings, fished)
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
    return replace(
        fleet, predictor=replace(fleet.predictor, log_multiplier=ByRow(by_year[:, None]))
    )


def _weak_prior(declare: Declarations, first_year: Ref, held: Array) -> WeakPrior:
    stock = declare.stock
    if held.any():
        ages = named("age", np.array(stock.ages)[held])
        declare.remarks.note(
            f"Nothing observes the cohorts at {ages} in {stock.years[0]}, so they get a weak prior."
        )
    return WeakPrior(first_year[held], declare.starting(first_year[held]))


MODEL_TYPE = ModelType(StateSpaceSettings, build, berg_nielsen_sets)
