"""The tables of derived reference points."""

from collections.abc import Iterator, Mapping
from operator import itemgetter

from caa_cli.analysis.assessment.agreed_points import ReferencePoints, point_name
from caa_cli.analysis.reference_points.stochastic import DerivedPoints
from caa_cli.arrays import rows_of, table_of
from caa_cli.report.blocks import Brief, Headline, Warnings
from caa_cli.report.quantities import labels, weight_unit, writer_of
from caa_cli.report.rounding import amount, fixed, ices
from caa_cli.report.views.view import Column, View, of, view
from caa_cli.report.words import in_words
from caa_cli.stock.stock import Stock

_STOCK_TYPES = (
    ("Occasional huge year classes", "The lowest SSB that gave one, as a number"),
    ("Impaired recruitment at low SSB, and a plateau", "breakpoint"),
    ("Impaired recruitment, and no plateau", "A judgement, perhaps near the highest SSB"),
    ("Recruitment rises as SSB falls", "None from these data"),
    ("No impairment, or no relation", "lowest-ssb"),
    (
        "A narrow range of SSB, lightly fished",
        "The lowest SSB is a candidate Bpa, and Blim follows backwards",
    ),
)


def derived_brief(derived: DerivedPoints, agreed: ReferencePoints) -> Brief:
    brief: Brief = [*derived_views(derived, agreed), Warnings(derived.notices)]
    if derived.values:
        brief += ["", Headline("Once they are agreed, paste these lines into the stock file")]
        brief += _lines_to_paste(derived.values)
    return brief


def _unit_notes(stock: Stock) -> list[str]:
    shown, own = weight_unit(stock), stock.units.biomass
    if shown == own:
        return [f"SSB is in {shown}."] if shown else []
    return [f"SSB is in {shown} here, but in {own} in the stock file."]


def derived_views(derived: DerivedPoints, agreed: ReferencePoints) -> list[View]:
    tables = derived.tables
    stock = derived.fit.stock

    def written(name: str, value: float | None) -> str:
        return writer_of("ssb" if name.startswith("b") else "fbar", stock)(value)

    curve_columns: list[Column] = [
        ("Curve", lambda row: in_words(row["curve"])),
        ("Share of the draws", lambda row: f"{row['share']:.0%}"),
        ("Residual sd", of("residual_sd", fixed, 2)),
        ("Autocorrelation", of("autocorrelation", fixed, 2)),
        ("On a bound", of("note")),
    ]
    curves = view("Stock-recruit curves", tables["curves"], curve_columns, ("On a bound",))
    if "points" not in tables:
        return [_pairs_view(derived), curves, *_choice_views(derived)]
    columns: list[Column] = [
        ("Point", lambda row: point_name(row["point"])),
        ("Derived", lambda row: written(row["point"], row["value"])),
        ("Agreed", lambda row: written(row["point"], getattr(agreed, row["point"], None))),
        ("How it is derived", lambda row: f"{row['basis']}. {row['note']}".strip()),
    ]
    title = "Reference points by stochastic equilibrium"
    notes = _unit_notes(stock)
    return [view(title, tables["points"], columns, ("How it is derived",), notes), curves]


def _lines_to_paste(values: Mapping[str, float]) -> Iterator[str]:
    yield "reference_points:"
    for name in filter(values.get, ReferencePoints.model_fields):
        write = amount if name.startswith("b") else ices  # in the stock's own units
        yield f"  {name}: {write(values[name]).replace(' ', '')}"


def _pairs_view(derived: DerivedPoints) -> View:
    label = labels(derived.fit.stock)
    by_ssb = table_of(sorted(rows_of(derived.tables["pairs"]), key=itemgetter("ssb")))
    columns: list[Column] = [
        ("Year class", of("year")),
        (label["ssb"], of("ssb", writer_of("ssb", derived.fit.stock))),
        (label["recruitment"], of("recruitment", amount)),
    ]
    return view("The pairs, from the lowest SSB up", by_ssb, columns)


def _choice_views(derived: DerivedPoints) -> list[View]:
    headings = ["What the pairs show", "Blim"]
    stock = derived.fit.stock
    gives = of("value", writer_of("ssb", stock))
    columns = [("Write blim as", of("point")), ("Gives", gives), ("Which is", of("basis"))]
    return [
        View("ICES's types of stock", headings, _STOCK_TYPES, frozenset({0, 1})),
        view(
            "The choices",
            derived.tables["blim_choices"],
            columns,
            ("Which is",),
            _unit_notes(stock),
        ),
    ]
