"""How well each peel predicts the next year's catch and surveys."""

from collections.abc import Iterator, Mapping, Sequence
from functools import partial

import numpy as np

from caa_cli.analysis.assessment.forecast_settings import ForecastSettings
from caa_cli.analysis.diagnostics.doubt import Doubt
from caa_cli.analysis.diagnostics.finding import Finding
from caa_cli.analysis.diagnostics.peels import Peels, converged
from caa_cli.analysis.diagnostics.targets import PredictedYear, predicted_year
from caa_cli.analysis.refitting.attempts import Failure, trouble
from caa_cli.analysis.refitting.workers import Workers
from caa_cli.arrays import TableRow, table_of
from caa_cli.errors import counted, listed, named
from caa_cli.models.fitting.fit import Fit
from caa_cli.models.fitting.named_model import NamedModel

# Carvalho et al. (2021): a series that hardly moves would else make any model look bad.
SMALLEST_NAIVE_ERROR = 0.1
_VALUES = ("observed", "predicted", "predicted_low", "predicted_high", "naive")
_COLUMNS = ("peel", "fleet", "year", "age", *_VALUES)
_SKILL_COLUMNS = ("fleet", "targets", "rmse", "bias", "mase", "coverage")


def hindcast(
    model: NamedModel, fit: Fit, peels: Peels, forecast: ForecastSettings, workers: Workers
) -> Finding:
    usable = converged(peels)
    tasks = [partial(predicted_year, model, fit.stock, *own, forecast) for own in usable.items()]
    outcomes = dict(zip(usable, workers.map(tasks, "Predicting"), strict=True))
    years = {number: own for number, own in outcomes.items() if isinstance(own, PredictedYear)}
    lost = {number: trouble(own) for number, own in peels.items() if number not in usable}
    lost |= {number: own.reason for number, own in outcomes.items() if isinstance(own, Failure)}

    targets = [row for year in years.values() for row in year.targets]
    by_fleet: dict[str, list[TableRow]] = {}
    for row in targets:
        by_fleet.setdefault(row["fleet"], []).append(row)
    skills = [{"fleet": fleet, **skill_of(rows)} for fleet, rows in by_fleet.items()]
    scores = [{"peel": number, "score": year.score} for number, year in years.items()]
    tables = {
        "hindcast": table_of(targets, _COLUMNS),
        "hindcast_skill": table_of(skills, _SKILL_COLUMNS),
        "hindcast_scores": table_of(scores, ("peel", "score")),
    }
    if not targets:
        why = f"Peel {min(lost)}: {lost[min(lost)]}" if lost else "No later year can be predicted."
        return Finding("Nothing was predicted.", tables, [Doubt(f"There is no hindcast. {why}")])
    doubts = [*_worse_than_naive(skills), *_lost_peels(lost)]
    return Finding(_summary(skills, years), tables, doubts)


def skill_of(targets: Sequence[TableRow]) -> TableRow:
    """Measures the errors of the logs. A positive bias is a prediction that is too high."""
    observed, predicted, low, high, naive = np.log(
        [[row[name] for row in targets] for name in _VALUES]
    )
    errors = predicted - observed
    naive_error = max(np.abs(naive - observed).mean(), SMALLEST_NAIVE_ERROR)
    return {
        "targets": len(targets),
        "rmse": float(np.sqrt((errors**2).mean())),
        "bias": float(errors.mean()),
        "mase": float(np.abs(errors).mean() / naive_error),
        "coverage": float(((low <= observed) & (observed <= high)).mean()),
    }


def _summary(skills: Sequence[TableRow], years: Mapping[int, PredictedYear]) -> str:
    mases = listed(f"{row['mase']:.2f} for {row['fleet']}" for row in skills)
    summary = (
        f"Over {counted(len(years), 'year')}, the error against a naive forecast's is {mases}."
    )
    if unpredicted := sum(year.unpredicted for year in years.values()):
        summary += f" The model has no prediction for {counted(unpredicted, 'observation')}."
    return summary


def _worse_than_naive(skills: Sequence[TableRow]) -> Iterator[Doubt]:
    mases = {row["fleet"]: round(row["mase"], 2) for row in skills}  # as they are shown
    if worse := [f'"{fleet}" (MASE {mase:.2f})' for fleet, mase in mases.items() if mase > 1]:
        yield Doubt(f'A year ahead, the model predicts {listed(worse)} worse than "as last year".')


def _lost_peels(lost: Mapping[int, str]) -> Iterator[Doubt]:
    if lost:
        which = f"Peel {min(lost)}: " if len(lost) > 1 else ""
        yield Doubt(f"The hindcast leaves out {named('peel', lost)}. {which}{lost[min(lost)]}")
