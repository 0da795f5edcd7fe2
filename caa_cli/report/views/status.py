"""Where the stock stands in its last years, against its reference points."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from caa_cli.analysis.advice.forecast import Forecast
from caa_cli.analysis.assessment.agreed_points import ReferencePoints, point_name
from caa_cli.arrays import is_missing, rows_of
from caa_cli.models.fitting.fit import Fit
from caa_cli.report.quantities import assumed_in_words, labels, shown_quantities, writer_of
from caa_cli.report.rounding import fixed, ranged
from caa_cli.report.views.view import SYMBOLS, Tone, View
from caa_cli.report.words import capitalised, with_and

STATUS_YEARS = 3
_AGAINST = {"fbar": ("fmsy", "fpa", "flim"), "ssb": ("btrigger", "bpa", "blim")}
_WORDS = {"fbar": "fishing pressure", "ssb": "spawning-stock size"}
_WRONG_SIDE = {"fbar": "above", "ssb": "below"}


def status_sentences(fit: Fit, points: ReferencePoints, forecast: Forecast | None) -> list[str]:
    """Says on which side of each reference point the stock is, and is once adjusted for rho."""
    years = {name: fit.series[name].last_year for name in shown_quantities(fit)}
    rows = rows_of(forecast.tables.get("rho_adjustment", {})) if forecast else []
    adjusted = {row["quantity"]: (row["year"], row["adjusted"]) for row in rows}
    # Both sentences are of the same years, so that only the adjustment tells them apart.
    years |= {name: adjusted[name][0] for name in years.keys() & adjusted.keys()}
    estimated = {name: (year, fit.series[name].at(year)) for name, year in years.items()}
    if not (fit.converged and (clauses := _clauses(estimated, points))):
        return []
    sentences = [f"{capitalised(clauses)}."]
    if adjusted:
        sentences.append(f"Adjusted for Mohn's rho, {_clauses(adjusted, points)}.")
    return sentences


def _clauses(year_and_value: Mapping[str, tuple[int, float]], points: ReferencePoints) -> str:
    clauses = []
    for quantity in (quantity for quantity in _WORDS if quantity in year_and_value):
        year, value = year_and_value[quantity]
        by_side: dict[str, list[str]] = {}
        for side, name in _sides(value, quantity, points):
            by_side.setdefault(side, []).append(point_name(name))
        if sides := " but ".join(f"{side} {with_and(own)}" for side, own in by_side.items()):
            clauses.append(f"{_WORDS[quantity]} in {year} is {sides}")
    return "; ".join(clauses)


def status_views(fit: Fit, points: ReferencePoints) -> list[View]:
    """Shows the last three years of F and of SSB against each reference point, as ICES does."""
    given = {
        quantity: [name for name in names if getattr(points, name)]
        for quantity, names in _AGAINST.items()
        if quantity in shown_quantities(fit)
    }
    if not (fit.converged and any(given.values())):
        return []
    last_years = {quantity: fit.series[quantity].last_year for quantity in given}
    years = range(min(last_years.values()) + 1 - STATUS_YEARS, max(last_years.values()) + 1)

    rows: list[list[str]] = []
    strong_rows = set()
    tones: dict[tuple[int, int], Tone] = {}
    for quantity, names in given.items():
        write = writer_of(quantity, fit.stock)
        is_recent = [last_years[quantity] - year < STATUS_YEARS for year in years]
        values = np.where(is_recent, list(map(fit.series[quantity].at, years)), np.nan).tolist()
        strong_rows.add(len(rows))
        rows.append([labels(fit.stock)[quantity], "", *map(write, values)])
        for name in names:
            row = [point_name(name), write(getattr(points, name))]
            for value in values:
                side = _side(value, getattr(points, name))
                tone: Tone = "bad" if side == _WRONG_SIDE[quantity] else "good"
                tones |= {(len(rows), len(row)): tone} if side else {}
                row.append(side and f"{SYMBOLS[tone]} {side}")
            rows.append(row)
    view = View("The stock against its reference points", ["", "Reference", *map(str, years)], rows)
    return [replace(view, strong_rows=frozenset(strong_rows), tones=tones)]


def last_year_view(fit: Fit, assumed_recruits: Mapping[int, float]) -> View:
    rows = []
    for quantity in shown_quantities(fit):
        if quantity == "catch" and fit.population:
            continue
        year = fit.series[quantity].last_year
        estimate = _with_interval(fit, quantity, year)
        if quantity == "recruitment" and year in assumed_recruits:
            estimate = assumed_in_words(assumed_recruits[year], fit)
        rows.append([labels(fit.stock)[quantity], str(year), estimate])
    return View("The stock in its last year", ["Quantity", "Year", "Estimate (95% interval)"], rows)


def adjustment_views(forecast: Forecast) -> list[View]:
    """Shows the last SSB and F both as estimated and as adjusted, if the forecast is."""
    if "rho_adjustment" not in forecast.tables:
        return []
    fit = forecast.fit
    rows = []
    by_age = {}
    for row in rows_of(forecast.tables["rho_adjustment"]):
        quantity = row["quantity"]
        if quantity == "numbers":
            by_age[row["age"]] = fixed(row["rho"], 3)
        elif not is_missing(row["adjusted"]):
            start = [labels(fit.stock)[quantity], str(row["year"])]
            adjusted = writer_of(quantity, fit.stock)(row["adjusted"])
            both_ways = (
                ("None", _with_interval(fit, quantity, row["year"]), row["estimate"]),
                (f"Rho = {row['rho']:.3f}", adjusted, row["adjusted"]),
            )
            for how, written, value in both_ways:
                sides = _sides(value, quantity, forecast.points)
                against = ", ".join(f"{side} {point_name(name)}" for side, name in sides)
                rows.append([*start, how, written, against])

    headings = ["Quantity", "Year", "Adjustment", "Value", "Against the reference points"]
    if not any(row[-1] for row in rows):
        headings, *rows = (row[:-1] for row in (headings, *rows))
    notes = ["The forecast starts from adjusted numbers. Its status quo is the F as estimated."]
    if len(set(by_age.values())) > 1:
        notes.append(f"Rho by age: {'; '.join(f'{age}: {rho}' for age, rho in by_age.items())}.")
    title = "The stock with and without the adjustment for Mohn's rho"
    return [View(title, headings, rows, frozenset({0, 2, 4}), notes)]


def _with_interval(fit: Fit, quantity: str, year: int) -> str:
    series = fit.series[quantity]
    row = year - series.years.start
    low, high = series.interval()
    return ranged(writer_of(quantity, fit.stock), series.estimate[row], low[row], high[row])


def _side(value: float, point: float) -> str:
    if is_missing(value):
        return ""
    return "at" if value == point else "above" if value > point else "below"


def _sides(value: float, quantity: str, points: ReferencePoints) -> list[tuple[str, str]]:
    return [
        (side, name)
        for name in _AGAINST[quantity]
        if (point := getattr(points, name)) and (side := _side(value, point))
    ]
