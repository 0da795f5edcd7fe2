"""The advice table, and the table of each scenario's years from which it is taken."""

from collections.abc import Callable

from caa_cli.analysis.advice.paths import Paths, StepT
from caa_cli.analysis.advice.scenarios import CatchOption
from caa_cli.analysis.assessment.forecast_settings import ForecastSettings
from caa_cli.arrays import Row, Table, TableRow, table_of

QUANTITIES = ("fbar", "catch", "landings", "discards", "ssb", "recruitment")
_SCENARIO_COLUMNS = (
    "scenario",
    "year",
    *(f"{name}{end}" for name in QUANTITIES for end in ("", "_low", "_high")),
    "probability_below_blim",
    "attainable",
    "share_unattainable",
    "note",
)
_LAST_COLUMNS = ("attainable", "share_unattainable", "note", "fbar_landings", "fbar_discards")


def scenario_tables(
    paths: Paths[StepT], cells_of: Callable[[StepT], Row], settings: ForecastSettings
) -> dict[str, Table]:
    years = paths.years
    rows = {(row["scenario"], row["year"]): row for row in paths.rows(cells_of)}
    shown = [row for row in rows.values() if row["year"] in years.shown]
    advice = []
    for option in paths.options:
        fished, left = (rows[option.name, year] for year in (years.advice, years.advice + 1))
        is_advice = option.name == paths.advice
        advice.append(_advice_row(option, fished, left, settings) | {"is_advice": is_advice})
    return {"scenarios": table_of(shown, _SCENARIO_COLUMNS), "advice": table_of(advice)}


def _advice_row(
    option: CatchOption, fished: TableRow, left: TableRow, settings: ForecastSettings
) -> Row:
    """Returns the advice year's catch and F, with the SSB that they leave a year later."""
    return {
        "scenario": option.name,
        "basis": option.basis,
        **{name: fished.get(name) for name in ("year", "catch", "landings", "discards", "fbar")},
        "ssb_year": left["year"],
        "ssb": left.get("ssb"),
        "ssb_change_percent": _percent_change(left.get("ssb"), fished.get("ssb")),
        "tac_change_percent": _percent_change(fished.get("catch"), settings.last_tac),
        "advice_change_percent": _percent_change(fished.get("catch"), settings.last_advice),
        "probability_below_blim": left.get("probability_below_blim"),
        **{name: fished.get(name) for name in _LAST_COLUMNS},
        "fbar_in_ssb_year": left.get("fbar"),
    }


def _percent_change(new: float | None, old: float | None) -> float | None:
    return 100 * (new / old - 1) if new is not None and old else None
