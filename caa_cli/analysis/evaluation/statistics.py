"""Risks and medians over the replicates, with their Monte Carlo errors."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from caa_cli.analysis.evaluation.outcomes import EVENTS, SERIES, Outcomes
from caa_cli.arrays import Array, Table, TableRow

RESAMPLES = 200
MEDIANS = ("catch", "landings", "ssb", "fbar")
RISKS = ("risk1", "risk2", "risk3")
_MOST_ERRORS_AWAY = 6  # beyond which no resample's median lies, and so none is sought
_RESAMPLES_AT_ONCE = 20


@dataclass(frozen=True, eq=False)
class Performance:
    """How one rule did on one truth, over one period."""

    values: dict[str, float]
    resampled: dict[str, Array]  # the same, in each resample of whole replicates
    is_precautionary: bool

    @classmethod
    def of(cls, outcomes: Outcomes, years: range, blim: float, limit: float) -> "Performance":
        period = outcomes.within(years)
        counts = _resamples(len(period["ssb"]))
        tables = {name: period[name] for name in MEDIANS}
        catch_before = outcomes.within(range(years.start - 1, years.stop - 1))["catch"]
        change = period["catch"] / np.where(catch_before > 0, catch_before, np.nan) - 1
        tables["catch_change"] = np.abs(change)
        values = {name: _median(table) for name, table in tables.items()}
        resampled = {name: _resampled_medians(table, counts) for name, table in tables.items()}

        plain = _rates(period, blim, np.ones((1, len(period["ssb"]))))
        values |= {name: float(own[0]) for name, own in plain.items()}
        resampled |= _rates(period, blim, counts)
        return cls(values, resampled, values["risk3"] <= limit)

    def error_of(self, name: str) -> float:
        return standard_error(self.resampled[name])

    def row(self) -> TableRow:
        def with_errors(*names: str) -> TableRow:
            pairs = (
                {name: self.values[name], f"{name}_mc_se": self.error_of(name)} for name in names
            )
            return {heading: cell for pair in pairs for heading, cell in pair.items()}

        measures = with_errors(*MEDIANS, "catch_change", *RISKS)
        return {**measures, "precautionary": self.is_precautionary, **with_errors(*EVENTS)}


def _rates(period: Outcomes, blim: float, counts: Array) -> dict[str, Array]:
    """Returns the risks and the events' shares, for each row of counts of the replicates."""

    def share(of_each: Array) -> Array:
        return np.asarray(counts @ of_each / len(of_each))

    is_under = _is_under(period, blim)
    yearly_risk = share(is_under)
    risks = {
        "risk1": yearly_risk.mean(axis=1),
        "risk2": share(np.any(is_under, axis=1)),
        "risk3": yearly_risk.max(axis=1),
    }
    return risks | {name: share(period[name].mean(axis=1)) for name in EVENTS}


def _is_under(outcomes: Outcomes, blim: float) -> Array:
    """An SSB that is NaN must not count as safe."""
    return ~(outcomes["ssb"] >= blim)


def standard_error(resampled: Array) -> float:
    known = resampled[np.isfinite(resampled)]
    # Less the first, so that equal values give exactly 0.
    return float((known - known[0]).std(ddof=1)) if len(known) > 1 else math.nan


def by_year(outcomes: Outcomes, blim: float) -> Table:
    """Returns each year's risk, and the median and central 95% of each series."""
    table = {"year": list(outcomes.years), "risk": _is_under(outcomes, blim).mean(axis=0).tolist()}
    for name in SERIES:
        median, low, high = np.quantile(outcomes[name], [0.5, 0.025, 0.975], axis=0).tolist()
        table |= {name: median, f"{name}_low": low, f"{name}_high": high}
    return table


@lru_cache(maxsize=1)
def _resamples(replicates: int) -> Array:
    """Returns how often each resample has each replicate. All rules get the same, to be paired."""
    rng = np.random.default_rng(0)
    counts = np.empty((RESAMPLES, replicates))
    for row in counts:
        row[:] = rng.multinomial(replicates, np.full(replicates, 1 / replicates))
    return counts


def _median(table: Array) -> float:
    known = table[np.isfinite(table)]
    return float(np.median(known)) if len(known) else math.nan


def _resampled_medians(table: Array, counts: Array) -> Array:
    """Returns the median of each resample, from one sorting: a search has hundreds of rules.

    In a resample, each value counts as often as its replicate does. So the median is where the
    running sum of those counts, over the sorted values, passes half of their total. That is near
    the middle, and the values below that stretch only need adding up.
    """
    replicates, years = table.shape
    is_known = np.isfinite(table)
    order = np.argsort(table[is_known])
    values, owners = table[is_known][order], np.nonzero(is_known)[0][order]
    if not len(values):
        return np.full(len(counts), np.nan)
    reach = math.ceil(_MOST_ERRORS_AWAY * years * math.sqrt(replicates) / 2)
    near = slice(max(len(values) // 2 - reach, 0), len(values) // 2 + reach)
    half = counts @ is_known.sum(axis=1) / 2
    wanted = half - counts @ np.bincount(owners[: near.start], minlength=replicates)
    medians = []
    for rows in np.array_split(np.arange(len(counts)), len(counts) // _RESAMPLES_AT_ONCE):
        passed = counts[rows][:, owners[near]].cumsum(axis=1) - wanted[rows, None]
        lower, upper = (passed >= 0).argmax(axis=1), (passed > 0).argmax(axis=1)
        medians.append((values[near][lower] + values[near][upper]) / 2)
    return np.where(half > 0, np.concatenate(medians), np.nan)
