"""caa compare"""

from pathlib import Path

import click

from caa_cli.cli import options
from caa_cli.report.terminal import Terminal


@click.command("compare", short_help="Rank all models by AICc, and test nested pairs.")
@options.stock
@click.option(
    "--set",
    "ready_made",
    type=click.Choice(["correlation", "oldest-age-f", "catchability"]),
    help=(
        "Compare a paper's set of models, made from the base model, in place of those in the file."
    ),
)
@click.option(
    "--model", metavar="NAME", help="The model that --set starts from.  [default: the base model]"
)
@click.option(
    "--test",
    "tests",
    nargs=2,
    multiple=True,
    metavar="REDUCED FULL",
    help="One more pair to test; repeatable.",
)
@options.report
@options.jobs
@options.out
@options.reporting
def command(
    terminal: Terminal,
    stock: Path,
    ready_made: str | None,
    model: str | None,
    tests: tuple[tuple[str, str], ...],
    report: bool,
    jobs: int | None,
    out: Path | None,
) -> int:
    """Fit every model in the stock file STOCK, rank them, and test those that are nested."""
    from caa_cli.analysis.selection.comparison import compare_models
    from caa_cli.cli.session import Session

    if model and not ready_made:
        raise click.UsageError(
            "--model goes with --set. Without that, every model in the file is compared."
        )
    session = Session(terminal, stock, out, jobs)
    comparison = compare_models(session.assessment, session.workers, ready_made, model, tests)
    session.used = options.given(
        set=ready_made and {"name": ready_made, "model": session.assessment.model(model).name},
        tests=tests or None,
    )
    terminal.notices(notice for fit in comparison.fits.values() for notice in fit.notices)
    terminal.line(session.stock.name, "bold")
    session.add_comparison(comparison)
    session.note_convergence(comparison.fits.values())
    for failure in comparison.failures:
        session.fail(failure.reason, options.BAD_INPUT)
    if report:
        from caa_cli.report.contents import comparison_sections

        session.add_report(
            "compare", "Comparison of models", comparison_sections(comparison, session.stock)
        )
    return session.finish()
