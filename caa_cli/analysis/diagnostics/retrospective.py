"""Refits to the data as they stood in earlier years, and Mohn's rho."""

from collections.abc import Iterator, Mapping, Sequence
from functools import partial

import numpy as np

from caa_cli.analysis.assessment.diagnostics_settings import DiagnosticsSettings
from caa_cli.analysis.diagnostics.finding import Finding
from caa_cli.analysis.refitting.attempts import Failure, attempt_refit, trouble
from caa_cli.analysis.refitting.trajectories import QUANTITIES, trajectories
from caa_cli.analysis.refitting.workers import Workers
from caa_cli.arrays import Array, Row, Table, TableRow, table_of
from caa_cli.errors import listed
from caa_cli.models.fitting.fit import Fit
from caa_cli.models.fitting.named_model import NamedModel
from caa_cli.stock.peeling import peeled

BANDS = {False: (-0.15, 0.20), True: (-0.22, 0.30)}  # by whether the species is short-lived
FEWEST_YEARS = 3


def mohns_rho(peels: Sequence[float], full: Sequence[float]) -> float:
    return float(np.mean(np.array(peels) / np.array(full) - 1)) if len(peels) else np.nan


def retrospective(
    model: NamedModel, fit: Fit, settings: DiagnosticsSettings, workers: Workers
) -> Finding:
    refits = [partial(_peel, model, fit, years) for years in range(1, settings.peels + 1)]
    peels = dict(enumerate(workers.map(refits, "Peeling"), start=1))
    terms = [_term(name, number, peels[number], fit) for name in QUANTITIES for number in peels]
    fits = [(number, peel) for number, peel in peels.items() if isinstance(peel, Fit)]
    usable = [peel for _, peel in fits if not trouble(peel)]
    mohn = [_mohn_row(name, terms, settings) for name in QUANTITIES]
    for row in mohn:
        is_of_recruits = row["quantity"] == "recruitment"
        row["rho_of_seen"] = _rho_of_seen_recruits(usable, fit) if is_of_recruits else row["rho"]
    by_year = trajectories("peel", [(0, fit), *fits])
    tables = {
        "mohn": table_of(mohn),
        "peels": table_of(terms),
        "retrospective": by_year,
        "mohn_at_age": _mohn_at_age(usable, fit),
    }
    rhos = listed(f"{row['quantity']} {row['rho']:.3f}" for row in mohn if row["peels_used"])
    summary = f"Mohn's rho over {settings.peels} peels: {rhos or 'none'}."
    return Finding(summary, tables, list(_warnings(model, fit, peels, mohn)))


def _peel(model: NamedModel, fit: Fit, years: int) -> Fit | Failure:
    if len(fit.stock.catch_years) - years < FEWEST_YEARS:
        return Failure(model.name, (f"It would leave fewer than {FEWEST_YEARS} years of catch.",))
    return attempt_refit(model, peeled(fit.stock, years), fit)


def _term(name: str, number: int, peel: Fit | Failure, full: Fit) -> Row:
    """Sets a peel's last estimate of one quantity against the full fit's of that year."""
    row: Row = {"quantity": name, "peel": number}
    difference = np.nan
    if isinstance(peel, Fit):
        last_with_recruits = peel.series["recruitment"].last_year
        year = peel.stock.last_catch_year if name == "fbar" else last_with_recruits
        estimate = peel.series[name].at(year)
        reference = full.series[name].at(year)
        difference = estimate / (reference or np.nan) - 1
        row.update(year=year, estimate=estimate, full=reference, relative_difference=difference)
    is_used = not trouble(peel) and bool(np.isfinite(difference))
    return row | {"used": is_used, "note": trouble(peel)}


def _mohn_row(name: str, terms: list[TableRow], settings: DiagnosticsSettings) -> TableRow:
    used = [term for term in terms if term["quantity"] == name and term["used"]]
    rho = mohns_rho([term["estimate"] for term in used], [term["full"] for term in used])
    low, high = BANDS[settings.short_lived]
    return {
        "quantity": name,
        "rho": rho,
        "band_low": low,
        "band_high": high,
        "within_band": low <= rho <= high if used else None,
        "peels": settings.peels,
        "peels_used": len(used),
        "years": " ".join(str(term["year"]) for term in used),
    }


def _mohn_at_age(peels: Sequence[Fit], full: Fit) -> Table:
    """Tabulates the rho of each age's numbers, in the years of recruitment's rho."""
    years = [peel.series["recruitment"].last_year for peel in peels]
    estimates = [_numbers_in(year, peel) for year, peel in zip(years, peels, strict=True)]
    references = [_numbers_in(year, full) for year in years]
    ages = full.stock.ages
    rhos = [
        mohns_rho([row[column] for row in estimates], [row[column] for row in references])
        for column in range(len(ages))
    ]
    return {"age": list(ages), "rho": list(rhos)}


def _numbers_in(year: int, fit: Fit) -> Array:
    assert fit.population
    return np.asarray(fit.population.numbers[year - fit.population.years.start])


def _rho_of_seen_recruits(peels: Sequence[Fit], full: Fit) -> float:
    """Returns the rho of each peel's last recruits that an observation has seen."""
    years = [peel.last_seen_recruits for peel in peels]
    estimates = [peel.series["recruitment"].at(peel.last_seen_recruits) for peel in peels]
    return mohns_rho(estimates, [full.series["recruitment"].at(year) for year in years])


def _warnings(
    model: NamedModel, fit: Fit, peels: Mapping[int, Fit | Failure], mohn: list[TableRow]
) -> Iterator[str]:
    for number, peel in peels.items():
        if trouble(peel):
            yield f"Peel {number} is left out of Mohn's rho. {trouble(peel)}"
    if dated := [name for name in model.settings.fixed if name in fit.last_year_parameters]:
        yield (
            f"The peels estimate what the full fit holds fixed for {fit.stock.last_catch_year}, "
            f"a year that they lack: {listed(dated)}. That is part of their difference from it."
        )
    for row in mohn:
        if row["peels_used"] and not row["within_band"]:
            band = f"{row['band_low']:g} to {row['band_high']:g}"
            yield (
                f"Mohn's rho for {row['quantity']} is {row['rho']:.2f}, outside {band}: "
                f"the last year tends to be {'over' if row['rho'] > 0 else 'under'}estimated."
            )
