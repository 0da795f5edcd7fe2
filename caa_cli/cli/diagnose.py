"""caa diagnose"""

from pathlib import Path

import click

from caa_cli.cli import options
from caa_cli.report.terminal import Terminal

_NAMES = ["residuals", "retrospective", "leave-one-out", "jitter", "profile", "sample-sizes"]


@click.command("diagnose", short_help="Check a fit: residuals, retrospective, and more.")
@options.stock
@options.model
@click.option(
    "--only",
    multiple=True,
    type=click.Choice(_NAMES),
    help="A diagnostic to run; repeatable.  [default: all]",
)
@click.option(
    "--peels",
    type=click.IntRange(1, 50),
    metavar="N",
    help="How far the retrospective goes back.  [default: 5]",
)
@click.option(
    "--starts",
    type=click.IntRange(1, 10_000),
    metavar="N",
    help="How many random starts jitter tries.  [default: 10]",
)
@options.seed("those starts")
@click.option(
    "--profile", metavar="NAME", help="M, or a parameter's name in parameters.csv.  [default: M]"
)
@click.option(
    "--value",
    "values",
    type=float,
    multiple=True,
    help="A value to profile at, for M a multiple of its table; repeatable.",
)
@options.report
@options.jobs
@options.out
@options.reporting
def command(
    terminal: Terminal,
    stock: Path,
    model: str | None,
    only: tuple[str, ...],
    peels: int | None,
    starts: int | None,
    seed: int | None,
    profile: str | None,
    values: tuple[float, ...],
    report: bool,
    jobs: int | None,
    out: Path | None,
) -> int:
    """Fit a model of the stock file STOCK, and run the diagnostics that apply to it."""
    from caa_cli.analysis.diagnostics.diagnosis import diagnose
    from caa_cli.cli.session import Session
    from caa_cli.report.views.diagnostics import diagnostic_views

    session = Session(terminal, stock, out, jobs)
    changes = options.given(
        peels=peels,
        jitter_starts=starts,
        seed=seed,
        profile=profile,
        profile_values=list(values) if values or profile else None,
    )
    settings = session.settings.diagnostics.model_copy(update=changes)
    named_model = session.assessment.model(model)
    session.used = {"diagnostics": settings.model_dump(mode="json")}
    fit = named_model.fit(session.stock)
    findings = diagnose(named_model, fit, settings, only, session.workers)
    session.add_fit(fit)
    session.show_fit(fit, in_full=False)
    terminal.tables(
        diagnostic_views(
            {name: table for finding in findings.values() for name, table in finding.tables.items()}
        )
    )
    session.add_findings(fit, findings)
    if report:
        from caa_cli.report.contents import diagnostic_sections

        session.add_report(
            f"{fit.name}/diagnostics",
            f"Diagnostics of the model {fit.name}",
            diagnostic_sections(fit, findings),
        )
    return session.finish()
