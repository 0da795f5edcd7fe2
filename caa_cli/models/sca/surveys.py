"""Declares a survey: its selectivity, its samples and its catchability."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from caa_cli.arrays import Array, over
from caa_cli.engine.terms import ByRow
from caa_cli.engine.variables import Ref
from caa_cli.errors import nearest
from caa_cli.models.parameters.declarations import Declarations, SettingError
from caa_cli.models.parameters.owners import Owner
from caa_cli.models.parts.processes import Process
from caa_cli.models.parts.sampling import Sampling, require_tables_of
from caa_cli.models.sca.catch_fleets import SampledFleet
from caa_cli.models.sca.catchability import penalised_walk
from caa_cli.models.sca.compositions import CompositionFleet
from caa_cli.models.sca.equations import Selectivity, SurveyComposition
from caa_cli.models.sca.samples import Measured, samples_of
from caa_cli.models.sca.selectivity import (
    declare_as_borrowed,
    declare_selectivity,
    is_selected,
    starting_selectivity,
)
from caa_cli.models.sca.settings import SameAs, ScaSurveySettings
from caa_cli.stock.drawn_tables import with_observations
from caa_cli.stock.fleets import Survey
from caa_cli.stock.spans import ALL
from caa_cli.stock.stock import Stock
from caa_cli.stock.surveys import raised_index
from caa_cli.stock.survival import TINY
from caa_cli.stock.year import Year


def declare_survey(
    declare: Declarations,
    whole: Survey,
    settings: ScaSurveySettings,
    catches: Sequence[SampledFleet],
    years: range,
    rough: Year,
) -> tuple[CompositionFleet, tuple[Process, ...]]:
    stock = declare.stock
    survey = whole.over(years)
    owner = Owner.survey(survey.name)
    sampling = Sampling.of(survey, stock)
    ages = survey.ages
    if survey.totals:  # which are of selected fish, even without a composition
        ages = stock.ages[sampling.columns.start : sampling.columns.stop]
        sampling = replace(sampling, measures="numbers")
    else:
        require_tables_of(declare, whole)
    measured = _measured(survey, years, sampling)
    abundance = np.exp(sampling.log_abundance(rough))
    if isinstance(settings.selectivity, SameAs):
        lender = settings.selectivity.fleet
        selectivity = _of_fleet(owner, lender, catches, sampling if ages else None)
        declare_as_borrowed(declare, owner, lender, selectivity)
    else:
        selectivity = _own_selectivity(declare, owner, settings, survey, ages, measured, abundance)
    samples = samples_of(declare, owner, settings, measured, is_selected(selectivity, years))

    has_total = samples.total > 0
    seen = abundance * starting_selectivity(declare, selectivity) * samples.counting.in_total.rows
    selected = seen[has_total].sum()
    rough_q = samples.total[has_total].sum() / selected if selected > 0 else 1.0
    log_q = declare.parameter("catchability", f"catchability{owner.whose}", rough_q, owner=owner)
    step_sd = settings.catchability_step_sd
    by_year, processes = _stepping(declare, owner, log_q, years, has_total, step_sd)
    predictor = SurveyComposition(selectivity, samples.counting, sampling, by_year)
    stored_in = partial(_stored, survey.name)
    fleet = CompositionFleet(survey.name, years, ages, samples, predictor, selectivity, stored_in)
    return fleet, processes


def _measured(survey: Survey, years: range, sampling: Sampling) -> Measured:
    totals = survey.totals
    if totals is None:
        return Measured(survey.index, survey.weights, np.ones(1, dtype=bool))
    shape = (len(years), len(sampling.columns))
    weight = totals.fish_weight.over(years)[:, sampling.columns] if totals.fish_weight else None
    return Measured(
        numbers=survey.index if survey.ages else np.full(shape, np.nan),
        weights=survey.weights,
        is_covered=np.ones(shape, dtype=bool),
        total=totals.values[:, 0],
        in_total=weight if totals.total_in == "weight" else None,
        in_shares=weight if totals.index_in == "weight" else None,
    )


def _of_fleet(
    owner: Owner, name: str, catches: Sequence[SampledFleet], sampling: Sampling | None
) -> Selectivity:
    by_name = {fleet.name: fleet.selectivity for fleet in catches}
    key = (*owner.key, "selectivity")
    if name not in by_name:
        hint = nearest(name, by_name)
        raise SettingError.at(key, f'is that of "{name}", which is no catch fleet. {hint}')
    if sampling is None:
        raise SettingError.at(key, "has no ages to apply to. Give the index as the survey's total.")
    return replace(by_name[name], columns=sampling.columns)


def _own_selectivity(
    declare: Declarations,
    owner: Owner,
    settings: ScaSurveySettings,
    survey: Survey,
    ages: range | None,
    measured: Measured,
    abundance: Array,
) -> Selectivity:
    stock = declare.stock
    years = range(stock.years.start, stock.years.start + len(abundance))
    if survey.ages:
        has_fish = survey.index > 0
        seen = abundance * np.isfinite(survey.index)
        floor = 1e-4 * np.nan_to_num(survey.index).max()
        never_zero_index = np.nansum(survey.index, axis=0) + floor + TINY
        pattern = never_zero_index / np.maximum(seen.sum(axis=0), 1e-6 * seen.max() + 1e-30)
    else:
        has_fish = np.ones(measured.numbers.shape, dtype=bool)
        pattern = np.ones(measured.numbers.shape[-1])
        if settings.selectivity == "groups":  # without a composition, nothing tells the ages apart
            settings = settings.model_copy(update={"selectivity_groups": ALL})
    is_logistic = settings.selectivity in ("logistic", "double-logistic", "peaked-double-logistic")
    if not (ages and survey.totals and is_logistic):
        own_ages = ages or stock.ages[:1]
        return declare_selectivity(declare, owner, settings, own_ages, years, has_fish, pattern)
    # Such a curve has its peak among all the stock's ages, as in ASAP.
    of_stock = np.interp(stock.ages, ages, pattern)
    curve = declare_selectivity(declare, owner, settings, stock.ages, years, has_fish, of_stock)
    return replace(curve, columns=range(len(stock.ages))[stock.columns_of(ages)])


def _stepping(
    declare: Declarations,
    owner: Owner,
    log_q: Ref,
    years: range,
    has_total: Array,
    sd: float | None,
) -> tuple[Ref | ByRow, tuple[Process, ...]]:
    """Returns log q: as it is, or with a penalised step to each later year that has a total."""
    if not sd:
        return log_q, ()
    observed = np.array(years)[has_total].tolist()
    start = np.exp(declare.starting(log_q))
    by_year = [log_q]
    for year in observed[1:]:
        description = f"catchability{owner.whose} in {year}"
        parameter = declare.parameter(f"catchability.{year}", description, start, owner=owner)
        by_year.append(declare.belongs_to_year(parameter, year))
    levels = Ref.stack(by_year)
    description = "sd of the steps in log q"
    walk = penalised_walk(declare, owner, "catchability_step_sd", description, levels, sd)
    latest = np.maximum(has_total.cumsum() - 1, 0)
    return ByRow(levels[latest, None]), (walk,)


def _stored(name: str, stock: Stock, drawn: Array, drawn_totals: Array) -> Stock:
    survey = next(survey for survey in stock.surveys if survey.name == name)
    if survey.totals is None:
        return with_observations(stock, name, survey.ages, drawn)
    drawn_totals = over(drawn_totals, stock.years)
    values = np.where(np.isnan(drawn_totals), survey.totals.values, drawn_totals)
    totals = replace(survey.totals, values=values)
    index = totals.values
    if survey.ages:
        index = raised_index(over(drawn, stock.years), totals, stock.years, survey.ages)
    own = replace(survey, index=index, totals=totals)
    surveys = tuple(own if other.name == name else other for other in stock.surveys)
    return replace(stock, surveys=surveys)
