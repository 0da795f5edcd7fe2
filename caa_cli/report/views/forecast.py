"""The forecast's tables, rounded as ICES prints them."""

from caa_cli.analysis.advice.advised_row import MSY_APPROACH, STATUS_QUO, is_advice
from caa_cli.analysis.advice.forecast import Forecast
from caa_cli.analysis.assessment.agreed_points import AGREED_F
from caa_cli.analysis.reference_points.per_recruit_tables import AT_FMSY
from caa_cli.arrays import Row, TableRow, is_missing, rows_of, table_of
from caa_cli.report.blocks import Brief, Headline
from caa_cli.report.rounding import amount, ices, percent, probability, ranged, signed
from caa_cli.report.views.advice_changes import change_views
from caa_cli.report.views.status import adjustment_views
from caa_cli.report.views.view import (
    POINT_NAMES,
    CellOfRow,
    Column,
    View,
    labels,
    of,
    view,
    with_interval,
)


def forecast_brief(forecast: Forecast) -> Brief:
    views = [assumptions_view(forecast), *further_forecast_views(forecast)]
    return [*options_brief(forecast), *views, *advice_brief(forecast)]


def options_brief(forecast: Forecast) -> Brief:
    return ["", years_sentence(forecast), *option_views(forecast), *adjustment_views(forecast)]


def advice_brief(forecast: Forecast) -> Brief:
    return ["", Headline(advice_sentence(forecast))] if forecast.fit.converged else []


def years_sentence(forecast: Forecast) -> str:
    years = forecast.years
    interim = "There is no interim year"
    if years.interim:
        interim = f"The interim year is {years.interim}"
    last_catch = f"The last catch is of {forecast.stock.last_catch_year}"
    return f"{last_catch}. {interim}. The advice is for {years.advice}."


def advice_sentence(forecast: Forecast) -> str:
    """Gives the advised catch, or else says what is lacking for advice."""
    row = forecast.advised
    year = forecast.years.advice
    unit = forecast.stock.units.biomass
    weight = f"{amount(row.get('catch'))} {unit}".strip()
    if is_advice(row):
        limit = (
            f"catches in {year} should be no more than {weight}"
            if row["catch"] > 0
            else f"there should be zero catch in {year}"
        )
        missed = "" if row["attainable"] else " That is the nearest to a target out of reach."
        return f"When {basis_in_words(row)} is applied, {limit}.{missed}"
    if row.get("scenario") != STATUS_QUO:
        return (
            f"There is no catch advice for {year}: the stock file lacks the weights of the catch."
        )
    remedy = (
        "For advice, give fmsy and btrigger under reference_points, or forecast.advice_basis."
        if "reference_points" in forecast.tables
        else "This model knows neither F nor SSB, so that is no advice."
    )
    return f"With fishing as it is, catches in {year} would be {weight}. {remedy}"


def basis_in_words(row: TableRow) -> str:
    """Names a row of the advice table within a sentence."""
    is_standard = row["basis"] != row["scenario"]
    if is_standard and row["scenario"] == MSY_APPROACH:
        return "the MSY approach"
    return f'the scenario "{row["basis"]}"'


def _marked(name: str) -> CellOfRow:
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
    advice_first = table_of(sorted(rows_of(table), key=is_advice, reverse=True))
    if not all(map(is_missing, table["ssb"])):
        notes.append(f"The change in SSB is from {year} to {later}.")
    notes += [note for row in rows_of(table) if (note := _reach_note(row, forecast.draws))]
    return view(f"Catch scenarios for {year}", advice_first, columns, notes=notes)


def _reach_note(row: TableRow, draws: int) -> str:
    share = (row["share_unattainable"] or 0) if draws else 0
    how_often = ""
    if 0 < share < 1:
        how_often = f" It is out of reach in {probability(share, draws)} of the draws."
    if not row["attainable"]:
        return f"* {row['basis']} is unattainable. {row['note'] or ''}{how_often}"
    is_notable = share >= 0.005 and row["catch"] and not row["scenario"].startswith("ssb-")
    return f"{row['basis']}:{how_often}" if is_notable else ""


def assumptions_view(forecast: Forecast, with_notes: bool = True) -> View:
    def value(row: TableRow) -> str:
        is_an_f = row["assumption"].startswith("F, ") or row["assumption"] in AGREED_F
        return ices(row["value"]) if is_an_f else amount(row["value"])

    columns: list[Column] = [
        ("Assumption", lambda row: POINT_NAMES.get(row["assumption"], row["assumption"])),
        ("Value", value),
        ("Source", of("source")),
    ]
    notes = _two_ssbs(forecast) if with_notes else []
    return view("Assumptions", forecast.tables["assumptions"], columns, ("Source",), notes)


