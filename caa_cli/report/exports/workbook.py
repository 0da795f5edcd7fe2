"""Every table of a whole assessment, as a workbook's sheets."""

import math
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path

from caa_cli.analysis.advice.history import history_table
from caa_cli.analysis.assessment.agreed_points import point_name
from caa_cli.analysis.assessment.stock_file import Assessment
from caa_cli.analysis.data_checks.data_tables import DataTable, all_tables
from caa_cli.analysis.estimates import estimates_of
from caa_cli.analysis.whole_run import WholeRun
from caa_cli.arrays import Row, Table, rows_of, table_of
from caa_cli.report.encoding import plain
from caa_cli.report.exports.excel import Sheet, workbook_bytes
from caa_cli.report.exports.workbook_words import TITLES, WITH_A_UNIT, Title, heading_of, unit_of
from caa_cli.report.pages.advice_sheet import subtitle_of
from caa_cli.report.quantities import in_units, names_of
from caa_cli.report.views.catch_options import bases_of
from caa_cli.report.views.verdict import answer_in_words
from caa_cli.report.words import NOT_FOR_ADVICE, in_words, without_folder
from caa_cli.stock.stock import Stock
from caa_cli.version import __version__

# Columns whose unit differs by row.
_OF_ANY_QUANTITY = ("value", "estimate", "low", "high", "full", "previous", "present", "adjusted")
_ASSUMED = "The recruits are assumed. All else is as the model estimates it"
_UNSEEN = "Not an estimate: no observation in this peel has seen these recruits"
_NAMING = ("quantity", "point", "name")  # columns that say what such a row holds


def workbook(whole: WholeRun, assessment: Assessment) -> bytes:
    """Returns the tables as the result files have them, but in words and with their units."""
    stock = assessment.stock
    writer = _Sheets(stock, bases_of(whole.forecast) if whole.forecast else {})
    sheets = [writer.sheet(title, table) for title, table in _results(whole, assessment)]
    sheets += [writer.sheet(_title_of_data(own), own.table) for own in all_tables(stock)]
    if not whole.fit.converged:
        sheets = [sheet._replace(note=f"{NOT_FOR_ADVICE} {sheet.note}".strip()) for sheet in sheets]
    note = (
        f"{subtitle_of(whole.fit, whole.forecast)}. Made by caa {__version__}. "
        f"Can the fit be trusted? {answer_in_words(whole.verdict)}"
    )
    return workbook_bytes(stock.name, note, sheets)


def _results(whole: WholeRun, assessment: Assessment) -> Iterator[tuple[Title, Table]]:
    forecast = whole.forecast
    estimates = estimates_of(whole.fit, assessment)
    assumed = forecast.assumed_recruits if forecast else estimates.assumed_recruits
    of_fit = {name: _with_assumed(name, table, assumed) for name, table in estimates.tables.items()}
    of_forecast = dict(forecast.tables) if forecast else {}
    if forecast and not forecast.has_comparable_previous:  # they would be under the wrong units
        of_forecast |= {"against_previous": {}, "advice_change": {}}
    data = {name: whole.data.tables[name] for name in ("coverage", "cohort_consistency")}
    by_folder: dict[str, Mapping[str, Table]] = {
        "sheet": {
            **{name: of_forecast.pop(name, {}) for name in ("advice", "assumptions")},
            "doubts": _doubts(whole, assessment.document.path.parent),
            "history": history_table(assessment, forecast),
        },
        "fit": of_fit,
        "forecast": of_forecast,
        "reference_points": whole.derived.tables if whole.derived else {},
        "diagnostics": _with_unseen_marked(whole.diagnosis.all_tables),
        "compare": whole.comparison.tables,
        "data": data,
    }
    for folder, tables in by_folder.items():
        for name, table in tables.items():
            title = TITLES.get(f"{folder}/{name}") or TITLES.get(name)
            if any(table.values()):
                yield title or Title(in_words(name), in_words(name)), table


def _doubts(whole: WholeRun, folder: Path) -> Table:
    verdict = whole.verdict
    return {
        "doubt": [without_folder(doubt.in_full, folder) for doubt in verdict.doubts],
        "serious": [doubt in verdict.serious for doubt in verdict.doubts],
    }


