"""The forecast report in Markdown."""

import re
from collections.abc import Sequence

from caa_cli.analysis.advice.forecast import Forecast
from caa_cli.report.views.forecast import forecast_views
from caa_cli.report.views.view import View


def escaped(text: str) -> str:
    """So that a user's text stays text: no emphasis, link, tag or table border."""
    text = text.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")
    return re.sub(r"([\\`*\[\]|~$]|(?<!\w)_|_(?!\w)|^[#+=-](?!\d))", r"\\\1", text)


def table(view: View) -> str:
    rule = [
        "---" if column in view.text_columns else "---:" for column in range(len(view.headings))
    ]
    lines = [[*map(escaped, view.headings)], rule, *([*map(escaped, row)] for row in view.rows)]
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


def forecast_markdown(forecast: Forecast, warnings: Sequence[str]) -> str:
    blocks = [
        f"# {escaped(forecast.stock.name)}: forecast",
        f"From the model {escaped(forecast.model)}. The interim year is {forecast.interim_year}.",
    ]
    if not forecast.converged:
        blocks.append("**The fit did not converge. Do not use these numbers for advice.**")
    blocks += (f"**Warning:** {escaped(warning)}" for warning in warnings)
    blocks += map(escaped, forecast.notices)
    for view in forecast_views(forecast, in_full=True):
        blocks += [f"## {escaped(view.title)}", table(view), *map(escaped, view.notes)]
    return "\n\n".join(blocks) + "\n"
