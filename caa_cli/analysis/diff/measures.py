"""What is compared in a results folder, and how a change in it is measured."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from caa_cli.formats.result_folders import ROW_LABELS, number_in

LIKELIHOOD_FACTOR = 10  # the likelihood's tolerance is absolute: this many times the relative one
INTERVAL_FACTOR = 10  # intervals rest on a Hessian from differences, and are that much less exact

LABELS = ROW_LABELS | {"estimator", "projected"}
# Wording may change between releases. Steps and the gradient belong to the optimiser's path.
NOT_COMPARED = frozenset(
    {"note", "description", "source", "basis", "checks", "notices", "steps", "largest_gradient"}
)
# Tables that are made from random starts, or whose summaries are compared in their place.
_LEFT_OUT = ("jitter.csv", "jitter_best.csv", "candidates.csv", "draws.csv", "draws_at_age.csv")

_LIKELIHOODS = re.compile(r"negative_log_likelihood|aicc|aicc_difference|difference|statistic")
_PERCENTAGES = re.compile(r".*_change_percent")
# Values that pass through zero, where a relative change means nothing.
_ON_A_UNIT_SCALE = re.compile(
    r"share|score|bias|residual|standardised|effect|constant|mean|rho|covariance|aicc_weight|"
    r".*correlation.*|.*_p|.*p_value|probability_.*|share_.*|"
    r"risk\d?|at_max_f|closed|failed|"
    r".*relative_difference|.*relative_error.*|.*log_error.*|total_mortality"
)


@dataclass(frozen=True)
class Measure:
    """A change counts relative to the old value, or to `floor` where that is the larger."""

    floor: float = 1e-9
    slack: float = 1.0  # times the tolerance
    is_absolute: bool = False

    def change(self, old: float, new: float) -> float:
        return new - old if self.is_absolute else (new - old) / max(abs(old), self.floor)


def is_compared(path: str) -> bool:
    """Tells whether a file holds results. Pages and figures only show them; `data/` is input."""
    *folders, name = path.split("/")
    is_export = folders[1:] == ["export"]  # a model may have that name too
    if is_export or folders[:1] == ["data"] or folders[-1:] == ["figures"]:
        return False
    return name.endswith((".csv", ".json")) and name not in _LEFT_OUT


def measure_of(path: str, column: str, row: Mapping[str, str]) -> Measure:
    stem = Path(path).stem
    slack = INTERVAL_FACTOR if _is_interval(stem) or _is_interval(column) else 1
    if _LIKELIHOODS.fullmatch(column):
        is_doubled = column not in ("negative_log_likelihood", "difference")
        return Measure(slack=LIKELIHOOD_FACTOR * (2 if is_doubled else 1), is_absolute=True)
    if _PERCENTAGES.fullmatch(column):
        return Measure(floor=100.0)
    if _ON_A_UNIT_SCALE.fullmatch(column) or stem.endswith("correlations"):
        return Measure(floor=1.0)
    if stem == "parameters":
        # A parameter is only as exact as its interval is narrow, and may be a deviation near zero.
        width = number_in(row.get("high")) - number_in(row.get("low"))
        is_below_zero = number_in(row.get("low")) < 0
        return Measure(floor=width if is_below_zero else 1e-9, slack=slack)
    return Measure(slack=slack)


def _is_interval(name: str) -> bool:
    return name.endswith(("_low", "_high")) or name in ("low", "high", "se")
