"""Finding and decoding files, however they were saved."""

import codecs
import re
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any, TypeAlias

from caa_cli import limits
from caa_cli.errors import CaaError, listed, nearest

# A value from a YAML or JSON file, whose shape nothing has checked yet.
Parsed: TypeAlias = Any

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f]")


def find(folder: Path, written: str) -> Path | None:
    """Returns the file that a path means on Windows, where case does not count, or None."""
    path = folder
    try:
        for part in Path(written.strip().replace("\\", "/")).parts:
            if not (path / part).exists() and path.is_dir():
                alike = [own.name for own in path.iterdir() if own.name.lower() == part.lower()]
                part = alike[0] if len(alike) == 1 else part
            path = path / part
        return path if path.is_file() else None
    except (OSError, ValueError):
        return None


def files_in(folder: Path) -> list[Path]:
    """Lists a folder's files, but for hidden ones. What is no folder has none."""
    try:
        files = [path for path in folder.iterdir() if path.is_file()]
    except OSError:
        return []
    return sorted(path for path in files if not path.name.startswith("."))


def why_not_found(folder: Path, written: str) -> str:
    """Returns the end of a message about a key whose path leads to no file."""
    if CONTROL.search(written):
        return (
            "has a backslash inside double quotes, where YAML reads it as a special character. "
            "Use / in paths."
        )
    wanted = folder / written.replace("\\", "/")
    try:
        neighbours = sorted(entry.name for entry in wanted.parent.iterdir() if entry.is_file())
    except OSError:
        neighbours = []
    hint = "Paths are relative to the file that names them."
    if neighbours:
        hint = nearest(wanted.name, neighbours)
    return f'names "{written}", which is no file. {hint}'


def read_bytes(path: Path, limit: int = limits.FILE_BYTES) -> bytes:
    try:
        if not path.is_file():
            raise CaaError(f"{path}: there is no such file. Check the name and the folder.")
        if path.stat().st_size > limit:
            raise CaaError(
                f"{path}: the file is larger than the limit of {limit // 10**6} MB. "
                "Is it the right one?"
            )
        return path.read_bytes()
    except OSError as error:
        raise CaaError(
            f"{path}: cannot be read ({error.strerror}). Close it in other programs."
        ) from error


def known_encoding(name: str) -> str:
    """Raises ValueError unless Python knows a text encoding by this name."""
    try:
        b"year".decode(name, errors="replace")
    except (LookupError, ValueError) as error:
        raise ValueError(
            f'is "{name}", which is no encoding. Write one such as cp1250, cp1251 or cp1257.'
        ) from error
    return name


def decode(content: bytes, source: str, encoding: str | None = None) -> str:
    """Returns the text, with plain line ends and without DOS's end-of-file mark.

    `encoding` serves a file that is not Unicode. Code pages agree on digits and punctuation, so a
    wrong one can garble only the letters of a name.
    """
    try:
        text = content.decode(_unicode_encoding(content))
    except UnicodeError:
        is_damaged = _unicode_encoding(content) != "utf-8"
        text = "\0" if is_damaged else content.decode(encoding or "cp1252", errors="replace")
    text = text.rstrip("\x1a\r\n \t").lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n")
    if "\0" in text:
        raise CaaError(
            f"{source}: this is not a text file, or it is damaged. Save it again as UTF-8 text."
        )
    return text.replace("\x1a", "") + "\n"


def _unicode_encoding(content: bytes) -> str:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    start = content[:200]
    if start.count(0) > len(start) / 4:
        return "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    return "utf-8"


def is_unicode(content: bytes) -> bool:
    try:
        content.decode(_unicode_encoding(content))
    except UnicodeError:
        return False
    return True


def guessed_encoding(source: str, names: Iterable[str]) -> list[str]:
    """Returns a warning if any of these names, from a file in a code page, may be garbled."""
    doubtful = [f'"{name}"' for name in names if not name.isascii()]
    warning = (
        f"{source}: the file is not Unicode, and is read as Windows-1252, "
        f"which gives {listed(doubtful, 3)}. "
        'State its code page in the stock file, as in "encoding: cp1252" or cp1250, '
        "or save it as UTF-8."
    )
    return [warning] if doubtful else []


def lines_of(text: str) -> Iterator[str]:
    """Yields the lines one at a time, since a huge file can often be refused after a few."""
    return (match[1] for match in re.finditer(r"(.*)\n", text))


def read_text(path: Path, encoding: str | None = None) -> str:
    return decode(read_bytes(path), str(path), encoding)
