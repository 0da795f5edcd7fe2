"""Which data are new since the previous results, and which were revised."""

from collections.abc import Iterator, Mapping
from functools import partial

import numpy as np

from caa_cli.analysis.advice.changes.previous import PreviousResults
from caa_cli.analysis.data_checks.data_tables import DataTable, all_tables
from caa_cli.arrays import Array, Row, Table, mean_of_present, rows_of, table_of
from caa_cli.errors import spans
from caa_cli.formats.result_folders import number_in, rows_if_any
from caa_cli.stock.fleet_sums import RECENT_YEARS
from caa_cli.stock.stock import Stock

COLUMNS = ("table", "change", "new_years", "revised_years", "largest_change_percent")
_SAME = 1e-6  # the relative change that is only rounding
_SUMMARIES = ("coverage", "cohort_consistency")  # which stand among the data


def data_changes(previous: PreviousResults, stock: Stock, inputs: Mapping[str, str]) -> Table:
    """Compares table by table if the previous results hold their data, and else file by file."""
    folder = previous.folder.parent / "data"
    if not folder.is_dir():
        return table_of(list(_changed_files(previous.manifest["inputs"], inputs)), COLUMNS)
    last_catch_year = previous.last_catch_year or stock.last_catch_year
    tables = all_tables(stock)
    rows = [
        _changed_table(each, rows_if_any(folder / f"{each.name}.csv"), last_catch_year)
        for each in tables
        if each.key and "year" in each.table
    ]
    present = {*(each.name for each in tables), *_SUMMARIES}
    gone = [path.stem for path in sorted(folder.glob("*.csv")) if path.stem not in present]
    rows += [{"table": name, "change": "removed"} for name in gone]
    return table_of([row for row in rows if row], COLUMNS)


def _changed_files(before: Mapping[str, str], now: Mapping[str, str]) -> Iterator[Row]:
    for path, checksum in now.items():
        if path not in before:
            yield {"table": path, "change": "new file"}
        else:
            yield {"table": path, "change": "none" if before[path] == checksum else "changed"}


def _changed_table(
    present: DataTable, previous_rows: list[dict[str, str]], last_catch_year: int
) -> Row:
    """Says how a table changed, or nothing if it has one row for all years and has not."""
    if not previous_rows:
        return {"table": present.name, "change": "new table"}
    columns = [name for name in present.table if name != "year"]
    before = {
        number_in(row.get("year")): np.array([number_in(row.get(name)) for name in columns])
        for row in previous_rows
    }
    now = {row["year"]: np.array([row[name] for name in columns]) for row in rows_of(present.table)}
    if present.last_year_given is not None:
        before = _without_filled_rows(before, last_catch_year)
        now = {year: row for year, row in now.items() if year <= present.last_year_given}

    known = [year for year, row in before.items() if np.isfinite(row).any()]
    new = [year for year, row in now.items() if year not in known and np.isfinite(row).any()]
    is_same = partial(np.allclose, rtol=_SAME, atol=0, equal_nan=True)
    revised = [year for year in now if year in known and not is_same(now[year], before[year])]
    if present.constant is not None:
        new = []
        if not revised:
            return {}
    words = [word for word, years in (("new years", new), ("revised", revised)) if years]
    return {
        "table": present.name,
        "change": " and ".join(words) or "none",
        "new_years": spans(new),
        "revised_years": spans(revised),
        "largest_change_percent": _largest_change(before, now, revised),
    }


def _without_filled_rows(rows: Mapping[float, Array], last_catch_year: int) -> dict[float, Array]:
    """Drops each row after the last catch that is the recent mean: it was filled in, not data."""
    recent = [row for year, row in rows.items() if 0 <= last_catch_year - year < RECENT_YEARS]
    if not recent:
        return dict(rows)
    with_zeros = np.array(recent)
    without_zeros = np.where(with_zeros > 0, with_zeros, np.nan)
    means = [mean_of_present(with_zeros), mean_of_present(without_zeros)]
    return {
        year: row
        for year, row in rows.items()
        if year <= last_catch_year or not np.isclose(row, means, _SAME, 0).any(axis=0).all()
    }


def _largest_change(
    before: Mapping[float, Array], now: Mapping[int, Array], years: list[int]
) -> float | None:
    changes = [
        100 * (new / old - 1)
        for year in years
        for old, new in zip(before[year].tolist(), now[year].tolist(), strict=True)
        if old > 0 and new >= 0
    ]
    return max(changes, key=abs, default=None)
