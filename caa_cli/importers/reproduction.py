"""Fits an imported model, and says whether it gives what the other program had saved."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

from caa_cli.arrays import rows_of
from caa_cli.errors import listed
from caa_cli.importers.imported import MODEL, Imported, SavedResults
from caa_cli.models.fitting.fit import Fit
from caa_cli.models.fitting.named_model import NamedModel
from caa_cli.stock.stock import Stock

SAME_LIKELIHOOD = 0.001
SAME_ESTIMATE = 0.001  # relative


@dataclass(frozen=True)
class Reproduction:
    is_reproduced: bool
    rows: list[tuple[str, str, str]]  # a quantity, the saved value and caa's
    remarks: list[str]


def reproduce(found: Imported, model: NamedModel, stock: Stock) -> Reproduction:
    """Fits the imported model, and compares it with the saved fit.

    Where one more setting gives the saved fit, it is added to the keys of `found`.
    """
    saved = found.saved_results
    assert saved
    fit = model.fit(stock)
    remarks = []
    if not _is_same(fit, saved):
        for attempt in (_from_saved_estimates, _with_biomass_on_1_january):
            if other := attempt(found, model, stock, fit):
                fit = other
                remarks.append(found.notes[-1])
                break
        else:
            remarks = list(_reasons(fit, saved, found))
    return Reproduction(_is_same(fit, saved), list(_compared(fit, saved)), remarks)


def _compared(fit: Fit, saved: SavedResults) -> Iterator[tuple[str, str, str]]:
    theirs, ours = saved.negative_log_likelihood, fit.negative_log_likelihood
    yield "Negative log-likelihood", f"{theirs:.4f}", f"{ours:.4f}"
    yield "Parameters", str(saved.parameter_count), str(fit.parameter_count)
    for name, (year, gap) in _largest_gaps(fit, saved).items():
        label = f"{name.replace('ssb', 'SSB')} in {year}, where it differs most ({gap:+.3%})"
        theirs = saved.series[name][year - saved.years.start]
        yield label, f"{theirs:.6g}", f"{fit.series[name].at(year):.6g}"


def _largest_gaps(fit: Fit, saved: SavedResults) -> dict[str, tuple[int, float]]:
    """Returns, for each series, the year of the largest relative difference and its size."""
    gaps = {}
    for name, values in saved.series.items():
        by_year = [
            (year, fit.series[name].at(year) / value - 1)
            for year, value in zip(saved.years, values.tolist(), strict=False)
            if value > 0
        ]
        if known := [pair for pair in by_year if math.isfinite(pair[1])]:
            gaps[name] = max(known, key=lambda pair: abs(pair[1]))
    return gaps


def _is_same(fit: Fit, saved: SavedResults) -> bool:
    gain = saved.negative_log_likelihood - fit.negative_log_likelihood
    if not (fit.converged and abs(gain) < SAME_LIKELIHOOD):
        return False
    return all(abs(gap) < SAME_ESTIMATE for _, gap in _largest_gaps(fit, saved).values())


def _from_saved_estimates(
    found: Imported, model: NamedModel, stock: Stock, first: Fit
) -> Fit | None:
    saved = found.saved_results
    assert saved
    finite = {name: value for name, value in saved.estimates.items() if math.isfinite(value)}
    known = {name: value for name, value in finite.items() if name in first.estimates}
    fit = model.fit(stock, {**first.working, **model.estimator(stock).working_values(known)})
    if not _is_same(fit, saved):
        return None
    estimated = [row for row in rows_of(fit.tables["parameters"]) if row["status"] == "estimated"]
    start = {row["parameter"]: float(f"{row['estimate']:.6g}") for row in estimated}
    found.keys["models"][MODEL]["start"] = start
    gain = saved.negative_log_likelihood - first.negative_log_likelihood
    outcome = "no optimum"
    if first.converged:
        outcome = f"an optimum that is {'better' if gain > 0 else 'worse'} by {abs(gain):.3f}"
    found.notes.append(
        f"From its own starting values caa finds {outcome}. "
        "The values under start lead to the saved one."
    )
    return fit


def _with_biomass_on_1_january(
    found: Imported, model: NamedModel, stock: Stock, first: Fit
) -> Fit | None:
    assert found.saved_results
    names = [own.name for own in stock.surveys if own.measures == "total-biomass" and own.timing]
    surveys = tuple(replace(own, timing=0.0) if own.name in names else own for own in stock.surveys)
    fit = model.fit(replace(stock, surveys=surveys), first.working) if names else None
    if fit is None or not _is_same(fit, found.saved_results):
        return None
    for name in names:
        found.keys["surveys"][name]["timing"] = 0
    found.notes.append(
        "This fit is from before February 2024, when SAM took total biomass on 1 January. "
        f"So the timing of {listed(names)} is 0."
    )
    return fit


def _reasons(fit: Fit, saved: SavedResults, found: Imported) -> Iterator[str]:
    gain = saved.negative_log_likelihood - fit.negative_log_likelihood
    if not fit.converged:
        yield f"caa's fit did not converge. {fit.failures}"
    if not saved.has_converged:
        yield "The saved fit did not converge."
    if fit.parameter_count != saved.parameter_count:
        yield (
            "The counts of parameters differ: the saved fit has some that no data inform, "
            "or a setting is not carried over."
        )
    if abs(gain) < SAME_LIKELIHOOD:
        yield (
            "The likelihoods agree, so it is flat along some direction, "
            "and the two optimisers stopped at different points."
        )
    else:
        yield (
            "Starting from the saved estimates does not give the saved likelihood either. "
            "So the saved fit is no optimum, or its version of SAM defined the model differently."
        )
    yield from (note for note in found.notes if "not carried over" in note)
