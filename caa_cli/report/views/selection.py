"""Tables of a search for a model."""

from collections.abc import Callable

from caa_cli.analysis.selection.selecting import Selection
from caa_cli.arrays import Table
from caa_cli.errors import counted
from caa_cli.report.blocks import Brief, Headline, Warnings
from caa_cli.report.quantities import in_units, weight_unit, writer_of
from caa_cli.report.rounding import fixed, ices
from caa_cli.report.views.view import Column, View, of, view
from caa_cli.report.words import capitalised
from caa_cli.stock.stock import Stock


def selection_brief(selection: Selection) -> Brief:
    return [*selection_views(selection), "", outcome_of(selection), Warnings(selection.warnings)]


def outcome_of(selection: Selection) -> Headline:
    tried = counted(len(selection.tables["candidates"]["step"]), "model")
    start = selection.start
    steps = selection.steps
    if not steps:
        return Headline(f'Of {tried} tried, none is enough better than "{start.name}".')
    return Headline(
        f"In {counted(steps, 'step')}, with {tried} tried, the AICc fell from "
        f"{fixed(start.aicc, 1)} to {fixed(selection.chosen.aicc, 1)}."
    )


def selection_views(selection: Selection) -> list[View]:
    stock = selection.start.stock
    views = [_path_view(selection.tables["steps"], stock)]
    if selection.steps and (table := selection.tables.get("side_by_side")):
        views.append(_side_by_side_view(table, stock))
    return views


def _path_view(steps: Table, stock: Stock) -> View:
    year = stock.last_catch_year
    columns: list[Column] = [
        ("Step", of("step")),
        ("Change", lambda row: capitalised(row["change"])),
        ("AICc", of("aicc", fixed, 2)),
        ("Parameters", of("parameters")),
        (in_units(f"SSB {year}", weight_unit(stock)), of("ssb", writer_of("ssb", stock))),
        (f"F {year}", of("fbar", ices)),
    ]
    return view("The path of the search", steps, columns, ("Change",))


def _side_by_side_view(table: Table, stock: Stock) -> View:
    year = stock.last_catch_year
    weight = writer_of("ssb", stock)

    def decimals(count: int) -> Callable[[float | None], str]:
        return lambda value: fixed(value, count)

    lines = {
        "aicc": ("AICc", decimals(2)),
        "parameters": ("Parameters", decimals(0)),
        "ssb": (in_units(f"SSB {year}", weight_unit(stock)), weight),
        "fbar": (f"F {year}", ices),
        "rho_ssb": ("Mohn's rho of SSB", decimals(3)),
        "rho_fbar": ("Mohn's rho of F", decimals(3)),
        "rho_recruitment": ("Mohn's rho of recruitment", decimals(3)),
        "survey_rmse": ("Hindcast of the surveys: RMSE", decimals(3)),
        "survey_mase": ("Hindcast of the surveys: MASE", decimals(2)),
        "catch_rmse": ("Hindcast of the catch: RMSE", decimals(3)),
        "catch_mase": ("Hindcast of the catch: MASE", decimals(2)),
        "advised_catch": (in_units("Advised catch", weight_unit(stock)), weight),
    }
    rows = [[words, *map(write, table[name])] for name, (words, write) in lines.items()]
    note = "The search has seen the hindcast's years, which favours the choice a little."
    return View(
        "The start and the choice",
        ["Quantity", "Start", "Choice"],
        [row for row in rows if any(row[1:])],
        notes=[note] if any(table["survey_rmse"] + table["catch_rmse"]) else [],
    )
