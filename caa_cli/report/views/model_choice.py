"""Says whether the choice of model matters to the advice."""

from collections.abc import Sequence

from caa_cli.analysis.selection.comparison import Comparison
from caa_cli.arrays import TableRow, is_missing, rows_of
from caa_cli.report.quantities import weight_in_words

MATTERS = 0.1  # by which the highest exceeds the lowest
REJECTED = 10.0  # a difference in AICc that leaves a model next to no support


def choice_in_words(comparison: Comparison) -> str:
    """Judges by the advised catch or, without any, by the last SSB. It is empty for one model."""
    converged = [row for row in rows_of(comparison.tables["models"]) if row["converged"]]
    subjects = {
        "advised_catch": ("the advice", f"The advised catch for {comparison.facts['advice_year']}"),
        "ssb": ("the stock's size", f"The SSB in {comparison.stock.last_catch_year}"),
    }
    for column, (matter, subject) in subjects.items():
        rows = [row for row in converged if not is_missing(row[column])]
        if len(rows) < 2:
            continue
        over_all = f"{subject} {_span(rows, column, comparison)}."
        supported = [row for row in rows if (row["aicc_difference"] or 0.0) < REJECTED]
        if not _differ(rows, column):
            return f"The choice of model hardly matters to {matter}. {over_all}"
        if not supported or _differ(supported, column):
            return f"The choice of model matters to {matter}. {over_all}"
        return (
            f"The choice of model matters to {matter} only with models that the data reject. "
            f"{over_all} Within {REJECTED:g} of the best AICc, it "
            f"{_span(supported, column, comparison)}."
        )
    return ""


def _differ(rows: Sequence[TableRow], column: str) -> bool:
    values = [row[column] for row in rows]
    return bool(max(values) > (1 + MATTERS) * min(values))


def _span(rows: Sequence[TableRow], column: str, comparison: Comparison) -> str:
    ordered = sorted(rows, key=lambda row: row[column])
    lowest, highest = ordered[0], ordered[-1]
    low, high = (weight_in_words(row[column], comparison.stock) for row in (lowest, highest))
    if low == high:
        return f"is {low}"
    return f'runs from {low} with "{lowest["model"]}" to {high} with "{highest["model"]}"'
