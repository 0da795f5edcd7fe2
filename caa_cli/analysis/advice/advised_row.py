"""Which row of an advice table is the advice.

`caa fit` reads earlier results with this, so it imports nothing of the projection, nor SciPy.
"""

from collections.abc import Mapping, Sequence

from caa_cli.arrays import TableRow
from caa_cli.formats.result_folders import number_in

STATUS_QUO = "status-quo"
MSY_APPROACH = "msy-approach"


def advised_scenario(basis_of_scenario: Mapping[str, str]) -> str:
    """Returns the row that the closing sentence quotes, among those that were served.

    That is the MSY approach, unless a scenario of the user's has its name, or else the status quo.
    """
    if basis_of_scenario.get(MSY_APPROACH, MSY_APPROACH) != MSY_APPROACH:
        return MSY_APPROACH
    return STATUS_QUO if STATUS_QUO in basis_of_scenario else next(iter(basis_of_scenario), "")


def advised_row(rows: Sequence[TableRow]) -> TableRow:
    """Returns the row of an advice table that is the advice. It is empty if none has a catch."""
    with_catch = {row["scenario"]: row for row in rows if number_in(str(row.get("catch"))) >= 0}
    name = advised_scenario({name: row.get("basis", "") for name, row in with_catch.items()})
    return with_catch.get(name, {})
