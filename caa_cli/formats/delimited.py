"""Splits delimited text into cells."""

import csv
import io
import re
from collections import Counter

from caa_cli.errors import CaaError
from caa_cli.formats.cells import Row, Sheet

_DELIMITERS = "\t;,|"


def split(text: str, source: str) -> Sheet:
    declared = re.match(r'"?sep=(.)"?\n', text)
    text = re.sub(r'(?m)^(#(?!N/A).*|"?sep=."?)$', "", text)
    delimiter = declared[1] if declared else _delimiter(text)
    if delimiter == " ":
        text = re.sub(r"(?im)^[ \t]+|[ \t]+$|(?<=age) (?=\d)", "", text).replace("\t", " ")
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    try:
        rows = [Row(reader.line_num, [cell.strip() for cell in cells]) for cells in reader]
    except csv.Error as error:
        raise CaaError(f"{source}:{reader.line_num}: cannot be split into cells. Look for a stray quote.") from error
    return Sheet(source, rows, point_is_likely=delimiter != ";")


def _delimiter(text: str) -> str:
    """The first candidate that most lines have equally often. Commas come late: they may be part of numbers."""
    lines = [re.sub(r'"[^"]*"', "", line) for line in text.split("\n")[:200] if line.strip()]
    for delimiter in _DELIMITERS:
        counts = Counter(line.count(delimiter) for line in lines if delimiter in line)
        if counts.total() >= max(2, len(lines) / 2) and not _spaces_separate(lines, delimiter):
            return delimiter
    return " "


def _spaces_separate(lines: list[str], delimiter: str) -> bool:
    return delimiter == "," and sum(bool(re.match(r"\s*\d{4} +\d", line)) for line in lines) > len(lines) / 2
