"""A result in Python: a dictionary of plain tables, each also a DataFrame by attribute."""

import math
from collections.abc import Callable, Mapping, Sequence
from itertools import takewhile
from typing import TYPE_CHECKING, Any

from caa_cli.errors import CaaError, nearest

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

    from caa_cli.arrays import Table
    from caa_cli.report.blocks import Section
    from caa_cli.report.charts.shapes import Chart
    from caa_cli.report.views.view import View


class Results(dict[str, Any]):
    """`results["summary"]` maps each heading to a list, and `results.summary` is a DataFrame."""

    def __init__(
        self,
        content: Mapping[str, Any],
        title: str = "",
        views: Sequence["View"] = (),
        sections: Callable[[], Sequence["Section"]] = tuple,
    ) -> None:
        """`sections` gives the report that holds its figures."""
        super().__init__(content)
        self._title = title
        self._views = views
        self._sections = sections

    @property
    def _charts(self) -> list["Chart"]:
        from caa_cli.report.blocks import charts_in

        return charts_in(self._sections())

    def __reduce__(self) -> tuple[Any, ...]:
        """A copy that is stored, or sent to another process, has the tables but not the figures."""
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
        """The names of those that are DataFrames by attribute."""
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

    def plot(self, name: str | None = None) -> "Figure":
        """A matplotlib figure, which a notebook shows and `savefig` saves."""
        from caa_cli.report.charts.drawing import figure_of

        for chart in self._charts:
            if name in (None, chart.name):
                return figure_of(chart)
        raise CaaError(
            f'There is no figure "{name or "standard"}". {nearest(name or "", self.figures)}'
        )

    def __getattr__(self, name: str) -> "pd.DataFrame":
        if name.startswith("_") or name not in self.tables:
            raise AttributeError(f'There is no table "{name}". {nearest(name, self.tables)}')
        return _frame(self[name])

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *self.tables]

    def _repr_html_(self) -> str:
        from caa_cli.notebook.html_views import result_html

        return result_html(self._title, self._views, self.warnings, self.tables)


def _frame(table: "Table") -> "pd.DataFrame":
    import pandas as pd

    from caa_cli.formats.result_folders import ROW_LABELS

    frame = pd.DataFrame({heading: _with_nan(column) for heading, column in table.items()})
    if "age" in frame:
        frame["age"] = frame["age"].astype("Int64")
    if labels := list(takewhile(ROW_LABELS.__contains__, list(table)[:-1])):
        frame = frame.set_index(labels)
    frame = frame.rename(columns=lambda heading: int(heading) if heading.isdecimal() else heading)
    return (
        frame.rename_axis(columns="age")
        if all(isinstance(heading, int) for heading in frame)
        else frame
    )


def _with_nan(column: list[Any]) -> list[Any]:
    """A column that is empty throughout is still one of numbers."""
    return [math.nan] * len(column) if all(cell is None for cell in column) else column
