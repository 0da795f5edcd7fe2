"""Figures of the stock as one fit sees it."""

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

from caa_cli.analysis.advice.advised_row import MSY_APPROACH
from caa_cli.analysis.advice.forecast import Forecast
from caa_cli.analysis.assessment.agreed_points import ReferencePoints
from caa_cli.errors import listed
from caa_cli.models.fitting.fit import Fit
from caa_cli.models.fitting.population import Population
from caa_cli.models.fitting.series import Series
from caa_cli.models.parts.recruitment_curves import RandomWalk
from caa_cli.report.charts.shapes import (
    BLACK,
    GREEN,
    GREY,
    ORANGE,
    PINK,
    RED,
    SKY,
    Bars,
    Chart,
    Layer,
    Level,
    Line,
    Panel,
    dots,
    styled,
)
from caa_cli.report.quantities import axis_title, shown_quantities
from caa_cli.report.words import in_words
from caa_cli.stock.fleets import WHOLE_FISHERY
from caa_cli.stock.stock import Stock
from caa_cli.stock.year import CATCH_PARTS

_LEVELS = {
    "ssb": (
        ("btrigger", "MSY Btrigger", ORANGE, "-."),
        ("bpa", "Bpa", BLACK, ":"),
        ("blim", "Blim", RED, "--"),
    ),
    "fbar": (("fmsy", "FMSY", GREEN, "-."), ("fpa", "Fpa", GREY, ":"), ("flim", "Flim", RED, "--")),
}


def reference_levels(quantity: str, points: ReferencePoints) -> list[Level]:
    return [
        Level(value, label, colour, dashes)
        for name, label, colour, dashes in _LEVELS.get(quantity, ())
        if (value := getattr(points, name))
    ]


def summary_chart(
    fit: Fit, points: ReferencePoints, assumed: Mapping[int, float], forecast: Forecast | None
) -> Chart:
    """Draws each yearly quantity, with the `assumed` recruits. Those are ICES's four panels."""
    if forecast:
        assumed = {year: own for year, own in assumed.items() if year <= forecast.years.advice}
    names = shown_quantities(fit)
    if fit.population:
        first = [name for name in ("catch", "recruitment", "fbar", "ssb") if name in names]
        names = list(dict.fromkeys([*first, *names]))
    panels = []
    for name in names:
        layers = _estimates(fit, name, assumed)
        if forecast and name != "catch" and (before := forecast.previous_series.get(name)):
            label = "Previous assessment"
            layers.append(Line(list(before), list(before.values()), PINK, label, "-.."))
        layers += reference_levels(name, points)
        panels.append(Panel(axis_title(name, fit.stock), layers))
    has_intervals = any(np.isfinite(series.log_se).any() for series in fit.series.values())
    caption = "Summary of the assessment" + (", with 95% intervals." if has_intervals else ".")
    reading = ""
    if forecast and forecast.advised.get("scenario") == MSY_APPROACH:
        reading = "The MSY approach aims at an F of FMSY, and an SSB above MSY Btrigger."
    return Chart("summary", caption, panels, panel_height=2.3, reading=reading)


def _estimates(fit: Fit, name: str, assumed: Mapping[int, float]) -> list[Layer]:
    series = fit.series[name]
    if fit.population and name == "catch":
        fitted = Line(series.years, series.estimate, BLACK, "Fitted catch", width=1.0)
        return [*_catch_bars(fit.stock), fitted]
    if fit.population and name == "recruitment":
        return [*_recruit_bars(series, assumed)]
    label = "Estimate" if fit.population else ""
    return [Line(series.years, series.estimate, label=label, band=series.interval())]


def _catch_bars(stock: Stock) -> list[Bars]:
    """Stacks the landings and the discards. A year that cannot be split shows its whole catch."""
    years = stock.catch_years
    catch, landings, discards = (stock.reported.part(part).total_weight for part in CATCH_PARTS)
    if not np.nan_to_num(discards).any():
        return [Bars(years, catch, SKY, "Reported catch")]
    # One part alone would look like the whole catch.
    is_split = np.isfinite(landings + discards)
    landings, discards = np.where(is_split, [landings, discards], np.nan)
    bars = [
        Bars(years, landings, SKY, "Landings"),
        Bars(years, discards, RED, "Discards", base=np.nan_to_num(landings)),
    ]
    unsplit = np.where(is_split, np.nan, catch)
    if np.isfinite(unsplit).any():
        bars.insert(0, Bars(years, unsplit, GREY, "Reported catch"))
    return bars


