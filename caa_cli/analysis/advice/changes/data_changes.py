"""Which data are new since the previous results, which were revised, and which lag behind."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import numpy as np

from caa_cli.analysis.advice.changes.previous import last_catch_year_in
from caa_cli.analysis.data_checks.data_tables import DataTable, all_tables
from caa_cli.analysis.data_checks.overview import DataCheck, Observed, fleets_of
from caa_cli.arrays import Array, Row, Table, mean_of_present, rows_of, table_of
from caa_cli.errors import listed, named, spans
from caa_cli.formats.result_folders import number_in, read_manifest, rows_if_any
from caa_cli.stock.fleet_sums import RECENT_YEARS
from caa_cli.stock.stock import Stock

COLUMNS = ("table", "change", "new_years", "revised_years", "largest_change_percent", "lacks_years")
_SAME = 1e-6  # the relative change that is only rounding
_SUMMARIES = ("coverage", "cohort_consistency")  # which stand among the data
_TOTAL_OF = {"numbers": "total_weight", "index": "total"}  # the keys that raise a composition

ByYear = Mapping[int, Array]  # only the years that have any value


@dataclass(frozen=True, eq=False)
class _Versions:
    """One table as it was, and as it is."""

    name: str
    before: ByYear
    now: ByYear
    is_constant: bool = False  # it has one row for all years

    @property
    def gained_years(self) -> int:
        return 0 if self.is_constant else max(self.now, default=0) - max(self.before)


def data_changes(folder: Path, stock: Stock, inputs: Mapping[str, str]) -> Table:
    """Compares the data with those of a results folder, table by table.

    Where it does not hold its data, the observations among its residuals are compared, and then
    each file by its checksum.
    """
    manifest = read_manifest(folder)
    last_catch_year = last_catch_year_in(folder) or stock.last_catch_year
    if (folder / "data").is_dir():
        tables = [each for each in all_tables(stock) if each.key and "year" in each.table]
        pairs = [_from_data(each, folder / "data", last_catch_year) for each in tables]
        others = _removed_tables(folder / "data", stock)
    else:
        fitted = [folder / name / "residuals.csv" for name in manifest["parts"]]
        pairs = list(_from_residuals(next(filter(None, map(rows_if_any, fitted)), []), stock))
        others = _changed_files(manifest["inputs"], inputs)

    # The catch says how many years have passed, unless it is the table that was forgotten.
    has_any_gained = any(pair.gained_years > 0 for pair in pairs if pair.before)
    years_passed = max(stock.last_catch_year - last_catch_year, int(has_any_gained))
    rows = [_change(pair, last_catch_year, years_passed) for pair in pairs]
    return table_of([*filter(None, rows), *others], COLUMNS)


def with_changes(data: DataCheck, inputs: Mapping[str, str], folder: Path | None) -> DataCheck:
    """Adds to what was read how it differs from the data of any earlier results."""
    if folder is None:
        return data
    changes = data_changes(folder, data.stock, inputs)
    facts = {**data.facts, "changes": rows_of(changes)}
    notices = [*_lagging_notices(changes), *_raising_notices(changes, data.stock)]
    return replace(data, changes=changes, facts=facts, notices=notices)


def _raising_notices(changes: Table, stock: Stock) -> Iterator[str]:
    """Names the revised tables that are not compared as written, but as raised to a total."""
    names = {each.key: each.name for each in all_tables(stock) if each.key}
    raised = [
        name
        for (*section, last), name in names.items()
        if last in _TOTAL_OF and (*section, _TOTAL_OF[last]) in names
    ]
    revised = [row["table"] for row in rows_of(changes) if row["revised_years"]]
    if both := [name for name in raised if name in revised]:
        yield (
            f"The numbers in {listed(both, 20)} are a composition raised to its total. "
            "A revised total or mean weight revises them too, though the composition is the same."
        )


def _lagging_notices(changes: Table) -> Iterator[str]:
    names_by_years: dict[str, list[str]] = {}
    for row in rows_of(changes):
        if row["lacks_years"]:
            names_by_years.setdefault(row["lacks_years"], []).append(row["table"])
    for years, names in names_by_years.items():
        yield (
            f"The data have moved on since the previous results, but there is no {years} in "
            f"{listed(names, 20)}. Add that row, if there are data for it."
        )


def _from_data(present: DataTable, folder: Path, last_catch_year: int) -> _Versions:
    columns = [name for name in present.table if name != "year"]
    before = {
        int(row["year"]): np.array([number_in(row.get(name)) for name in columns])
        for row in rows_if_any(folder / f"{present.name}.csv")
        if row.get("year", "").isdecimal()
    }
    now = {row["year"]: np.array([row[name] for name in columns]) for row in rows_of(present.table)}
    if present.last_year_given is not None:
        before = _without_filled_rows(before, last_catch_year)
        now = {year: row for year, row in now.items() if year <= present.last_year_given}
    return _Versions(present.name, _known(before), _known(now), present.constant is not None)


def _from_residuals(rows: list[dict[str, str]], stock: Stock) -> Iterator[_Versions]:
    """Yields each fleet that was fitted as it was observed, and not as totals and proportions."""
    for fleet in fleets_of(stock):
        own = [row for row in rows if row.get("fleet") == fleet.name]
        if own and all(row.get("kind") in ("numbers", "biomass") for row in own):
            positive = np.where(fleet.values > 0, fleet.values, np.nan)
            now = _known(dict(zip(stock.years, positive, strict=True)))
            yield _Versions(fleet.name, _observed(own, fleet, now), now)


def _observed(rows: list[dict[str, str]], fleet: Observed, now: ByYear) -> ByYear:
    """Lays a fleet's residuals' observations out by year. A cell that was not fitted is as now."""
    ages = [str(age) for age in fleet.ages or [""]]
    by_year: dict[int, Array] = {}
    for row in rows:
        if row.get("age") in ages and row.get("year", "").isdecimal():
            year = int(row["year"])
            cells = by_year.setdefault(year, now.get(year, np.full(len(ages), np.nan)).copy())
            cells[ages.index(row["age"])] = number_in(row.get("observed"))
    return by_year


def _known(rows: ByYear) -> ByYear:
    return {year: row for year, row in rows.items() if np.isfinite(row).any()}


def _removed_tables(folder: Path, stock: Stock) -> Iterator[Row]:
    present = {*(each.name for each in all_tables(stock)), *_SUMMARIES}
    for path in sorted(folder.glob("*.csv")):
        if path.stem not in present:
            yield {"table": path.stem, "change": "removed"}


def _changed_files(before: Mapping[str, str], now: Mapping[str, str]) -> Iterator[Row]:
    for path, checksum in now.items():
        if path not in before:
            yield {"table": path, "change": "new file"}
        else:
            yield {"table": path, "change": "none" if before[path] == checksum else "changed"}


def _change(table: _Versions, last_catch_year: int, years_passed: int) -> Row:
    """Says how a table changed, or nothing if it has one row for all years and has not."""
    before, now = table.before, table.now
    if not before:
        return {"table": table.name, "change": "new table"}
    is_same = partial(np.allclose, rtol=_SAME, atol=0, equal_nan=True)
    revised = [year for year in now if year in before and not is_same(now[year], before[year])]
    new = [year for year in now if year not in before]
    removed = [year for year in before if year not in now]
    lacking = range(max(now, default=0) + 1, max(before) + years_passed + 1)
    if table.is_constant:
        new, removed, lacking = [], [], range(0)
        if not revised:
            return {}
    had_ended = max(before) < last_catch_year

    words = [word for word, years in (("new years", new), ("revised", revised)) if years]
    words += [f"without {named('year', removed)}"] if removed else []
    return {
        "table": table.name,
        "change": " and ".join(words) or "none",
        "new_years": spans(new),
        "revised_years": spans(revised),
        "largest_change_percent": _largest_change(before, now, revised),
        "lacks_years": "" if had_ended or not now else spans(lacking),
    }


def _without_filled_rows(rows: dict[int, Array], last_catch_year: int) -> dict[int, Array]:
    """Drops each row after the last catch that is the recent mean: it was filled in, not data."""
    recent = [row for year, row in rows.items() if 0 <= last_catch_year - year < RECENT_YEARS]
    if not recent:
        return rows
    with_zeros = np.array(recent)
    without_zeros = np.where(with_zeros > 0, with_zeros, np.nan)
    means = [mean_of_present(with_zeros), mean_of_present(without_zeros)]
    return {
        year: row
        for year, row in rows.items()
        if year <= last_catch_year or not np.isclose(row, means, _SAME, 0).any(axis=0).all()
    }


def _largest_change(before: ByYear, now: ByYear, years: list[int]) -> float | None:
    changes = [
        100 * (new / old - 1)
        for year in years
        for old, new in zip(before[year].tolist(), now[year].tolist(), strict=True)
        if old > 0 and new >= 0
    ]
    return max(changes, key=abs, default=None)
