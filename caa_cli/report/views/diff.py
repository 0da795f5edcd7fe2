"""The table of what moved between two results folders."""

import math
from itertools import groupby

from caa_cli.analysis.diff.folders import Difference
from caa_cli.arrays import Table, TableRow, rows_of, table_of
from caa_cli.errors import counted
from caa_cli.report.blocks import Brief, Message, Warnings
from caa_cli.report.rounding import fixed
from caa_cli.report.views.view import Column, View, of, view

# What is shown even where it has not moved, by the name of its file.
_HEADLINES = {
    "fit.json": ("negative_log_likelihood",),
    "summary.csv": (
        "ssb",
        "fbar",
        "recruitment",
        "catch",
        "relative_recruitment",
        "relative_f",
        "rmse",
        "coverage",
    ),
    "advice.csv": ("catch", "fbar", "ssb"),
}


def difference_brief(found: Difference) -> Brief:
    brief: Brief = [*found.causes] or ["The inputs, the settings and the software are the same."]
    if found.tables["changes"]["file"]:
        brief.append(_change_view(found.tables["changes"]))
    limit = f"{100 * found.tolerance:g}%"
    if found.differs:
        outcome = Message(f"The results differ by more than {limit}.", "red")
    else:
        outcome = Message(f"The results agree within {limit}.", "green")
    return [*brief, "", Warnings(found.mismatches), outcome]


def _change_view(changes: Table) -> View:
    """Shows the headline results, and of each other file the quantity that moved most."""
    rows = rows_of(changes)
    shown = []
    for file, group in groupby(rows, key=lambda row: row["file"]):
        own = list(group)
        headlines = _HEADLINES.get(file.rpartition("/")[2], ())
        shown += [row for row in own if row["quantity"] in headlines]
        if moved := [
            row for row in own if row["beyond_tolerance"] and row["quantity"] not in headlines
        ]:
            shown.append(max(moved, key=lambda row: abs(row["change"])))
    columns: list[Column] = [
        ("File", of("file")),
        ("Quantity", of("quantity")),
        ("Where", of("where")),
        ("Old", lambda row: f"{row['old']:.7g}"),
        ("New", lambda row: f"{row['new']:.7g}"),
        ("Change", _change),
        ("Verdict", lambda row: "MOVED" if row["beyond_tolerance"] else "same"),
    ]
    note = f"Compared: {counted(len(set(changes['file'])), 'file')}. --json lists every quantity."
    return view("Changes", table_of(shown), columns, ("Quantity", "Where", "Verdict"), [note])


def _change(row: TableRow) -> str:
    difference = row["new"] - row["old"]
    is_relative = row["old"] and math.isclose(
        row["change"] * abs(row["old"]), difference, abs_tol=1e-300
    )
    return f"{100 * row['change']:+.3f}%" if is_relative else fixed(difference, 4)
