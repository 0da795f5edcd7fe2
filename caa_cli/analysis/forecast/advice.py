"""The advice table, and the table of its assumptions."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from caa_cli.analysis.forecast.basis import Basis
from caa_cli.analysis.forecast.result import assumption
from caa_cli.analysis.forecast.scenarios import STATUS_QUO, Plan, Planner
from caa_cli.analysis.forecast.settings import ForecastSettings
from caa_cli.arrays import Table, table_of
from caa_cli.errors import spans


def _change(new: float | None, old: float | None) -> float | None:
    return 100 * (new / old - 1) if new is not None and old else None


def advice_table(plans: Sequence[Plan], rows: list[dict[str, Any]], interim: int, settings: ForecastSettings) -> Table:
    """Catch and F in the year after the interim, and the SSB that they leave a year later."""
    by_key, advice = {(row["scenario"], row["year"]): row for row in rows}, []
    for plan in plans:
        fished, left = by_key[plan.name, interim + 1], by_key[plan.name, interim + 2]
        advice.append(
            {"scenario": plan.name, "basis": plan.basis, "year": interim + 1}
            | {name: fished.get(name) for name in ("catch", "landings", "discards", "fbar")}
            | {
                "ssb_year": interim + 2,
                "ssb": left.get("ssb"),
                "ssb_change_percent": _change(left.get("ssb"), fished.get("ssb")),
                "tac_change_percent": _change(fished.get("catch"), settings.last_tac),
                "advice_change_percent": _change(fished.get("catch"), settings.last_advice),
                "probability_below_blim": left.get("probability_below_blim"),
            }
            | {name: fished.get(name) for name in ("attainable", "share_unattainable", "note")}
        )
    return table_of(advice)


def assumptions_table(basis: Basis, planner: Planner, rows: list[dict[str, Any]]) -> Table:
    found = _values_assumed(basis, planner.settings, [row for row in rows if row["scenario"] == STATUS_QUO])
    found += [assumption(name, value, "Given in the stock file") for name, value in planner.given.items()]
    methods = {
        "Selection": f"Mean F at age over {spans(basis.selection_years)}, scaled to an fbar of 1",
        "Biology and weights": f"The tables where they cover a year, else their mean over {spans(basis.biology_years)}",
        "Uncertainty": _uncertainty(basis, planner.settings.seed),
    }
    if basis.stock.has("landed_fraction"):
        methods["Landings and discards"] = "Each from its own mean weights, so they need not sum exactly to the catch"
    return table_of(found + [assumption(name, None, source) for name, source in methods.items()])


def _values_assumed(basis: Basis, settings: ForecastSettings, status_quo: list[dict[str, Any]]) -> list[dict[str, Any]]:
    stock, year, interim, target = basis.stock, basis.years[0], status_quo[0], settings.interim.targets[0]
    source = f"Status quo: fbar in {year - 1}" if target == STATUS_QUO else f"Set by {settings.interim.kind}: {target}"
    found = [assumption(f"F, ages {spans(stock.fbar_ages)} ({year})", interim.get("fbar"), source)]
    found += [
        assumption(f"{name.capitalize()} ({year})", interim.get(name), "Follows from that F")
        for name in ("catch", "landings", "discards")
    ]
    found += [
        assumption(f"SSB ({row['year']})", row.get("ssb"), "At spawning time" + _ssb_note(basis, row["year"]))
        for row in status_quo[:2]
    ]
    found += [
        assumption(f"Recruits, age {stock.ages[0]} ({r['year']})", r.get("recruitment"), _recruits(basis, r["year"]))
        for r in status_quo
    ]
    return [row for row in found if row["value"] is not None and np.isfinite(row["value"])]


def _ssb_note(basis: Basis, year: int) -> str:
    depends = year > basis.years[0] and basis.biology.tables["f_before_spawning"].any()
    return ", at status-quo F: it depends on the scenario" if depends else ""


def _recruits(basis: Basis, year: int) -> str:
    rule, years = basis.recruitment, spans(basis.recruitment_years)
    if year in basis.known_recruits:
        return "Estimated by the model"
    if rule.model:
        return f"The model's {basis.process.curve} recruitment"
    if rule.number is not None:
        return "Given in the stock file"
    if rule.resample and basis.draws:
        return f"Resampled from {years}"
    return f"Geometric mean of {years}" + (f", with a log-scale sd of {basis.past_sd:.2f}" if basis.draws else "")


def _uncertainty(basis: Basis, seed: int) -> str:
    if not basis.draws:
        return "None: the point estimates are projected"
    process = " and process error" if np.any(basis.process.survival_sd) else ""
    return f"Medians of {basis.draws} draws (seed {seed}) of the final numbers and F, with recruitment{process}"
