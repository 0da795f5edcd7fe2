"""Francis's (2011) reweighting of age compositions, his method TA1.8.

A sample of n fish has a mean age that errs with the variance v / n. So the errors of the yearly
mean ages, standardised that way, should have a variance of 1. Its inverse is the multiplier for n.
"""

from collections.abc import Mapping
from itertools import groupby

import numpy as np

from caa_cli.analysis.diagnostics.finding import Finding
from caa_cli.arrays import Array, joined, split, table_of
from caa_cli.errors import listed, spans
from caa_cli.models.fitting.fit import Fit

FEWEST_YEARS = 3
FEWEST_FOR_A_WARNING = 20  # years; with fewer, chance alone often halves or doubles a variance
NOTABLE = 2.0  # a multiplier beyond this, either way


def francis_multiplier(ages: Array, observed: Array, fitted: Array, sample_size: Array) -> float:
    """The proportions are by year and age."""
    fitted_mean = fitted @ ages
    variance = fitted @ ages**2 - fitted_mean**2
    standardised = (observed @ ages - fitted_mean) / np.sqrt(variance / sample_size)
    return float(1 / standardised.var(ddof=1))


def sample_sizes(fit: Fit) -> Finding:
    if not fit.tables.get("sample_sizes", {}).get("fleet"):
        return Finding("Does not apply: the model has no age compositions.")
    residuals = split(fit.tables["residuals"], "fleet", "kind")
    ages = np.array(fit.stock.ages)
    by_fleet = []
    by_year = []
    for fleet, sizes in split(fit.tables["sample_sizes"], "fleet").items():
        if len(sizes["year"]) < FEWEST_YEARS:
            continue
        rows = residuals[fleet, "proportion"]
        shares = np.zeros((2, len(sizes["year"]), len(ages)))
        shares[:, np.searchsorted(sizes["year"], rows["year"]), rows["age"] - ages[0]] = (
            rows["observed"],
            rows["fitted"],
        )
        observed, fitted = shares / shares.sum(axis=2, keepdims=True)
        given = sizes["sample_size"]
        multiplier = francis_multiplier(ages, observed, fitted, given)
        suggested = [float(f"{size:.3g}") for size in given * multiplier]
        setting = _as_setting(
            dict(zip(sizes["year"].tolist(), suggested, strict=True)), fit.stock.years
        )
        by_fleet.append(
            {
                "fleet": fleet,
                "years": len(given),
                "mean_sample_size": given.mean(),
                "multiplier": multiplier,
                "note": f"sample_size: {setting}",
            }
        )
        by_year.append(
            {
                "fleet": [fleet] * len(given),
                "year": sizes["year"].tolist(),
                "sample_size": given.tolist(),
            }
            | {
                "observed_mean_age": (observed @ ages).tolist(),
                "fitted_mean_age": (fitted @ ages).tolist(),
            }
            | {"francis_sample_size": (given * multiplier).tolist()}
        )
    if not by_fleet:
        return Finding(f"Does not apply: no fleet has {FEWEST_YEARS} years of compositions.")
    multipliers = listed((f"{row['fleet']} {row['multiplier']:.2f}" for row in by_fleet), 20)
    warnings = tuple(
        f'The compositions of "{row["fleet"]}" have too '
        f"{'much' if row['multiplier'] < 1 else 'little'} weight: "
        f"Francis's multiplier of their sample sizes is {row['multiplier']:.2f}."
        for row in by_fleet
        if not 1 / NOTABLE < row["multiplier"] < NOTABLE and row["years"] >= FEWEST_FOR_A_WARNING
    )
    return Finding(
        f"Francis's multipliers: {multipliers}.",
        {"francis": table_of(by_fleet), "mean_ages": joined(by_year)},
        warnings,
    )


def _as_setting(size_in: Mapping[int, float], years: range) -> str:
    """As the stock file takes it. A year without a sample has 0."""

    if len(set(size_in.values())) == 1 and len(size_in) == max(size_in) - min(size_in) + 1:
        return f"{next(iter(size_in.values())):g}"
    runs = groupby(years, key=lambda year: size_in.get(year, 0))
    return "{" + ", ".join(f"{spans(own)}: {size:g}" for size, own in runs) + "}"
