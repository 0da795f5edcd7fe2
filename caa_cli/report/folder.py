"""Writes a results folder: all of a run's files or none, and never a deletion of what caa did not write."""

import hashlib
import json
import re
import shutil
import time
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from importlib import metadata
from pathlib import Path
from typing import Any

from caa_cli.errors import CaaError, listed
from caa_cli.formats.results import FORMAT, MANIFEST, read_manifest
from caa_cli.report.encoding import json_bytes
from caa_cli.version import __version__

Files = Mapping[str, bytes | Iterable[bytes]]  # by their paths within the folder
_STAGE = ".caa-writing"
_PATIENCE = 5.0  # seconds for which another run may hold the folder without a sign of life
_LIBRARIES = ("casadi", "numpy", "scipy", "matplotlib", "pydantic")


@dataclass(frozen=True)
class Provenance:
    name: str  # of the stock or the study
    seed: int
    inputs: Mapping[str, str]
    settings: Mapping[str, Any]
    bases: Mapping[str, str]  # for each part that these inputs could give, a checksum of all that it depends on


def default_folder(name: str) -> Path:
    safe = re.sub(r'[<>:"/\\|?*\x00-\x1f]+', "-", name).strip(" .-")[:100].rstrip(" .") or "stock"
    return Path("results") / (
        f"{safe}-stock" if re.fullmatch(r"(?i)con|prn|aux|nul|com\d|lpt\d", safe.partition(".")[0]) else safe
    )


def write_parts(folder: Path, parts: Mapping[str, Files], provenance: Provenance) -> list[str]:
    """Replaces these parts, and removes earlier ones that the inputs have outdated. Returns notices."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with _staging(folder) as stage:
            return _replace(folder, stage, parts, provenance)
    except OSError as error:
        culprit = next((name for name in (error.filename, error.filename2) if name and _STAGE not in str(name)), folder)
        raise CaaError(
            f"{culprit}: cannot be written ({error.strerror}). If it is open in Excel or another program, close it; "
            "or choose another --out. Earlier results are unchanged."
        ) from error


def _replace(folder: Path, stage: Path, parts: Mapping[str, Files], provenance: Provenance) -> list[str]:
    earlier: dict[str, Any] = read_manifest(folder)["parts"] if (folder / MANIFEST).exists() else {}
    owned = {path: checksum for part in earlier.values() for path, checksum in part["files"].items()}
    entries: dict[str, Any] = {
        name: {
            "basis": provenance.bases.get(name, ""),
            "files": {path: _write(stage / "new" / path, c) for path, c in files.items()},
        }
        for name, files in parts.items()
    }
    new = {path: checksum for entry in entries.values() for path, checksum in entry["files"].items()}
    _refuse_foreign(folder, new, owned)
    outdated = [
        name for name, part in earlier.items() if name not in parts and part["basis"] != provenance.bases.get(name)
    ]
    kept = {name: part for name, part in earlier.items() if name not in parts and name not in outdated}
    staying = {*new, *(path for part in kept.values() for path in part["files"])}
    gone = [path for path in owned if path not in staying and (folder / path).exists()]
    edited = [path for path in gone if _checksum(folder / path) != owned[path]]
    _write(stage / "new" / MANIFEST, json_bytes(_manifest(provenance, dict(sorted((kept | entries).items())))))
    _swap(folder, stage, [*new, MANIFEST], [path for path in gone if path not in edited])
    notices = [f"Removed results of earlier data or settings: {listed(outdated)}."] if outdated else []
    return notices + [
        f"{folder / path} is from an earlier run, but was edited since, so it is left in place." for path in edited
    ]


def _refuse_foreign(folder: Path, new: Mapping[str, str], owned: Iterable[str]) -> None:
    known = {path.lower() for path in owned}
    in_the_way = [path for path in new if path.lower() not in known and (folder / path).exists()]
    if foreign := [path for path in in_the_way if _checksum(folder / path) != new[path]]:
        remedy = "Move it, or choose another --out."
        raise CaaError(f"{folder}: caa did not write {listed(foreign, 4)}, and will not replace that. {remedy}")


def _manifest(provenance: Provenance, parts: dict[str, Any]) -> dict[str, Any]:
    return {
        "format": FORMAT,
        "caa": __version__,
        "libraries": {name: metadata.version(name) for name in _LIBRARIES},
        "name": provenance.name,
        "seed": provenance.seed,
        "inputs": provenance.inputs,
        "settings": provenance.settings,
        "parts": parts,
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
    return hashlib.sha256(content if path.suffix == ".png" else content.replace(b"\r\n", b"\n")).hexdigest()


@contextmanager
def _staging(folder: Path) -> Iterator[Path]:
    """The staging folder is also the lock. One that a killed run left behind is undone first."""
    stage = folder / _STAGE
    while True:
        try:
            stage.mkdir()
            break
        except FileExistsError:
            with suppress(FileNotFoundError):
                if abs(time.time() - max(path.stat().st_mtime for path in (stage, *stage.rglob("*")))) > _PATIENCE:
                    _undo(folder, stage)
            time.sleep(0.05)
    try:
        yield stage
    finally:
        _undo(folder, stage)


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
    for parent in sorted({parent for path in gone for parent in Path(path).parents[:-1]}, reverse=True):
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
