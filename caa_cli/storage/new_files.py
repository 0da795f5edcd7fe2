"""Writes files that are the user's from then on, and so never over others unasked."""

from collections.abc import Mapping
from pathlib import Path

from caa_cli.errors import CaaError, listed


def write_new(files: Mapping[Path, bytes], force: bool) -> None:
    if not force and (present := [str(path) for path in files if path.exists()]):
        remedy = "Choose another place, or add --force to overwrite."
        raise CaaError(f"{listed(present, 4)}: already there. {remedy}")
    try:
        for path, content in files.items():
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(content)
    except OSError as error:
        problem = f"{error.filename}: cannot be written ({error.strerror})."
        raise CaaError(f"{problem} Choose another place.") from error
