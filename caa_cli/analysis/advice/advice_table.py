"""The advice table."""

from collections.abc import Sequence
from typing import Any

from caa_cli.analysis.advice.scenarios import Plan, advised_scenario
from caa_cli.analysis.assessment.forecast_settings import ForecastSettings
from caa_cli.arrays import Table, TableRow, table_of
from caa_cli.formats.result_folders import number_in


def _change(new: float | None, old: float | None) -> float | None:
    return 100 * (new / old - 1) if new is not None and old else None


def advised_row(rows: Sequence[TableRow]) -> TableRow:
    """The row of an advice table that is the advice. Empty if no row has a catch."""
    with_catch = {row["scenario"]: row for row in rows if number_in(str(row.get("catch"))) >= 0}
    name = advised_scenario({name: row.get("basis", "") for name, row in with_catch.items()})
    return with_catch.get(name, {})


def advice_table(
    plans: Sequence[Plan], rows: list[dict[str, Any]], interim: int, settings: ForecastSettings
) -> Table:
    """Catch and F in the year after the interim, and the SSB that they leave a year later."""
    by_key = {(row["scenario"], row["year"]): row for row in rows}
    advice = []
    for plan in plans:
        fished = by_key[plan.name, interim + 1]
        left = by_key[plan.name, interim + 2]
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
            | {
                name: fished.get(name)
                for name in (
                    "attainable",
                    "share_unattainable",
                    "note",
                    "fbar_landings",
                    "fbar_discards",
                )
            }
        )
    return table_of(advice)
