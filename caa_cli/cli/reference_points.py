"""caa reference-points"""

import click

from caa_cli import limits
from caa_cli.analysis.assessment.equilibrium_settings import EquilibriumSettings
from caa_cli.analysis.reference_points.stochastic import assessed_points
from caa_cli.cli import options
from caa_cli.cli.session import Session, on_a_stock
from caa_cli.report.views.reference_points import derived_brief
from caa_cli.stock.validation import with_options


@click.command("reference-points")
@options.model
@options.number(
    "--draws", 20, limits.EQUILIBRIUM_DRAWS, "How many draws.  [default: the file's, or 1000]"
)
@options.seed("the draws")
@options.report
@options.jobs
@on_a_stock
def command(session: Session, model: str | None, report: bool, **changes: int | None) -> None:
    """Fit a model of the stock file STOCK, and derive reference points by stochastic equilibrium.

    The settings are under equilibrium. Without its blim, this shows the pairs and the choices.
    """
    written = session.settings.equilibrium or EquilibriumSettings.model_validate({})
    settings = with_options(written, **changes)
    derived = assessed_points(session.assessment, session.fitted(model), settings)
    session.add(derived, derived_brief(derived, session.settings.reference_points))
    if report or not derived.values:  # Blim is chosen from the figure
        session.add_report(derived, "reference_points")
