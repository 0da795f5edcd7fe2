"""Builds a VPA tuned to surveys: the catch is exact, and only the surveys have a likelihood."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial

import numpy as np

from caa_cli.arrays import Array
from caa_cli.engine.terms import resolve
from caa_cli.engine.variables import Ref
from caa_cli.errors import spans
from caa_cli.formats.grid import named_years
from caa_cli.models.fitting.model_type import ModelSets, ModelType
from caa_cli.models.fitting.population import Population
from caa_cli.models.fitting.population_model import PopulationModel
from caa_cli.models.parameters.declarations import Declarations
from caa_cli.models.parts.biology import known_biology, require
from caa_cli.models.parts.correlation_sets import correlation_set
from caa_cli.models.parts.coverage import last_survey_year, seen_cells
from caa_cli.models.parts.rough_population import rough_population
from caa_cli.models.vpa.equations import Cohorts, LeadingIndices, MeanF, OldestAgeRule
from caa_cli.models.vpa.oldest_age import declare_ratios, followed_ages
from caa_cli.models.vpa.results import vpa_results
from caa_cli.models.vpa.settings import VpaSettings
from caa_cli.models.vpa.surveys import leading_indices, tuning_fleet, warn_of_confounding
from caa_cli.models.vpa.survivors import (
    Sightings,
    catch_without_harmful_zeros,
    declare_closed_years,
    declare_survivors,
    fully_recruited_ages,
    survivor_ages,
    true_ages_of,
)
from caa_cli.stock.stock import Stock

SCALE_REMEDY = (
    "A VPA needs much of each cohort to be caught: check M, add ages or years, "
    "or use type: state-space"
)


def build(stock: Stock, settings: VpaSettings) -> PopulationModel:
    declare = Declarations(stock, settings)
    years = range(stock.years.start, stock.last_catch_year + 2)
    true_ages = true_ages_of(stock)
    require(declare, ["natural_mortality"], "for a VPA", years)
    _check_data(declare)
    last_survey_year(declare, "A VPA")
    followed = followed_ages(declare, settings.oldest_age_f, true_ages)

    biology = known_biology(stock, years)
    rough = rough_population(stock, biology)
    fleets = tuple(tuning_fleet(declare, survey, settings, rough) for survey in stock.surveys)
    sightings = Sightings(stock, seen_cells(fleets, stock, years)[:, : len(true_ages)])
    fully_recruited = fully_recruited_ages(settings, followed, true_ages)
    survivors = survivor_ages(declare, settings, fully_recruited, sightings)
    declare.stop_if_faults()

    catch = catch_without_harmful_zeros(declare, settings, survivors, followed)
    is_oldest_given = true_ages[-1] in (*survivors, *settings.partial_recruitment)
    rule_years = stock.catch_years[:-1] if is_oldest_given else stock.catch_years
    open_years = set(rule_years) - set(stock.closed_years)
    informed = {year for year in open_years if sightings.include(year, true_ages[-1])}
    ratios = declare_ratios(declare, settings.oldest_age_f.ratio, rule_years, informed)
    if isinstance(ratios.logs, Ref):
        warn_of_confounding(declare, fleets)
    partial_recruitment = dict(sorted(settings.partial_recruitment.items()))

    def mean_f(weights: Mapping[int, float], is_heinckes: bool = False) -> MeanF:
        return MeanF(tuple(map(stock.ages.index, weights)), tuple(weights.values()), is_heinckes)

    oldest_age = OldestAgeRule(
        followed=mean_f(followed, settings.oldest_age_f.method == "heincke"),
        log_ratios=ratios.logs,
        ratio_of_year=ratios.of_years(stock.catch_years),
    )
    cohorts = Cohorts(
        catch=catch,
        biology=biology,
        exact=settings.catch_equation == "exact",
        plus_group_method=settings.plus_group_method if stock.plus_group else None,
        survivor_columns=tuple(map(stock.ages.index, survivors)),
        log_survivors=declare_survivors(declare, survivors, catch[-1], rough),
        partly_recruited_columns=tuple(map(stock.ages.index, partial_recruitment)),
        partial_recruitment=np.array(list(partial_recruitment.values())),
        fully_recruited=mean_f(fully_recruited),
        oldest_age=oldest_age,
        closed=declare_closed_years(declare, rule_years, sightings, rough),
        leading=leading_indices(stock, fleets),
    )
    method = (cohorts.exact, cohorts.plus_group_method)
    last_year = (survivors, tuple(partial_recruitment.items()), tuple(fully_recruited))
    rule = (tuple(followed.items()), settings.oldest_age_f.method)
    return PopulationModel(
        stock=stock,
        years=years,
        unknowns=declare.finished(),
        dynamics=cohorts,
        fleets=fleets,
        likelihood_of="the surveys, given an exact catch",
        structure=(method, last_year, rule),
        takes_catch_as_exact=True,
        scale_remedy=SCALE_REMEDY,
        completed=partial(_completed, cohorts.leading),
        own_results=partial(vpa_results, fleets, ratios, settings),
    )


def _check_data(declare: Declarations) -> None:
    stock = declare.stock
    if not stock.surveys:
        remedy = "Without one, use type: separable, or sca with effort."
        declare.fault((), f"is a VPA, which needs a survey. {remedy}")
    if len(true_ages_of(stock)) < 2:
        declare.fault((), "is a VPA, which needs two ages below the plus group.")
    gaps = np.isnan(stock.catch[: len(stock.catch_years)]).any(axis=1)
    if gaps.any():
        years = named_years(stock.catch_years, np.asarray(gaps))
        declare.fault(
            (),
            "is a VPA, which needs every year's catch at every age, but there are gaps in "
            f"{years}. The types state-space, sca, separable and multiplicative cope with that. "
            "Or cut the years.",
        )
    declare.stop_if_faults()


def _completed(leading: LeadingIndices | None, population: Population, values: Array) -> Population:
    """Adds what is known of the last year class, which no catch has seen but a survey may have."""
    stock = population.stock
    recruit_variance = np.zeros(len(population.years))
    recruit_variance[-1] = 1 / resolve(leading, values).precisions().sum() if leading else np.nan
    return replace(
        population,
        unseen_recruits=() if leading else (population.years[-1],),
        recruit_variance=recruit_variance,
        last_f_year=stock.last_catch_year,
    )


def _ready_made_sets(stock: Stock, settings: VpaSettings) -> ModelSets:
    """Returns the sets of correlations, and of rules for the oldest age.

    The rules are the paper's Table 2: for an oldest age of 12, they follow ages 7-9, 9-11 and 11.
    """
    below_oldest = true_ages_of(stock)[-1] - 1
    needs_survivors = settings.partial_recruitment if settings.fully_recruited_ages is None else ()
    youngest = max([stock.ages[0], *(age + 1 for age in needs_survivors if age < below_oldest)])
    rules = {}
    for first, last in ((4, 2), (2, 0), (0, 0)):
        if ages := spans(range(max(below_oldest - first, youngest), below_oldest - last + 1)):
            for ending, ratio in (("", 1), ("-free-ratio", "constant")):
                rule = {"ages": ages, "weights": None, "ratio": ratio}
                rules[f"ages-{ages}{ending}"] = {"oldest_age_f": rule}
    return {"correlation": correlation_set(stock, with_catch=False), "oldest-age-f": rules}


MODEL_TYPE = ModelType(
    VpaSettings,
    build,
    _ready_made_sets,
    catch_keys=(),
    other_data=("variances",),
    title="virtual population analysis",
    paper="Myers and Cadigan (1995)",
)
