"""The first screen of the report: the advice in a sentence, and what it rests on."""

from caa_cli.analysis.advice.forecast import Forecast
from caa_cli.analysis.assessment.agreed_points import ReferencePoints
from caa_cli.models.fitting.fit import Fit
from caa_cli.models.fitting.series import Series
from caa_cli.report.blocks import Headline, Warnings
from caa_cli.report.charts.fit import shown_quantities, summary_chart
from caa_cli.report.pages.layout import Block
from caa_cli.report.rounding import ranged
from caa_cli.report.views.forecast import (
    POINT_NAMES,
    advice_sentence,
    assumptions_view,
    option_views,
)
from caa_cli.report.views.view import View, labels, writer_of

_AGAINST = {"ssb": ("btrigger", "bpa", "blim"), "fbar": ("fmsy", "fpa", "flim")}


def advice_sheet(
    fit: Fit, points: ReferencePoints, forecast: Forecast | None = None
) -> list[Block]:
    blocks = alarm(fit)
    if forecast and fit.converged:
        blocks.append(Headline(advice_sentence(forecast)))
    if status := status_sentence(fit, points):
        blocks.append(status)
    blocks += [status_view(fit, points), summary_chart(fit, points, forecast)]
    if forecast:
        blocks += [assumptions_view(forecast), *option_views(forecast)]
    return blocks


def alarm(fit: Fit) -> list[Block]:
    title = "The fit did not converge. Do not use these numbers for advice."
    return [] if fit.converged else [Warnings([fit.failures], title, "grave")]


def status_sentence(fit: Fit, points: ReferencePoints) -> str:
    """Says on which side of each reference point the stock is. Empty without any points."""
    clauses = []
    for quantity, words in (("fbar", "fishing pressure"), ("ssb", "spawning-stock size")):
        if quantity not in shown_quantities(fit):
            continue
        series = fit.series[quantity]
        by_side: dict[str, list[str]] = {}
        for side, name in _against(series, quantity, points):
            by_side.setdefault(side, []).append(POINT_NAMES[name])
        if sides := " but ".join(f"{side} {_with_and(own)}" for side, own in by_side.items()):
            clauses.append(f"{words} in {series.last_year} is {sides}")
    sentence = "; ".join(clauses)
    return sentence and f"{sentence[0].upper()}{sentence[1:]}."


def _with_and(names: list[str]) -> str:
    *first, last = names
    return f"{', '.join(first)} and {last}" if first else last


def status_view(fit: Fit, points: ReferencePoints) -> View:
    names = [name for name in shown_quantities(fit) if name != "catch" or not fit.population]
    rows = [_status_row(fit, name, points) for name in names]
    headings = ["Quantity", "Year", "Estimate (95% interval)", "Against the reference points"]
    if not any(row[-1] for row in rows):
        headings, *rows = (row[:-1] for row in (headings, *rows))
    return View("The stock in its last year", headings, rows, frozenset({0, 3}))


def _against(series: Series, quantity: str, points: ReferencePoints) -> list[tuple[str, str]]:
    estimate = series.at(series.last_year)
    return [
        ("above" if estimate > value else "below", name)
        for name in _AGAINST.get(quantity, ())
        if (value := getattr(points, name))
    ]


def _status_row(fit: Fit, quantity: str, points: ReferencePoints) -> list[str]:
    series = fit.series[quantity]
    write = writer_of(quantity)
    last = series.last_year - series.years.start
    low, high = series.interval()
    estimate = ranged(write, series.estimate[last], low[last], high[last])
    against = [
        f"{side} {POINT_NAMES[name]} ({write(getattr(points, name))})"
        for side, name in _against(series, quantity, points)
    ]
    return [labels(fit.stock)[quantity], str(series.last_year), estimate, ", ".join(against)]
