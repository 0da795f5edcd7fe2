"""Whether the previous results are last year's of this stock, and whether the file has moved on."""

import math
import re
from collections.abc import Iterator

import numpy as np

from caa_cli.analysis.advice.advised_row import is_advice
from caa_cli.analysis.advice.changes.previous import PreviousResults
from caa_cli.analysis.advice.forecast import Forecast
from caa_cli.analysis.assessment.forecast_settings import ForecastSettings
from caa_cli.errors import Remarks, counted
from caa_cli.formats.document import At
from caa_cli.formats.result_folders import number_in, rows_if_any
from caa_cli.models.fitting.fit import Fit
from caa_cli.stock.stock import Stock, last_year_in
from caa_cli.stock.units import Units

# How many times an update may move the usual estimate of a year that both assessments have.
MOST_CHANGE = {"catch": 1.5, "ssb": 5.0, "recruitment": 8.0}
ROUNDING_OF_ADVICE = 0.025


def remarks_on_previous(
    previous: PreviousResults, forecast: Forecast, settings: ForecastSettings, at: At
) -> Remarks:
    fit = forecast.fit
    remarks = Remarks()
    folder = previous.folder.parent
    for doubt in (*_other_year(previous, forecast), *_other_stock(previous, fit)):
        remarks.warn(f"The previous results in {folder} {doubt}")
    if previous.folder.name != fit.name:
        remarks.note(
            f'The previous results are of the model "{previous.folder.name}", '
            f'since {folder} has no forecast of "{fit.name}".'
        )
    if previous.last_catch_year == fit.stock.last_catch_year - 1:
        for warning in _stale_last_advice(previous, settings, at):
            remarks.warn(warning)
        unchanged = _unchanged_keys(previous, settings, at)
        for notice in (*unchanged, *_late_surveys(previous, fit.stock)):
            remarks.note(notice)
    return remarks


def is_in_other_units(previous: PreviousResults, stock: Stock) -> bool:
    """Units that were not given, then or now, are taken to be the same."""
    then = Units.model_validate(previous.settings.get("units") or {})
    pairs = ((then.fish, stock.units.fish), (then.kg, stock.units.kg))
    return any(old and new and old != new for old, new in pairs)


def _other_year(previous: PreviousResults, forecast: Forecast) -> Iterator[str]:
    then = previous.last_catch_year
    now = forecast.stock.last_catch_year
    advice_year = forecast.years.advice
    advised_then = number_in(previous.advised.get("year"))
    if advised_then == advice_year:
        why = f", since their catch ends in {now} too" if then == now else ""
        remedy = "Add the new year's catch" if then == now else "Check forecast.interim in both"
        yield (
            f"have the same advice year, {advice_year}{why}. {remedy}, or name last year's folder."
        )
    elif then is not None and then not in (now, now - 1):
        when = f"{counted(abs(now - then), 'year')} {'before' if then < now else 'after'}"
        yield (
            f"are not last year's: their catch ends in {then}, {when} this one's. "
            "Name last year's folder."
        )
    elif math.isfinite(advised_then) and advised_then != advice_year - 1:
        yield (
            f"advise for {advised_then:.0f}, and this forecast for {advice_year}. "
            "Check forecast.interim in both, or name last year's folder."
        )
    if (previous.folder / "NOT_CONVERGED.txt").exists():
        yield "are of a fit that did not converge. Name the folder of the accepted assessment."


def _other_stock(previous: PreviousResults, fit: Fit) -> Iterator[str]:
    stock = fit.stock
    name = str(previous.manifest.get("name", stock.name))
    if _without_year(name) != _without_year(stock.name):
        yield f'are of "{name}", not of "{stock.name}". Check that it is the same stock.'

    for key, value in stock.definitions().items():
        if (earlier := previous.settings.get(key, value)) != value:
            yield (
                f"have {key} {_shown(earlier)}, where this stock has {_shown(value)}, so the two "
                "cannot be compared as they stand. Run last year's data again with this year's."
            )

    for quantity, most in MOST_CHANGE.items():
        ratio = _usual_ratio(previous, fit, quantity)
        if ratio > most or ratio < 1 / most:
            yield (
                f"have about {ratio:.3g} times this fit's {quantity.replace('ssb', 'SSB')} in the "
                "same years. Check that they are of this stock, and in the same units."
            )
            return


def _without_year(name: str) -> str:
    return re.sub(r"(19|20)\d\d|\W|_", "", name).lower()


def _shown(definition: object) -> str:
    if isinstance(definition, dict):
        return " and ".join(str(unit) or "none" for unit in definition.values())
    return "-".join(map(str, definition)) if isinstance(definition, list) else str(definition)


def _usual_ratio(previous: PreviousResults, fit: Fit, quantity: str) -> float:
    """Returns the median ratio of old to new over the years that both have, or else NaN."""
    if quantity not in fit.series:
        return math.nan
    present = fit.series[quantity]
    pairs = ((old, present.at(year)) for year, old in previous.series[quantity].items())
    ratios = [old / new for old, new in pairs if old > 0 and new > 0]
    return float(np.median(ratios)) if ratios else math.nan


def _stale_last_advice(
    previous: PreviousResults, settings: ForecastSettings, at: At
) -> Iterator[str]:
    advised = previous.advised
    written = settings.last_advice
    if written is None or not advised:
        return
    # Where none is marked as such, any of last year's rows may have been the advice.
    rows = [advised] if is_advice(advised) else previous.forecast_rows("advice")
    catches = (number_in(row.get("catch")) for row in rows)
    if not any(math.isclose(catch, written, rel_tol=ROUNDING_OF_ADVICE) for catch in catches):
        yield (
            f"{at(('forecast', 'last_advice'))} is {written:.7g}, but the previous results advise "
            f"{number_in(advised['catch']):.5g} for {advised.get('year')}. "
            "Update it, unless the advice that was given differed from those results."
        )


def _unchanged_keys(previous: PreviousResults, settings: ForecastSettings, at: At) -> Iterator[str]:
    """Names the keys that describe the interim year, but still have last year's values."""
    earlier = previous.forecast_settings
    unchanged = []
    if settings.last_tac and earlier.get("last_tac") == settings.last_tac:
        unchanged.append("last_tac")
    if (interim := settings.interim) and interim.kind in ("catch", "landings"):
        then = earlier.get("interim")
        weight = then.get(interim.kind) if isinstance(then, dict) else None
        if isinstance(interim.targets[0], float) and weight == list(interim.targets):
            unchanged.append("interim")
    for key in unchanged:
        yield f"{at(('forecast', key))} is as it was last year. Check that it holds for this one."


def _late_surveys(previous: PreviousResults, stock: Stock) -> Iterator[str]:
    """Names the surveys that were up to date last year, and have gained no year since."""
    rows = rows_if_any(previous.folder / "residuals.csv")
    for survey in stock.surveys:
        years = [number_in(row.get("year")) for row in rows if row.get("fleet") == survey.name]
        last = last_year_in(survey.observed, stock.years)
        # One that now ends before the catch has had its notice on loading.
        if years and max(years) == last >= stock.last_catch_year:
            yield (
                f'Survey "{survey.name}" ends in {last}, as it did in the previous results. '
                f"If it was held in {last + 1}, add that row."
            )
