"""The tables of a forecast's scenarios. Equal rows are shown once, with all their names."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import combinations

from caa_cli.analysis.advice.advised_row import STATUS_QUO, is_advice
from caa_cli.analysis.advice.forecast import Forecast
from caa_cli.arrays import TableRow, is_missing, rows_of, table_of
from caa_cli.report.quantities import (
    assumed_in_words,
    labels,
    weight_in_words,
    weight_unit,
    writer_of,
)
from caa_cli.report.rounding import ices, probability, signed
from caa_cli.report.views.scenario_words import described
from caa_cli.report.views.view import Column, View, of, view, with_limits
from caa_cli.report.words import with_and

_UNATTAINABLE = " *"
_BETWEEN_NAMES = "; "


def option_views(forecast: Forecast, with_ladder: bool = True) -> list[View]:
    """Shows what each scenario catches: the advice table, or else each year's catch in numbers."""
    if not _has_catch_in_weight(forecast):
        return [_yearly_view(forecast)]
    rows = [row for row in _advice_first(forecast) if with_ladder or not _is_a_rung(row, forecast)]
    by_fleet = [_fleet_view(forecast, rows)] if "fleets" in forecast.tables else []
    return [_advice_view(forecast, rows), *by_fleet]


def ladder_views(forecast: Forecast) -> list[View]:
    rungs = [row for row in _advice_first(forecast) if _is_a_rung(row, forecast)]
    title = f"A ladder of F in {forecast.years.advice}"
    return [replace(_advice_view(forecast, rungs), title=title)] if rungs else []


def yearly_forecast_views(forecast: Forecast) -> list[View]:
    """Shows each year of each scenario, unless `option_views` does."""
    return [_yearly_view(forecast)] if _has_catch_in_weight(forecast) else []


def bases_of(forecast: Forecast) -> dict[str, str]:
    """Returns each scenario's words, by its name in the result files."""
    return {row["scenario"]: row["basis"] for row in rows_of(forecast.tables["advice"])}


def _has_catch_in_weight(forecast: Forecast) -> bool:
    catches = forecast.tables["advice"]["catch"]
    return bool(forecast.fit.population) or not all(map(is_missing, catches))


def _advice_first(forecast: Forecast) -> list[TableRow]:
    return sorted(rows_of(forecast.tables["advice"]), key=is_advice, reverse=True)


def _is_a_rung(row: TableRow, forecast: Forecast) -> bool:
    return row["scenario"] in forecast.request.rungs and not is_advice(row)


def _marked(row: TableRow) -> str:
    return str(row["basis"]) + ("" if row["attainable"] else _UNATTAINABLE)


def _once_each(table: View) -> View:
    """Joins the names of rows that are otherwise the same. Empty ones are not alike."""
    names: dict[object, list[str]] = {}
    first_rows: dict[object, list[str]] = {}
    for name, *cells in table.rows:
        key = tuple(cells) if any(cells) else name
        names.setdefault(key, []).append(name)
        first_rows.setdefault(key, cells)
    rows = [[_BETWEEN_NAMES.join(names[key]), *cells] for key, cells in first_rows.items()]
    return replace(table, rows=rows)


def _advice_view(forecast: Forecast, rows: Sequence[TableRow]) -> View:
    year = forecast.years.advice
    weight = writer_of("catch", forecast.stock)
    columns: list[Column] = [
        ("Basis", _marked),
        *(
            (f"{part.capitalize()} {year}", of(part, weight))
            for part in ("catch", "landings", "discards")
        ),
        (f"F {year}", of("fbar", ices)),
        *((f"F {part}", of(f"fbar_{part}", ices)) for part in ("landings", "discards")),
        (f"SSB {year + 1}", of("ssb", weight)),
        *(
            (f"% {label} change", of(f"{label.lower()}_change_percent", signed))
            for label in ("SSB", "TAC", "advice")
        ),
        ("Risk of SSB below Blim", of("probability_below_blim", probability, forecast.draws)),
    ]
    notes = [
        " ".join(_definitions(forecast, rows)),
        *_own_scenarios(forecast, rows),
        *_same_catch_notes(forecast, rows),
        *_status_quo_notes(forecast, rows),
        *_reach_notes(rows, forecast.draws),
    ]
    table = view(
        f"Catch scenarios for {year}", table_of(rows), columns, notes=[*filter(None, notes)]
    )
    return replace(_once_each(table), strong_rows=frozenset({0} if is_advice(rows[0]) else ()))


def _definitions(forecast: Forecast, rows: Sequence[TableRow]) -> Iterator[str]:
    year = forecast.years.advice
    settings = forecast.request.settings
    has_weights = not all(is_missing(row[name]) for row in rows for name in ("catch", "ssb"))
    if has_weights and (unit := weight_unit(forecast.stock)):
        yield f"Weights are in {unit}."
    if not all(is_missing(row["ssb"]) for row in rows):
        yield f"The change in SSB is from {year} to {year + 1}."
    for noun, last in (("TAC", settings.last_tac), ("advice", settings.last_advice)):
        if last is not None:
            yield f"The {noun} for {year - 1} was {weight_in_words(last, forecast.stock)}."
    if not all(is_missing(row["fbar_landings"]) for row in rows) and forecast.draws:
        yield "Each figure is a median, so landings and discards need not sum to the catch."


def _own_scenarios(forecast: Forecast, rows: Sequence[TableRow]) -> Iterator[str]:
    own = forecast.request.settings.scenarios
    for name in (row["scenario"] for row in rows if row["scenario"] in own):
        yield f"{name}: {described(own[name], forecast)}"


