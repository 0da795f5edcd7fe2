"""Finds the precautionary rule with the largest catch, on a grid of target F and trigger."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import product
from typing import NamedTuple

from caa_cli.analysis.assessment.evaluation_settings import ErrorSeries, Method
from caa_cli.analysis.evaluation.batch import Run
from caa_cli.analysis.evaluation.dispatch import Dispatcher
from caa_cli.analysis.evaluation.statistics import Performance, standard_error
from caa_cli.analysis.evaluation.truth import Truth
from caa_cli.arrays import Table, table_of


class GridCell(NamedTuple):
    f: float
    trigger: float  # 0 for none


@dataclass(frozen=True, eq=False)
class Search:
    truth: str
    f_values: Sequence[float]
    triggers: Sequence[float]
    by_method: Mapping[Method, Mapping[GridCell, Performance]]  # the last decides

    @property
    def deciding(self) -> Mapping[GridCell, Performance]:
        return list(self.by_method.values())[-1]

    @property
    def best(self) -> GridCell | None:
        leader = _leader(self.deciding)
        return leader if self.deciding[leader].is_precautionary else None

    @property
    def safest(self) -> GridCell:
        return min(self.deciding, key=lambda cell: self.deciding[cell].values["risk3"])

    def ties(self) -> list[GridCell]:
        """Returns the other precautionary cells whose catch chance alone could have put first."""
        if self.best is None:
            return []
        best = self.deciding[self.best]

        def is_tied(other: Performance) -> bool:
            error = standard_error(best.resampled["catch"] - other.resampled["catch"])
            return best.values["catch"] - other.values["catch"] <= 2 * error

        others = {cell: own for cell, own in self.deciding.items() if cell != self.best}
        return [cell for cell, own in others.items() if own.is_precautionary and is_tied(own)]

    def edges(self) -> Iterator[str]:
        """Names the ends of the grid on which the best cell lies."""
        axes = {"F": self.f_values, "trigger": self.triggers}
        for (name, values), own in zip(axes.items(), self.best or (), strict=False):
            if len(values) > 1 and own in (values[0], values[-1]):
                yield f"{'lowest' if own == values[0] else 'highest'} {name}"

    def table(self) -> Table:
        ties = self.ties()
        rows = [
            {
                "f": cell.f,
                "trigger": cell.trigger or None,
                "method": method,
                **own.row(),
                "ties_with_best": cells is self.deciding and cell in ties,
            }
            for method, cells in self.by_method.items()
            for cell, own in sorted(cells.items())
        ]
        return table_of(rows)


def searched(dispatcher: Dispatcher, truth: Truth, error: ErrorSeries) -> Search:
    """Runs the whole grid without refits, with this `error`, and then any full feedback."""
    design = dispatcher.design
    settings = design.settings
    rule = design.searched
    assert rule
    assert settings.search
    f_values = settings.search.f.values if settings.search.f else [rule.f]
    triggers = settings.search.trigger.values if settings.search.trigger else [rule.trigger]
    years = design.periods[design.last_period]

    def tried(cells: Sequence[GridCell], method: Method, label: str) -> dict[GridCell, Performance]:
        # The year before the period is kept for the change in catch.
        kept = None if method == "full" else range(years.start - 1, years.stop)
        runs = [
            Run(truth, rule.at(*cell), method, settings.replicates, error, kept) for cell in cells
        ]
        by_cell = zip(cells, dispatcher.outcomes(runs, label), strict=True)
        limit = settings.risk_limit
        return {cell: Performance.of(own, years, truth.blim, limit) for cell, own in by_cell}

    quick: Method = "short-cut" if settings.method == "full" else settings.method
    grid = tried(
        [GridCell(*own) for own in product(f_values, triggers)], quick, "Searching the grid"
    )
    if settings.method != "full":
        return Search(truth.name, f_values, triggers, {quick: grid})

    full: dict[GridCell, Performance] = {}
    centre, leader = None, _leader(grid)
    while leader != centre:
        centre = leader
        around = product(_beside(centre.f, f_values), _beside(centre.trigger, triggers))
        untried = [cell for own in around if (cell := GridCell(*own)) not in full]
        full |= tried(untried, "full", f"Full feedback around F = {centre.f:g}")
        leader = _leader({centre: full[centre], **full})
    return Search(truth.name, f_values, triggers, {quick: grid, "full": full})


def _beside(value: float, values: Sequence[float]) -> Sequence[float]:
    at = values.index(value)
    return values[max(at - 1, 0) : at + 2]


def _leader(cells: Mapping[GridCell, Performance]) -> GridCell:
    """Returns the precautionary cell with the largest catch, or else that with the lowest risk."""

    def merit(cell: GridCell) -> tuple[bool, float, float]:
        catch, risk = (cells[cell].values[name] for name in ("catch", "risk3"))
        return (True, catch, -risk) if cells[cell].is_precautionary else (False, -risk, catch)

    return max(cells, key=merit)
