"""caa simulate"""

import math
from pathlib import Path
from typing import Any

import click

from caa_cli.cli import options, simulating
from caa_cli.report.terminal import Terminal


def _overrides(
    context: click.Context, parameter: click.Parameter, texts: tuple[str, ...]
) -> dict[str, float]:
    try:
        values = {
            name.strip(): float(value)
            for name, _, value in (text.rpartition("=") for text in texts)
        }
    except ValueError:
        values = {"": math.nan}
    if "" in values or not all(map(math.isfinite, values.values())):
        raise click.BadParameter("write each as NAME=NUMBER, such as catch.sd=0.3.")
    return values


@click.command("simulate", short_help="Refit models to data drawn from a fit.")
@options.stock
@click.option(
    "--model", metavar="NAME", help="The model whose fit is the truth.  [default: the base model]"
)
@click.option(
    "--refit",
    multiple=True,
    metavar="NAME",
    help="A model to fit to each data set; repeatable.  [default: that one]",
)
@click.option(
    "--new-process",
    is_flag=True,
    help="Draw new process error too, rather than keep the fitted population.",
)
@click.option(
    "--parameter",
    "overrides",
    multiple=True,
    metavar="NAME=NUMBER",
    callback=_overrides,
    help="Override a parameter of the truth; repeatable.",
)
@simulating.shared_options
@options.reporting
def command(
    terminal: Terminal,
    stock: Path,
    model: str | None,
    refit: tuple[str, ...],
    new_process: bool,
    overrides: dict[str, float],
    **arguments: Any,
) -> int:
    """Draw data sets from a fitted model of the stock file STOCK, refit, and report bias, precision
    and coverage.
    """
    from caa_cli.analysis.assessment.stock_file import load_assessment
    from caa_cli.analysis.simulation.design import kept_data_notices, self_test
    from caa_cli.storage.folder import default_folder, refuse_unwritable
    from caa_cli.storage.provenance import provenance_of

    assessment = load_assessment(stock)
    if not arguments["write_stock"]:
        refuse_unwritable(arguments["out"] or default_folder(assessment.stock.name))
    terminal.notices(assessment.notices)
    terminal.data_warnings(assessment.warnings)
    study = self_test(
        assessment, model, refit, overrides, new_process, simulating.study_keys(arguments)
    )
    terminal.notices(kept_data_notices(assessment, model, new_process))
    return simulating.carry_out(
        terminal, study, provenance_of(assessment, {"simulation": study.resolved()}), arguments
    )
