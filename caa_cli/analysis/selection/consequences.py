"""Adds to a ranking what the choice means: the models' advice, their skill and their average."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from caa_cli.analysis.advice.advising import Groundwork, advised_catches
from caa_cli.analysis.assessment.compare_settings import CompareSettings
from caa_cli.analysis.assessment.stock_file import Assessment
from caa_cli.analysis.projection.forecast_years import ForecastYears
from caa_cli.analysis.refitting.workers import Workers
from caa_cli.analysis.selection import averaging, prediction_skill
from caa_cli.analysis.selection.comparison import Comparison, Pair, rank_models
from caa_cli.arrays import Array, TableRow, rows_of, table_of
from caa_cli.errors import CaaError, listed
from caa_cli.models.fitting.fit import Fit
from caa_cli.stock.validation import with_options


def compare_models(
    assessment: Assessment,
    workers: Workers,
    set_name: str | None = None,
    base: str | None = None,
    tests: Sequence[Pair] = (),
    hindcast: bool | None = None,
) -> Comparison:
    """Compares the stock file's models or, with `set_name`, a paper's set."""
    settings = with_options(assessment.settings.compare, hindcast=hindcast)
    if set_name:  # whose models the stock file's weights do not name
        settings = with_options(settings, weights={})
    ranking = rank_models(assessment, workers, set_name, base, tests)
    return with_consequences(ranking, assessment, settings, workers)


def with_consequences(
    comparison: Comparison,
    assessment: Assessment,
    settings: CompareSettings,
    workers: Workers,
    done: Mapping[str, Groundwork] | None = None,
) -> Comparison:
    """`done` holds, by model, what a forecast has worked out already."""
    rows = rows_of(comparison.tables["models"])
    advised, notices = _advice_of_each(comparison, assessment, workers, done or {})
    for row in rows:
        draws = advised.get(row["model"])
        row[averaging.ADVICE] = None if draws is None else float(np.median(draws))

    if settings.hindcast:
        skills, unranked = _skills(comparison, assessment, workers)
        rows = [row | prediction_skill.ranking_cells(skills, row["model"]) for row in rows]
        notices += unranked

    last_year = comparison.stock.last_catch_year
    advice_year = ForecastYears.after(last_year, assessment.settings.forecast).advice
    fits = {fit.name: fit for fit in comparison.fits if fit.converged and fit.population}
    averages = []
    for mixture in _mixtures(rows, fits, settings.weights):
        weights = np.array(list(mixture.weights.values()))
        members = [fits[name] for name in mixture.weights]
        by_year = averaging.average_rows(members, weights, advised, advice_year)
        averages += [{"group": mixture.group, **row} for row in by_year]
    if lacking := [
        name for name, weight in settings.weights.items() if weight and name not in fits
    ]:
        notices.append(
            f"There is no average, since compare.weights names {listed(lacking)}, "
            "with no converged fit of a population."
        )
    tables = {"models": table_of(rows), "average": table_of(averages, averaging.COLUMNS)}
    return replace(
        comparison,
        tables={**comparison.tables, **tables},
        facts={"advice_year": advice_year},
        settings={**comparison.settings, "compare": settings.model_dump(mode="json")},
        notices=[*comparison.notices, *notices],
    )


def _advice_of_each(
    comparison: Comparison, assessment: Assessment, workers: Workers, done: Mapping[str, Groundwork]
) -> tuple[dict[str, Array], list[str]]:
    """Returns the draws of each model's advised catch, with notices of those that have none."""
    advised = {}
    names_by_problem: dict[str, list[str]] = {}
    for fit in (fit for fit in comparison.fits if fit.converged):
        model = comparison.models[fit.name]
        try:
            draws = advised_catches(assessment, model, fit, workers, done.get(fit.name))
        except CaaError as error:
            names_by_problem.setdefault(error.problems[0], []).append(fit.name)
            continue
        if len(draws):
            advised[fit.name] = draws
    notices = [f"No advice from {listed(own)}. {why}" for why, own in names_by_problem.items()]
    return advised, notices


def _skills(
    comparison: Comparison, assessment: Assessment, workers: Workers
) -> tuple[dict[str, TableRow], list[str]]:
    hindcast = partial(prediction_skill.hindcast_surveys, settings=assessment.settings)
    tasks = {
        fit.name: partial(hindcast, comparison.models[fit.name], fit) for fit in comparison.fits
    }
    found = dict(zip(tasks, workers.map(list(tasks.values()), "Hindcasting"), strict=True))
    skills = prediction_skill.skills_of({name: targets for name, (targets, _) in found.items()})
    return skills, prediction_skill.unranked_notices(found, skills)


@dataclass(frozen=True)
class _Mixture:
    group: int | None  # None for the user's own weights, which may cross groups
    weights: Mapping[str, float]


def _mixtures(
    rows: list[TableRow], fits: Mapping[str, Fit], own_weights: Mapping[str, float]
) -> Iterator[_Mixture]:
    if weights := {name: weight for name, weight in own_weights.items() if weight}:
        if weights.keys() <= fits.keys():
            yield _Mixture(None, weights)
        return
    by_group: dict[int, dict[str, float]] = {}
    for row in rows:
        if row["model"] in fits and row["aicc_weight"]:
            by_group.setdefault(row["group"], {})[row["model"]] = row["aicc_weight"]
    yield from (_Mixture(group, weights) for group, weights in by_group.items())
