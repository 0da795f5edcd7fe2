"""The first screen of the report: the advice in a sentence, and what it rests on."""

from caa_cli.analysis.advice.forecast import Forecast
from caa_cli.analysis.assessment.agreed_points import ReferencePoints
from caa_cli.models.fitting.fit import Fit
from caa_cli.report.blocks import Headline, Warnings
from caa_cli.report.charts.fit import summary_chart
from caa_cli.report.pages.layout import Block
from caa_cli.report.views.forecast import (
    advice_sentence,
    assumptions_view,
    option_views,
    years_sentence,
)
from caa_cli.report.views.status import adjustment_views, status_sentences, status_view


def advice_sheet(
    fit: Fit, points: ReferencePoints, forecast: Forecast | None = None
) -> list[Block]:
    blocks = alarm(fit)
    if forecast and fit.converged:
        blocks.append(Headline(advice_sentence(forecast)))
    if forecast:
        blocks.append(years_sentence(forecast))
    blocks += [*status_sentences(fit, points, forecast), status_view(fit, points)]
    if forecast:
        blocks += adjustment_views(forecast)
    blocks.append(summary_chart(fit, points, forecast))
    if forecast:
        blocks += [assumptions_view(forecast), *option_views(forecast)]
    return blocks


def alarm(fit: Fit) -> list[Block]:
    title = "The fit did not converge. Do not use these numbers for advice."
    return [] if fit.converged else [Warnings([fit.failures], title, "grave")]
