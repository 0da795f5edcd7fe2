"""Writes all of a run's files or none, and never deletes a file that caa did not write."""

import hashlib
import json
import os
import re
import shutil
import stat
from collections.abc import Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from filelock import FileLock, Timeout

from caa_cli.errors import CaaError, listed
from caa_cli.formats.result_folders import MANIFEST, WINDOWS_DEVICE, read_manifest
from caa_cli.report.encoding import json_bytes
from caa_cli.storage.earlier_years import keep_aside
from caa_cli.storage.manifest import Part, Provenance, checksums_of

Files = Mapping[str, bytes | Iterable[bytes]]  # by their paths within the folder
_STAGE = ".caa-writing"
_LOCK = ".caa-lock"
_PATIENCE = 120.0  # seconds to wait for another run that is writing to the folder


def default_folder(name: str) -> Path:
    """Returns a folder under results/, with the name made safe on every system."""
    plain = re.sub(r'[<>:"/\\|?*\x00-\x1f]+', "-", name).strip(" .-")
    safe = plain[:100].rstrip(" .") or "stock"
    is_reserved = WINDOWS_DEVICE.fullmatch(safe.partition(".")[0])
    return Path("results", f"{safe}-stock" if is_reserved else safe)


def write_parts(folder: Path, parts: Mapping[str, Files], provenance: Provenance) -> list[str]:
    """Replaces these parts, removes those that the inputs have outdated, and returns notices."""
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
    earlier: dict[str, Part] = manifest.get("parts", {})
    owned = checksums_of(earlier)
    written = {}
    for name, files in parts.items():
        checksums = {path: _write(stage / "new" / path, files[path]) for path in files}
        written[name] = provenance.part(name, checksums)
    new = checksums_of(written)
    _refuse_foreign(folder, new, owned)

    others = {name: part for name, part in earlier.items() if name not in parts}
    outdated = [name for name in others if others[name]["basis"] != provenance.bases.get(name)]
    kept = {name: part for name, part in others.items() if name not in outdated}
    staying = new | checksums_of(kept)
    gone = [path for path in owned if path not in staying and (folder / path).exists()]
    edited = [path for path in gone if _checksum(folder / path) != owned[path]]
    _write(stage / "new" / MANIFEST, json_bytes(provenance.manifest(kept, written)))
    aside = keep_aside(folder, stage, list(owned), manifest.get("settings"), provenance.settings)
    _swap(folder, stage, [*new, MANIFEST], [path for path in gone if path not in edited])
    return list(_notices(aside, outdated, [folder / path for path in edited]))


def _notices(aside: Path | None, outdated: list[str], edited: list[Path]) -> Iterator[str]:
    if aside:
        yield (
            f"The results that were here are of an earlier data year, and are kept in {aside}. "
            "To compare with them, name that folder with --previous or previous_results."
        )
    elif outdated:
        yield f"Removed results of earlier data, settings or versions: {listed(outdated)}."
    for path in edited:
        yield f"{path} is from an earlier run, but was edited since, so it is left in place."


def _refuse_foreign(folder: Path, new: Mapping[str, str], owned: Iterable[str]) -> None:
    known = {path.lower() for path in owned}
    in_the_way = [path for path in new if path.lower() not in known and (folder / path).exists()]
    if foreign := [path for path in in_the_way if _checksum(folder / path) != new[path]]:
        raise CaaError(
            f"{folder}: caa did not write {listed(foreign, 4)}, and will not replace that. "
            "Move it, or choose another --out."
        )


def _write(path: Path, content: bytes | Iterable[bytes]) -> str:
    """Writes a file, and returns its checksum."""
    path.parent.mkdir(parents=True, exist_ok=True)
    digest = hashlib.sha256()
    with path.open("wb") as file:
        for chunk in [content] if isinstance(content, bytes) else content:
            file.write(chunk)
            digest.update(chunk)
    return digest.hexdigest()


def _checksum(path: Path) -> str | None:
    if not path.is_file():
        return None
    content = path.read_bytes()
    if path.suffix not in (".png", ".docx"):
        # Git may have given a committed table Windows line ends, which is no edit.
        content = content.replace(b"\r\n", b"\n")
    return hashlib.sha256(content).hexdigest()


@contextmanager
def _staging(folder: Path) -> Iterator[Path]:
    """Locks the folder, and yields an empty one within it in which to prepare the new files.

    The system frees the lock of a run that was killed. What that run left behind is undone first.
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
            _remove(stage)
        stage.mkdir()
        cleanup.callback(_remove_if_possible, stage)
        cleanup.callback(_undo, folder, stage)
        yield stage


def _remove(stage: Path) -> None:
    for path in stage.rglob("*"):
        if not (path.is_symlink() or path.stat().st_mode & stat.S_IWUSR):
            path.chmod(path.stat().st_mode | stat.S_IWUSR)  # Windows deletes no read-only file
    shutil.rmtree(stage)


def _remove_if_possible(stage: Path) -> None:
    """The results are whole either way, and the next run tries again."""
    if not (stage / "moving").exists():
        with suppress(OSError):
            _remove(stage)


def _remove_lock_file(folder: Path) -> None:
    """Removes the lock's file while it is held. Windows refuses, but removes it on release."""
    with suppress(OSError):
        (folder / _LOCK).unlink()


def _swap(folder: Path, stage: Path, new: list[str], gone: list[str]) -> None:
    """Moves the old files out and the new ones in, under a list by which `_undo` can go back."""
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
    perhaps_empty = {parent for path in gone for parent in Path(path).parents[:-1]}
    for parent in sorted(perhaps_empty, reverse=True):
        with suppress(OSError):
            (folder / parent).rmdir()


def _move(source: Path, target: Path) -> None:
    target.parent.mkdir(parents=True, exist_ok=True)
    source.replace(target)


def _undo(folder: Path, stage: Path) -> None:
    """Takes back a swap that was not finished."""
    if (stage / "moving").exists():
        for path in json.loads((stage / "moving").read_text(encoding="utf-8")):
            is_within = ".." not in Path(path).parts and not Path(path).anchor
            if is_within and not (stage / "new" / path).exists() and (folder / path).exists():
                _move(folder / path, stage / "new" / path)
        for old in [path for path in (stage / "old").rglob("*") if path.is_file()]:
            _move(old, folder / old.relative_to(stage / "old"))
        (stage / "moving").unlink()
