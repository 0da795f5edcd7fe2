"""The forecast's tables, rounded as ICES prints them."""

from caa_cli.analysis.advice.advised_row import MSY_APPROACH, STATUS_QUO, is_advice
from caa_cli.analysis.advice.forecast import Forecast
from caa_cli.analysis.assessment.agreed_points import point_name
from caa_cli.analysis.reference_points.per_recruit_tables import AT_FMSY
from caa_cli.analysis.verdict.weighing import Verdict
from caa_cli.arrays import Row, TableRow, is_missing, rows_of, table_of
from caa_cli.report.blocks import Brief, Headline
from caa_cli.report.quantities import WEIGHTS, in_units, weight_in_words, weight_unit, writer_of
from caa_cli.report.rounding import amount, ices, percent, ranged
from caa_cli.report.views.advice_changes import change_views
from caa_cli.report.views.catch_options import bases_of, option_views
from caa_cli.report.views.status import adjustment_views, status_views
from caa_cli.report.views.verdict import beside_the_advice
from caa_cli.report.views.view import Column, View, of, view
from caa_cli.report.words import with_and


def forecast_brief(forecast: Forecast, verdict: Verdict) -> Brief:
    views = [assumptions_view(forecast), *further_forecast_views(forecast)]
    return [*options_brief(forecast), *views, *advice_brief(forecast, verdict)]


def options_brief(forecast: Forecast) -> Brief:
    status = [*status_views(forecast.fit, forecast.points), *adjustment_views(forecast)]
    return ["", years_sentence(forecast), *status, *option_views(forecast)]


def advice_brief(forecast: Forecast, verdict: Verdict) -> Brief:
    if not forecast.fit.converged:
        return []
    return [
        "",
        Headline(advice_sentence(forecast)),
        *beside_the_advice(verdict),
        *_remedies(forecast),
    ]


def _remedies(forecast: Forecast) -> list[str]:
    """Tells the assessor, and not the reader of the sheet, how to get advice."""
    if is_advice(forecast.advised) or not forecast.fit.population:
        return []
    return ["For advice, give fmsy and btrigger under reference_points, or forecast.advice_basis."]


def years_sentence(forecast: Forecast) -> str:
    years = forecast.years
    interim = "There is no interim year"
    if years.interim:
        interim = f"The interim year is {years.interim}"
    last_catch = f"The last catch is of {forecast.stock.last_catch_year}"
    subject = "The advice is" if is_advice(forecast.advised) else "Any advice would be"
    return f"{last_catch}. {interim}. {subject} for {years.advice}."


def advice_sentence(forecast: Forecast) -> str:
    """Gives the advised catch, or else says what is lacking for advice."""
    row = forecast.advised
    year = forecast.years.advice
    weight = weight_in_words(row.get("catch"), forecast.stock)
    if not weight_unit(forecast.stock):
        weight += " (no unit is given)"
    if is_advice(row):
        limit = (
            f"catches in {year} should be no more than {weight}"
            if row["catch"] > 0
            else f"there should be zero catch in {year}"
        )
        missed = "" if row["attainable"] else " That is the nearest to a target out of reach."
        return f"When {basis_in_words(row)} is applied, {limit}.{missed}"
    if row.get("scenario") != STATUS_QUO:
        return f"There is no catch advice for {year}: the weights of the catch are not given."
    reason = "That is no advice, since the stock has no advice rule."
    if not forecast.fit.population:
        reason = "This model knows neither F nor SSB, so that is no advice."
    return f"With fishing as it is, catches in {year} would be {weight}. {reason}"


def basis_in_words(row: TableRow) -> str:
    """Names a row of the advice table within a sentence."""
    is_standard = row["basis"] != row["scenario"]
    if is_standard and row["scenario"] == MSY_APPROACH:
        return "the MSY approach"
    return f'the scenario "{row["basis"]}"'


def assumptions_view(forecast: Forecast) -> View:
    """Leaves out the reference points and last year's TAC, which are no assumptions."""
    stock = forecast.stock
    given = forecast.request.given
    rows = [
        row for row in rows_of(forecast.tables["assumptions"]) if row["assumption"] not in given
    ]
    for year, estimate in forecast.estimated_ssb.items():
        own = {"value": estimate, "source": "At spawning time, as the model estimates it"}
        rows = [row | own if row["assumption"] == f"SSB ({year})" else row for row in rows]

    def unit(row: TableRow) -> str:
        of_numbers = stock.units.numbers if row["quantity"] == "recruitment" else ""
        return weight_unit(stock) if row["quantity"] in WEIGHTS else of_numbers

    columns: list[Column] = [
        ("Assumption", of("assumption")),
        ("Value", lambda row: writer_of(row["quantity"], stock)(row["value"])),
        ("Unit", unit),
        ("Source", of("source")),
    ]
    title = "Assumptions of the forecast"
    first = forecast.years.shown.start
    notes = [note for year in (first - 1, first) for note in _two_ssbs(forecast, rows, year)]
    return view(title, table_of(rows), columns, ("Unit", "Source"), notes)


def _two_ssbs(forecast: Forecast, assumptions: list[TableRow], year: int) -> list[str]:
    """Explains why a year's SSB in the forecast is not the assessment's, where that shows."""
    write = writer_of("ssb", forecast.stock)
    projected = [write(row["value"]) for row in assumptions if row["assumption"] == f"SSB ({year})"]
    series = forecast.fit.series.get("ssb")
    estimate = write(series.at(year)) if series else ""
    if not (projected and estimate) or estimate in projected:
        return []
    reasons = {
        "is adjusted for Mohn's rho": forecast.bias,
        "is the median of the draws": forecast.draws,
        "has the forecast's own F, biology and recruits": year in forecast.years.shown,
        "has any assumed recruits": year not in forecast.years.shown,
    }
    why = with_and([reason for reason, holds in reasons.items() if holds])
    return [f"The assessment estimates the SSB in {year} as {estimate}. The value here {why}."]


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
    with_a_share = [born for born, own in by_birth.items() if own.keys() & headings.keys()]
    youngest_first = table_of([by_birth[born] for born in sorted(with_a_share, reverse=True)])
    title = f'Each year class\'s share, under "{bases_of(forecast)[table["scenario"][0]]}"'
    return view(title, youngest_first, columns, ("Its recruits are",))


def reference_view(forecast: Forecast) -> View:
    stock = forecast.stock

    def name(row: TableRow) -> str:
        return in_units(point_name(row["name"]), weight_unit(stock) * (row["name"] in AT_FMSY))

    def estimate(row: TableRow) -> str:
        write = writer_of("biomass", stock) if row["name"] in AT_FMSY else ices
        return ranged(write, row["estimate"], row["low"], row["high"])

    def note(row: TableRow) -> str:
        share = row["share_of_draws"]
        is_doubtful = share is not None and share < 0.995
        return row["note"] or (f"Exists in {percent(share)} of the draws." if is_doubtful else "")

    columns: list[Column] = [
        ("Point", name),
        ("Estimate", estimate),
        (in_units("Yield per recruit", stock.units.weight), of("yield_per_recruit", amount)),
        (in_units("SSB per recruit", stock.units.weight), of("ssb_per_recruit", amount)),
        ("Note", note),
    ]
    table = forecast.tables["reference_points"]
    return view("Estimated reference points", table, columns, ("Note",))


def further_forecast_views(forecast: Forecast, with_data: bool = True) -> list[View]:
    changes = change_views(forecast, with_data)
    if not forecast.fit.population:
        return changes
    views = [*changes, year_class_view(forecast), reference_view(forecast)]
    return [own for own in views if own.rows]  # without weights, no year class has a share
