"""Builds a statistical catch-at-age model for a stock."""

from collections.abc import Hashable
from dataclasses import replace
from functools import partial

import numpy as np

from caa_cli.arrays import Array, over
from caa_cli.engine.scales import Log
from caa_cli.engine.terms import resolve
from caa_cli.engine.variables import NOTHING, Ref
from caa_cli.errors import named
from caa_cli.models.fitting.model_type import ModelSets, ModelType
from caa_cli.models.fitting.population import Population
from caa_cli.models.fitting.population_model import PopulationModel
from caa_cli.models.parameters.declarations import Declarations
from caa_cli.models.parameters.owners import THE_CATCH, Owner
from caa_cli.models.parts.biology import known_biology, require
from caa_cli.models.parts.coverage import UnseenCohorts, last_survey_year
from caa_cli.models.parts.rough_population import rough_population
from caa_cli.models.parts.sampling import Sampling, require_tables_of
from caa_cli.models.sca.catchability import DEFAULT_SD, declare_catchability
from caa_cli.models.sca.compositions import CompositionFleet, samples_of
from caa_cli.models.sca.equations import (
    CatchComposition,
    Cohorts,
    LogisticSelectivity,
    Selectivity,
    SurveyComposition,
)
from caa_cli.models.sca.results import sca_results
from caa_cli.models.sca.selectivity import declare_selectivity
from caa_cli.models.sca.settings import FleetSettings, ScaSettings
from caa_cli.stock.fleets import Survey
from caa_cli.stock.stock import Stock
from caa_cli.stock.year import Year

PENALISED = (
    "A fixed catchability.sd is a penalty, not a likelihood. "
    "For an AICc, integrate the deviations out with catchability: {sd: estimate}."
)
COHORT_RANGE = (
    1e5  # how many times the usual numbers at its age a cohort may be, or how small a part
)


def build(stock: Stock, settings: ScaSettings) -> PopulationModel:
    declare = Declarations(stock, settings)
    years = range(stock.years.start, last_survey_year(declare, "An sca model") + 1)
    require(declare, ["natural_mortality"], "for an sca model", years)
    if not (stock.catch > 0).any():
        declare.fault((), "needs a catch at age above zero.")
    declare.stop_if_faults()

    biology = known_biology(stock, years)
    rough = rough_population(stock, biology)
    fishery = _fishery(declare, settings.catch, years, rough)
    surveys = [
        _survey(declare, survey.over(years), settings.survey(survey.name), years, rough)
        for survey in stock.surveys
    ]
    fleets = (fishery, *surveys)

    catch_rows = slice(len(stock.catch_years))
    rough_selected = rough.n * _starting(declare, fishery.predictor.selectivity)
    rough_intensity = (rough.f * rough.n).sum(axis=1) / rough_selected.sum(axis=1)
    has_catch = fishery.samples.total > 0
    catchability = declare_catchability(
        declare, settings.catchability, rough_intensity[catch_rows], has_catch[catch_rows]
    )
    unseen = UnseenCohorts.among(fleets, stock, years)
    cohorts = Cohorts(
        log_recruits=_recruits(declare, years, unseen.recruits, rough),
        log_first_year=_first_year(declare, unseen.first_year, rough),
        unseen_recruits=tuple(unseen.recruits.tolist()),
        intensity=catchability.intensity,
        selectivity=fishery.predictor.selectivity,
        biology=biology,
        plus_group=stock.plus_group,
    )
    is_free = catchability.model == "free"
    return PopulationModel(
        stock=stock,
        years=years,
        unknowns=declare.finished(),
        dynamics=cohorts,
        fleets=fleets,
        processes=catchability.processes,
        likelihood_of="totals and age compositions",
        structure=(tuple(map(_structure_of, fleets)), is_free),
        why_no_aicc=PENALISED if catchability.is_penalised else None,
        scale_remedy=(
            "Falling selectivity can stand in for mortality, so let the older ages share one, "
            "or make it logistic"
        ),
        completed=_completed,
        own_results=partial(sca_results, cohorts, fleets, is_free),
    )


def _starting(declare: Declarations, selectivity: Selectivity) -> Array:
    return np.asarray(resolve(selectivity, np.array(declare.variables.start)).at_age())


def _structure_of(fleet: CompositionFleet) -> Hashable:
    curve = fleet.predictor.selectivity
    limbs = 1 + bool(curve.falling) if isinstance(curve, LogisticSelectivity) else 0
    return limbs, fleet.samples.precision.tobytes()


