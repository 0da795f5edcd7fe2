"""The forecast's tables, rounded as ICES prints them."""

import math
from collections.abc import Callable, Iterator
from typing import Any

from caa_cli.analysis.advice.forecast import Forecast
from caa_cli.analysis.reference_points.per_recruit_tables import AT_FMSY
from caa_cli.arrays import Table, is_missing, rows_of, table_of
from caa_cli.models.fitting.fit import Fit
from caa_cli.report.rounding import amount, fixed, ices, percent, probability, ranged, signed
from caa_cli.report.views.view import Column, View, labels, of, view, with_interval, writer_of

_F_NAMES = ("fmsy", "fmsy_lower", "fmsy_upper", "fpa", "flim")
POINT_NAMES = {
    "fmsy": "FMSY",
    "fmsy_lower": "FMSY lower",
    "fmsy_upper": "FMSY upper",
    "fpa": "Fpa",
    "flim": "Flim",
    "fp05": "Fp05",
    "fmsy_unconstrained": "FMSY without the cap",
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
        *((f"F {part}", of(f"fbar_{part}", ices)) for part in ("landings", "discards")),
        (f"SSB {later}", of("ssb", amount)),
        *(
            (f"% {label} change", of(f"{label.lower()}_change_percent", signed))
            for label in ("SSB", "TAC", "advice")
        ),
        ("P(SSB < Blim)", of("probability_below_blim", probability, forecast.draws)),
    ]
    notes = [f"Weights are in {unit}."] if unit else []
    if not all(map(is_missing, table["ssb"])):
        notes.append(f"The change in SSB is from {year} to {later}.")
    notes += [note for row in rows_of(table) if (note := _reach_note(row, forecast.draws))]
    return view(f"Catch scenarios for {year}", table, columns, notes=notes)


def _reach_note(row: dict[str, Any], draws: int) -> str:
    share = row["share_unattainable"] if draws else None
    how_often = (
        f" It is out of reach in {probability(share, draws)} of the draws."
        if share and share < 1
        else ""
    )
    if not row["attainable"]:
        return f"* {row['basis']} is unattainable. {row['note'] or ''}{how_often}"
    is_notable = (
        share and share >= 0.005 and row["catch"] and not row["scenario"].startswith("ssb-")
    )
    return f"{row['basis']}:{how_often}" if is_notable else ""


def assumptions_view(forecast: Forecast, fit: Fit | None = None) -> View:
    def value(row: dict[str, Any]) -> str:
        return (
            ices if row["assumption"].startswith("F, ") or row["assumption"] in _F_NAMES else amount
        )(row["value"])

    columns: list[Column] = [
        ("Assumption", lambda row: POINT_NAMES.get(row["assumption"], row["assumption"])),
        ("Value", value),
        ("Source", of("source")),
    ]
    return view(
        "Assumptions",
        forecast.tables["assumptions"],
        columns,
        ("Source",),
        list(_two_ssbs(forecast, fit)) if fit else (),
    )


def _two_ssbs(forecast: Forecast, fit: Fit) -> Iterator[str]:
    year = forecast.interim_year
    estimate = fit.series["ssb"].at(year) if "ssb" in fit.series else math.nan
    for row in rows_of(forecast.tables["assumptions"]):
        if (
            row["assumption"] == f"SSB ({year})"
            and not is_missing(estimate)
            and amount(estimate) != amount(row["value"])
        ):
            why = (
                "the median of its draws, under its own biology and F"
                if forecast.draws
                else "under its own biology, recruits and F"
            )
            yield (
                f"The assessment estimates the SSB in {year} as {amount(estimate)}. "
                f"The forecast's {amount(row['value'])} is {why}."
            )


def year_class_view(forecast: Forecast) -> View:
    shares: dict[int, dict[str, Any]] = {}
    headings = {}
    stock = forecast.stock
    for row in rows_of(forecast.tables["year_classes"]):
        headings[row["quantity"]] = (
            f"{row['quantity'].replace('ssb', 'SSB').replace('catch', 'Catch')} {row['year']}"
        )
        is_plus_group = stock.plus_group and row["age"] == stock.ages[-1]
        own = shares.setdefault(
            row["year_class"],
            {
                "year_class": row["year_class"],
                "source": "assumed" if row["assumed"] else "estimated",
            },
        )
        own[row["quantity"]] = (
            ""
            if is_missing(row["share"])
            else f"{row['share']:.0%}" + ", with all older" * is_plus_group
        )
    columns: list[Column] = [
        ("Year class", of("year_class")),
        ("Its recruits are", of("source")),
        *((heading, of(name)) for name, heading in headings.items()),
    ]
    title = f"Each year class's share, under {forecast.tables['year_classes']['scenario'][0]}"
    return view(
        title,
        table_of([shares[born] for born in sorted(shares, reverse=True)]),
        columns,
        ("Its recruits are",),
    )


