"""The entry point. It loads only the command that is asked for, so `caa --help` is instant."""

import gc
import os
import sys
from importlib import import_module

import click

from caa_cli.cli import interruption
from caa_cli.version import __version__

# In the order of their use: each command's module in this package, and its line in --help.
COMMANDS = {
    "init": ("init", "Start a stock from a template or an example."),
    "import": ("import_", "Write a stock file for a run of SAM, FLR, ASAP or ADAPT."),
    "check": ("check", "Show what was read, and what looks wrong."),
    "fit": ("fit", "Fit the base model, or those named."),
    "compare": ("compare", "Rank all models by AICc, and test nested pairs."),
    "select": ("select", "Search for the age groups and correlations that fit best."),
    "forecast": ("forecast", "Project catches, and make the advice table."),
    "diagnose": ("diagnose", "Check a fit: residuals, retrospective, and more."),
    "reference-points": ("reference_points", "Derive FMSY, Blim and the others, as ICES does."),
    "run": ("run", "Do the whole assessment, and write its report."),
    "export": ("export", "Write the results for Word, ICES's graphs or FLR."),
    "diff": ("diff", "Compare two results folders."),
    "simulate": ("simulate", "Refit models to data drawn from a fit."),
    "study": ("study", "Run a grid of simulations from a study file."),
    "evaluate": ("evaluate", "Test harvest rules on simulated stocks."),
    "schema": ("schema", "Print the stock file's JSON Schema, for editors."),
}
_THREADS = ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")


class _LoadsWhenAsked(click.Group):
    """Holds only each command's name and its line of help, until it is called."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def resolve_command(
        self, ctx: click.Context, args: list[str]
    ) -> tuple[str | None, click.Command | None, list[str]]:
        name, command, rest = super().resolve_command(ctx, args)
        if name in COMMANDS:
            try:
                command = import_module(f"caa_cli.cli.{COMMANDS[name][0]}").command
            except KeyboardInterrupt:  # for which click's own status would be 1
                click.echo(interruption.MESSAGE, err=True)
                ctx.exit(interruption.INTERRUPTED)
        return name, command, rest


@click.group(
    cls=_LoadsWhenAsked,
    commands=[click.Command(name, short_help=line) for name, (_, line) in COMMANDS.items()],
    context_settings={"help_option_names": ["-h", "--help"]},
)
@click.version_option(__version__, prog_name="caa")
def caa() -> None:
    """Age-structured fish stock assessment, from one YAML file a stock.

    New here? Try `caa init demo`, then `caa run demo/stock.yaml`.

    Exit status: 0 for success, 1 where diff finds a difference, 2 for bad input, 3 where a fit did
    not converge.
    """


def main() -> None:
    # The matrices are small: threads only cost time, and results would depend on their number.
    os.environ.update(dict.fromkeys(_THREADS, "1"))
    # Looking for pydantic's plugins would read every installed package's metadata.
    os.environ["PYDANTIC_DISABLE_PLUGINS"] = "__all__"
    # Workers must not take a user's random.py, in the working folder, for Python's own.
    os.environ["PYTHONSAFEPATH"] = "1"
    # Jupyter names a way of showing figures that a command's own environment may lack.
    os.environ["MPLBACKEND"] = "agg"
    # A console's code page may lack a letter in a stock's name.
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="replace")
    # Imports make many objects and no garbage. So collect seldom, and not again at the exit.
    gc.set_threshold(400_000)
    try:
        with interruption.ending_in_order():
            caa(windows_expand_args=False)
    finally:
        gc.freeze()
