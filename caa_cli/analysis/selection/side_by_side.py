"""What a search has changed: the stock, the retrospective, the predictions and the advice."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import partial

import numpy as np

from caa_cli.analysis.advice.advising import Groundwork, advised_catches
from caa_cli.analysis.assessment.stock_file import Assessment, StockFile
from caa_cli.analysis.diagnostics.diagnosis import Examiner
from caa_cli.analysis.diagnostics.finding import Finding
from caa_cli.analysis.refitting.workers import Workers
from caa_cli.analysis.selection.prediction_skill import Targets, skills_of, split_targets
from caa_cli.analysis.selection.search import summary_of
from caa_cli.arrays import Table, TableRow, rows_of
from caa_cli.errors import CaaError
from caa_cli.models.fitting.fit import Fit
from caa_cli.models.fitting.named_model import NamedModel

WORSE = 1.02  # a ratio of errors that is more than a tie
_COLUMNS = (
    *("model", "aicc", "parameters", "year", "ssb", "fbar"),
    *("rho_ssb", "rho_fbar", "rho_recruitment"),
    *("survey_rmse", "survey_mase", "catch_rmse", "catch_mase", "advised_catch"),
)


@dataclass(frozen=True)
class SideBySide:
    table: Table
    warnings: list[str]
    notices: list[str]


def side_by_side(
    assessment: Assessment, fits: Mapping[str, tuple[NamedModel, Fit]], workers: Workers
) -> SideBySide:
    """Compares two models, the start first."""
    tasks = [partial(_examined, assessment.settings, *own) for own in fits.values()]
    examined = dict(zip(fits, workers.map(tasks, "Checking the choice"), strict=True))
    rows = {}
    notices = []
    warnings = []
    of_surveys: dict[str, Targets] = {}
    of_catch: dict[str, Targets] = {}
    for name, (model, fit) in fits.items():
        retrospective, hindcast = examined[name]
        mohn = rows_of(retrospective.tables["mohn"])
        row: TableRow = {"model": name, **summary_of(fit), "year": fit.stock.last_catch_year}
        row |= {f"rho_{own['quantity']}": own["rho_of_seen"] for own in mohn}
        try:
            catches = advised_catches(
                assessment, model, fit, workers, Groundwork(None, retrospective)
            )
            row["advised_catch"] = float(np.median(catches)) if len(catches) else None
        except CaaError as error:
            notices.append(f"There is no advice to compare. {error.problems[0]}")
        rows[name] = row
        of_surveys[name], of_catch[name] = split_targets(hindcast.tables["hindcast"], fit)
        if not (of_surveys[name] or of_catch[name]):
            warnings += hindcast.warnings
    for kind, targets in (("survey", of_surveys), ("catch", of_catch)):
        for name, skill in skills_of(targets).items():
            rows[name] |= {f"{kind}_{measure}": skill[measure] for measure in ("rmse", "mase")}
    table = {name: [row.get(name) for row in rows.values()] for name in _COLUMNS}
    warnings += _predicts_worse(table)
    return SideBySide(table, list(dict.fromkeys(warnings)), list(dict.fromkeys(notices)))


def _examined(settings: StockFile, model: NamedModel, fit: Fit) -> tuple[Finding, Finding]:
    diagnostics = settings.diagnostics.model_copy(update={"bootstrap": 0})
    examiner = Examiner(model, fit, diagnostics, settings.forecast, Workers(1))
    return examiner.finding("retrospective"), examiner.finding("hindcast")


def _predicts_worse(table: Table) -> Iterator[str]:
    for kind, words in (("survey", "the surveys"), ("catch", "the catch")):
        before, after = table[f"{kind}_rmse"]
        if before and after and after > WORSE * before:
            yield (
                f"The chosen model predicts {words} worse than the start: its RMSE is "
                f"{after:.3f} against {before:.3f}. Weigh that against its AICc."
            )