def fleet_catch_view(forecast: Forecast) -> View:
    year = forecast.interim_year + 1
    by_scenario: dict[str, list[str]] = {}
    for row in rows_of(forecast.tables["fleets"]):
        if row["year"] == year:
            by_scenario.setdefault(row["scenario"], []).append(
                f"{amount(row['catch'])} ({ices(row['fbar'])})"
            )
    basis_of_scenario = dict(
        zip(forecast.tables["advice"]["scenario"], forecast.tables["advice"]["basis"], strict=True)
    )
    rows = [[basis_of_scenario[name], *cells] for name, cells in by_scenario.items()]
    return View(
        f"Catch (and F) by fleet in {year}",
        ["Basis", *(fleet.name for fleet in forecast.stock.fleets)],
        rows,
    )


def change_views(forecast: Forecast) -> list[View]:
    """Against last year's results, where they are given."""
    views = []
    if table := forecast.tables.get("advice_change"):

        def written(name: str, write: Callable[[Any], str]) -> Callable[[dict[str, Any]], str]:
            return lambda row: (
                ("+" if row[name] > 0 and not row["cause"].endswith("advice") else "")
                + write(row[name])
            )

        columns: list[Column] = [
            ("Cause", lambda row: row["cause"][0].upper() + row["cause"][1:]),
            (
                labels(forecast.stock)["catch"],
                written("catch", lambda catch: amount(round(catch, 6))),
            ),
            (
                "% of the previous advice",
                written("percent_of_previous", lambda share: fixed(share, 1)),
            ),
        ]
        views.append(
            view(
                "Why the advice changed",
                table,
                columns,
                notes=[
                    "Each cause is changed in every order with the others, "
                    "so that they sum to the whole."
                ],
            )
        )
    if (table := forecast.tables.get("data_changes")) and table["table"]:
        views.append(data_change_view(table))
    if (table := forecast.tables.get("against_previous")) and table["year"]:
        columns = [
            ("Quantity", lambda row: labels(forecast.stock)[row["quantity"]]),
            ("Year", of("year")),
            ("Previous", lambda row: writer_of(row["quantity"])(row["previous"])),
            ("Present", lambda row: writer_of(row["quantity"])(row["present"])),
            ("% change", lambda row: signed(100 * (row["ratio"] - 1))),
        ]
        views.append(
            view("The previous assessment and forecast, and the present ones", table, columns)
        )
    return views


def data_change_view(changes: Table) -> View:
    columns: list[Column] = [
        ("Data", of("table")),
        ("Change", of("change")),
        ("New years", of("new_years")),
        ("Revised years", of("revised_years")),
        ("Largest revision (%)", of("largest_change_percent", signed)),
    ]
    text = ("Change", "New years", "Revised years")
    is_by_file = all(years is None for years in changes["new_years"])
    note = "Results from caa run or caa check hold their data, and are compared year by year."
    return view("What changed in the data", changes, columns, text, [note] if is_by_file else [])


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


def main_forecast_views(forecast: Forecast, fit: Fit | None = None) -> list[View]:
    """The scenarios, and then the assumptions."""
    has_advice = "reference_points" in forecast.tables or not all(
        map(is_missing, forecast.tables["advice"]["catch"])
    )
    by_fleet = [fleet_catch_view(forecast)] if "fleets" in forecast.tables else []
    return [
        advice_view(forecast) if has_advice else scenarios_view(forecast),
        *by_fleet,
        assumptions_view(forecast, fit),
    ]


def further_forecast_views(forecast: Forecast) -> list[View]:
    of_population = (
        [year_class_view(forecast), reference_view(forecast)]
        if "reference_points" in forecast.tables
        else []
    )
    return [*change_views(forecast), *of_population]


def yearly_forecast_views(forecast: Forecast) -> list[View]:
    """None where that table is already the main one."""
    yearly = scenarios_view(forecast)
    return [] if main_forecast_views(forecast)[0].title == yearly.title else [yearly]


def forecast_views(forecast: Forecast, in_full: bool, fit: Fit | None = None) -> list[View]:
    return [
        *main_forecast_views(forecast, fit),
        *further_forecast_views(forecast),
        *(yearly_forecast_views(forecast) if in_full else ()),
    ]
