"""One reason not to trust a fit, and how much it weighs."""

from dataclasses import dataclass
from enum import IntEnum

from caa_cli.models.fitting.fit import Fit

LARGE_CHANGE = 0.25  # in the last SSB, the last F or the advised catch
QUANTITY_WORDS = {"ssb": "SSB", "fbar": "F", "recruitment": "recruitment"}


class Weight(IntEnum):
    NONE = 0  # unless it proves to move the advice
    CAUTION = 1
    SERIOUS = 2


@dataclass(frozen=True, eq=False)
class Doubt:
    text: str
    weight: Weight = Weight.CAUTION
    remedy: str = ""  # for the assessor, where the text itself is fit for any reader
    source: str = ""  # the diagnostic or the check that raised it
    # What the stock would be if the doubt were right: another fit, or this one over 1 + rho.
    rival: Fit | None = None
    rho: float | None = None
    effect: float | None = None  # the relative change in the advised catch, or else in the SSB

    @property
    def in_full(self) -> str:
        return f"{self.text} {self.remedy}".strip()


def higher_or_lower(change: float) -> str:
    """Writes a relative change, as in "39% lower"."""
    if abs(change) < 0.005:
        return "the same"
    return f"{abs(change):.0%} {'higher' if change > 0 else 'lower'}"


def last_changes(rival: Fit, fit: Fit) -> dict[str, float]:
    """Returns how far the rival's SSB and F are from the fit's, in the last catch year."""
    year = fit.stock.last_catch_year
    pairs = {
        name: (rival.series[name].at(year), fit.series[name].at(year)) for name in ("ssb", "fbar")
    }
    return {name: theirs / ours - 1 for name, (theirs, ours) in pairs.items() if theirs > 0 < ours}


def rival_doubt(condition: str, rival: Fit, fit: Fit, at_least: Weight = Weight.NONE) -> Doubt:
    """Says how the last year differs under some condition, which is serious if that is far."""
    changes = last_changes(rival, fit)
    clauses = [f"{QUANTITY_WORDS[name]} is {higher_or_lower(own)}" for name, own in changes.items()]
    text = f"{condition}, {' and '.join(clauses)} in {fit.stock.last_catch_year}."
    is_far = any(abs(change) > LARGE_CHANGE for change in changes.values())
    weight = Weight.SERIOUS if is_far else at_least
    return Doubt(text, weight, rival=rival, effect=changes.get("ssb", changes.get("fbar")))
