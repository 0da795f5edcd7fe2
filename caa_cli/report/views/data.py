"""The table of what was read."""

from caa_cli.arrays import Table
from caa_cli.report.rounding import fixed
from caa_cli.report.views.view import View, of, view


def coverage_view(coverage: Table) -> View:
    names = (
        "fleet",
        "measures",
        "years",
        "ages",
        "timing",
        "observations",
        "zeros",
        "missing",
        "missing_years",
    )
    columns = [
        (name.replace("_", " ").capitalize(), of(name, fixed, 3) if name == "timing" else of(name))
        for name in names
    ]
    return view("What was read", coverage, columns, ("Measures", "Years", "Ages", "Missing years"))
