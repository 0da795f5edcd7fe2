"""The report of derived reference points."""

from caa_cli.analysis.assessment.agreed_points import ReferencePoints
from caa_cli.analysis.assessment.stock_file import Assessment
from caa_cli.analysis.reference_points.stochastic import DerivedPoints
from caa_cli.report.charts.reference_points import derived_charts
from caa_cli.report.pages.layout import Block, Report, Section, bullets
from caa_cli.report.views.reference_points import derived_views
from caa_cli.report.words import kind_of_model


def report(derived: DerivedPoints, assessment: Assessment) -> Report:
    section = derived_section(derived, assessment.settings.reference_points)
    return Report(f"Reference points from {kind_of_model(derived.fit)}", [section])


def derived_section(derived: DerivedPoints, agreed: ReferencePoints) -> Section:
    charts = derived_charts(derived)
    views = derived_views(derived, agreed)
    # While Blim is not chosen, the figure of the pairs matters most.
    in_order: list[Block] = [*views, *charts] if derived.values else [*charts, *views]
    return Section("Derived reference points", [*bullets(derived.notices), *in_order])
