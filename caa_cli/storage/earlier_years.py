"""Keeps a folder's results aside before a run with a later year's data replaces them."""

import shutil
from collections.abc import Mapping
from contextlib import suppress
from itertools import count
from pathlib import Path

from caa_cli.analysis.advice.changes.previous import read_previous
from caa_cli.errors import CaaError
from caa_cli.formats.result_folders import MANIFEST


def keep_aside(
    folder: Path, stage: Path, paths: list[str], old_settings: object, new_settings: object
) -> Path | None:
    """Copies results of an earlier year to a folder within theirs, and returns that folder.

    The copy is made in `stage`, so that it appears whole or not at all.
    """
    old = _last_years(old_settings)
    if old and "catch" not in old:  # releases before 1.2 did not record it
        with suppress(CaaError):
            old["catch"] = read_previous(folder, "").last_catch_year or old["observations"]
    new = _last_years(new_settings)
    is_earlier = any(old[kind] < new[kind] for kind in old if kind in new)
    if not (is_earlier and any(not path.startswith("data/") for path in paths)):
        return None

    copy = stage / "aside"
    for path in (path for path in (*paths, MANIFEST) if (folder / path).is_file()):
        (copy / path).parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(folder / path, copy / path)
    name = f"data-to-{min(old.values())}"
    names = (name if number == 1 else f"{name}-{number}" for number in count(1))
    return copy.rename(next(folder / each for each in names if not (folder / each).exists()))


def _last_years(settings: object) -> dict[str, int]:
    """Returns the last years of the observations and of the catch, where the settings have them."""
    if not isinstance(settings, Mapping):
        return {}
    years = settings.get("years")
    last_observed = years[-1] if isinstance(years, list) and years else None
    found = {"observations": last_observed, "catch": settings.get("last_catch_year")}
    return {kind: year for kind, year in found.items() if isinstance(year, int)}
