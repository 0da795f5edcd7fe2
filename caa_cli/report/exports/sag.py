"""ICES's upload file for its Stock Assessment Graphs, in the template of 2026."""

import re
from collections.abc import Iterator, Mapping
from xml.etree import ElementTree

import numpy as np

from caa_cli.analysis.advice.forecast import Forecast
from caa_cli.analysis.assessment.stock_file import Assessment, IcesSettings
from caa_cli.arrays import Cell, Row, Table, TableRow, is_missing, rows_of
from caa_cli.errors import Problems, spans
from caa_cli.models.fitting.fit import Fit
from caa_cli.models.fitting.fit_tables import summary_table
from caa_cli.stock.year import CATCH_PARTS
from caa_cli.version import __version__

_SCHEMA = {
    "xmlns:xsi": "http://www.w3.org/2001/XMLSchema-instance",
    "xsi:noNamespaceSchemaLocation": "ICES_Standard_Graphs.xsd",
}
_NUMBER_CODES = {1.0: "N", 1e3: "NE3", 1e6: "NE6", 1e9: "NE9"}
_CATCH_TAGS = dict(zip(CATCH_PARTS, ("Catches", "Landings", "Discards"), strict=True))
_STOCK_CODE = re.compile(r"[a-z]{3}(\.[A-Za-z0-9-]+){2,}")
_REQUIRED = ("stock_code", "contact", "purpose", "model_name")
_POINTS = {"MSYBtrigger": "btrigger", "FMSY": "fmsy", "Blim": "blim", "Bpa": "bpa", "Fpa": "fpa"}


def check_sag_settings(assessment: Assessment) -> None:
    at = assessment.document.at
    ices = assessment.settings.ices
    units = assessment.stock.units
    problems = Problems()
    for name in _REQUIRED:
        if not getattr(ices, name):
            problems.add(
                f"{at(('ices', name))} is missing, and ICES requires it. "
                f"Add it: {IcesSettings.model_fields[name].description}"
            )
    if ices.contact and not re.fullmatch(r"[^@\s]+@[^@\s]+", ices.contact):
        where = at(("ices", "contact"))
        problems.add(f'{where} is "{ices.contact}", but must be an email address.')
    for name, size, choices in (
        ("numbers", units.fish, "fish, thousands, millions or billions"),
        ("weight", units.kg, "kg or g"),
    ):
        if size is None:
            problems.add(f"{at(('units', name))} must be one that ICES has a code for: {choices}.")
    problems.stop_if_any()


def sag_warnings(assessment: Assessment, forecast: Forecast) -> Iterator[str]:
    """Says what ICES may refuse, and what its file has no place for."""
    at = assessment.document.at
    ices = assessment.settings.ices
    fit = forecast.fit
    stock = fit.stock
    if not _STOCK_CODE.fullmatch(ices.stock_code or ""):
        yield (
            f'{at(("ices", "stock_code"))} is "{ices.stock_code}", which is not in the form of '
            "ICES's codes: three small letters for the species, then its areas, as in cod.27.47d20."
        )
    usual = forecast.years.advice - 1
    if ices.assessment_year not in (None, usual):
        yield (
            f"{at(('ices', 'assessment_year'))} is {ices.assessment_year}, but the catch ends in "
            f"{stock.last_catch_year}, and the advice is for {usual + 1}. "
            f"Take it out for {usual}, or mend it."
        )
    if "rho_adjustment" in forecast.tables:
        yield (
            "sag.xml has the estimates without the adjustment for Mohn's rho, but an SSB that only "
            "the forecast has is adjusted. Say so with the upload."
        )
    if stock.fbar_weighting != "none":
        yield (
            f"sag.xml has F weighted by {stock.fbar_weighting}, but no place to say so. "
            "Say it with the upload."
        )
    if fit.population and fit.population.catch_is_scaled:
        yield (
            "sag.xml has the reported catch, though its F rests on the catch as catch.scaled_years "
            "scales it. Say so with the upload."
        )


