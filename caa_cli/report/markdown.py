"""The forecast report in Markdown."""

import re
from collections.abc import Sequence

from caa_cli.analysis.advice.forecast import Forecast
from caa_cli.analysis.verdict.weighing import Verdict
from caa_cli.report.views.catch_options import option_views, yearly_forecast_views
from caa_cli.report.views.forecast import (
    advice_sentence,
    assumptions_view,
    further_forecast_views,
    years_sentence,
)
from caa_cli.report.views.status import adjustment_views, status_views
from caa_cli.report.views.view import View
from caa_cli.report.words import NOT_FOR_ADVICE, kind_of_model


def escaped(text: str) -> str:
    """Keeps a user's text from becoming emphasis, a link, a tag or a table's border."""
    text = text.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")
    return re.sub(r"([\\`*\[\]|~$]|(?<!\w)_|_(?!\w)|^[#+=-](?!\d))", r"\\\1", text)


def table(view: View) -> str:
    rule = [
        "---" if column in view.text_columns else "---:" for column in range(len(view.headings))
    ]
    lines = [[*map(escaped, view.headings)], rule, *([*map(escaped, row)] for row in view.rows)]
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


def markdown_file(
    forecast: Forecast, verdict: Verdict, warnings: Sequence[str]
) -> dict[str, bytes]:
    blocks = [
        f"# {escaped(forecast.stock.name)}: forecast",
        f"From {kind_of_model(forecast.fit)}. {years_sentence(forecast)}",
    ]
    if not forecast.fit.converged:
        blocks.append(f"**{NOT_FOR_ADVICE}**")
    else:
        blocks.append(escaped(advice_sentence(forecast)))
        blocks += (f"**Serious doubt:** {escaped(doubt.text)}" for doubt in verdict.serious)
    blocks += (f"**Warning:** {escaped(warning)}" for warning in warnings)
    blocks += map(escaped, forecast.notices)
    views = [*status_views(forecast.fit, forecast.points), *adjustment_views(forecast)]
    views += [*option_views(forecast), assumptions_view(forecast)]
    for view in [*views, *further_forecast_views(forecast), *yearly_forecast_views(forecast)]:
        blocks += [f"## {escaped(view.title)}", table(view), *map(escaped, view.notes)]
    return {"forecast.md": ("\n\n".join(blocks) + "\n").encode()}
