"""Reads a table from a file of any supported kind, told by its content."""

import hashlib
from itertools import islice
from pathlib import Path

from caa_cli.errors import CaaError, listed, nearest
from caa_cli.formats import cells, delimited, lowestoft, workbook
from caa_cli.formats.files import decode, read_bytes
from caa_cli.formats.grid import Grid

_TELLING_LINES = 14


class TableFile:
    def __init__(self, path: Path) -> None:
        self.source = str(path)
        self._content = read_bytes(path)
        self.checksum = hashlib.sha256(self._content).hexdigest()
        self._is_workbook = workbook.is_workbook(self._content)
        self._text = "" if self._is_workbook else decode(self._content, self.source)
        meaningful = (line for line in self._text.split("\n") if line.partition("#")[0].strip(" \t,;"))
        self._start = lowestoft.split_lines("\n".join(islice(meaningful, _TELLING_LINES)))

    def fleets(self, decimal: str | None = None) -> dict[str, Grid]:
        return lowestoft.read_tuning(lowestoft.split_lines(self._text), self.source, decimal)

    def table(
        self, sheet: str | None = None, column: str | None = None, fleet: str | None = None, decimal: str | None = None
    ) -> Grid:
        if self._is_workbook:
            return cells.read_grid(workbook.read(self._content, self.source, sheet), column, fleet, decimal)
        self._refuse("is no workbook", sheet=sheet)
        if lowestoft.is_tuning_file(self._start):
            self._refuse("is a tuning file", column=column)
            return self._one_fleet(fleet, decimal)
        if lowestoft.is_data_file(self._start):
            self._refuse("is a Lowestoft data file", column=column, fleet=fleet)
            return lowestoft.read_data(lowestoft.split_lines(self._text), self.source, decimal).grid
        return cells.read_grid(delimited.split(self._text, self.source), column, fleet, decimal)

    def _one_fleet(self, name: str | None, decimal: str | None) -> Grid:
        fleets = self.fleets(decimal)
        if name is None and len(fleets) > 1:
            raise CaaError(f"{self.source}: name one of its fleets ({listed(fleets)}), as {{file: ..., fleet: NAME}}.")
        if name is not None and name not in fleets:
            raise CaaError(f'{self.source}: there is no fleet "{name}". {nearest(name, fleets)}')
        return fleets[name or next(iter(fleets))]

    def _refuse(self, reason: str, **options: str | None) -> None:
        for key, value in options.items():
            if value is not None:
                raise CaaError(f'{self.source}: {reason}, so it has no {key} "{value}". Take "{key}" out.')
