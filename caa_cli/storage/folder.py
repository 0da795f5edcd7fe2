"""Writes a results folder: all of a run's files or none, and never a deletion of what caa did not
write.
"""

import hashlib
import json
import os
import re
import shutil
from collections.abc import Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from importlib import metadata
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

from caa_cli.errors import CaaError, listed
from caa_cli.formats.result_folders import FORMAT, MANIFEST, read_manifest
from caa_cli.report.encoding import json_bytes
from caa_cli.storage.earlier_years import keep_aside
from caa_cli.version import __version__

Files = Mapping[str, bytes | Iterable[bytes]]  # by their paths within the folder
_LIBRARIES = ("casadi", "numpy", "scipy", "matplotlib", "pydantic")  # on which results depend
_STAGE = ".caa-writing"
_LOCK = ".caa-lock"
_PATIENCE = 120.0  # seconds to wait for another run that is writing to the folder
# The sections of the settings that a command's options can change, by the last step of a part's
# name.
_OPTIONS = {
    "report": ("forecast", "diagnostics"),
    "compare": ("set", "tests"),
    "simulation": ("simulation",),
    "/forecast": ("forecast",),
    "/reference_points": ("equilibrium",),
    "/diagnostics": ("diagnostics",),
}


@dataclass(frozen=True)
class Provenance:
    name: str  # of the stock or the study
    seed: int
    inputs: Mapping[str, str]
    settings: Mapping[str, Any]
    bases: Mapping[
        str, str
    ]  # for each part that these inputs could give, a checksum of all that it depends on


def default_folder(name: str) -> Path:
    safe = re.sub(r'[<>:"/\\|?*\x00-\x1f]+', "-", name).strip(" .-")[:100].rstrip(" .") or "stock"
    return Path("results") / (
        f"{safe}-stock"
        if re.fullmatch(r"(?i)con|prn|aux|nul|com\d|lpt\d", safe.partition(".")[0])
        else safe
    )


def write_parts(folder: Path, parts: Mapping[str, Files], provenance: Provenance) -> list[str]:
    """Replaces these parts, and removes earlier ones that the inputs have outdated.

    Returns notices.
    """
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with _staging(folder) as stage:
            return _replace(folder, stage, parts, provenance)
    except OSError as error:
        culprits = [name for name in (error.filename, error.filename2) if name]
        culprit = next((name for name in culprits if _STAGE not in str(name)), folder)
        raise _unwritable(culprit, error) from error


def refuse_unwritable(folder: Path) -> None:
    """Tries the folder before any work is done, and leaves nothing behind."""
    try:
        nearest = next(each for each in (folder, *folder.absolute().parents) if each.exists())
        trial = nearest / f"{_STAGE}-trial-{os.getpid()}"
        trial.touch()
        trial.unlink()
    except OSError as error:
        raise _unwritable(folder, error) from error


def _unwritable(culprit: str | Path, error: OSError) -> CaaError:
    return CaaError(
        f"{culprit}: cannot be written ({error.strerror}). If it is open in Excel or another "
        "program, close it; or choose another --out. Earlier results are unchanged."
    )


def _replace(
    folder: Path, stage: Path, parts: Mapping[str, Files], provenance: Provenance
) -> list[str]:
    manifest = read_manifest(folder) if (folder / MANIFEST).exists() else {}
    earlier: dict[str, Any] = manifest.get("parts", {})
    owned = {
        path: checksum for part in earlier.values() for path, checksum in part["files"].items()
    }
    entries: dict[str, Any] = {
        name: {
            "basis": provenance.bases.get(name, ""),
            "settings": _settings_of(name, provenance.settings),
            "files": {path: _write(stage / "new" / path, c) for path, c in files.items()},
        }
        for name, files in parts.items()
    }
    new = {
        path: checksum for entry in entries.values() for path, checksum in entry["files"].items()
    }
    _refuse_foreign(folder, new, owned)
    outdated = [
        name
        for name, part in earlier.items()
        if name not in parts and part["basis"] != provenance.bases.get(name)
    ]
    kept = {
        name: part for name, part in earlier.items() if name not in parts and name not in outdated
    }
    staying = {*new, *(path for part in kept.values() for path in part["files"])}
    gone = [path for path in owned if path not in staying and (folder / path).exists()]
    edited = [path for path in gone if _checksum(folder / path) != owned[path]]
    _write(stage / "new" / MANIFEST, json_bytes(_manifest(provenance, kept, entries)))
    aside = keep_aside(folder, stage, manifest, provenance.settings)
    _swap(folder, stage, [*new, MANIFEST], [path for path in gone if path not in edited])
    notices = []
    if aside:
        notices.append(
            f"The results that were here are of an earlier data year, and are kept in {aside}. "
            "To compare with them, name that folder with --previous or previous_results."
        )
    elif outdated:
        notices.append(
            f"Removed results of earlier data, settings or versions: {listed(outdated)}."
        )
    return notices + [
        f"{folder / path} is from an earlier run, but was edited since, so it is left in place."
        for path in edited
    ]


