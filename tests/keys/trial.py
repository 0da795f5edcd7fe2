"""One trial of a key: a stock file without it, the same with it, and where that must show."""

from dataclasses import dataclass, field, replace
from functools import cache

import numpy as np

from tests.generated import LAST, MODELS, YEARS, by_year, generated, merged

EVERY_ANALYSIS = ("fit", "forecast", "reference points", "simulation", "exports")
POPULATION_TYPES = tuple(kind for kind in MODELS if kind != "multiplicative")


@dataclass(frozen=True)
class Trial:
    change: dict
    given: dict = field(default_factory=dict)  # what both files need, for the key to mean anything
    bears_on: tuple = EVERY_ANALYSIS
    types: tuple = tuple(MODELS)
    fleets: int = 1
    # What a notice or a refusal must name, if not the key's last word.
    words: str = ""
    is_only_told: bool = False  # no type uses it, and all say so

    def under(self, *path):
        """The same trial of a section's key, with the section at this path."""
        return replace(self, change=nested(path, self.change), given=nested(path, self.given))

    def beside(self, given, **changes):
        return replace(self, given=_joined(given, self.given), **changes)

    def files(self, kind):
        without = merged(
            merged(base_file(self.fleets), {"models": {"base": MODELS[kind]}}), self.given
        )
        return without, merged(without, self.change)


def _joined(one, other):
    """Both sets of changes, of which None must still take its key out when they are made."""
    both = one | other
    for key in one.keys() & other.keys():
        if isinstance(one[key], dict) and isinstance(other[key], dict):
            both[key] = _joined(one[key], other[key])
    return both


def nested(path, keys):
    for name in reversed(path) if keys else ():
        keys = {name: keys}
    return keys


@cache
def stock(fleets=1):
    return generated(spellings=("none",) * fleets, leading_survey=True)


def noise(seed, shape, sd=0.15):
    return np.random.default_rng(seed).lognormal(0, sd, shape)


def survey_table(seed=1):
    spring = np.array(list(stock().file["surveys"]["spring"]["index"].values()))[: len(YEARS)]
    return spring * noise(seed, spring.shape, 0.25) * noise(seed, (len(YEARS), 1), 0.2)


@cache
def base_file(fleets):
    return merged(
        stock(fleets).file,
        {
            "surveys": {"autumn": {"index": by_year(survey_table()), "timing": 0.7}},
            "reference_points": {"fmsy": 0.25, "btrigger": 60000, "blim": 20000},
            "equilibrium": {
                "blim": 20000,
                "curves": ["segmented-at-blim"],
                "draws": 20,
                "f_step": 0.1,
            },
            "forecast": {"last_tac": 15000},
        },
    )


def without_a_year(values, year=LAST - 4):
    """A table by year with one year's row empty."""
    return by_year(np.where((np.array(YEARS) == year)[:, None], np.nan, values))
