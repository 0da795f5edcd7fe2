"""The table of what moved between two results folders."""

from typing import Any

from caa_cli.arrays import Table
from caa_cli.report.rounding import fixed
from caa_cli.report.views.view import Column, View, of, view


def change_view(changes: Table) -> View:
    columns: list[Column] = [
        ("File", of("file")),
        ("Quantity", of("quantity")),
        ("Where", of("where")),
        ("Old", lambda row: f"{row['old']:.7g}"),
        ("New", lambda row: f"{row['new']:.7g}"),
        ("Change", _change),
        ("Verdict", lambda row: "MOVED" if row["beyond_tolerance"] else "same"),
    ]
    return view("Changes", changes, columns, ("Quantity", "Where", "Verdict"))


def _change(row: dict[str, Any]) -> str:
    is_difference = row["quantity"] == "negative_log_likelihood"
    return fixed(row["change"], 4) if is_difference else f"{100 * row['change']:+.3f}%"