def _refuse_foreign(folder: Path, new: Mapping[str, str], owned: Iterable[str]) -> None:
    known = {path.lower() for path in owned}
    in_the_way = [path for path in new if path.lower() not in known and (folder / path).exists()]
    if foreign := [path for path in in_the_way if _checksum(folder / path) != new[path]]:
        remedy = "Move it, or choose another --out."
        raise CaaError(
            f"{folder}: caa did not write {listed(foreign, 4)}, and will not replace that. {remedy}"
        )


def _settings_of(part: str, settings: Mapping[str, Any]) -> dict[str, Any]:
    kind = f"/{part.split('/')[1]}" if "/" in part else part
    return {section: settings[section] for section in _OPTIONS.get(kind, ()) if section in settings}


def _manifest(
    provenance: Provenance, kept: dict[str, Any], written: dict[str, Any]
) -> dict[str, Any]:
    """A section of the settings is as its latest results had it. Each part also records its own."""
    settings = dict(provenance.settings)
    seed = provenance.seed
    oldest_first = [*sorted(kept.items(), key=lambda item: item[0] != "report"), *written.items()]
    for _, part in oldest_first:
        own = part.get("settings", {})
        settings |= own
        seed = (own.get("simulation") or own.get("forecast") or {}).get("seed", seed)
    return {
        "format": FORMAT,
        "caa": __version__,
        "libraries": {name: metadata.version(name) for name in _LIBRARIES},
        "name": provenance.name,
        "seed": seed,
        "inputs": provenance.inputs,
        "settings": settings,
        "parts": dict(sorted((kept | written).items())),
    }


def _write(path: Path, content: bytes | Iterable[bytes]) -> str:
    path.parent.mkdir(parents=True, exist_ok=True)
    digest = hashlib.sha256()
    with path.open("wb") as file:
        for chunk in [content] if isinstance(content, bytes) else content:
            file.write(chunk)
            digest.update(chunk)
    return digest.hexdigest()


def _checksum(path: Path) -> str | None:
    """Git may have given a committed table Windows line ends, which is no edit."""
    if not path.is_file():
        return None
    content = path.read_bytes()
    return hashlib.sha256(
        content if path.suffix in (".png", ".docx") else content.replace(b"\r\n", b"\n")
    ).hexdigest()


@contextmanager
def _staging(folder: Path) -> Iterator[Path]:
    """The system frees the lock of a run that was killed.

    What that run left behind is undone first.
    """

    lock = FileLock(folder / _LOCK, timeout=_PATIENCE)
    try:
        lock.acquire()
    except Timeout as error:
        raise CaaError(
            f"{folder}: another run of caa is writing here. Wait for it, or choose another --out."
        ) from error
    stage = folder / _STAGE
    with ExitStack() as cleanup:
        cleanup.callback(lock.release)
        cleanup.callback(_remove_lock_file, folder)
        if stage.exists():
            _undo(folder, stage)
        stage.mkdir()
        cleanup.callback(_undo, folder, stage)
        yield stage


def _remove_lock_file(folder: Path) -> None:
    """While it is still held, which filelock allows for.

    Windows refuses, and removes it on release.
    """
    with suppress(OSError):
        (folder / _LOCK).unlink()


def _swap(folder: Path, stage: Path, new: list[str], gone: list[str]) -> None:
    if blocked := [path for path in new if (folder / path).is_dir()]:
        raise IsADirectoryError(21, "a folder has that name", str(folder / blocked[0]))
    (stage / "plan").write_text(json.dumps(new), encoding="utf-8")
    (stage / "plan").replace(stage / "moving")
    for path in (*gone, *new):
        if (folder / path).exists():
            _move(folder / path, stage / "old" / path)
    for path in new:
        _move(stage / "new" / path, folder / path)
    (stage / "moving").unlink()  # from here on, there is nothing to undo
    for parent in sorted(
        {parent for path in gone for parent in Path(path).parents[:-1]}, reverse=True
    ):
        with suppress(OSError):
            (folder / parent).rmdir()


def _move(source: Path, target: Path) -> None:
    target.parent.mkdir(parents=True, exist_ok=True)
    source.replace(target)


def _undo(folder: Path, stage: Path) -> None:
    if (stage / "moving").exists():
        for path in json.loads((stage / "moving").read_text(encoding="utf-8")):
            if (
                ".." not in Path(path).parts
                and not Path(path).anchor
                and not (stage / "new" / path).exists()
                and (folder / path).exists()
            ):
                _move(folder / path, stage / "new" / path)
        for old in [path for path in (stage / "old").rglob("*") if path.is_file()]:
            _move(old, folder / old.relative_to(stage / "old"))
        (stage / "moving").unlink()
    shutil.rmtree(stage)
