"""Figures of the derived reference points."""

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
    Level,
    Line,
    Panel,
    styled,
)
from caa_cli.report.views.forecast import POINT_NAMES
from caa_cli.report.views.view import labels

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
    label = labels(derived.stock)
    band = (along["recruitment_low"], along["recruitment_high"])
    layers: list[Line | Level] = [
        Line(
            along["ssb"],
            along["recruitment"],
            GREY,
            "All draws: median and 90%",
            band=band,
            width=2.4,
        )
    ]
    for number, row in enumerate(rows_of(derived.tables["curves"])):
        layers.append(
            Line(
                along["ssb"],
                along[row["curve"]],
                label=f"{row['curve']}, {row['share']:.0%}",
                width=1.3,
                **styled(number),
            )
        )
    layers.append(Line(pairs["ssb"], pairs["recruitment"], BLACK, "Year classes", "", "o"))
    layers += [Level(derived.values["blim"], "Blim", RED, upright=True)] if derived.values else []
    panel = Panel(label["recruitment"], layers, label["ssb"], whole_x=False)
    return Chart(
        "equilibrium_curves",
        "The stock-recruit pairs and the fitted curves, with each one's share of the draws.",
        [panel],
        panel_height=3.8,
    )


def _long_run(derived: DerivedPoints) -> Chart:
    table = derived.tables["by_f"]
    with_rule = derived.tables["risk_with_rule"]
    values = derived.values
    label = labels(derived.stock)
    marks = [
        Level(values[name], POINT_NAMES[name], colour, dash, upright=True)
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
    panels = [
        Panel(
            label["landings" if derived.stock.has("landed_fraction") else "catch"],
            [median("landings"), *marks],
            label["fbar"],
            whole_x=False,
        ),
        Panel(label["ssb"], [median("ssb"), *levels, *marks], label["fbar"], whole_x=False),
        Panel("Risk to Blim", [*risks, *marks], label["fbar"], whole_x=False),
    ]
    return Chart(
        "equilibrium",
        "The long run at each target F, with advice error: medians and 90% of the years.",
        panels,
        3,
        3.0,
    )
