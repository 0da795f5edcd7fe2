"""Turns the tables that a stock file names, or holds, into grids."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from caa_cli.errors import CaaError
from caa_cli.formats import numbers
from caa_cli.formats.document import Document, Key
from caa_cli.formats.files import find, why_not_found
from caa_cli.formats.grid import Grid, year_range
from caa_cli.formats.table_files import TableFile
from caa_cli.stock.schema import TableSource
from caa_cli.stock.tags import Tags, read_tags


class Sources:
    def __init__(self, document: Document) -> None:
        self.document = document
        self.checksums: dict[str, str] = {}  # by the path as written
        self.files: dict[tuple[Path, str | None], TableFile] = {}  # by path and encoding
        self.encoding: str | None = None  # of the files that state none
        self.fleet_names: tuple[str, ...] | None = None  # where one tuning file gives all surveys

    def file(self, written: str, key: Key, encoding: str | None = None) -> TableFile:
        if written in self.document.tables:
            return TableFile(Path(written), None, self.document.tables[written])
        folder = self.document.path.parent
        if (path := find(folder, written)) is None:
            raise CaaError(f"{self.document.at(key)} {why_not_found(folder, written)}")
        opened_as = (path, encoding or self.encoding)
        if opened_as not in self.files:
            self.files[opened_as] = TableFile(*opened_as)
        self.checksums[written.replace("\\", "/")] = self.files[opened_as].checksum
        return self.files[opened_as]

    def grid(self, source: TableSource, key: Key) -> Grid:
        if (number := self._quoted_number(source)) is not None:
            grid = self._inline({None: [number]}, key)
        elif source.file is not None:
            file = self.file(source.file, key, source.encoding)
            options = (source.sheet, source.column, source.fleet, source.decimal, source.ignore)
            grid = file.table(*options)
        elif unused := sorted(source.model_fields_set - {"values", "scale"}):
            raise CaaError(
                f"{self.document.at((*key, unused[0]))} has no effect without a file. Take it out."
            )
        else:
            grid = self._inline(source.values or {None: [np.nan]}, key)
        if np.isnan(grid.values).all():
            raise CaaError(
                f"{self.document.at(key)} has no values: all are empty, NA or negative, "
                "which means missing."
            )
        return replace(grid, values=grid.values * source.scale)

    def has_sam_weights(self, source: TableSource, key: Key) -> bool:
        if source.file is None or self._quoted_number(source) is not None:
            return False
        return self.file(source.file, key, source.encoding).has_sam_weights

    def _quoted_number(self, source: TableSource) -> float | None:
        """Returns the number that a path stands for, if it is one in quotes and no file."""
        number = numbers.parse(source.file) if source.file else None
        if number is None or not number >= 0 or find(self.document.path.parent, source.file or ""):
            return None
        return number

    def tags(self, source: TableSource, key: Key) -> Tags:
        if source.file is None or source.model_fields_set - {"file", "sheet", "encoding"}:
            raise CaaError(f"{self.document.at(key)} takes a path, or {{file: PATH, sheet: NAME}}.")
        return read_tags(self.file(source.file, key, source.encoding).sheet(source.sheet))

    def _inline(self, rows: dict[int | None, list[float]], key: Key) -> Grid:
        place = self.document.at(key).rpartition(": ")[0]
        if None in rows:
            return Grid(np.array([rows[None]]), None, None, place)
        given = [year for year in rows if year is not None]
        years = year_range(min(given), max(given), place)
        width = len(rows[given[0]])
        written = self.document.lines
        lines = {year: line for year in given if (line := written.get((*key, str(year))))}
        values = np.array([rows.get(year, [np.nan] * width) for year in years])
        source = str(self.document.path) if len(lines) == len(given) else place
        return Grid(values, years, None, source, lines)