def _recruit_bars(series: Series, assumed: Mapping[int, float]) -> Iterator[Bars]:
    years = np.array(series.years)
    is_estimated = ~np.isin(years, list(assumed))
    low, high = series.interval()
    band = (low[is_estimated], high[is_estimated])
    yield Bars(years[is_estimated], series.estimate[is_estimated], band=band)
    if np.isfinite(list(assumed.values())).any():
        yield Bars(list(assumed), list(assumed.values()), label="Assumed recruits", is_pale=True)


def stock_recruit_chart(
    fit: Fit, points: ReferencePoints, assumed: Mapping[int, float]
) -> list[Chart]:
    if not fit.population or "ssb" not in shown_quantities(fit):
        return []
    lag = fit.stock.ages[0]
    curve = fit.population.curve
    ssb = fit.series["ssb"].estimate[: -lag or None]
    recruits = fit.series["recruitment"].estimate[lag:]
    years = fit.population.years[lag:]
    is_seen = ~np.isin(years, list(assumed))
    layers: list[Layer] = [
        dots(ssb[is_seen], recruits[is_seen], label="Year classes"),
        dots(ssb[is_seen][-5:], recruits[is_seen][-5:], RED, "The last five", "s"),
    ]
    in_their_place = [assumed[year] for year in years if year in assumed]
    if np.isfinite(ssb[~is_seen] + in_their_place).any():
        layers.append(dots(ssb[~is_seen], in_their_place, GREY, "Assumed", "x"))
    if curve and not isinstance(curve, RandomWalk) and len(ssb):
        grid = np.linspace(0, 1.05 * np.nanmax(ssb), 100)
        expected = np.exp(curve.log_recruits(grid)) + 0 * grid
        label = f"Fitted median: {in_words(curve.name)}"
        layers.append(
            Line(grid, expected, BLACK, label, name_in_file=f"Fitted {curve.name} median")
        )
    layers.append(Level(0.0, dash="", upright=True))  # so that the axis starts there
    if points.blim:
        layers.append(Level(points.blim, "Blim", RED, upright=True))
    panel = Panel(
        axis_title("recruitment", fit.stock), layers, axis_title("ssb", fit.stock), whole_x=False
    )
    caption = "Recruitment against the SSB that spawned it."
    return [Chart("stock_recruit", caption, [panel], panel_height=3.4)]


def selectivity_chart(fit: Fit) -> list[Chart]:
    if not fit.population:
        return []
    by_period = _selection_by_period(fit, fit.population)
    title = "F at age, relative to the mean F"
    panels = [Panel(title, by_period, "Age", name_in_file="F at age over fbar")]
    if table := fit.tables.get("selectivity"):
        curves = pd.DataFrame({"years": None, **table})
        for fleet, rows in curves.groupby("fleet", sort=False):
            panel = _blocks_panel(str(fleet), rows)
            if fleet != WHOLE_FISHERY or len(panel.layers) > 1:
                panels.append(panel)
    return [Chart("selectivity", "Selectivity at age.", panels)]


def _selection_by_period(fit: Fit, estimated: Population) -> list[Line]:
    """Draws its mean in four periods, or one line if it never changes."""
    stock = fit.stock
    f = estimated.fishing_mortality[: len(stock.catch_years)]
    with np.errstate(all="ignore"):  # a closed year has no fbar
        selection = f / fit.series["fbar"].estimate[: len(f), None]
    fished = np.flatnonzero(stock.is_open(stock.catch_years))
    if np.nanmax(np.ptp(selection[fished], axis=0)) < 1e-6:
        return [Line(stock.ages, selection[fished[-1]], marker="o")]
    lines = []
    for number, rows in enumerate(filter(len, np.array_split(fished, 4))):
        label = f"{stock.years[rows[0]]}-{stock.years[rows[-1]]}"
        mean = selection[rows].mean(axis=0)
        lines.append(Line(stock.ages, mean, label=label, marker="o", **styled(number)))
    return lines


def _blocks_panel(fleet: str, rows: pd.DataFrame) -> Panel:
    lines = []
    for number, (_, own) in enumerate(rows.groupby("years", sort=False, dropna=False)):
        dash = styled(number)["dash"]
        lines.append(Line(own["age"], own["selectivity"], BLACK, "", dash, "o", width=1.1))
    blocks = listed(rows["years"].dropna().unique(), 3)
    periods = f": {blocks} (solid first)" if len(lines) > 1 else ""
    return Panel(f"Selectivity of {fleet}{periods}", lines, "Age")