def sag_xml(
    ices: IcesSettings, fit: Fit, forecast: Forecast, retrospective: Mapping[str, Table]
) -> bytes:
    """Writes the file. Its weights are in tonnes, whatever the stock's units."""
    stock = fit.stock
    tonnes = stock.units.tonnes
    assert tonnes and stock.units.fish
    number_code = _NUMBER_CODES[stock.units.fish]
    points = {
        tag: value * (tonnes if name.startswith("b") else 1)
        for tag, name in _POINTS.items()
        if (value := getattr(forecast.points, name))
    }
    header: Row = {
        "StockCode": ices.stock_code,
        "AssessmentYear": ices.assessment_year or forecast.years.advice - 1,
        "StockCategory": ices.category,
        **points,
        "Fage": spans(stock.fbar_ages),
        "RecruitmentAge": stock.ages[0],
        "CatchesLandingsUnits": "t",
        "RecruitmentDescription": "Recruitment",
        "RecruitmentUnits": number_code,
        "FishingPressureDescription": "F",
        "StockSizeDescription": "SSB",
        "StockSizeUnits": "t",
        "NameSystemProducedFile": f"caa {__version__}",
        "ContactPerson": ices.contact,
        "ConfidenceIntervalDefinition": "95%",
        "Purpose": ices.purpose,
        "ModelType": "A",
        "ModelName": ices.model_name,
    }
    root = ElementTree.Element("Assessment", _SCHEMA)
    _add(root, header)
    estimates = rows_of(summary_table(fit))
    years = [*_catch_years(forecast, estimates, tonnes), _next_year(forecast, estimates, tonnes)]
    for year in years:
        _add(ElementTree.SubElement(root, "Fish_Data"), year)
    bias = _retrospective(fit, retrospective)
    _add(ElementTree.SubElement(root, "Assessment_retro-bias"), bias)
    ElementTree.indent(root)
    content: bytes = ElementTree.tostring(root, "utf-8", xml_declaration=True)
    return content + b"\n"


def _add(parent: ElementTree.Element, values: Mapping[str, Cell]) -> None:
    """Adds an element for each value that is not missing. No number has an exponent."""
    for tag, value in values.items():
        if is_missing(value):
            continue
        if isinstance(value, float):
            value = np.format_float_positional(value, 7, fractional=False, trim="-")
        ElementTree.SubElement(parent, tag).text = str(value)


def _catch_years(forecast: Forecast, estimates: list[TableRow], tonnes: float) -> Iterator[Row]:
    fit = forecast.fit
    assert fit.population
    stock = fit.stock
    state = fit.population.state
    catches = {tag: stock.reported.part(part).total_weight for part, tag in _CATCH_TAGS.items()}
    parts = CATCH_PARTS[1:] if stock.has("landed_fraction") else ()
    fbars = {_CATCH_TAGS[part]: stock.fbar(state, state.f_of(part)) for part in parts}
    for number, row in enumerate(estimates[: len(stock.catch_years)]):
        yield {
            "Year": row["year"],
            **_recruits(forecast, row),
            **_with_bounds("TBiomass", row, "biomass", tonnes),
            **_with_bounds("StockSize", row, "ssb", tonnes),
            **{tag: float(weights[number]) * tonnes for tag, weights in catches.items()},
            **_with_bounds("FishingPressure", row, "fbar"),
            **{f"FishingPressure_{tag}": float(fbar[number]) for tag, fbar in fbars.items()},
        }


def _next_year(forecast: Forecast, estimates: list[TableRow], tonnes: float) -> Row:
    """Returns the year after the last catch: as estimated if it is, and else as it is advised."""
    year = forecast.years.shown.start
    first_years = [row for row in rows_of(forecast.tables["scenarios"]) if row["year"] == year]
    advised = (row for row in first_years if row["scenario"] == forecast.advised.get("scenario"))
    projected = next(advised, first_years[0])
    estimated = next((row for row in estimates if row["year"] == year), projected)
    spawners = projected if is_missing(estimated["ssb"]) else estimated
    return {
        "Year": year,
        **_recruits(forecast, estimated),
        **_with_bounds("StockSize", spawners, "ssb", tonnes),
    }


def _recruits(forecast: Forecast, row: TableRow) -> Row:
    """Returns a year's estimate with its bounds, or the number that is assumed in its place."""
    if row["year"] in forecast.assumed_recruits:
        return {"Recruitment": forecast.assumed_recruits[row["year"]]}
    return _with_bounds("Recruitment", row, "recruitment")


def _with_bounds(tag: str, row: TableRow, name: str, factor: float = 1.0) -> Row:
    ends = {f"Low_{tag}": f"{name}_low", tag: name, f"High_{tag}": f"{name}_high"}
    return {own: row[end] * factor for own, end in ends.items() if row.get(end) is not None}


def _retrospective(fit: Fit, tables: Mapping[str, Table]) -> Row:
    mohn = {row["quantity"]: row for row in rows_of(tables["mohn"])}
    last_catch_year = fit.stock.last_catch_year
    of_ssb = [row for row in rows_of(tables["peels"]) if row["used"] and row["quantity"] == "ssb"]
    ssb_year = of_ssb[0]["year"] + of_ssb[0]["peel"] if of_ssb else last_catch_year
    return {
        "TerminalYear": last_catch_year,
        "RetroAssessment": mohn["fbar"]["peels_used"],
        "Fbarrho": mohn["fbar"]["rho"],
        "SSBrhoYear": "Y" if ssb_year > last_catch_year else "N",
        "SSBrho": mohn["ssb"]["rho"],
        "RecruitmentrhoYear": "Y" if fit.last_seen_recruits > last_catch_year else "N",
        "Recruitmentrho": mohn["recruitment"]["rho_of_seen"],
    }
