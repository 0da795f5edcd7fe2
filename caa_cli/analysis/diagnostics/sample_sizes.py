"""Francis's (2011) reweighting of age compositions, his method TA1.8.

A sample of n fish has a mean age that errs with the variance v / n. So the errors of the yearly
mean ages, standardised that way, should have a variance of 1. Its inverse is the multiplier for n.
"""

from collections.abc import Mapping
from itertools import groupby
from typing import NamedTuple

import numpy as np
import pandas as pd

from caa_cli.analysis.diagnostics.doubt import Doubt
from caa_cli.analysis.diagnostics.finding import Finding
from caa_cli.arrays import Array, Table, joined, table_of
from caa_cli.errors import listed, spans
from caa_cli.models.fitting.fit import Fit
from caa_cli.stock.stock import Stock

FEWEST_YEARS = 3
FEWEST_FOR_A_WARNING = 20  # years; with fewer, chance alone often halves or doubles a variance
NOTABLE = 2.0  # a multiplier beyond this, either way


class _Reweighting(NamedTuple):
    fleet: str
    years: int
    mean_sample_size: float
    multiplier: float
    note: str


def francis_multiplier(ages: Array, observed: Array, fitted: Array, sample_size: Array) -> float:
    """Returns the multiplier of the sample sizes, from proportions by year and age."""
    fitted_mean = fitted @ ages
    variance = fitted @ ages**2 - fitted_mean**2
    standardised = (observed @ ages - fitted_mean) / np.sqrt(variance / sample_size)
    return float(1 / standardised.var(ddof=1))


def sample_sizes(fit: Fit) -> Finding:
    if not fit.tables.get("sample_sizes", {}).get("fleet"):
        return Finding("Does not apply: the model has no age compositions.")
    residuals = pd.DataFrame(fit.tables["residuals"]).query("kind == 'proportion'")
    by_fleet = []
    by_year = []
    for fleet, sizes in pd.DataFrame(fit.tables["sample_sizes"]).groupby("fleet", sort=False):
        if len(sizes) >= FEWEST_YEARS:
            own = residuals[residuals["fleet"] == fleet]
            summary, mean_ages = _reweighted(str(fleet), sizes, own, fit.stock)
            by_fleet.append(summary)
            by_year.append(mean_ages)
    if not by_fleet:
        return Finding(f"Does not apply: no fleet has {FEWEST_YEARS} years of compositions.")
    multipliers = listed((f"{own.fleet} {own.multiplier:.2f}" for own in by_fleet), 20)
    long_enough = [own for own in by_fleet if own.years >= FEWEST_FOR_A_WARNING]
    by_fault = {
        "much": [own for own in long_enough if own.multiplier <= 1 / NOTABLE],
        "little": [own for own in long_enough if own.multiplier >= NOTABLE],
    }
    doubts = [_wrong_weight(fault, fleets) for fault, fleets in by_fault.items() if fleets]
    francis = table_of([own._asdict() for own in by_fleet])
    tables = {"francis": francis, "mean_ages": joined(by_year)}
    return Finding(f"Francis's multipliers: {multipliers}.", tables, doubts)


def _wrong_weight(fault: str, fleets: list[_Reweighting]) -> Doubt:
    multipliers = listed((f'{own.multiplier:.2f} for "{own.fleet}"' for own in fleets), 30)
    return Doubt(
        f"Age compositions have too {fault} weight: "
        f"Francis's multiplier of their sample sizes is {multipliers}."
    )


def _reweighted(
    fleet: str, sizes: pd.DataFrame, proportions: pd.DataFrame, stock: Stock
) -> tuple[_Reweighting, Table]:
    """Returns one fleet's multiplier, and its mean ages by year."""
    years = sizes["year"].tolist()
    given = sizes["sample_size"].to_numpy()
    ages = np.array(stock.ages)

    def shares(column: str) -> Array:
        cells = proportions.pivot(index="year", columns="age", values=column)
        values = cells.reindex(years, columns=ages).fillna(0.0).to_numpy()
        return np.asarray(values / values.sum(axis=1, keepdims=True))

    observed = shares("observed")
    fitted = shares("fitted")
    multiplier = francis_multiplier(ages, observed, fitted, given)
    suggested = [float(f"{size:.3g}") for size in given * multiplier]
    setting = _as_setting(dict(zip(years, suggested, strict=True)), stock.years)
    mean_ages = {
        "fleet": [fleet] * len(years),
        "year": years,
        "sample_size": given.tolist(),
        "observed_mean_age": (observed @ ages).tolist(),
        "fitted_mean_age": (fitted @ ages).tolist(),
        "francis_sample_size": (given * multiplier).tolist(),
    }
    note = f"sample_size: {setting}"
    return _Reweighting(fleet, len(years), given.mean(), multiplier, note), mean_ages


def _as_setting(size_in: Mapping[int, float], years: range) -> str:
    """Writes sample sizes as the stock file takes them. A year without a sample has 0."""
    if len(set(size_in.values())) == 1 and len(size_in) == max(size_in) - min(size_in) + 1:
        return f"{next(iter(size_in.values())):g}"
    runs = groupby(years, key=lambda year: size_in.get(year, 0))
    return "{" + ", ".join(f"{spans(own)}: {size:g}" for size, own in runs) + "}"
