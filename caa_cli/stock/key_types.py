"""The kinds of value that many keys share.

A validator refuses a value with a ValueError, whose words follow the key's name in the message.
"""

import re
from typing import Annotated, TypeGuard

from pydantic import AfterValidator, BeforeValidator, Field

from caa_cli.formats.files import CONTROL
from caa_cli.formats.result_folders import FORMAT

_FRACTION = re.compile(r"\s*(\d{1,9}\.?\d*)\s*/\s*([1-9]\d{0,8})\s*")


def is_number(value: object) -> TypeGuard[float]:
    """Tells whether a value is a number. True and false do not count as numbers."""
    return isinstance(value, int | float) and not isinstance(value, bool)


def as_fraction(value: object) -> object:
    """Turns text such as "7/12" into its number, and leaves other values as they are."""
    if isinstance(value, bool):
        raise ValueError(f"is {str(value).lower()}, but should be a number.")
    if isinstance(value, str) and (match := _FRACTION.fullmatch(value)):
        return float(match[1]) / float(match[2])
    return value


def as_list(value: object) -> list[object]:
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


_WrittenFraction = Annotated[str, Field(pattern=r"^[\d. ]+/[\d ]+$")]
_OR_FRACTION = BeforeValidator(as_fraction, json_schema_input_type=float | _WrittenFraction)
Number = Annotated[float, _OR_FRACTION]
Positive = Annotated[float, Field(gt=0), _OR_FRACTION]
NonNegative = Annotated[float, Field(ge=0), _OR_FRACTION]
Fraction = Annotated[float, Field(ge=0, le=1), _OR_FRACTION]
Text = Annotated[str, AfterValidator(one_line)]
Format = Annotated[int, Field(ge=1), AfterValidator(_known_format)]
