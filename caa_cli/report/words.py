"""A reader's words for what the stock file and the result files name by a key."""

import os
import re
from collections.abc import Sequence
from pathlib import Path

from caa_cli.models.fitting.fit import Fit
from caa_cli.models.fitting.registry import model_type

NOT_FOR_ADVICE = "The fit did not converge. Do not use these numbers for advice."
_CURVES = {
    "ricker": "Ricker",
    "beverton-holt": "Beverton-Holt",
    "segmented-at-blim": "Segmented at Blim",
}
_OTHERS = {"ssb": "SSB", "fbar": "F"}


def in_words(key: str) -> str:
    """Writes a key as the start of a sentence would have it: total-biomass as Total biomass."""
    return (
        _CURVES.get(key) or _OTHERS.get(key) or capitalised(key.replace("_", " ").replace("-", " "))
    )


def capitalised(text: str) -> str:
    return text[:1].upper() + text[1:]


def with_and(words: Sequence[str]) -> str:
    *first, last = words
    return f"{', '.join(first)} and {last}" if first else last


def kind_of_model(fit: Fit) -> str:
    """Returns the model's type with its article, as in "a state-space model"."""
    title = model_type(fit.type).title
    return f"{'an' if title[0] in 'aeiou' else 'a'} {title}"


def without_folder(text: str, folder: Path) -> str:
    """Takes a folder off the start of each path in a message."""
    return re.sub(rf"(?<!\S){re.escape(f'{folder}{os.sep}')}", "", text)
