"""The first screen of the report: the advice in a sentence, and what it rests on."""

from caa_cli.analysis.advice.advising import Advice
from caa_cli.analysis.advice.forecast import Forecast
from caa_cli.analysis.advice.scenarios import MSY_APPROACH, STATUS_QUO
from caa_cli.analysis.assessment.agreed_points import ReferencePoints
from caa_cli.models.fitting.fit import Fit
from caa_cli.models.fitting.series import Series
from caa_cli.report.blocks import Block, Headline, Warnings
from caa_cli.report.charts.fit import shown_quantities, summary_chart
from caa_cli.report.rounding import amount, ranged
from caa_cli.report.views.forecast import POINT_NAMES, main_forecast_views
from caa_cli.report.views.view import View, labels, writer_of

_AGAINST = {"ssb": ("btrigger", "bpa", "blim"), "fbar": ("fmsy", "fpa", "flim")}


def advice_sheet(fit: Fit, advice: Advice | None, agreed: ReferencePoints) -> list[Block]:
    forecast = advice.forecast if advice else None
    points = advice.points if advice else agreed
    blocks: list[Block] = [*alarm(fit)]
    if forecast and fit.converged:
        blocks.append(Headline(advice_sentence(forecast)))
    blocks += [*filter(None, [status_sentence(fit, points)]), status_view(fit, points)]
    blocks.append(summary_chart(fit, points, forecast, advice.previous if advice else None))
    if forecast:
        *scenarios, assumptions = main_forecast_views(forecast, fit)
        blocks += [assumptions, *scenarios]
    return blocks


def alarm(fit: Fit) -> list[Block]:
    title = "The fit did not converge. Do not use these numbers for advice."
    return [] if fit.converged else [Warnings([fit.failures], title, "grave")]


def advice_sentence(forecast: Forecast) -> str:
    """Only the MSY approach is advice. Without its points, the sentence says what is lacking."""
    row = forecast.advised
    year = forecast.interim_year + 1
    unit = forecast.stock.units.biomass
    weight = f"{amount(row.get('catch'))} {unit}".strip()
    if row.get("scenario") == MSY_APPROACH:
        limit = (
            f"catches in {year} should be no more than {weight}"
            if row["catch"] > 0
            else f"there should be zero catch in {year}"
        )
        return f"When the MSY approach is applied, {limit}."
    if row.get("scenario") != STATUS_QUO:
        return (
            f"There is no catch advice for {year}: the stock file lacks the weights of the catch."
        )
    remedy = (
        "For advice, give fmsy and btrigger under reference_points."
        if "reference_points" in forecast.tables
        else "This model knows neither F nor SSB, so that is no advice."
    )
    return f"With fishing as it is, catches in {year} would be {weight}. {remedy}"


def status_sentence(fit: Fit, points: ReferencePoints) -> str:
    clauses = []
    for quantity, words in (("fbar", "fishing pressure"), ("ssb", "spawning-stock size")):
        if quantity in shown_quantities(fit) and (
            against := _against(fit.series[quantity], quantity, points)
        ):
            by_side: dict[str, list[str]] = {}
            for side, name in against:
                by_side.setdefault(side, []).append(POINT_NAMES[name])
            sides = " but ".join(
                f"{side} {' and '.join(filter(None, [', '.join(names[:-1]), names[-1]]))}"
                for side, names in by_side.items()
            )
            clauses.append(f"{words} in {fit.series[quantity].last_year} is {sides}")
    sentence = "; ".join(clauses)
    return sentence and f"{sentence[0].upper()}{sentence[1:]}."


def status_view(fit: Fit, points: ReferencePoints) -> View:
    names = [name for name in shown_quantities(fit) if name != "catch" or not fit.population]
    rows = [_status_row(fit, name, points) for name in names]
    count = 4 if any(row[3] for row in rows) else 3
    headings = ["Quantity", "Year", "Estimate (95% interval)", "Against the reference points"]
    return View(
        "The stock in its last year",
        headings[:count],
        [row[:count] for row in rows],
        frozenset({0, 3}),
    )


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
    estimate, low, high = (
        values[series.last_year - series.years.start]
        for values in (series.estimate, *series.interval())
    )
    against = [
        f"{side} {POINT_NAMES[name]} ({write(getattr(points, name))})"
        for side, name in _against(series, quantity, points)
    ]
    return [
        labels(fit.stock)[quantity],
        str(series.last_year),
        ranged(write, estimate, low, high),
        ", ".join(against),
    ]
