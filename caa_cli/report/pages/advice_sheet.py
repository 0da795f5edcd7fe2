"""The advice sheet: the advice in a sentence, and what it rests on, in ICES's order."""

from collections.abc import Mapping
from dataclasses import replace

from caa_cli.analysis.advice.advised_row import is_advice
from caa_cli.analysis.advice.forecast import Forecast
from caa_cli.analysis.assessment.agreed_points import ReferencePoints
from caa_cli.analysis.assessment.sheet_material import Heading
from caa_cli.analysis.assessment.stock_file import Assessment
from caa_cli.analysis.verdict.weighing import Verdict
from caa_cli.models.fitting.fit import Fit
from caa_cli.report.blocks import Headline, Warnings
from caa_cli.report.charts.fit import summary_chart
from caa_cli.report.charts.kobe import kobe_chart
from caa_cli.report.own_words import blocks_of
from caa_cli.report.pages.layout import Block, Section
from caa_cli.report.views.bases import (
    advice_basis_sentences,
    assessment_basis_view,
    history_views,
    point_views,
)
from caa_cli.report.views.catch_options import option_views
from caa_cli.report.views.forecast import advice_sentence, assumptions_view, years_sentence
from caa_cli.report.views.status import (
    adjustment_views,
    last_year_view,
    status_sentences,
    status_views,
)
from caa_cli.report.views.verdict import answer_in_words, beside_the_advice
from caa_cli.report.views.view import View
from caa_cli.report.words import NOT_FOR_ADVICE, kind_of_model

MOST_YEARS_OF_HISTORY = 10  # on the sheet, which is to stay short


def advice_sheet(
    assessment: Assessment,
    fit: Fit,
    forecast: Forecast | None,
    verdict: Verdict,
    assumed_recruits: Mapping[int, float],
) -> list[Section]:
    """Returns the sections that have anything to say, each ending with the group's own words."""
    points = forecast.points if forecast else assessment.settings.reference_points
    bases = dict(forecast.request.point_bases) if forecast else {}
    bases |= {str(name): own for name, own in assessment.settings.advice_sheet.point_basis.items()}
    blocks: dict[Heading, list[Block]] = {
        Heading.ADVICE: _advice(fit, forecast, verdict),
        Heading.DEVELOPMENT: stock_development(fit, points, assumed_recruits, forecast),
        Heading.QUALITY: _quality(verdict),
        Heading.POINTS: [*point_views(points, fit.stock, bases)] if fit.population else [],
        Heading.ASSESSMENT_BASIS: [assessment_basis_view(fit, assessment)],
        Heading.HISTORY: list(map(_last_years, history_views(assessment, forecast))),
    }
    if forecast:
        blocks[Heading.SCENARIOS] = [
            assumptions_view(forecast),
            *option_views(forecast, with_ladder=False),
        ]
        blocks[Heading.ADVICE_BASIS] = [*advice_basis_sentences(forecast)]

    own_words = assessment.sheet_material.own_words
    sections = [
        Section(heading, [*blocks.get(heading, ()), *blocks_of(own_words.get(heading, ""))])
        for heading in Heading
    ]
    return [section for section in sections if section.blocks]


def subtitle_of(fit: Fit, forecast: Forecast | None) -> str:
    subject = f"Catch scenarios for {forecast.years.advice}" if forecast else "Assessment"
    if forecast and is_advice(forecast.advised):
        subject = f"Advice for {forecast.years.advice}"
    return f"{subject}, from {kind_of_model(fit)}"


def alarm(fit: Fit) -> list[Block]:
    return [] if fit.converged else [Warnings([fit.failures], NOT_FOR_ADVICE, "grave")]


def _advice(fit: Fit, forecast: Forecast | None, verdict: Verdict) -> list[Block]:
    if not fit.converged:
        return [*alarm(fit), *([years_sentence(forecast)] if forecast else [])]
    if forecast is None:
        return [
            Headline("There is no advice, since no forecast could be made."),
            *beside_the_advice(verdict),
        ]
    return [
        Headline(advice_sentence(forecast)),
        *beside_the_advice(verdict),
        years_sentence(forecast),
    ]


def stock_development(
    fit: Fit, points: ReferencePoints, assumed: Mapping[int, float], forecast: Forecast | None
) -> list[Block]:
    return [
        *status_sentences(fit, points, forecast),
        summary_chart(fit, points, assumed, forecast),
        last_year_view(fit, assumed),
        *status_views(fit, points),
        *(adjustment_views(forecast) if forecast else ()),
        *kobe_chart(fit, points),
    ]


def _quality(verdict: Verdict) -> list[Block]:
    if not verdict.is_diagnosed:
        return []
    more = " The full report has the details." if verdict.doubts else ""
    return [f"Can the fit be trusted? {answer_in_words(verdict)}{more}"]


def _last_years(history: View) -> View:
    if len(history.rows) <= MOST_YEARS_OF_HISTORY:
        return history
    note = f"The full report has the years from {history.rows[0][0]}."
    return replace(history, rows=history.rows[-MOST_YEARS_OF_HISTORY:], notes=[note])


def long_history(assessment: Assessment, forecast: Forecast | None) -> list[View]:
    """Returns the whole history, if the sheet has only its last years."""
    views = history_views(assessment, forecast)
    return [view for view in views if len(view.rows) > MOST_YEARS_OF_HISTORY]
