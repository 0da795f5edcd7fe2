"""The history of the advice, the TAC and the catch, up to this year's advice."""

from caa_cli.analysis.advice.advised_row import is_advice
from caa_cli.analysis.advice.forecast import Forecast
from caa_cli.analysis.assessment.stock_file import Assessment
from caa_cli.analysis.projection.forecast_years import ForecastYears
from caa_cli.arrays import Row, Table, table_of
from caa_cli.stock.year import CATCH_PARTS

_COLUMNS = ("year", "basis", "advice", "tac", *CATCH_PARTS)


def history_table(assessment: Assessment, forecast: Forecast | None) -> Table:
    """Tabulates each year from the first that the stock file gives. Without any it is empty."""
    given = assessment.sheet_material.history
    basis = dict(assessment.settings.advice_sheet.history.basis)
    years = [year for by_year in given.values() for year in by_year] or [own.first for own in basis]
    if not years:
        return {}
    stock = assessment.stock
    parts = CATCH_PARTS if stock.has("landed_fraction") else CATCH_PARTS[:1]
    by_column: dict[str, dict[int, float]] = {
        part: dict(
            zip(stock.catch_years, stock.reported.part(part).total_weight.tolist(), strict=True)
        )
        for part in (() if "catch" in given else parts)
    }
    by_column |= {name: dict(by_year) for name, by_year in given.items()}

    last = ForecastYears.after(stock.last_catch_year, assessment.settings.forecast).advice
    rows: dict[int, Row] = {}
    for year in range(min(years), last + 1):
        words = next((text for span, text in basis.items() if year in span), None)
        rows[year] = {"year": year, "basis": words}
        rows[year] |= {name: by_year.get(year) for name, by_year in by_column.items()}
    if forecast:
        _add_this_years(rows, forecast)
    filled = [
        year for year, row in rows.items() if any(row.get(own) is not None for own in _COLUMNS[2:])
    ]
    kept = [row for year, row in rows.items() if year <= max(filled, default=0)]
    return table_of(kept, _COLUMNS) if kept else {}


def _add_this_years(rows: dict[int, Row], forecast: Forecast) -> None:
    year = forecast.years.advice
    settings = forecast.request.settings
    before = rows.get(year - 1, {})
    for name, last in (("advice", settings.last_advice), ("tac", settings.last_tac)):
        if before.get(name) is None:
            before[name] = last
    if year in rows and is_advice(forecast.advised) and forecast.fit.converged:
        rows[year] |= {"basis": forecast.advised["basis"], "advice": forecast.advised["catch"]}