def _fishery(
    declare: Declarations, settings: FleetSettings, years: range, rough: Year
) -> CompositionFleet:
    stock = declare.stock
    is_caught = np.asarray((stock.catch > 0).any(axis=0))
    pattern = np.exp(np.log(rough.f).mean(axis=0))
    selectivity = declare_selectivity(declare, THE_CATCH, settings, stock.ages, is_caught, pattern)
    catch = stock.fishery.over(years)
    weights = catch.observation_weights * selectivity.is_caught
    samples = samples_of(
        declare, THE_CATCH, settings, catch.numbers, weights, over(stock.yearly("total"), years)
    )
    predictor = CatchComposition(selectivity, samples.is_counted(selectivity))
    return CompositionFleet(catch.name, years, stock.ages, samples, predictor)


def _survey(
    declare: Declarations, survey: Survey, settings: FleetSettings, years: range, rough: Year
) -> CompositionFleet:
    stock = declare.stock
    owner = Owner.survey(survey.name)
    whole = next(other for other in stock.surveys if other.name == survey.name)
    require_tables_of(declare, whole)
    sampling = Sampling.of(survey, stock)
    abundance = np.exp(sampling.log_abundance(rough)) * np.isfinite(survey.index)

    is_caught = np.asarray((survey.index > 0).any(axis=0)) | (survey.ages is None)
    never_zero_index = np.nansum(survey.index, axis=0) + 1e-4 * np.nanmax(whole.index)
    pattern = never_zero_index / np.maximum(abundance.sum(axis=0), 1e-6 * abundance.max() + 1e-30)
    selectivity = declare_selectivity(
        declare, owner, settings, survey.ages or stock.ages[:1], is_caught, pattern
    )
    samples = samples_of(
        declare, owner, settings, survey.index, survey.weights * selectivity.is_caught
    )

    selected = (abundance * _starting(declare, selectivity)).sum()
    rough_q = np.nansum(survey.index) / selected if selected > 0 else 1.0
    log_q = declare.parameter("catchability", f"catchability{owner.whose}", rough_q, owner=owner)
    predictor = SurveyComposition(selectivity, samples.is_counted(selectivity), sampling, log_q)
    return CompositionFleet(survey.name, years, survey.ages, samples, predictor)


def _cohort(
    declare: Declarations, name: str, description: str, rough_at_age: Array, row: int
) -> Ref:
    usual = float(np.exp(rough_at_age.mean()))
    scale = Log(usual / COHORT_RANGE, usual * COHORT_RANGE)
    return declare.parameter(
        name, description, np.exp(rough_at_age[row]), scale, "Add a survey or more years, or fix it"
    )


def _recruits(declare: Declarations, years: range, is_unseen: Array, rough: Year) -> Ref:
    if is_unseen.all():
        declare.fault(
            (), "needs age compositions, but has none. Check the catch table and sample_size."
        )
    elif unseen := [
        year for year in np.array(years)[is_unseen] if year <= declare.stock.last_catch_year
    ]:
        declare.remarks.note(
            f"No fleet has seen the recruits of {named('year', unseen)}. "
            "Their geometric mean is assumed."
        )
    return Ref.stack(
        [
            NOTHING
            if is_unseen[row]
            else _cohort(
                declare, f"recruitment.{year}", f"recruitment in {year}", rough.log_n[:, 0], row
            )
            for row, year in enumerate(years)
        ]
    )


def _first_year(declare: Declarations, is_unseen: Array, rough: Year) -> Ref:
    stock = declare.stock
    year = stock.years[0]
    parameters = []
    for column, age in enumerate(stock.ages[1:], 1):
        parameters.append(
            _cohort(
                declare,
                f"first_year.{age}",
                f"number at age {age} in {year}",
                rough.log_n[:, column],
                0,
            )
        )
        if is_unseen[column]:
            declare.hold(parameters[-1])
    if is_unseen[1:].any():
        ages = named("age", np.array(stock.ages[1:])[is_unseen[1:]])
        declare.remarks.note(
            f"No fleet has seen the cohorts at {ages} in {year}. "
            "They are held at a cohort analysis's numbers."
        )
    return Ref.stack(parameters)


def _completed(population: Population, values: Array) -> Population:
    """Unseen recruits vary as the others do. After the last catch, the model has none."""
    years = np.array(population.years)
    last_catch_year = population.stock.last_catch_year
    is_unseen = np.isin(years, population.unseen_recruits)
    variance = is_unseen * population.estimate.log_n[~is_unseen, 0].var()
    variance[is_unseen & (years > last_catch_year)] = np.nan
    return replace(population, recruit_variance=variance, last_f_year=last_catch_year)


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
    ScaSettings, build, _ready_made_sets, catch_keys=("effort", "total", "weights")
)
