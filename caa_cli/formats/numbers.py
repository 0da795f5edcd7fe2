"""Numbers as people type them: either decimal mark, thousands separators, and words for missing."""

import math
import re
from collections.abc import Iterable
from functools import lru_cache

from caa_cli.errors import CaaError

MISSING = frozenset({"", "na", "nan", "n/a", "#n/a", "null", ".", "-"})
_PLAIN = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([ed][+-]?\d+)?", re.ASCII)
_SIMPLE = re.compile(r"-?\d{1,50}(\.\d*)?", re.ASCII)  # nearly every number, and quick to tell
_SPACED = re.compile(r"[+-]?\d{1,3}([ \u00a0\u202f\u2009'\u2019]\d{3})+([.,]\d*)?", re.ASCII)
_OTHER = {".": ",", ",": "."}


def _tidy(text: str) -> str:
    text = text.strip().lower().replace("\u2212", "-")
    return re.sub(r"[^\d.,+-]", "", text) if _SPACED.fullmatch(text) else text


@lru_cache(maxsize=4096)  # a cell is looked at more than once, and many cells are alike
def parse(text: str, decimal: str = ".") -> float | None:
    """Returns the number, NaN for a missing value, or None for anything else."""
    if _SIMPLE.fullmatch(text) and (decimal == "." or "." not in text):
        return float(text)
    text = _tidy(text)
    separator = _OTHER[decimal]
    if text in MISSING:
        return math.nan
    if separator in text:
        if not re.fullmatch(rf"[+-]?[1-9]\d{{0,2}}([{separator}]\d{{3}})+([{decimal}]\d*)?", text):
            return None
        text = text.replace(separator, "")
    text = text.replace(",", ".")
    number = float(text.replace("d", "e")) if _PLAIN.fullmatch(text) else math.inf
    return number if abs(number) < 1e100 else None


def is_number(text: str) -> bool:
    """Tells whether the text is a number with either decimal mark, or a word for missing."""
    return parse(text, ".") is not None or parse(text, ",") is not None


def _has_a_value(text: str, decimal: str) -> bool:
    number = parse(text, decimal)
    return number is not None and not math.isnan(number)


def decimal_mark(cells: Iterable[tuple[str, str]], point_is_likely: bool = True) -> str:
    """Returns the decimal mark that these (place, text) cells settle on.

    `1,234` alone settles nothing.
    """
    proof: dict[str, tuple[str, str]] = {}
    doubt: tuple[str, str] | None = None
    for place, text in cells:
        if "," not in text and ("." not in text or "." in proof):
            continue
        readings = [mark for mark in ".," if _has_a_value(text, mark)]
        if len(readings) == 1:
            proof.setdefault(readings[0], (place, text))
        elif readings and ("," in text or not point_is_likely):
            doubt = doubt or (place, text)
    if len(proof) == 2:
        place, text = proof[","]
        other_place, other = proof["."]
        raise CaaError(
            f'{place}: "{text}" has a decimal comma, but "{other}" ({other_place}) a point. '
            "Use one of them."
        )
    if doubt and not proof:
        place, text = doubt
        raise CaaError(
            f'{place}: "{text}" could be {parse(text, ".")} or {parse(text, ",")}, '
            "and no other number settles it. "
            'Name the decimal mark in the stock file, as {file: ..., decimal: "."} or {file: ..., '
            'decimal: ","}.'
        )
    return next(iter(proof), ".")
