"""Where the stock stands in its last year, against its reference points."""

from collections.abc import Mapping

import numpy as np

from caa_cli.analysis.advice.forecast import Forecast
from caa_cli.analysis.assessment.agreed_points import ReferencePoints
from caa_cli.arrays import is_missing, rows_of
from caa_cli.models.fitting.fit import Fit
from caa_cli.models.fitting.series import Series
from caa_cli.report.rounding import fixed, ranged
from caa_cli.report.views.view import POINT_NAMES, View, labels, writer_of

_AGAINST = {"ssb": ("btrigger", "bpa", "blim"), "fbar": ("fmsy", "fpa", "flim")}
_WORDS = {"fbar": "fishing pressure", "ssb": "spawning-stock size"}


def shown_quantities(fit: Fit) -> list[str]:
    known = [name for name, series in fit.series.items() if np.isfinite(series.estimate).any()]
    return [name for name in known if name != "biomass" or "ssb" not in known]


def status_sentences(fit: Fit, points: ReferencePoints, forecast: Forecast | None) -> list[str]:
    """Says on which side of each reference point the stock is, and is once adjusted for rho."""
    last = {name: fit.series[name].at(fit.series[name].last_year) for name in shown_quantities(fit)}
    clauses = _clauses(fit, last, points)
    if not clauses:
        return []
    sentences = [f"{clauses[0].upper()}{clauses[1:]}."]
    if forecast and (table := forecast.tables.get("rho_adjustment")):
        adjusted = dict(zip(table["quantity"], table["adjusted"], strict=True))
        sentences.append(f"Adjusted for Mohn's rho, {_clauses(fit, adjusted, points)}.")
    return sentences


def _clauses(fit: Fit, last_values: Mapping[str, float], points: ReferencePoints) -> str:
    clauses = []
    for quantity, words in _WORDS.items():
        by_side: dict[str, list[str]] = {}
        for side, name in _sides(last_values.get(quantity, np.nan), quantity, points):
            by_side.setdefault(side, []).append(POINT_NAMES[name])
        if sides := " but ".join(f"{side} {_with_and(own)}" for side, own in by_side.items()):
            clauses.append(f"{words} in {fit.series[quantity].last_year} is {sides}")
    return "; ".join(clauses)


def _with_and(names: list[str]) -> str:
    *first, last = names
    return f"{', '.join(first)} and {last}" if first else last


def status_view(fit: Fit, points: ReferencePoints) -> View:
    rows = []
    for quantity in shown_quantities(fit):
        if quantity == "catch" and fit.population:
            continue
        series = fit.series[quantity]
        year = fit.last_seen_recruits if quantity == "recruitment" else series.last_year
        estimate = _with_interval(series, quantity, year)
        against = _against(series.at(year), quantity, points)
        rows.append([labels(fit.stock)[quantity], str(year), estimate, against])
    headings = ["Quantity", "Year", "Estimate (95% interval)", "Against the reference points"]
    if not any(row[-1] for row in rows):
        headings, *rows = (row[:-1] for row in (headings, *rows))
    return View("The stock in its last year", headings, rows, frozenset({0, 3}))


def adjustment_views(forecast: Forecast) -> list[View]:
    """Shows the last SSB and F both as estimated and as adjusted, if the forecast is."""
    if "rho_adjustment" not in forecast.tables:
        return []
    rows = []
    by_age = {}
    for row in rows_of(forecast.tables["rho_adjustment"]):
        quantity = row["quantity"]
        if quantity == "numbers":
            by_age[row["age"]] = fixed(row["rho"], 3)
        elif not is_missing(row["adjusted"]):
            start = [labels(forecast.stock)[quantity], str(row["year"])]
            estimate = _with_interval(forecast.fit.series[quantity], quantity, row["year"])
            both_ways = (
                ("As estimated", estimate, row["estimate"]),
                (f"Rho {row['rho']:.3f}", writer_of(quantity)(row["adjusted"]), row["adjusted"]),
            )
            for how, written, value in both_ways:
                rows.append([*start, how, written, _against(value, quantity, forecast.points)])

    headings = ["Quantity", "Year", "Adjustment", "Value", "Against the reference points"]
    if not any(row[-1] for row in rows):
        headings, *rows = (row[:-1] for row in (headings, *rows))
    notes = ["The forecast starts from adjusted numbers. Its status quo is the F as estimated."]
    if len(set(by_age.values())) > 1:
        notes.append(f"Rho by age: {'; '.join(f'{age}: {rho}' for age, rho in by_age.items())}.")
    title = "The stock with and without the adjustment for Mohn's rho"
    return [View(title, headings, rows, frozenset({0, 2, 4}), notes)]


def _with_interval(series: Series, quantity: str, year: int) -> str:
    row = year - series.years.start
    low, high = series.interval()
    return ranged(writer_of(quantity), series.estimate[row], low[row], high[row])


def _sides(value: float, quantity: str, points: ReferencePoints) -> list[tuple[str, str]]:
    return [
        ("above" if value > point else "below", name)
        for name in _AGAINST.get(quantity, ())
        if (point := getattr(points, name)) and not is_missing(value)
    ]


def _against(value: float, quantity: str, points: ReferencePoints) -> str:
    write = writer_of(quantity)
    return ", ".join(
        f"{side} {POINT_NAMES[name]} ({write(getattr(points, name))})"
        for side, name in _sides(value, quantity, points)
    )
