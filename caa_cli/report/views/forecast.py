"""The forecast's tables, rounded as ICES prints them."""

from typing import Any

from caa_cli.analysis.forecast.reference_points import AT_FMSY
from caa_cli.analysis.forecast.result import Forecast
from caa_cli.arrays import rows_of
from caa_cli.report.rounding import amount, ices, is_missing, percent, ranged
from caa_cli.report.views.view import Column, View, labels, of, view, with_interval

_F_NAMES = ("fmsy", "fmsy_lower", "fmsy_upper", "fpa", "flim")
POINT_NAMES = {
    "fmsy": "FMSY",
    "fmsy_lower": "FMSY lower",
    "fmsy_upper": "FMSY upper",
    "fpa": "Fpa",
    "flim": "Flim",
    "btrigger": "MSY Btrigger",
    "bpa": "Bpa",
    "blim": "Blim",
    "last_tac": "Last TAC",
    "last_advice": "Last advice",
    "f0.1": "F0.1",
    "fmax": "Fmax",
    "equilibrium-fmsy": "Equilibrium FMSY",
    "equilibrium-msy": "Equilibrium MSY",
    "equilibrium-bmsy": "Equilibrium SSB at FMSY",
}


def _marked(name: str) -> Any:
    return lambda row: row[name] + ("" if row["attainable"] else " *")


def advice_view(forecast: Forecast) -> View:
    table = forecast.tables["advice"]
    unit = forecast.stock.units.biomass
    year = table["year"][0]
    later = table["ssb_year"][0]
    columns: list[Column] = [
        ("Basis", _marked("basis")),
        *(
            (f"{name.capitalize()} {year}", of(name, amount))
            for name in ("catch", "landings", "discards")
        ),
        (f"F {year}", of("fbar", ices)),
        (f"SSB {later}", of("ssb", amount)),
        *(
            (f"% {label} change", of(f"{label.lower()}_change_percent", ices))
            for label in ("SSB", "TAC", "advice")
        ),
        ("P(SSB < Blim)", of("probability_below_blim", percent)),
    ]
    notes = [f"Weights are in {unit}."] if unit else []
    if not all(map(is_missing, table["ssb"])):
        notes.append(f"The change in SSB is from {year} to {later}.")
    notes += [note for row in rows_of(table) if (note := _reach_note(row, forecast.draws))]
    return view(f"Catch scenarios for {year}", table, columns, notes=notes)


def _reach_note(row: dict[str, Any], draws: int) -> str:
    share = row["share_unattainable"] if draws else None
    how_often = f" It is out of reach in {percent(share)} of the draws." if share else ""
    if not row["attainable"]:
        return f"* {row['basis']} is unattainable. {row['note'] or ''}{how_often}"
    is_notable = (
        share and share >= 0.005 and row["catch"] and not row["scenario"].startswith("ssb-")
    )
    return f"{row['basis']}:{how_often}" if is_notable else ""


def assumptions_view(forecast: Forecast) -> View:
    def value(row: dict[str, Any]) -> str:
        return (
            ices if row["assumption"].startswith("F, ") or row["assumption"] in _F_NAMES else amount
        )(row["value"])

    columns: list[Column] = [
        ("Assumption", lambda row: POINT_NAMES.get(row["assumption"], row["assumption"])),
        ("Value", value),
        ("Source", of("source")),
    ]
    return view("Assumptions", forecast.tables["assumptions"], columns, ("Source",))


def scenarios_view(forecast: Forecast) -> View:
    label = labels(forecast.stock) | {
        "f_multiplier": "Effort multiplier",
        "catch_numbers": "Catch in numbers",
    }
    writers = {
        "fbar": ices,
        "f_multiplier": ices,
        "catch": amount,
        "catch_numbers": amount,
        "ssb": amount,
        "recruitment": amount,
    }
    columns: list[Column] = [("Scenario", _marked("scenario")), ("Year", of("year"))]
    columns += [(label[name], with_interval(name, write)) for name, write in writers.items()]
    title = "Each year" + (", as medians with 95% intervals" if forecast.draws else "")
    return view(
        title,
        forecast.tables["scenarios"],
        columns,
        notes=[] if all(forecast.tables["scenarios"]["attainable"]) else ["* Unattainable."],
    )


def reference_view(forecast: Forecast) -> View:
    def estimate(row: dict[str, Any]) -> str:
        return ranged(
            amount if row["name"] in AT_FMSY else ices, row["estimate"], row["low"], row["high"]
        )

    def note(row: dict[str, Any]) -> str:
        share = row["share_of_draws"]
        return row["note"] or (
            f"Exists in {percent(share)} of the draws."
            if share is not None and share < 0.995
            else ""
        )

    columns: list[Column] = [
        ("Point", lambda row: POINT_NAMES.get(row["name"], f"F at {row['name'][1:]} SPR")),
        ("Estimate", estimate),
    ]
    columns += [
        ("Yield per recruit", of("yield_per_recruit", amount)),
        ("SSB per recruit", of("ssb_per_recruit", amount)),
        ("Note", note),
    ]
    return view(
        "Estimated reference points", forecast.tables["reference_points"], columns, ("Note",)
    )


def forecast_views(forecast: Forecast, in_full: bool) -> list[View]:
    has_population = "reference_points" in forecast.tables
    has_weights = not all(map(is_missing, forecast.tables["advice"]["catch"]))
    views = [advice_view(forecast)] if has_population or has_weights else []
    views += [scenarios_view(forecast)] if not views else []
    views += [assumptions_view(forecast), *([reference_view(forecast)] if has_population else [])]
    return views + (
        [scenarios_view(forecast)] if in_full and (has_population or has_weights) else []
    )
