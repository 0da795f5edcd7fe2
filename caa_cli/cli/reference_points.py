"""caa reference-points"""

from pathlib import Path

import click

from caa_cli import limits
from caa_cli.cli import options
from caa_cli.report.terminal import Terminal


@click.command("reference-points", short_help="Derive FMSY, Blim and the others, as ICES does.")
@options.stock
@options.model
@click.option(
    "--draws",
    type=click.IntRange(20, limits.EQUILIBRIUM_DRAWS),
    metavar="N",
    help="How many draws.  [default: the file's, or 1000]",
)
@options.seed("the draws")
@options.report
@options.jobs
@options.out
@options.reporting
def command(
    terminal: Terminal,
    stock: Path,
    model: str | None,
    draws: int | None,
    seed: int | None,
    report: bool,
    jobs: int | None,
    out: Path | None,
) -> int:
    """Fit a model of the stock file STOCK, and derive reference points by stochastic equilibrium.

    The settings are under equilibrium. Without its blim, this shows the pairs and the choices.
    """
    from caa_cli.analysis.assessment.equilibrium_settings import EquilibriumSettings
    from caa_cli.analysis.assessment.magnitudes import scale_warnings
    from caa_cli.analysis.reference_points.resampling import closures_in_equilibrium
    from caa_cli.analysis.reference_points.stochastic import ask_for_blim, derive_points
    from caa_cli.cli.session import Session

    session = Session(terminal, stock, out, jobs)
    at = session.assessment.document.at
    written = session.settings.equilibrium or EquilibriumSettings.model_validate({})
    settings = written.model_copy(update=options.given(draws=draws, seed=seed))
    session.used = {"equilibrium": settings.model_dump(mode="json")}
    fit = session.assessment.model(model).fit(session.stock)
    session.add_fit(fit)
    session.show_fit(fit, in_full=False)
    session.warn(scale_warnings(session.assessment, fit))
    derived = derive_points(fit, settings, at)
    session.warn(closures_in_equilibrium(session.assessment, fit, settings))
    session.add_derived_points(fit, derived)
    if not derived.values:
        session.fail(ask_for_blim(at), options.BAD_INPUT)
    if report or not derived.values:  # Blim is chosen from the figure
        from caa_cli.report.contents import derived_sections

        sections = derived_sections(derived, session.settings.reference_points)
        session.add_report(
            f"{fit.name}/reference_points", f"Reference points from the model {fit.name}", sections
        )
    return session.finish()
