"""The doubts that no diagnostic raises: from the fit itself, the other models and the forecast."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from caa_cli.analysis.advice.forecast import Forecast
from caa_cli.analysis.diagnostics.doubt import Doubt, Weight, rival_doubt
from caa_cli.analysis.selection.comparison import Comparison
from caa_cli.analysis.verdict.alike import said_once
from caa_cli.arrays import rows_of
from caa_cli.errors import listed
from caa_cli.models.fitting.fit import Fit

WIDEST_INTERVAL = 4.0  # the upper limit of the last SSB over its lower
AS_GOOD = 2.0  # a difference in AICc
MOST_ASSUMED = 1 / 3  # of the advised catch


def doubts_of_fit(fit: Fit) -> Iterator[Doubt]:
    for check in fit.checks:
        if not check.passed and not check.stops_convergence:
            yield Doubt(check.message, source=check.name)
    fitted = set(fit.tables["residuals"]["fleet"])
    if fit.population and not any(own.name in fitted for own in fit.stock.surveys):
        yield Doubt("No survey is in the fit, so the last years rest on the fishery's own data.")
    if fit.population and fit.converged:
        year = fit.stock.last_catch_year
        row = year - fit.population.years.start
        low, high = (limits[row] for limits in fit.series["ssb"].interval())
        if high > WIDEST_INTERVAL * low:
            text = (
                f"The SSB in {year} is poorly known: the upper end of its 95% interval is "
                f"{high / low:.2g} times the lower."
            )
            yield Doubt(text, Weight.SERIOUS, source="precision")


def doubts_of_comparison(comparison: Comparison, fit: Fit) -> Iterator[Doubt]:
    """Another model is a serious rival only if AICc finds it about as good, or better."""
    rows = {row["model"]: row for row in rows_of(comparison.tables["models"])}
    own = rows[fit.name]
    others = [other for other in comparison.fits if other.name != fit.name]
    for other in others:
        if not (other.converged and other.population and fit.population):
            continue
        theirs = rows[other.name]
        is_ranked = theirs["group"] == own["group"] and None not in (theirs["aicc"], own["aicc"])
        gain = own["aicc"] - theirs["aicc"] if is_ranked else np.nan
        condition = f'With the model "{other.name}", '
        if gain > AS_GOOD:
            better = f"{condition}which fits better by {gain:.1f} in AICc"
            yield replace(rival_doubt(better, other, fit, Weight.CAUTION), source="models")
        elif gain > -AS_GOOD:
            yield replace(
                rival_doubt(f"{condition}which fits as well", other, fit), source="models"
            )
        elif not is_ranked:
            doubt = rival_doubt(f"{condition}which AICc cannot compare with this", other, fit)
            if doubt.weight:
                yield replace(doubt, weight=Weight.CAUTION, source="other models")
    if failed := [f'"{other.name}"' for other in others if not other.converged]:
        yield Doubt(f"Of the other models, {listed(failed)} did not converge.", source="models")


def doubts_of_forecast(forecast: Forecast) -> Iterator[Doubt]:
    serious = forecast.serious_warnings
    for text in said_once(serious):
        yield Doubt(text, Weight.SERIOUS, source="input")
    shares = [row for row in rows_of(forecast.tables.get("year_classes", {})) if row["assumed"]]
    assumed = sum(row["share"] for row in shares if row["quantity"] == "catch")
    if assumed > MOST_ASSUMED:
        text = (
            f"{assumed:.0%} of the catch in {forecast.years.advice} is from assumed year classes."
        )
        yield Doubt(text, source="forecast")
    for text in said_once(text for text in forecast.notices if text not in serious):
        yield Doubt(text, source="notice")
