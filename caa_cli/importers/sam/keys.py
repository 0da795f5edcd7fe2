"""SAM's keys as groups of ages, and the names that caa's parameters then have."""

from collections.abc import Callable, Iterable, Mapping, Sequence

import numpy as np

from caa_cli.arrays import Value
from caa_cli.engine.scales import SHARE
from caa_cli.errors import spans
from caa_cli.models.parameters.owners import Owner
from caa_cli.models.parameters.sharing import ByAgeGroup
from caa_cli.stock.spans import parse_groups

Grouping = str | list[str] | dict[str, str]  # groups of ages, as the stock file has them


def groups(
    keys: Mapping[int, int], shared: Sequence[int] = (), label: str = "group", partial: bool = False
) -> Grouping:
    """Returns the plainest way to write which ages share a key.

    `shared` keys are other fleets' too. `partial` keys leave some ages out, so no word will do.
    """
    by_key: dict[int, list[int]] = {}
    for age, key in keys.items():
        by_key.setdefault(key, []).append(age)
    ranges = [spans(ages) for ages in by_key.values()]
    sizes = [len(ages) for ages in by_key.values()]
    if set(by_key) & set(shared) or any("," in text for text in ranges):
        return {
            text: f"{label}-{key}" if key >= 0 else f"{label}-none"
            for key, joined in zip(by_key, ranges, strict=True)
            for text in joined.split(", ")
        }
    words = {"all": [len(keys)], "each": [1] * len(keys), "oldest-two": [1] * (len(keys) - 2) + [2]}
    fitting = [word for word, pattern in words.items() if sizes == pattern]
    return fitting[0] if fitting and not partial else ranges


def _distance_to_correlation(log_distance: Value) -> Value:
    return 0.5 ** np.exp(log_distance)


# How the elements of SAM's vectors become natural values, where not by the exponential.
_NATURAL: dict[str, Callable[[Value], Value]] = {
    "itrans_rho": np.tanh,
    "sepFlogitRho": np.tanh,
    "transfIRARdist": _distance_to_correlation,
    "predVarObs": lambda value: 1 + np.exp(value),
    "logitReleaseSurvival": SHARE.natural,
    "logitRecapturePhi": SHARE.natural,
    "meanLogitMO": SHARE.natural,
    "logSdMO": lambda value: 1000 * SHARE.natural(value),
    "logSdLogP": lambda value: np.exp(2 * value),
    "rhop": lambda value: value,
    "sepFalpha": lambda value: value,
}


class ParameterNames:
    """For each element of one of SAM's vectors, the parameters that stand for it."""

    def __init__(self) -> None:
        self.by_element: dict[tuple[str, int], list[str]] = {}

    def add(self, vector: str, key: int, name: str) -> None:
        names = self.by_element.setdefault((vector, key), [])
        if name not in names:
            names.append(name)

    def add_in_order(self, vector: str, names: Iterable[str]) -> None:
        """Names the vector's next elements, after those that it has already."""
        first = sum(own == vector for own, _ in self.by_element)
        for key, name in enumerate(names, first):
            self.add(vector, key, name)

    def add_groups(
        self,
        vector: str,
        kind: str,
        owner: str,
        keys: Mapping[int, int],
        written: Grouping,
        age_count: int | None = None,
    ) -> None:
        """Names a parameter for each group. `written` is how `keys` stand in the stock file."""
        by_age_group = ByAgeGroup(kind, "", Owner(owner), ())
        for group in parse_groups(written).split(list(keys), gaps_allowed=True):
            name = by_age_group.full_name(group, age_count or len(keys))
            self.add(vector, keys[group.ages[0]], name)

    def natural(self, vector: str, key: int, working: float) -> float:
        with np.errstate(over="ignore"):
            value = float(_NATURAL.get(vector, np.exp)(working))
        return -value if self.by_element[vector, key][0].endswith("f_level_drift") else value

    def ties(self) -> dict[str, str]:
        return {
            name: first
            for (_, key), (first, *others) in self.by_element.items()
            if key >= 0
            for name in others
        }
