"""What the advice and the assessment rest on, and the advice of earlier years."""

from collections.abc import Iterator, Mapping

import numpy as np

from caa_cli.analysis.advice.advised_row import is_advice
from caa_cli.analysis.advice.forecast import Forecast
from caa_cli.analysis.advice.history import history_table
from caa_cli.analysis.assessment.agreed_points import AGREED_F, ReferencePoints, point_name
from caa_cli.analysis.assessment.stock_file import Assessment
from caa_cli.analysis.data_checks.data_tables import spanned
from caa_cli.arrays import Row, table_of
from caa_cli.errors import named, spans
from caa_cli.models.fitting.fit import Fit
from caa_cli.models.fitting.registry import model_type
from caa_cli.report.quantities import labels, weight_in_words, writer_of
from caa_cli.report.rounding import ices
from caa_cli.report.views.scenario_words import described
from caa_cli.report.views.view import Column, View, of, view
from caa_cli.report.words import capitalised, in_words, with_and
from caa_cli.stock.fleets import Survey
from caa_cli.stock.stock import Stock
from caa_cli.stock.year import CATCH_PARTS

_FRAMEWORKS = {
    "MSY approach": ("btrigger", "fmsy", "fmsy_lower", "fmsy_upper"),
    "Precautionary approach": ("blim", "bpa", "flim", "fpa"),
}
_BOTH_TEXT = frozenset({0, 1})


def advice_basis_sentences(forecast: Forecast) -> list[str]:
    row = forecast.advised
    if not is_advice(row):
        return []
    (option,) = (own for own in forecast.request.options() if own.name == row["scenario"])
    sentences = [f"{row['basis']}: {described(option.scenario, forecast)}", row["note"]]
    limits = {name: getattr(forecast.points, name) for name in ("fpa", "flim")}
    # As they are printed, so that an F at a limit is not above it by its rounding.
    f = ices(row["fbar"])
    if passed := [
        point_name(name)
        for name, own in limits.items()
        if f and own and float(f) > float(ices(own))
    ]:
        sentences.append(f"The advised catch takes an F of {f}, which is above {with_and(passed)}.")
    return [" ".join(filter(None, sentences))]


def point_views(points: ReferencePoints, stock: Stock, bases: Mapping[str, str]) -> list[View]:
    rows: list[Row] = []
    for framework, names in _FRAMEWORKS.items():
        for number, name in enumerate(name for name in names if getattr(points, name)):
            value = getattr(points, name)
            rows.append(
                {
                    "Framework": "" if number else framework,
                    "Reference point": point_name(name),
                    "Value": ices(value) if name in AGREED_F else weight_in_words(value, stock),
                    "Technical basis": bases.get(name, ""),
                }
            )
    if not rows:
        return []
    columns = [(heading, of(heading)) for heading in rows[0]]
    return [
        view("Reference points", table_of(rows), columns, ("Reference point", "Technical basis"))
    ]


def assessment_basis_view(fit: Fit, assessment: Assessment) -> View:
    stock = fit.stock
    kind = model_type(fit.type)
    settings = assessment.settings
    rows = {
        "ICES data category": settings.ices.category if settings.ices.stock_code else "",
        "Assessment type": capitalised(kind.title) + (kind.paper and f", after {kind.paper}"),
        "Catch": _catch(fit, assessment.stock),
        "Discards": _discards(assessment),
        "Surveys": "; ".join(_surveys(fit)) or "None",
        "Natural mortality": _how_it_varies("natural_mortality", fit),
        "Maturity": _how_it_varies("maturity", fit),
        "Source of the data": stock.source,
        "Working group": settings.advice_sheet.working_group,
    }
    given = [[label, text] for label, text in rows.items() if text]
    return View("Basis of the assessment", ["Item", "Basis"], given, _BOTH_TEXT)


def _catch(fit: Fit, whole: Stock) -> str:
    if fit.catch_model and not fit.catch_model.is_catch:
        return "Not used"
    fitted = fit.catch_model.ages if fit.catch_model else whole.ages
    ages = named("age", fitted) + "+" * (whole.plus_group and fitted[-1] == whole.ages[-1])
    text = f"{spans(fit.catch_model.years if fit.catch_model else whole.catch_years)}, at {ages}"
    if whole.has_named_fleets:
        how = "by fleet" if fit.stock.has_named_fleets else "as the sum of the fleets"
        text += f", {how}: {with_and([fleet.name for fleet in whole.fleets])}"
    return text


def _discards(assessment: Assessment) -> str:
    if assessment.stock.has("landed_fraction"):
        return "Included in the catch"
    if rate := assessment.settings.forecast.discard_rate:
        return f"Not in the assessment. In the forecast they are {100 * rate:g}% of the catch"
    return "Not given apart from the catch"


def _surveys(fit: Fit) -> Iterator[str]:
    stock = fit.stock
    fitted = set(fit.tables["residuals"]["fleet"])
    for survey in (survey for survey in stock.surveys if survey.name in fitted):
        yield f"{survey.name} ({spans(stock.years[spanned(survey.index)])}, {_measured(survey)})"
    yield from (f"{own.name} (larvae)" for own in stock.larvae if own.name in fitted)


def _measured(survey: Survey) -> str:
    if survey.ages:
        return named("age", survey.ages) + "+" * survey.plus_group
    words = in_words(survey.measures)
    return words if words.isupper() else words.lower()


def _how_it_varies(table: str, fit: Fit) -> str:
    stock = fit.stock
    if not (fit.population and stock.has(table)):
        return ""
    values = getattr(fit.population.state.biology, table)[: len(stock.catch_years)]
    is_estimated = not np.allclose(values, stock.table(table, stock.catch_years), equal_nan=True)
    start = "Estimated by the model" if is_estimated else "Given"
    ways = [way for way, axis in (("age", 1), ("year", 0)) if np.ptp(values, axis).max() != 0]
    return f"{start}, by {' and '.join(ways)}" if ways else f"{start}: {values[0, 0]:.3g}"


def history_views(assessment: Assessment, forecast: Forecast | None) -> list[View]:
    stock = assessment.stock
    by_column = history_table(assessment, forecast)
    if not by_column:
        return []
    weight = writer_of("catch", stock)
    unit = labels(stock)["catch"].removeprefix("Catch")
    weights = {"advice": "Advised catch", "tac": "Agreed TAC"} | {
        part: part.capitalize() for part in CATCH_PARTS
    }
    columns: list[Column] = [("Year", of("year")), ("Basis of the advice", of("basis"))]
    columns += [(heading + unit, of(name, weight)) for name, heading in weights.items()]
    return [
        view("History of the advice, TAC and catch", by_column, columns, ("Basis of the advice",))
    ]
