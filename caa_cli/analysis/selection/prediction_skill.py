"""Ranks models of any type together, by how they predict the same survey observations.

The catch is left out, since it follows the TAC more than the stock.
"""

from collections.abc import Mapping

from caa_cli.analysis.assessment.stock_file import StockFile
from caa_cli.analysis.diagnostics.diagnosis import Examiner
from caa_cli.analysis.diagnostics.hindcast import skill_of
from caa_cli.analysis.refitting.workers import Workers
from caa_cli.arrays import Table, TableRow, rows_of
from caa_cli.errors import listed
from caa_cli.models.fitting.fit import Fit
from caa_cli.models.fitting.named_model import NamedModel

Targets = dict[tuple[str, int, int | None], TableRow]  # by fleet, year and age


def split_targets(hindcast: Table, fit: Fit) -> tuple[Targets, Targets]:
    """Returns what a hindcast predicts of the surveys, and of the catch."""
    surveys = {survey.name for survey in fit.stock.surveys}
    of_surveys: Targets = {}
    of_catch: Targets = {}
    for row in rows_of(hindcast):
        own = of_surveys if row["fleet"] in surveys else of_catch
        own[row["fleet"], row["year"], row["age"]] = row
    return of_surveys, of_catch


def hindcast_surveys(model: NamedModel, fit: Fit, settings: StockFile) -> tuple[Targets, str]:
    """Returns a model's predictions of the surveys, or else the reason why it has none."""
    if not fit.converged:
        return {}, "It did not converge."
    if not fit.stock.surveys:
        return {}, "It uses no survey."
    examiner = Examiner(model, fit, settings.diagnostics, settings.forecast, Workers(1))
    found = examiner.finding("hindcast")
    of_surveys, of_catch = split_targets(found.tables.get("hindcast", {}), fit)
    if of_catch:
        return of_surveys, "It predicts no survey observation."
    return of_surveys, found.warnings[0] if found.warnings else found.summary


def skills_of(by_model: Mapping[str, Targets]) -> dict[str, TableRow]:
    """Measures each model that predicts anything, on the targets that all of those predict."""
    predicting = {name: targets for name, targets in by_model.items() if targets}
    first = next(iter(predicting.values()), {})
    common = [key for key in first if all(key in targets for targets in predicting.values())]
    if not common:
        return {}
    return {name: skill_of([own[key] for key in common]) for name, own in predicting.items()}


def ranking_cells(skills: Mapping[str, TableRow], name: str) -> TableRow:
    skill = skills.get(name, {})
    cells = {f"survey_{measure}": skill.get(measure) for measure in ("targets", "rmse", "mase")}
    rank = 1 + sum(own["rmse"] < skill["rmse"] for own in skills.values()) if skill else None
    return cells | {"hindcast_rank": rank}


def unranked_notices(
    by_model: Mapping[str, tuple[Targets, str]], skills: Mapping[str, TableRow]
) -> list[str]:
    names_by_reason: dict[str, list[str]] = {}
    for name, (targets, why) in by_model.items():
        if name not in skills:
            reason = "No survey observation is predicted by every model." if targets else why
            names_by_reason.setdefault(reason, []).append(name)
    return [f"Not ranked by hindcast: {listed(own)}. {why}" for why, own in names_by_reason.items()]
