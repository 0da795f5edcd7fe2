"""Refits to the data as they stood in earlier years, and Mohn's rho."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np

from caa_cli.analysis.assessment.diagnostics_settings import DiagnosticsSettings
from caa_cli.analysis.diagnostics.finding import Finding
from caa_cli.analysis.refitting.attempts import Failure, attempt_refit, trouble
from caa_cli.analysis.refitting.trajectories import trajectories
from caa_cli.analysis.refitting.workers import Workers
from caa_cli.arrays import table_of
from caa_cli.errors import listed
from caa_cli.models.fitting.fit import Fit
from caa_cli.models.fitting.named_model import NamedModel
from caa_cli.stock.peeling import peeled

BANDS = {False: (-0.15, 0.20), True: (-0.22, 0.30)}  # by whether the species is short-lived
FEWEST_YEARS = 3
_QUANTITIES = ("recruitment", "ssb", "fbar")


def mohns_rho(peels: Sequence[float], full: Sequence[float]) -> float:
    return float(np.mean(np.array(peels) / np.array(full) - 1)) if len(peels) else np.nan


def retrospective(
    named_model: NamedModel, fit: Fit, settings: DiagnosticsSettings, workers: Workers
) -> Finding:
    numbers = range(1, settings.peels + 1)
    peels = dict(
        zip(
            numbers,
            workers.map([partial(_peel, named_model, fit, k) for k in numbers], "Peeling"),
            strict=True,
        )
    )
    terms = [_term(name, k, peel, fit) for name in _QUANTITIES for k, peel in peels.items()]
    low, high = BANDS[settings.short_lived]
    mohn = []
    warnings = [
        f"Peel {k} is left out of Mohn's rho. {trouble(peel)}"
        for k, peel in peels.items()
        if trouble(peel)
    ]
    if dated := [name for name in named_model.settings.fixed if name in fit.last_year_parameters]:
        warnings.append(
            f"The peels estimate what the full fit holds fixed for {fit.stock.last_catch_year}, "
            f"a year that they lack: {listed(dated)}. That is part of their difference from it."
        )
    for name in _QUANTITIES:
        used = [term for term in terms if term["quantity"] == name and term["used"]]
        rho = mohns_rho([term["estimate"] for term in used], [term["full"] for term in used])
        mohn.append(
            {
                "quantity": name,
                "rho": rho,
                "band_low": low,
                "band_high": high,
                "within_band": low <= rho <= high if used else None,
            }
            | {
                "peels": settings.peels,
                "peels_used": len(used),
                "years": " ".join(str(term["year"]) for term in used),
            }
        )
        if used and not low <= rho <= high:
            way = "over" if rho > 0 else "under"
            warnings.append(
                f"Mohn's rho for {name} is {rho:.2f}, outside {low:g} to {high:g}: "
                f"the last year tends to be {way}estimated."
            )
    fits = [(0, fit), *((k, peel) for k, peel in peels.items() if isinstance(peel, Fit))]
    tables = {
        "mohn": table_of(mohn),
        "peels": table_of(terms),
        "retrospective": trajectories("peel", fits),
    }
    values = (
        listed(f"{row['quantity']} {row['rho']:.3f}" for row in mohn if row["peels_used"]) or "none"
    )
    return Finding(f"Mohn's rho over {settings.peels} peels: {values}.", tables, tuple(warnings))


def _peel(named_model: NamedModel, fit: Fit, years: int) -> Fit | Failure:
    if len(fit.stock.catch_years) - years < FEWEST_YEARS:
        return Failure(
            named_model.name, (f"It would leave fewer than {FEWEST_YEARS} years of catch.",)
        )
    return attempt_refit(named_model, peeled(fit.stock, years), fit)


def _term(name: str, number: int, peel: Fit | Failure, full: Fit) -> dict[str, Any]:
    row: dict[str, Any] = {"quantity": name, "peel": number}
    if isinstance(peel, Fit):
        year = (
            peel.stock.last_catch_year if name == "fbar" else peel.series["recruitment"].last_year
        )
        estimate = peel.series[name].at(year)
        reference = full.series[name].at(year)
        row |= {
            "year": year,
            "estimate": estimate,
            "full": reference,
            "relative_difference": estimate / (reference or np.nan) - 1,
        }
    return row | {
        "used": not trouble(peel) and bool(np.isfinite(row["relative_difference"])),
        "note": trouble(peel),
    }
