"""What a key's annotation can say of its value, and the kinds of value that many keys share."""

import re
from collections.abc import Callable, Mapping
from typing import Annotated, Any

from caa_cli.formats.files import CONTROL
from caa_cli.formats.results import FORMAT
from caa_cli.records import record

Conversion = Callable[[Any], Any]  # it refuses a value with a ValueError, in the user's words
NEEDED = ...  # as a default


@record
class KeyRules:
    description: str
    default: Any
    validate_default: bool  # the default is as a user would write it
    limits: Mapping[str, Any]
    annotation: Any = None


class Limits:
    """By pydantic's names: gt, ge, lt, le, min_length, max_length and pattern."""

    def __init__(self, **limits: Any) -> None:
        self.by_name = limits


@record
class ShortForm:
    """Turns what the user may write into the annotated type, before that is checked."""

    expand: Conversion
    written_type: Any = None  # all that may be written, for editors


@record
class Checked:
    """Runs on a value that has the annotated type."""

    check: Conversion


@record
class JsonTypes:
    """What editors are told of the value, in place of its annotated type."""

    names: tuple[str, ...]


class OwnForm:
    """A value that `parse` reads and `write` writes, whatever the annotated type."""

    def __init__(self, parse: Conversion, write: Conversion, *json_types: str) -> None:
        self.parse = parse
        self.write = write
        self.json_types = json_types


def as_fraction(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError(f"is {str(value).lower()}, but should be a number.")
    if isinstance(value, str) and (
        match := re.fullmatch(r"\s*(\d{1,9}\.?\d*)\s*/\s*([1-9]\d{0,8})\s*", value)
    ):
        return float(match[1]) / float(match[2])
    return value


def as_list(value: Any) -> Any:
    return value if isinstance(value, list) else [value]


def one_line(text: str) -> str:
    return " ".join(CONTROL.sub(" ", text).split())


def _known_format(number: int) -> int:
    if number > FORMAT:
        raise ValueError(
            f"is {number}, but this release of caa knows formats up to {FORMAT}. "
            "Install a newer caa."
        )
    return number


_OR_FRACTION = ShortForm(as_fraction, float | Annotated[str, Limits(pattern=r"^[\d. ]+/[\d ]+$")])
Number = Annotated[float, _OR_FRACTION]
Positive = Annotated[float, Limits(gt=0), _OR_FRACTION]
NonNegative = Annotated[float, Limits(ge=0), _OR_FRACTION]
Fraction = Annotated[float, Limits(ge=0, le=1), _OR_FRACTION]
Text = Annotated[str, Checked(one_line)]
Format = Annotated[int, Limits(ge=1), Checked(_known_format)]
