"""caa simulate"""

import math
from pathlib import Path
from typing import Unpack

import click

from caa_cli.analysis.assessment.stock_file import load_assessment
from caa_cli.analysis.simulation.design import kept_data_notices, self_test
from caa_cli.cli import options
from caa_cli.cli.long_runs import SharedOptions, study_keys
from caa_cli.cli.simulation import carry_out, shared_options
from caa_cli.report.terminal import Terminal
from caa_cli.storage.folder import default_folder, refuse_unwritable
from caa_cli.storage.provenance import provenance_of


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


@click.command("simulate")
@options.stock
@options.named("--model", help="The model whose fit is the truth.  [default: the base model]")
@options.named(
    "--refit",
    multiple=True,
    help="A model to fit to each data set; repeatable.  [default: that one]",
)
@options.flag(
    "--new-process", help="Draw new process error too, rather than keep the fitted population."
)
@click.option(
    "--parameter",
    "overrides",
    multiple=True,
    metavar="NAME=NUMBER",
    callback=_overrides,
    help="Override a parameter of the truth; repeatable.",
)
@shared_options
@options.reporting
def command(
    terminal: Terminal,
    stock: Path,
    model: str | None,
    refit: tuple[str, ...],
    new_process: bool,
    overrides: dict[str, float],
    **chosen: Unpack[SharedOptions],
) -> int:
    """Draw data sets from a fitted model of the stock file STOCK, refit, and report bias, precision
    and coverage.
    """
    assessment = load_assessment(stock)
    if not chosen["write_stock"]:
        refuse_unwritable(chosen["out"] or default_folder(assessment.stock.name))
    terminal.notices(assessment.notices)
    terminal.input_warnings(assessment.warnings)  # now, and not after a night's work
    study = self_test(assessment, model, refit, overrides, new_process, study_keys(chosen))
    terminal.notices(kept_data_notices(assessment, model, new_process))
    provenance = provenance_of(assessment, {"simulation": study.resolved()})
    return carry_out(terminal, study, provenance, chosen, assessment.warnings)