def _same_catch_notes(forecast: Forecast, rows: Sequence[TableRow]) -> Iterator[str]:
    """Says why scenarios with the same F and catch leave different SSBs."""
    weight = writer_of("catch", forecast.stock)
    alike: dict[tuple[str, str], list[TableRow]] = {}
    for row in rows:
        alike.setdefault((ices(row["fbar"]), weight(row["catch"])), []).append(row)
    later = forecast.years.advice + 1
    for own in alike.values():
        unlike = [(a, b) for a, b in combinations(own, 2) if weight(a["ssb"]) != weight(b["ssb"])]
        if not unlike:
            continue
        names = with_and(
            list(dict.fromkeys(f'"{row["basis"]}"' for pair in unlike for row in pair))
        )
        reason = "one sets the catch in each draw of the stock, and another the F"
        if forecast.is_fished_before_spawning:
            later_f = with_and(list(dict.fromkeys(ices(row["fbar_in_ssb_year"]) for row in own)))
            if " and " in later_f:
                reason = f"in {later} their F is {later_f}, and fish are caught before they spawn"
        yield f"{names} have the same F and catch, but leave different SSBs: {reason}."


def _status_quo_notes(forecast: Forecast, rows: Sequence[TableRow]) -> Iterator[str]:
    if not (forecast.fit.population and forecast.draws):
        return
    year = forecast.stock.last_catch_year
    estimate = ices(forecast.fit.series["fbar"].at(year))
    if any(row["scenario"] == STATUS_QUO and ices(row["fbar"]) != estimate for row in rows):
        yield f"The status quo's F is the draws' median. F in {year} is estimated as {estimate}."


def _reach_notes(rows: Sequence[TableRow], draws: int) -> Iterator[str]:
    names_by_note: dict[str, list[str]] = {}
    for row in rows:
        share = (row["share_unattainable"] or 0) if draws else 0
        is_notable = share >= 0.005 and row["catch"] and not row["scenario"].startswith("ssb-")
        if not row["attainable"]:
            names_by_note.setdefault(row["note"] or "", []).append(row["basis"])
        elif row["note"]:
            yield f"{row['basis']}: {row['note']}"
        elif is_notable:
            yield f"{row['basis']}: it is out of reach in {probability(share, draws)} of the draws."
    for note, names in names_by_note.items():
        yield f"* {_BETWEEN_NAMES.join(names)}: unattainable. {note}"


def _fleet_view(forecast: Forecast, advice: Sequence[TableRow]) -> View:
    year = forecast.years.advice
    weight = writer_of("catch", forecast.stock)
    cells: dict[str, list[str]] = {}
    for row in rows_of(forecast.tables["fleets"]):
        if row["year"] == year:
            cells.setdefault(row["scenario"], []).append(
                f"{weight(row['catch'])} ({ices(row['fbar'])})"
            )
    rows = [[_marked(row), *cells[row["scenario"]]] for row in advice if row["scenario"] in cells]
    headings = ["Basis", *(fleet.name for fleet in forecast.stock.fleets)]
    title = f"{labels(forecast.stock)['catch']} by fleet in {year}, with its F in brackets"
    note = "Each figure is a median, so the fleets need not sum to the whole catch."
    return _once_each(View(title, headings, rows, notes=[note] if forecast.draws else []))


def _yearly_view(forecast: Forecast) -> View:
    stock = forecast.stock
    label = labels(stock)
    rows = [
        row for row in rows_of(forecast.tables["scenarios"]) if _is_shown_by_year(row, forecast)
    ]
    columns: list[Column] = [("Scenario", of("scenario")), ("Year", of("year"))]
    for name in ("fbar", "f_multiplier", "catch", "catch_numbers", "ssb"):
        columns += with_limits(label[name], name, writer_of(name, stock))
    assumed = _recruits_of_all_scenarios(forecast, rows)

    def recruits(row: TableRow) -> str:
        if row["year"] in forecast.assumed_recruits and not is_missing(row["recruitment"]):
            return assumed_in_words(assumed.get(row["year"], row["recruitment"]), forecast.fit)
        return writer_of("recruitment", stock)(row["recruitment"])

    columns += [
        (label["recruitment"], recruits),
        ("Reach", lambda row: "*" * (not row["attainable"])),
    ]
    title = "Each year of the forecast" + (
        ", as medians with 95% intervals" if forecast.draws else ""
    )
    notes = [] if all(row["attainable"] for row in rows) else ["* The target is out of reach."]
    return _by_scenario(view(title, table_of(rows), columns, notes=notes), forecast)


def _is_shown_by_year(row: TableRow, forecast: Forecast) -> bool:
    is_served = row.get("share_unattainable") is not None
    return is_served and row["scenario"] not in forecast.request.rungs


def _recruits_of_all_scenarios(forecast: Forecast, rows: Sequence[TableRow]) -> Mapping[int, float]:
    """Returns the assumed recruits of the years in which they do not depend on the scenario."""
    return {
        year: number
        for year, number in forecast.assumed_recruits.items()
        if len({row["recruitment"] for row in rows if row["year"] == year}) == 1
    }


def _by_scenario(table: View, forecast: Forecast) -> View:
    """Names each scenario once, joins those that agree in all years, and has one interim year."""
    interim = str(forecast.years.interim)
    paths: dict[str, list[tuple[str, ...]]] = {}
    for name, *cells in table.rows:
        if cells[0] != interim:
            paths.setdefault(name, []).append(tuple(cells))
    names: dict[tuple[tuple[str, ...], ...], list[str]] = {}
    for name, path in paths.items():
        names.setdefault(tuple(path), []).append(bases_of(forecast)[name])

    rows = [["All scenarios", *row[1:]] for row in table.rows[:1] if row[1] == interim]
    for years, own in names.items():
        rows += [
            [_BETWEEN_NAMES.join(own) * (not number), *cells] for number, cells in enumerate(years)
        ]
    return replace(table, rows=rows)
