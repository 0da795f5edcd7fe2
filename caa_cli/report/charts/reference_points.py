"""Figures of the derived reference points."""

from dataclasses import replace
from functools import partial

from caa_cli.analysis.assessment.agreed_points import point_name
from caa_cli.analysis.reference_points.stochastic import PRECAUTIONARY_RISK, DerivedPoints
from caa_cli.arrays import rows_of
from caa_cli.report.charts.shapes import (
    BLACK,
    GREEN,
    GREY,
    ORANGE,
    RED,
    SKY,
    Chart,
    Layer,
    Level,
    Line,
    Panel,
    dots,
    styled,
)
from caa_cli.report.quantities import AxisTitle, axis_title
from caa_cli.report.words import in_words

_MARKED = (
    ("fmsy_lower", SKY, ":"),
    ("fmsy", GREEN, "-."),
    ("fmsy_upper", SKY, "-.."),
    ("fp05", ORANGE, "--"),
    ("flim", RED, "-"),
)


def derived_charts(derived: DerivedPoints) -> list[Chart]:
    return [_curves(derived), *([_long_run(derived)] if derived.values else [])]


def _curves(derived: DerivedPoints) -> Chart:
    along = derived.tables["stock_recruit"]
    pairs = derived.tables["pairs"]
    title_of = partial(axis_title, stock=derived.fit.stock)
    band = (along["recruitment_low"], along["recruitment_high"])
    ssb = along["ssb"]
    drawn = Line(ssb, along["recruitment"], GREY, "All draws: median and 90%", band=band, width=2.4)
    layers: list[Layer] = [drawn]
    for number, row in enumerate(rows_of(derived.tables["curves"])):
        curve, share = row["curve"], f"{row['share']:.0%}"
        line = Line(ssb, along[curve], width=1.3, **styled(number))
        label = f"{in_words(curve)}, {share}"
        layers.append(replace(line, label=label, name_in_file=f"{curve}, {share}"))
    layers.append(dots(pairs["ssb"], pairs["recruitment"], BLACK, "Year classes"))
    if derived.values:
        layers.append(Level(derived.values["blim"], "Blim", RED, upright=True))
    panel = Panel(title_of("recruitment"), layers, title_of("ssb"), whole_x=False)
    caption = "The stock-recruit pairs and the fitted curves, with each one's share of the draws."
    return Chart("equilibrium_curves", caption, [panel], panel_height=3.8)


def _long_run(derived: DerivedPoints) -> Chart:
    table = derived.tables["by_f"]
    with_rule = derived.tables["risk_with_rule"]
    values = derived.values
    title_of = partial(axis_title, stock=derived.fit.stock)
    marks = [
        Level(values[name], point_name(name), colour, dash, upright=True)
        for name, colour, dash in _MARKED
        if name in values
    ]

    def median(name: str) -> Line:
        return Line(table["fbar"], table[name], band=(table[f"{name}_low"], table[f"{name}_high"]))

    risks: list[Line | Level] = [
        Line(table["fbar"], table["risk_to_blim"], label="Constant F"),
        Line(with_rule["fbar"], with_rule["risk_to_blim"], BLACK, "With the advice rule", "", "o"),
        Level(PRECAUTIONARY_RISK, "5%"),
    ]
    levels = [
        Level(values["btrigger"], "MSY Btrigger", BLACK, "-."),
        Level(values["blim"], "Blim", BLACK, "--"),
    ]

    def panel(title: str | AxisTitle, *layers: Layer) -> Panel:
        return Panel(title, [*layers, *marks], title_of("fbar"), whole_x=False)

    yielded = "landings" if derived.fit.stock.has("landed_fraction") else "catch"
    panels = [
        panel(title_of(yielded), median("landings")),
        panel(title_of("ssb"), median("ssb"), *levels),
        panel("Risk to Blim", *risks),
    ]
    caption = "The long run at each target F, with advice error: medians and 90% of the years."
    return Chart("equilibrium", caption, panels, 3, 3.0)
