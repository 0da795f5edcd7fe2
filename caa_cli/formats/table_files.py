"""Reads a table from a file of any supported kind, told by its content."""

import hashlib
from collections.abc import Sequence
from itertools import islice
from pathlib import Path

from caa_cli import limits
from caa_cli.errors import CaaError, listed, nearest
from caa_cli.formats import cells, delimited, lowestoft, workbook
from caa_cli.formats.columns import Choice
from caa_cli.formats.files import decode, guessed_encoding, is_unicode, lines_of, read_bytes
from caa_cli.formats.grid import Grid
from caa_cli.formats.header import Sheet
from caa_cli.formats.lowestoft_rows import split_lines
from caa_cli.formats.r_attributes import attribute_names

# So much of a file's start is enough to tell its kind.
_TELLING_LINES = 14
_TELLING_CHARACTERS = 1000


def _has_content(line: str) -> bool:
    return bool(line.partition("#")[0].strip(" \t,;"))


class TableFile:
    def __init__(
        self, path: Path, encoding: str | None = None, content: bytes | None = None
    ) -> None:
        self.source = str(path)
        self._content = read_bytes(path) if content is None else content
        self.checksum = hashlib.sha256(self._content).hexdigest()
        self._is_workbook = workbook.is_workbook(self._content)
        self._text = "" if self._is_workbook else decode(self._content, self.source, encoding)
        self.is_encoding_guessed = not (self._is_workbook or encoding or is_unicode(self._content))
        if self._text.count("\n") > limits.TABLE_LINES:
            raise CaaError(
                f"{self.source}: the file has more than the limit of {limits.TABLE_LINES} lines. "
                "Keep only the rows of this table."
            )
        meaningful = (line for line in lines_of(self._text) if _has_content(line))
        start = "\n".join(line[:_TELLING_CHARACTERS] for line in islice(meaningful, _TELLING_LINES))
        self._start = split_lines(start, self.source)

    def text(self) -> str:
        """Returns a file that is to be read as words, and not as a table."""
        if self._is_workbook:
            raise CaaError(f"{self.source}: this is not a text file. Save it as UTF-8 text.")
        return self._text

    def fleets(self, decimal: str | None = None) -> dict[str, Grid]:
        return lowestoft.read_tuning(self._text, self.source, decimal)

    @property
    def has_sam_weights(self) -> bool:
        return "weight" in attribute_names(self._text)

    def sheet(self, name: str | None = None) -> Sheet:
        """Returns the file's rows of cells, for a table that is not by year and age."""
        if self._is_workbook:
            return workbook.read(self._content, self.source, name)
        self._refuse("is no workbook", sheet=name)
        return delimited.split(self._text, self.source)

    def table(
        self,
        sheet: str | None = None,
        column: str | None = None,
        fleet: str | None = None,
        decimal: str | None = None,
        ignore: Sequence[str] = (),
    ) -> Grid:
        choice = Choice(column, fleet, decimal, ignore)
        if self._is_workbook:
            return cells.read_grid(self.sheet(sheet), choice)
        self._refuse("is no workbook", sheet=sheet)
        ignored = listed(ignore) or None
        if lowestoft.is_tuning_file(self._start):
            self._refuse("is a tuning file", column=column, ignore=ignored)
            return self._one_fleet(fleet, decimal)
        if lowestoft.is_data_file(self._start):
            self._refuse("is a Lowestoft data file", column=column, fleet=fleet, ignore=ignored)
            lines = split_lines(self._text, self.source)
            return lowestoft.read_data(lines, self.source, decimal).grid
        return cells.read_grid(self.sheet(), choice)

    def _one_fleet(self, name: str | None, decimal: str | None) -> Grid:
        fleets = self.fleets(decimal)
        if name is None and len(fleets) > 1:
            raise CaaError(
                f"{self.source}: name one of its fleets ({listed(fleets)}), "
                f"as {{file: ..., fleet: NAME}}."
            )
        if name is not None and name not in fleets:
            guessed = guessed_encoding(self.source, fleets) if self.is_encoding_guessed else []
            raise CaaError(
                f'{self.source}: there is no fleet "{name}". {nearest(name, fleets)}', *guessed
            )
        return fleets[name or next(iter(fleets))]

    def _refuse(self, reason: str, **options: str | None) -> None:
        for key, value in options.items():
            if value is not None:
                raise CaaError(
                    f'{self.source}: {reason}, so it has no {key} "{value}". Take "{key}" out.'
                )