def _with_assumed(name: str, table: Table, assumed: Mapping[int, float]) -> Table:
    """Puts the assumed recruits in the place of the model's, which have no interval then."""
    if not (assumed and name in ("summary", "numbers", "numbers_low", "numbers_high")):
        return table
    column = "recruitment" if name == "summary" else list(table)[1]
    limits = [own for own in ("recruitment_low", "recruitment_high") if own in table]
    rows = []
    for row in rows_of(table):
        changes: Row = {"note": ""}
        if row["year"] in assumed:
            recruits = math.nan if name.endswith(("_low", "_high")) else assumed[row["year"]]
            changes = {column: recruits, "note": _ASSUMED}
            changes |= dict.fromkeys(limits, math.nan)
        rows.append({**row, **changes})
    return table_of(rows)


def _with_unseen_marked(diagnostics: Mapping[str, Table]) -> Mapping[str, Table]:
    """Marks the terms of Mohn's rho that are of recruits which their peel has not seen."""
    if "peels" not in diagnostics:
        return diagnostics
    by_year = rows_of(diagnostics["retrospective"])
    unseen = {
        ("recruitment", own["peel"], own["year"]) for own in by_year if not own["recruits_seen"]
    }
    peels = diagnostics["peels"]
    notes = [
        _UNSEEN if (row["quantity"], row["peel"], row.get("year")) in unseen else row["note"]
        for row in rows_of(peels)
    ]
    return {**diagnostics, "peels": peels | {"note": notes}}


def _title_of_data(data: DataTable) -> Title:
    words = in_words(data.name)
    quantity = next((own for own in WITH_A_UNIT if data.name.endswith(own)), "")
    if data.name.startswith(("survey_", "larvae_")):  # which are in units of their own
        quantity = ""
    name = "Data, " + data.name.removeprefix("fleet_").replace("_", " ")
    return Title(name, f"Data as read: {words}", quantity)


class _Sheets:
    def __init__(self, stock: Stock, bases: Mapping[str, str]) -> None:
        self._stock = stock
        quantities = names_of(stock)
        self._words: dict[str, Callable[[str], str]] = {
            "scenario": lambda name: bases.get(name, name),
            "quantity": lambda name: quantities.get(name) or in_words(name),
            "point": point_name,
            "name": point_name,
            **dict.fromkeys(("curve", "measures", "kind", "table"), in_words),
        }

    def sheet(self, title: Title, table: Table) -> Sheet:
        stock = self._stock
        table = _without_empty_columns(self._in_words(self._with_units(_seen_only(table))))
        # A table of no known quantity may be a survey's, whose oldest age can be a true one.
        has_plus_group = stock.plus_group and bool(title.quantity)
        headings = [heading_of(column, stock, has_plus_group) for column in table]
        text = in_units(title.text, unit_of(title.quantity, stock))
        return Sheet(title.name, text, "", headings, list(table.values()))

    def _with_units(self, table: Table) -> Table:
        """Adds a column of units after any values that are of several quantities."""
        naming = next((column for column in _NAMING if column in table), None)
        values = [column for column in table if column in _OF_ANY_QUANTITY]
        if not (naming and values):
            return table
        columns = list(table.items())
        units = [unit_of(str(name), self._stock) for name in table[naming]]
        columns.insert(list(table).index(values[-1]) + 1, ("unit", units))
        return dict(columns)

    def _in_words(self, table: Table) -> Table:
        table = dict(table)
        if "basis" in table:
            table.pop("scenario", None)  # the same in a key's spelling
        if "assumption" in table:
            del table["quantity"]
            names = table["assumption"]
            table["assumption"] = [point_name(name) if name.islower() else name for name in names]
        for column in table.keys() & self._words.keys():
            table[column] = [name and self._words[column](name) for name in table[column]]
        return table


def _seen_only(table: Table) -> Table:
    """Leaves out a refit's recruits where no observation has seen them."""
    if "recruits_seen" not in table:
        return table
    pairs = zip(table["recruitment"], table["recruits_seen"], strict=True)
    return table | {"recruitment": [recruits if is_seen else None for recruits, is_seen in pairs]}


def _without_empty_columns(table: Table) -> Table:
    """Keeps every age, though."""
    return {
        column: cells
        for column, cells in table.items()
        if column.isdigit() or any(plain(cell) not in (None, "") for cell in cells)
    }
