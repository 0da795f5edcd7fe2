"""Ranks models of any type together, by how they predict the same survey observations."""

from collections.abc import Mapping

from caa_cli.analysis.assessment.stock_file import StockFile
from caa_cli.analysis.diagnostics.diagnosis import Examiner
from caa_cli.analysis.diagnostics.hindcast import skill_of
from caa_cli.analysis.refitting.workers import Workers
from caa_cli.arrays import Table, TableRow, rows_of
from caa_cli.errors import listed
from caa_cli.models.fitting.fit import Fit
from caa_cli.models.fitting.named_model import NamedModel

COLUMNS = ("survey_targets", "survey_rmse", "survey_mase", "hindcast_rank")
Targets = dict[tuple[str, int, int | None], TableRow]  # by survey, year and age


def survey_targets(hindcast: Table, fit: Fit) -> Targets:
    """Returns what a hindcast predicts of the surveys. The catch follows the TAC, not the stock."""
    surveys = {survey.name for survey in fit.stock.surveys}
    rows = [row for row in rows_of(hindcast) if row["fleet"] in surveys]
    return {(row["fleet"], row["year"], row["age"]): row for row in rows}


def hindcast_surveys(model: NamedModel, fit: Fit, settings: StockFile) -> tuple[Targets, str]:
    """Returns a model's predictions of the surveys, or else the reason why it has none."""
    if not fit.converged:
        return {}, "It did not converge."
    if not fit.stock.surveys:
        return {}, "It uses no survey."
    examiner = Examiner(model, fit, settings.diagnostics, settings.forecast, Workers(1))
    found = examiner.finding("hindcast")
    return survey_targets(found.tables.get("hindcast", {}), fit), found.summary


def skills_of(by_model: Mapping[str, Targets]) -> dict[str, TableRow]:
    """Measures each model that predicts anything, on the targets that all of those predict."""
    predicting = {name: targets for name, targets in by_model.items() if targets}
    first = next(iter(predicting.values()), {})
    common = [key for key in first if all(key in targets for targets in predicting.values())]
    if not common:
        return {}
    skills = {name: skill_of([own[key] for key in common]) for name, own in predicting.items()}
    return {
        name: {
            "survey_targets": skill["targets"],
            "survey_rmse": skill["rmse"],
            "survey_mase": skill["mase"],
            "hindcast_rank": 1 + sum(other["rmse"] < skill["rmse"] for other in skills.values()),
        }
        for name, skill in skills.items()
    }


def unranked_notices(
    by_model: Mapping[str, tuple[Targets, str]], skills: Mapping[str, TableRow]
) -> list[str]:
    names_by_reason: dict[str, list[str]] = {}
    for name, (targets, why) in by_model.items():
        if name not in skills:
            reason = "No survey observation is predicted by every model." if targets else why
            names_by_reason.setdefault(reason, []).append(name)
    return [f"Not ranked by hindcast: {listed(own)}. {why}" for why, own in names_by_reason.items()]
