"""Splits delimited text into cells."""

import csv
import re
from collections.abc import Iterator
from itertools import islice

from caa_cli import limits
from caa_cli.errors import CaaError
from caa_cli.formats.files import lines_of
from caa_cli.formats.header import Sheet, SheetRow

_DELIMITERS = "\t;,|"
_LEFT_OUT = re.compile(r'#(?!N/A)|"?sep=."?$')
_PADDING = re.compile(r"(?i)^[ \t]+|[ \t]+$|(?<=age) (?=\d)")


def split(text: str, source: str) -> Sheet:
    declared = re.match(r'"?sep=(.)"?\n', text)
    delimiter = declared[1] if declared else _delimiter(list(islice(_lines(text, source), 200)))
    return Sheet(source, _rows(text, delimiter, source), point_is_likely=delimiter != ";")


def _lines(text: str, source: str) -> Iterator[str]:
    """Yields the lines, each comment as an empty one so that the others keep their numbers."""
    for number, line in enumerate(lines_of(text), 1):
        if len(line) > limits.LINE_CHARACTERS:
            raise CaaError(
                f"{source}:{number}: the line is longer than the limit of {limits.LINE_CHARACTERS} "
                "characters. Is this the right file?"
            )
        yield "" if _LEFT_OUT.match(line) else line


def _rows(text: str, delimiter: str, source: str) -> Iterator[SheetRow]:
    lines = _lines(text, source)
    if delimiter == " ":
        lines = (_PADDING.sub("", line).replace("\t", " ") for line in lines)
    reader = csv.reader((f"{line}\n" for line in lines), delimiter=delimiter, skipinitialspace=True)
    try:
        for cells in reader:
            yield SheetRow(reader.line_num, [cell.strip() for cell in cells])
    except csv.Error as error:
        raise CaaError(
            f"{source}:{reader.line_num}: cannot be split into cells. Look for a stray quote."
        ) from error


def _delimiter(first_lines: list[str]) -> str:
    """Returns the first candidate that at least half of the lines have.

    Commas come late: they may be part of numbers.
    """
    lines = [re.sub(r'"[^"]*"', "", line) for line in first_lines if line.strip()]
    for delimiter in _DELIMITERS:
        lines_with_it = sum(delimiter in line for line in lines)
        is_decimal_comma = delimiter == "," and _spaces_separate(lines)
        if lines_with_it >= max(2, len(lines) / 2) and not is_decimal_comma:
            return delimiter
    return " "


def _spaces_separate(lines: list[str]) -> bool:
    """Tells whether most lines start with a year, spaces and a number."""
    return sum(bool(re.match(r"\s*\d{4} +\d", line)) for line in lines) > len(lines) / 2
