"""The entry point. Commands import what they need when they run, so that `caa --help` is quick."""

import gc
import os
import sys
from contextlib import suppress

import click

from caa_cli.cli import (
    check,
    compare,
    diagnose,
    diff,
    export,
    fit,
    forecast,
    import_,
    init,
    reference_points,
    run,
    schema,
    simulate,
    study,
)
from caa_cli.version import __version__

_MODULES = (
    init,
    import_,
    check,
    fit,
    compare,
    forecast,
    diagnose,
    reference_points,
    run,
    export,
    diff,
    simulate,
    study,
    schema,
)


class _InOrderOfUse(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(self.commands)


@click.group(
    cls=_InOrderOfUse,
    commands=[module.command for module in _MODULES],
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
    # The matrices are small, so threads only cost time, and would make results depend on their
    # number.
    for name in (
        "OPENBLAS_NUM_THREADS",
        "OMP_NUM_THREADS",
        "MKL_NUM_THREADS",
        "VECLIB_MAXIMUM_THREADS",
    ):
        os.environ[name] = "1"
    for stream in (sys.stdout, sys.stderr):
        if hasattr(
            stream, "reconfigure"
        ):  # a console's code page may lack a letter in a stock's name
            stream.reconfigure(errors="replace")
    os.environ["PYDANTIC_DISABLE_PLUGINS"] = (
        "__all__"  # looking for them reads every package's metadata
    )
    gc.set_threshold(400_000)  # imports make many objects and no garbage
    try:
        caa(windows_expand_args=False)
    except SystemExit as end:
        if not isinstance(end.code, int) or {"joblib", "distributed"} & set(sys.modules):
            gc.freeze()  # which spares a last collection
            raise  # worker processes need their orderly end
        with suppress(OSError):
            sys.stdout.flush()
            sys.stderr.flush()
        os._exit(end.code)  # freeing every object one by one would add a fifth to a small fit
