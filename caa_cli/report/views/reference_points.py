"""The tables of derived reference points."""

from collections.abc import Iterator, Mapping
from operator import itemgetter

from caa_cli.analysis.assessment.agreed_points import ReferencePoints
from caa_cli.analysis.reference_points.stochastic import DerivedPoints
from caa_cli.arrays import rows_of, table_of
from caa_cli.report.blocks import Brief, Headline, Warnings
from caa_cli.report.rounding import amount, fixed, ices
from caa_cli.report.views.view import POINT_NAMES, Column, View, labels, of, view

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


def _written(name: str, value: float | None) -> str:
    return (amount if name.startswith("b") else ices)(value)


def derived_views(derived: DerivedPoints, agreed: ReferencePoints) -> list[View]:
    tables = derived.tables
    curve_columns: list[Column] = [
        ("Curve", of("curve")),
        ("Share of the draws", lambda row: f"{row['share']:.0%}"),
        ("Residual sd", of("residual_sd", fixed, 2)),
        ("Autocorrelation", of("autocorrelation", fixed, 2)),
        ("On a bound", of("note")),
    ]
    curves = view("Stock-recruit curves", tables["curves"], curve_columns, ("On a bound",))
    if "points" not in tables:
        return [_pairs_view(derived), curves, *_choice_views(derived)]
    columns: list[Column] = [
        ("Point", lambda row: POINT_NAMES[row["point"]]),
        ("Derived", lambda row: _written(row["point"], row["value"])),
        ("Agreed", lambda row: _written(row["point"], getattr(agreed, row["point"], None))),
        ("How it is derived", lambda row: f"{row['basis']}. {row['note']}".strip()),
    ]
    unit = derived.fit.stock.units.biomass
    title = "Reference points by stochastic equilibrium"
    notes = [f"SSB is in {unit}."] if unit else []
    return [view(title, tables["points"], columns, ("How it is derived",), notes), curves]


def _lines_to_paste(values: Mapping[str, float]) -> Iterator[str]:
    yield "reference_points:"
    for name in filter(values.get, ReferencePoints.model_fields):
        yield f"  {name}: {_written(name, values[name]).replace(' ', '')}"


def _pairs_view(derived: DerivedPoints) -> View:
    label = labels(derived.fit.stock)
    by_ssb = table_of(sorted(rows_of(derived.tables["pairs"]), key=itemgetter("ssb")))
    columns: list[Column] = [
        ("Year class", of("year")),
        (label["ssb"], of("ssb", amount)),
        (label["recruitment"], of("recruitment", amount)),
    ]
    return view("The pairs, from the lowest SSB up", by_ssb, columns)


def _choice_views(derived: DerivedPoints) -> list[View]:
    headings = ["What the pairs show", "Blim"]
    columns = [("blim", of("point")), ("Gives", of("value", amount)), ("Which is", of("basis"))]
    return [
        View("ICES's types of stock", headings, _STOCK_TYPES, frozenset({0, 1})),
        view("The choices", derived.tables["blim_choices"], columns, ("Which is",)),
    ]