def _two_ssbs(forecast: Forecast) -> list[str]:
    """Explains why the first year's SSB is not the assessment's, where that shows."""
    year = forecast.years.shown.start
    table = forecast.tables["assumptions"]
    projected = dict(zip(table["assumption"], table["value"], strict=True)).get(f"SSB ({year})")
    series = forecast.fit.series.get("ssb")
    estimate = amount(series.at(year)) if series else ""
    if projected is None or estimate in ("", amount(projected)):
        return []
    why = "under its own biology, recruits and F"
    if forecast.draws:
        why = "the median of its draws, under its own biology and F"
    if "rho_adjustment" in forecast.tables:
        why = f"adjusted for Mohn's rho, and is {why}"
    return [
        f"The assessment estimates the SSB in {year} as {estimate}. "
        f"The forecast's {amount(projected)} is {why}."
    ]


def year_class_view(forecast: Forecast) -> View:
    table = forecast.tables["year_classes"]
    stock = forecast.stock
    by_birth: dict[int, Row] = {}
    headings = {}
    for row in rows_of(table):
        quantity = row["quantity"]
        headings[quantity] = f"{'SSB' if quantity == 'ssb' else 'Catch'} {row['year']}"
        source = "assumed" if row["assumed"] else "estimated"
        own = by_birth.setdefault(row["year_class"], {"born": row["year_class"], "source": source})
        if not is_missing(row["share"]):
            is_plus_group = stock.plus_group and row["age"] == stock.ages[-1]
            own[quantity] = f"{row['share']:.0%}" + ", with all older" * is_plus_group
    columns = [("Year class", of("born")), ("Its recruits are", of("source"))]
    columns += [(heading, of(quantity)) for quantity, heading in headings.items()]
    youngest_first = table_of([by_birth[born] for born in sorted(by_birth, reverse=True)])
    title = f"Each year class's share, under {table['scenario'][0]}"
    return view(title, youngest_first, columns, ("Its recruits are",))


def fleet_catch_view(forecast: Forecast) -> View:
    year = forecast.years.advice
    basis = {row["scenario"]: row["basis"] for row in rows_of(forecast.tables["advice"])}
    rows: dict[str, list[str]] = {}
    for row in rows_of(forecast.tables["fleets"]):
        if row["year"] == year:
            cells = rows.setdefault(row["scenario"], [basis[row["scenario"]]])
            cells.append(f"{amount(row['catch'])} ({ices(row['fbar'])})")
    headings = ["Basis", *(fleet.name for fleet in forecast.stock.fleets)]
    return View(f"Catch (and F) by fleet in {year}", headings, list(rows.values()))


def scenarios_view(forecast: Forecast) -> View:
    table = forecast.tables["scenarios"]
    label = labels(forecast.stock)
    label |= {"f_multiplier": "Effort multiplier", "catch_numbers": "Catch in numbers"}
    columns = [("Scenario", _marked("scenario")), ("Year", of("year"))]
    columns += [(label[name], with_interval(name, ices)) for name in ("fbar", "f_multiplier")]
    for name in ("catch", "catch_numbers", "ssb", "recruitment"):
        columns.append((label[name], with_interval(name, amount)))
    title = "Each year" + (", as medians with 95% intervals" if forecast.draws else "")
    notes = [] if all(table["attainable"]) else ["* Unattainable."]
    return view(title, table, columns, notes=notes)


def reference_view(forecast: Forecast) -> View:
    def estimate(row: TableRow) -> str:
        write = amount if row["name"] in AT_FMSY else ices
        return ranged(write, row["estimate"], row["low"], row["high"])

    def note(row: TableRow) -> str:
        share = row["share_of_draws"]
        is_doubtful = share is not None and share < 0.995
        return row["note"] or (f"Exists in {percent(share)} of the draws." if is_doubtful else "")

    columns: list[Column] = [
        ("Point", lambda row: POINT_NAMES.get(row["name"], f"F at {row['name'][1:]} SPR")),
        ("Estimate", estimate),
        ("Yield per recruit", of("yield_per_recruit", amount)),
        ("SSB per recruit", of("ssb_per_recruit", amount)),
        ("Note", note),
    ]
    table = forecast.tables["reference_points"]
    return view("Estimated reference points", table, columns, ("Note",))


def option_views(forecast: Forecast) -> list[View]:
    """Shows what each scenario catches: the advice table, or else each year's catch in numbers."""
    main = advice_view(forecast) if _has_advice(forecast) else scenarios_view(forecast)
    return [main, fleet_catch_view(forecast)] if "fleets" in forecast.tables else [main]


def further_forecast_views(forecast: Forecast, with_data: bool = True) -> list[View]:
    changes = change_views(forecast, with_data)
    if not forecast.fit.population:
        return changes
    return [*changes, year_class_view(forecast), reference_view(forecast)]


def yearly_forecast_views(forecast: Forecast) -> list[View]:
    """Shows each year of each scenario, unless `option_views` does."""
    return [scenarios_view(forecast)] if _has_advice(forecast) else []


def _has_advice(forecast: Forecast) -> bool:
    catches = forecast.tables["advice"]["catch"]
    return bool(forecast.fit.population) or not all(map(is_missing, catches))
