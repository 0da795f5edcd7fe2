"""Keeps a folder's results aside before a run with a later year's data replaces them."""

import shutil
from collections.abc import Mapping
from contextlib import suppress
from itertools import count
from pathlib import Path

from caa_cli.analysis.advice.changes.previous import last_catch_year_in
from caa_cli.errors import CaaError
from caa_cli.formats.result_folders import MANIFEST, read_manifest
from caa_cli.stock.stock import Stock

_ASIDE = "data-to-"


def keep_aside(
    folder: Path, stage: Path, paths: list[str], old_settings: object, new_settings: object
) -> Path | None:
    """Copies results of an earlier year to a folder within theirs, and returns that folder.

    The copy is made in `stage`, so that it appears whole or not at all.
    """
    old = _last_years_in(folder, old_settings)
    has_results = any(not path.startswith("data/") for path in paths)
    if not (has_results and _is_earlier(old, _last_years(new_settings))):
        return None

    copy = stage / "aside"
    for path in (path for path in (*paths, MANIFEST) if (folder / path).is_file()):
        (copy / path).parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(folder / path, copy / path)
    name = f"{_ASIDE}{min(old.values())}"
    names = (name if number == 1 else f"{name}-{number}" for number in count(1))
    return copy.rename(next(folder / each for each in names if not (folder / each).exists()))


def earlier_results_in(folder: Path, stock: Stock) -> Path | None:
    """Returns the results that these data are an update of: the folder's, or a copy within it."""
    now = {"observations": stock.years[-1], "catch": stock.last_catch_year}
    ranks: dict[Path, tuple[int, ...]] = {}
    for candidate in (*sorted(folder.glob(f"{_ASIDE}*")), folder):
        with suppress(CaaError):
            manifest = read_manifest(candidate)
            then = _last_years_in(candidate, manifest.get("settings"))
            if _is_earlier(then, now) and then["catch"] >= now["catch"] - 1:
                # A check alone may be of data that were only half updated.
                has_a_fit = set(manifest["parts"]) != {"data"}
                ranks[candidate] = (
                    has_a_fit,
                    then["catch"],
                    then.get("observations", 0),
                    len(ranks),
                )
    return max(ranks, key=ranks.__getitem__, default=None)


def _is_earlier(old: Mapping[str, int], new: Mapping[str, int]) -> bool:
    return any(old[kind] < new[kind] for kind in old if kind in new)


def _last_years_in(folder: Path, settings: object) -> dict[str, int]:
    years = _last_years(settings)
    if years and "catch" not in years:
        years["catch"] = last_catch_year_in(folder) or years["observations"]
    return years


def _last_years(settings: object) -> dict[str, int]:
    """Returns the last years of the observations and of the catch, where the settings have them."""
    if not isinstance(settings, Mapping):
        return {}
    years = settings.get("years")
    last_observed = years[-1] if isinstance(years, list) and years else None
    found = {"observations": last_observed, "catch": settings.get("last_catch_year")}
    return {kind: year for kind, year in found.items() if isinstance(year, int)}
