"""A forecast against last year's results."""

from caa_cli.analysis.advice.forecast import Forecast
from caa_cli.arrays import Table, TableRow
from caa_cli.report.quantities import labels, writer_of
from caa_cli.report.rounding import fixed, signed
from caa_cli.report.views.data import data_change_views
from caa_cli.report.views.view import Column, View, of, view
from caa_cli.report.words import capitalised
from caa_cli.stock.stock import Stock


def change_views(forecast: Forecast, with_data: bool = True) -> list[View]:
    """Shows why the advice changed, what changed in the data, and both years' results."""
    views: list[View] = []
    if not forecast.has_comparable_previous:
        return views
    if table := forecast.tables.get("advice_change"):
        views.append(_cause_view(table, forecast.stock))
    if with_data:
        views += data_change_views(forecast.tables.get("data_changes"))
    if (table := forecast.tables.get("against_previous")) and table["year"]:
        views.append(_side_by_side_view(table, forecast))
    return views


def _cause_view(table: Table, stock: Stock) -> View:
    def plus(row: TableRow, column: str) -> str:
        return "+" if row[column] > 0 and not row["cause"].endswith("advice") else ""

    weight = writer_of("catch", stock)
    share = "percent_of_previous"
    columns: list[Column] = [
        ("Cause", lambda row: capitalised(row["cause"])),
        (labels(stock)["catch"], lambda row: plus(row, "catch") + weight(round(row["catch"], 6))),
        ("% of the previous advice", lambda row: plus(row, share) + fixed(row[share], 1)),
    ]
    note = "Each cause is changed in every order with the others, so that they sum to the whole."
    return view("Why the advice changed", table, columns, notes=[note])


def _side_by_side_view(table: Table, forecast: Forecast) -> View:
    stock = forecast.stock
    columns: list[Column] = [
        ("Quantity", lambda row: labels(stock)[row["quantity"]]),
        ("Year", of("year")),
        ("Previous", lambda row: writer_of(row["quantity"], stock)(row["previous"])),
        ("Present", lambda row: writer_of(row["quantity"], stock)(row["present"])),
        ("% change", lambda row: signed(100 * (row["ratio"] - 1))),
    ]
    notes = []
    if forecast.bias:
        notes.append(
            f"The present values are adjusted for Mohn's rho from {stock.last_catch_year + 1}, "
            "and not before. Any adjustment of the previous ones starts a year earlier."
        )
    title = "The previous assessment and forecast, and the present ones"
    return view(title, table, columns, notes=notes)
