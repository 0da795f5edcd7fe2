"""Imports a SAM run: its data files and its model.cfg."""

from pathlib import Path

from caa_cli.errors import CaaError, listed, spans
from caa_cli.formats import lowestoft
from caa_cli.formats.files import find, read_text
from caa_cli.formats.lowestoft import survey_name
from caa_cli.formats.lowestoft_rows import split_lines
from caa_cli.formats.tables import TableFile
from caa_cli.importers.imported import MODEL, Imported
from caa_cli.importers.sam.config import read_config
from caa_cli.importers.sam.model import SamModel

_FILES = {
    "cn": "numbers",
    "cw": "weight",
    "lf": "landed_fraction",
    "lw": "landings_weight",
    "dw": "discards_weight",
    "nm": "natural_mortality",
    "sw": "stock_weight",
    "mo": "maturity",
    "pf": "f_before_spawning",
    "pm": "m_before_spawning",
}
_CONFIGS = ("{}model.cfg", "model.cfg", "conf/model.cfg", "../conf/model.cfg", "../model.cfg")


def catch_file_in(folder: Path) -> Path | None:
    for place in (folder, folder / "data"):
        found = (
            sorted(path for path in place.iterdir() if path.name.lower().endswith("cn.dat"))
            if place.is_dir()
            else []
        )
        if len(found) > 1:
            raise CaaError(
                f"{place}: it holds several runs ({listed(p.name for p in found)}). "
                "Import one of those files."
            )
        if found:
            return found[0]
    return None


def import_sam(
    catch_file: Path, surveys: Path | None, config: Path | None, encoding: str | None
) -> Imported:
    folder = catch_file.parent
    prefix = catch_file.name[: -len("cn.dat")]
    home = folder.resolve().parent if folder.resolve().name.lower() == "data" else folder.resolve()
    found = Imported("a SAM run", {"name": prefix.strip("_-. ") or home.name})
    for short, key in _FILES.items():
        if path := find(folder, f"{prefix}{short}.dat"):
            found.set_table(key, path)
            found.roles.append(
                (path.name, (("catch " if short in ("cn", "cw") else "") + key).replace("_", " "))
            )
        elif short in ("cw", "nm", "sw", "mo"):
            found.notes.append(f"There is no {prefix}{short}.dat, so the stock has no {key}.")
    tuning = surveys or find(folder, f"{prefix}survey.dat")
    fleets = (
        lowestoft.read_tuning(split_lines(read_text(tuning, encoding), str(tuning)), str(tuning))
        if tuning
        else {}
    )
    found.roles += [(tuning.name, f"surveys: {listed(fleets, 30)}")] if tuning else []
    keys = {survey_name(name): {"index": {"file": tuning, "fleet": name}} for name in fleets}
    ages = {survey_name(name): grid.ages for name, grid in fleets.items()}
    config = config or next(
        filter(None, (find(folder, pattern.format(prefix)) for pattern in _CONFIGS)), None
    )
    if config is None:
        found.keys["surveys"] = {
            name: own | ({} if ages[name] else {"measures": "ssb"}) for name, own in keys.items()
        }
        found.keys["models"] = {MODEL: {"type": "state-space"}}
        found.choose_fbar_ages(TableFile(catch_file).table())
        found.notes.append(
            "There is no model.cfg, so the model has SAM's default settings. "
            "Name one with --sam-config."
        )
        return found
    settings = read_config(config)
    model = SamModel(settings, ages)
    (first, last) = settings.numbers("fbarRange", 2)
    found.roles.append((config.name, "the model's settings"))
    found.keys |= {
        "ages": spans(model.ages),
        "plus_group": bool(model.plus_groups[0]),
        "fbar_ages": f"{first}-{last}",
    }
    found.keys |= {
        "surveys": {name: own | model.survey_data[name] for name, own in keys.items()},
        "models": {MODEL: model.settings},
    }
    found.notes.append(
        "What the run's R scripts do, such as weights, fixed parameters or cut years, "
        "is not carried over."
    )
    return found
