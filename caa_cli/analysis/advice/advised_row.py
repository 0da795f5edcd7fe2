"""Which row of an advice table is the advice.

`caa fit` reads earlier results with this, so it imports nothing of the projection, nor SciPy.
"""

from collections.abc import Sequence

from caa_cli.arrays import TableRow
from caa_cli.formats.result_folders import number_in

STATUS_QUO = "status-quo"
MSY_APPROACH = "msy-approach"


def is_advice(row: TableRow) -> bool:
    """Tells whether a row is the advice, be it read from a file or not."""
    if "is_advice" in row:
        return str(row["is_advice"]).lower() == "true"
    # Before version 1.2 it was the MSY approach, unless a scenario of the user's had its name.
    return row.get("scenario") == MSY_APPROACH and row.get("basis") != MSY_APPROACH


def advised_row(rows: Sequence[TableRow]) -> TableRow:
    """Returns the row that the closing sentence quotes: the advice, or else the status quo.

    It is empty if no row has a catch.
    """
    with_catch = [row for row in rows if number_in(str(row.get("catch"))) >= 0]
    status_quo = [row for row in with_catch if row["scenario"] == STATUS_QUO]
    return next(iter([*filter(is_advice, with_catch), *status_quo, *with_catch]), {})
