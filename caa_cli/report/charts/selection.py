"""Figures of a search for a model."""

import numpy as np

from caa_cli.analysis.selection.selecting import Selection
from caa_cli.report.charts.comparison import overlay_panels
from caa_cli.report.charts.shapes import BLUE, GREY, Chart, Line, Panel, dots
from caa_cli.report.quantities import axis_title


def selection_charts(selection: Selection) -> list[Chart]:
    stock = selection.start.stock
    steps = selection.tables["steps"]
    candidates = selection.tables["candidates"]
    tried = np.array(candidates["aicc"], dtype=float)
    is_shown = tried <= steps["aicc"][0] + 10  # a hopeless one would flatten the path
    aicc = [
        dots(np.array(candidates["step"])[is_shown], tried[is_shown], GREY, "Also tried", "."),
        Line(steps["step"], steps["aicc"], BLUE, "Taken", marker="o"),
    ]
    panels = [Panel("AICc", aicc, "Step", y_scale="free")]
    if np.isfinite(steps["ssb"]).all():
        title = axis_title("ssb", stock, when=f"in {stock.last_catch_year}")
        panels.append(Panel(title, [Line(steps["step"], steps["ssb"], marker="o")], "Step"))
    names = {"start": "The start", "selected": "The choice"}
    both = overlay_panels(
        selection.tables["trajectories"],
        "model",
        stock,
        lambda own: names[str(own)],
        selection.start,
    )
    return [
        Chart("path", "The path of the search.", panels),
        Chart("models", "The choice, against the start's 95% interval.", both, 1, 2.4),
    ]
