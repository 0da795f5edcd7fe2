"""A result in Python: a dictionary of plain tables, each also a DataFrame by attribute."""

from collections.abc import Callable, Mapping, Sequence
from itertools import takewhile
from typing import Any, TypeVar

import pandas as pd
from matplotlib.figure import Figure

from caa_cli.analysis.assessment.stock_file import Assessment
from caa_cli.analysis.result import Result
from caa_cli.arrays import Table
from caa_cli.errors import CaaError, nearest
from caa_cli.formats.result_folders import ROW_LABELS
from caa_cli.notebook.html_views import result_html
from caa_cli.report.blocks import Brief, BriefBlock, Headline
from caa_cli.report.charts.drawing import figure_of
from caa_cli.report.charts.shapes import Chart
from caa_cli.report.pages.layout import Report, Section, charts_in

R = TypeVar("R", bound=Result)


class Results(dict[str, Any]):
    """`results["summary"]` maps each heading to a list, and `results.summary` is a DataFrame."""

    def __init__(
        self,
        content: Mapping[str, Any],
        title: str = "",
        views: Sequence[BriefBlock] = (),
        sections: Callable[[], Sequence[Section]] = tuple,
    ) -> None:
        """A notebook shows `title` and `views`. `sections` gives the report with its figures."""
        super().__init__(content)
        self._title = title
        self._views = views
        self._sections = sections

    @property
    def _charts(self) -> list[Chart]:
        return charts_in(self._sections())

    def __reduce__(self) -> tuple[object, ...]:
        """Stores the tables, or sends them to another process, without the figures."""
        return Results, (dict(self), self._title, self._views)

    @property
    def notices(self) -> list[str]:
        """What was done with the input."""
        return list(self["notices"])

    @property
    def warnings(self) -> list[str]:
        """What looks wrong."""
        return list(self["warnings"])

    @property
    def tables(self) -> list[str]:
        """The names of the tables, each of which is a DataFrame by attribute."""
        return [
            name
            for name, table in self.items()
            if isinstance(table, dict)
            and all(isinstance(column, list) for column in table.values())
        ]

    @property
    def figures(self) -> list[str]:
        """The names that `plot` takes. The first is the standard figure."""
        return [chart.name for chart in self._charts]

    def plot(self, name: str | None = None) -> Figure:
        """Draw a matplotlib figure, which a notebook shows and `savefig` saves."""
        for chart in self._charts:
            if name in (None, chart.name):
                return figure_of(chart)
        raise CaaError(
            f'There is no figure "{name or "standard"}". {nearest(name or "", self.figures)}'
        )

    def __getattr__(self, name: str) -> pd.DataFrame:
        if name.startswith("_") or name not in self.tables:
            raise AttributeError(f'There is no table "{name}". {nearest(name, self.tables)}')
        return _frame(self[name])

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *self.tables]

    def _repr_html_(self) -> str:
        return result_html(self._title, self._views, self.warnings, self.tables)


def results_of(
    result: R, assessment: Assessment, brief: Brief, report: Callable[[R, Assessment], Report]
) -> Results:
    content: dict[str, object] = {}
    if result.address.facts_name:
        content[result.address.facts_name] = result.facts
    warnings = [*assessment.warnings, *result.input_warnings]
    for part in result.stored_parts:
        content |= part.tables
        warnings += part.warnings
    content["notices"] = [*assessment.notices, *result.notices]
    content["warnings"] = [*warnings, *result.problems]
    title = _title(result, assessment, brief)
    return Results(content, title, brief, lambda: report(result, assessment).sections)


def _title(result: Result, assessment: Assessment, brief: Brief) -> str:
    """Names the stock and the model, unless the brief starts with a headline of its own."""
    if brief and isinstance(brief[0], Headline):
        return ""
    model = f': "{result.fits[0].name}"' if len(result.fits) == 1 else ""
    return assessment.stock.name + model


def _frame(table: Table) -> pd.DataFrame:
    """Indexes a table by its years, ages and names. Ages as headings become numbers."""
    # A column that is empty throughout is still one of numbers.
    empty = [heading for heading, cells in table.items() if all(cell is None for cell in cells)]
    frame = pd.DataFrame(table).astype(dict.fromkeys(empty, float))
    if "age" in frame:
        frame["age"] = frame["age"].astype("Int64")
    if labels := list(takewhile(ROW_LABELS.__contains__, list(table)[:-1])):
        frame = frame.set_index(labels)
    frame = frame.rename(columns=lambda heading: int(heading) if heading.isdecimal() else heading)
    is_by_age = all(isinstance(heading, int) for heading in frame)
    return frame.rename_axis(columns="age") if is_by_age else frame
