"""caa study"""

from pathlib import Path
from typing import Any

import click

from caa_cli.cli import options, simulating
from caa_cli.report.terminal import Terminal


@click.command("study", short_help="Run a grid of simulations from a study file.")
@click.argument("file", type=options.PATH)
@simulating.shared_options
@options.reporting
def command(terminal: Terminal, file: Path, **arguments: Any) -> int:
    """Run each scenario of the study file FILE against its estimators.

    FILE may also name a study that comes with caa: berg-nielsen, gunnlaugsson, myers-cadigan or
    wilberg-bence.
    """
    from caa_cli.analysis.simulation.design import load_study
    from caa_cli.storage.folder import Provenance
    from caa_cli.storage.starter import studies

    study = load_study(
        file if file.is_file() else studies().get(str(file), file), simulating.study_keys(arguments)
    )
    provenance = Provenance(
        study.name,
        study.settings.seed,
        study.inputs,
        study.resolved(),
        {"simulation": study.fingerprint()},
    )
    return simulating.carry_out(terminal, study, provenance, arguments)
