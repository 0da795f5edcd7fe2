"""Imports a SAM run's folder: its saved fit if it has one, else its data files and its settings."""

from collections.abc import Sequence
from pathlib import Path

from caa_cli.errors import CaaError, listed
from caa_cli.formats.files import files_in, find, read_text
from caa_cli.formats.r_files import r_files_in, read_r_file
from caa_cli.formats.table_files import TableFile
from caa_cli.importers.imported import Imported
from caa_cli.importers.sam.config import Config, read_config
from caa_cli.importers.sam.data_files import CATCH_FILE, DataFiles
from caa_cli.importers.sam.fleets import SamFleet
from caa_cli.importers.sam.model import import_model
from caa_cli.importers.sam.saved_fit import fits_among, import_saved_fit

_CONFIG_NAMES = ("model.cfg", "conf.cfg", "modelConf.cfg")
_CONFIG_FOLDERS = ("", "conf/", "../conf/", "../")
_PARTS = ("", "data", "conf", "run", "baserun", "src")
_TAG_FILES = ("tag", "tags")


def catch_file_in(folder: Path) -> Path | None:
    for place in (folder, folder / "data"):
        matches = {path: CATCH_FILE.fullmatch(path.name) for path in files_in(place)}
        by_prefix = {match[1]: path for path, match in matches.items() if match}
        if len(by_prefix) > 1:
            raise CaaError(
                f"{place}: it holds several runs "
                f"({listed(path.name for path in by_prefix.values())}). Import one of those files."
            )
        if by_prefix:
            return next(iter(by_prefix.values()))
    return None


def saved_fit_in(folder: Path) -> Path | None:
    """Returns the run's saved fit, if any. baserun/ holds an older run, and never counts."""
    home = _home_of(folder)
    if own := find(home, "run/model.RData"):
        return own
    places = dict.fromkeys([folder.resolve(), home, home / "data", home / "run"])
    files = [path for place in places for path in r_files_in(place)]
    holding = [path for path in files if fits_among(read_r_file(path))]
    if len(holding) > 1:
        raise CaaError(
            f"{folder}: it holds several saved fits ({listed(path.name for path in holding)}). "
            "Import one of those files."
        )
    return next(iter(holding), None)


def import_saved_run(folder: Path, saved: Path, encoding: str | None) -> Imported:
    if not (fits := fits_among(read_r_file(saved, encoding))):
        raise CaaError(f"{saved}: it holds no SAM fit. Name the file that does, or the cn.dat.")
    found = import_saved_fit(saved, fits, _home_of(folder).name)
    _list_the_rest(folder, {saved.resolve()}, found, "the saved fit holds the run as it was fitted")
    return found


def import_sam(
    catch_file: Path, surveys: Path | None, config_file: Path | None, encoding: str | None
) -> Imported:
    folder = catch_file.parent
    match = CATCH_FILE.fullmatch(catch_file.name)
    assert match
    prefix = match[1]
    found = Imported("a SAM run", {"name": prefix.strip("_-. ") or _home_of(folder).name})
    files = DataFiles(folder, prefix, encoding, found)
    catches, sums = files.catches()
    files.set_tables(catches)
    fleets = [*catches, *files.surveys(surveys), *sums]

    if config_file := config_file or _config_in(folder, prefix):
        config = read_config(files.use(config_file, "the model's settings"))
    else:
        config = Config(folder, {})
        found.notes.append(
            "There is no model.cfg, so the model has SAM's default settings. "
            "Name one with --sam-config."
        )
    rows = len(config.words("obsCorStruct")) or len(config.rows.get("keyLogFsta", ()))
    if sums and rows == len(fleets) - 1 and not sums[0].years:
        fleets.pop()  # every fleet covers all the years, so the run needs no sum
    if tag_file := next(filter(None, map(files.path, _TAG_FILES)), None):
        if rows == len(fleets):
            found.notes.append(
                f"{tag_file.name} is not used, since the settings have no row for tags."
            )
        else:
            fleets.append(files.tags(tag_file))
    _refuse_without_surveys(config, fleets, rows, folder)
    import_model(config, fleets, found, {})
    _start_with_the_first_survey(fleets, files, found)

    saved = find(_home_of(folder), "run/model.RData")
    remedy = f"For those, import {saved}." if saved else "For those, import the run's saved fit."
    found.notes.append(
        "What the run's R scripts do, such as setting weights of their own, fixing parameters or "
        f"cutting years, is not carried over. {remedy}"
    )
    _list_the_rest(folder, files.used, found, "no part of the model")
    return found


def _refuse_without_surveys(
    config: Config, fleets: Sequence[SamFleet], rows: int, folder: Path
) -> None:
    """Stops where the settings, with their `rows` of fleets, are of surveys that were not found."""
    count = sum(fleet.is_survey for fleet in fleets)
    has_catchabilities = (config.numbers("keyLogFpar") >= 0).any()
    if count == 0 and has_catchabilities:
        fault = f"has settings for surveys, but {folder} has no survey.dat."
    elif count and rows > len(fleets):
        fault = f"has settings for {rows} fleets, but the catch and the surveys are {len(fleets)}."
    else:
        return
    raise CaaError(
        f"{config.path}: it {fault} Name the tuning file that holds all the surveys with "
        "--surveys FILE, or import the run's saved fit."
    )


def _start_with_the_first_survey(
    fleets: Sequence[SamFleet], files: DataFiles, found: Imported
) -> None:
    """Starts the years with any fleet's, as SAM does, given that M is known then."""
    first = min(fleet.years.start for fleet in fleets if fleet.years)
    first_catch = min(fleet.years.start for fleet in fleets if fleet.years and not fleet.is_survey)
    if first < first_catch and (mortality := files.path("nm")):
        years = TableFile(mortality).table().years
        if not years or first in years:
            found.keys.setdefault("years", f"{first}+")


def _config_in(folder: Path, prefix: str) -> Path | None:
    names = [f"{prefix}model.cfg"]
    names += [place + name for place in _CONFIG_FOLDERS for name in _CONFIG_NAMES]
    if usual := next(filter(None, (find(folder, name) for name in names)), None):
        return usual
    files = [path for place in _CONFIG_FOLDERS[:3] for path in files_in(folder / place)]
    configs = [path for path in files if path.suffix.lower() == ".cfg"]
    others = [path for path in configs if "$keyLogFsta" in read_text(path)]
    if len(others) > 1:
        raise CaaError(
            f"{folder}: there are several files of settings "
            f"({listed(path.name for path in others)}). Choose one with --sam-config."
        )
    return next(iter(others), None)


def _home_of(folder: Path) -> Path:
    folder = folder.resolve()
    return folder.parent if folder.name.lower() in ("data", "conf", "run") else folder


def _list_the_rest(folder: Path, used: set[Path], found: Imported, reason: str) -> None:
    """Adds the run's unused files to the roles, so that every file is accounted for."""
    home = _home_of(folder)
    for part in _PARTS:
        rest = [path for path in files_in(home / part) if path.resolve() not in used]
        for path in rest:
            why = "a script" if path.suffix.lower() == ".r" else reason
            if part == "baserun":
                why = "an older run"
            found.roles.append((path.relative_to(home).as_posix(), f"not used: {why}"))
