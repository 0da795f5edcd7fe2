"""caa study"""

from pathlib import Path
from typing import Unpack

import click

from caa_cli.analysis.simulation.design import load_study
from caa_cli.cli import options
from caa_cli.cli.long_runs import SharedOptions, study_keys
from caa_cli.cli.simulation import carry_out, shared_options
from caa_cli.report.terminal import Terminal
from caa_cli.storage.manifest import Provenance
from caa_cli.storage.starter import studies


@click.command("study")
@click.argument("file", type=options.PATH)
@shared_options
@options.reporting
def command(terminal: Terminal, file: Path, **chosen: Unpack[SharedOptions]) -> int:
    """Run each scenario of the study file FILE against its estimators.

    FILE may also name a study that comes with caa: berg-nielsen, gunnlaugsson, myers-cadigan or
    wilberg-bence.
    """
    path = file if file.is_file() else studies().get(str(file), file)
    study = load_study(path, study_keys(chosen))
    bases = {"simulation": study.fingerprint()}
    provenance = Provenance(study.name, study.settings.seed, study.inputs, study.resolved(), bases)
    return carry_out(terminal, study, provenance, chosen)
