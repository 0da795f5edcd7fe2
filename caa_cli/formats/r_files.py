"""Reads R's saved workspaces and .rds files, as "R Internals" defines them.

Nothing is evaluated.
"""

import bz2
import gzip
import io
import lzma
import zlib
from collections.abc import Callable
from contextlib import suppress
from enum import IntEnum
from pathlib import Path

import numpy as np

from caa_cli import limits
from caa_cli.arrays import Array
from caa_cli.errors import CaaError
from caa_cli.formats.files import files_in, is_unicode, known_encoding, read_bytes
from caa_cli.formats.r_objects import NULL, RObject, RValue

_UNPACKERS: dict[bytes, Callable[[io.BytesIO], io.BufferedIOBase]] = {
    b"\x1f\x8b": gzip.open,
    b"BZh": bz2.open,
    b"\xfd7zXZ": lzma.open,
}
_WORKSPACES = (b"RDX2\n", b"RDX3\n")
_BINARY = b"X\n"
_NA_INTEGER = -(2**31)
_HAS_ATTRIBUTES = 1 << 9
_HAS_TAG = 1 << 10
_IS_LATIN_1 = 1 << 14
_IS_UTF_8 = 1 << 15


class _Type(IntEnum):
    SYMBOL = 1
    PAIRLIST = 2
    ENVIRONMENT = 4
    PROMISE = 5
    STRING = 9
    BYTECODE = 21
    POINTER = 22
    WEAK_REFERENCE = 23
    S4 = 25
    COMPACT = 238
    REFERENCE = 255


_CELLS = (2, 3, 5, 6, 17)  # pairlist, closure, promise, call, dots
_EMPTY = (241, 242, 250, 251, 252, 253, 254)
_NAMESPACES = (247, 248, 249)
_BUILT_IN = (7, 8)
_NUMBERS = {10: ">i4", 13: ">i4", 14: ">f8"}
_SKIPPED_WIDTH = {15: 16, 24: 1}  # complex and raw
_STRINGS = 16
_LISTS = (19, 20)
# Codes of the cells among a compiled function's constants.
_CODE_CELLS = (2, 6, 239, 240)
_CODE_CELLS_WITH_ATTRIBUTES = (239, 240)
_CODE_REFERENCE = 243
_CODE_DEFINITION = 244


class _DamagedError(Exception):
    pass


def is_r_file(path: Path) -> bool:
    """Tells whether R saved a file, by its start, since the extensions mislead."""
    try:
        with path.open("rb") as file:
            start = file.read(8)
    except OSError:
        return False
    return start.startswith((*_UNPACKERS, *_WORKSPACES, _BINARY + b"\0", b"RDA2\n", b"RDA3\n"))


def r_files_in(folder: Path) -> list[Path]:
    return [path for path in files_in(folder) if path.suffix.lower() in (".rdata", ".rda", ".rds")]


def read_r_file(path: Path, encoding: str | None = None) -> dict[str, RObject]:
    """Returns a workspace's objects by name, or an .rds file's one object under the name "".

    `encoding` is the code page of an old file, which does not name its own.
    """
    packed = read_bytes(path, limits.R_FILE_BYTES)
    try:
        content = _unpacked(packed)
        is_workspace = content.startswith(_WORKSPACES)
        top = _Reader(content, len(_WORKSPACES[0]) if is_workspace else 0, encoding).whole()
    except _DamagedError as error:
        raise CaaError(
            f"{path}: cannot be read as a file saved by R: {error}. "
            "Copy it again, or save only the objects that are needed, with save()."
        ) from error
    return top.items() if is_workspace else {"": top}


def _unpacked(content: bytes) -> bytes:
    for mark, unpacker in _UNPACKERS.items():
        if content.startswith(mark):
            try:
                content = unpacker(io.BytesIO(content)).read(limits.R_UNPACKED_BYTES + 1)
            except (OSError, EOFError, zlib.error, lzma.LZMAError) as error:
                raise _DamagedError("it is damaged or cut short") from error
            break
    if len(content) > limits.R_UNPACKED_BYTES:
        raise _DamagedError(f"it unpacks to more than {limits.R_UNPACKED_BYTES // 10**6} MB")
    return content


class _Reader:
    def __init__(self, content: bytes, position: int, encoding: str | None) -> None:
        self._native_encoding = encoding or "cp1252"
        self._content = content
        self._position = position
        self._references: list[RObject] = []
        self._items = 0
        self._expanded = 0

    def whole(self) -> RObject:
        if self._bytes(2) != _BINARY:
            raise _DamagedError("it is not in R's binary format")
        version = self._integer()
        self._bytes(8)  # the versions of R that wrote it and can read it
        if version == 3:
            name = self._bytes(self._integer()).decode("ascii", errors="replace")
            with suppress(ValueError):
                self._native_encoding = known_encoding(name)
        elif version != 2:
            raise _DamagedError(f"its format {version} is unknown")
        return self._item(0)

    def _bytes(self, count: int) -> bytes:
        start = self._position
        self._position += count
        if count < 0 or self._position > len(self._content):
            raise _DamagedError("it is damaged or cut short")
        return self._content[start : self._position]

    def _integer(self) -> int:
        return int.from_bytes(self._bytes(4), "big", signed=True)

    def _enter(self, depth: int) -> None:
        self._items += 1
        if depth > limits.R_DEPTH:
            raise _DamagedError(f"its objects are nested more than {limits.R_DEPTH} deep")
        if self._items > limits.R_ITEMS:
            raise _DamagedError(f"it holds more than {limits.R_ITEMS} objects")

    def _item(self, depth: int, flags: int | None = None) -> RObject:
        self._enter(depth)
        flags = self._integer() if flags is None else flags
        kind = flags & 255
        if kind in _EMPTY:
            return NULL
        if kind == _Type.REFERENCE:
            return self._referred_to(flags >> 8 or self._integer())
        if kind in _CELLS:
            return self._cells(flags, depth + 1)
        if kind == _Type.COMPACT:
            return self._compact(depth + 1)
        if kind in (_Type.SYMBOL, _Type.ENVIRONMENT, *_NAMESPACES):
            return self._remembered(kind, depth + 1)
        found = RObject(self._value(flags, depth + 1))
        if flags & _HAS_ATTRIBUTES:
            found.attributes = self._item(depth + 1).items()
        return found

    def _referred_to(self, number: int) -> RObject:
        if not 0 < number <= len(self._references):
            raise _DamagedError("it refers to an object that it does not hold")
        return self._references[number - 1]

    def _value(self, flags: int, depth: int) -> RValue:
        kind = flags & 255
        if kind in _NUMBERS:
            layout = np.dtype(_NUMBERS[kind])
            raw = np.frombuffer(self._bytes(self._integer() * layout.itemsize), layout)
            with np.errstate(invalid="ignore"):  # R's NA is a signalling NaN
                is_missing = np.isnan(raw) if layout.kind == "f" else raw == _NA_INTEGER
                return np.where(is_missing, np.nan, raw)
        if kind == _Type.STRING:
            length = self._integer()
            text = b"NA" if length == -1 else self._bytes(length)
            return text.decode(self._encoding_of(text, flags), errors="replace")
        if kind == _STRINGS:
            return [self._text(depth) for _ in range(self._integer())]
        if kind in _LISTS:
            return [self._item(depth) for _ in range(self._integer())]
        self._skip(kind, depth)
        return None

    def _encoding_of(self, text: bytes, flags: int) -> str:
        """Text without a mark is in the encoding of the machine that saved it."""
        if flags & _IS_LATIN_1:
            return "cp1252"
        return "utf-8" if flags & _IS_UTF_8 or is_unicode(text) else self._native_encoding

    def _skip(self, kind: int, depth: int) -> None:
        """Walks past an object that caa has no use for, which keeps the references right."""
        if kind in _SKIPPED_WIDTH:
            self._bytes(self._integer() * _SKIPPED_WIDTH[kind])
        elif kind in _BUILT_IN:
            self._bytes(self._integer())
        elif kind == _Type.BYTECODE:
            self._integer()
            self._code_body(depth)
        elif kind in (_Type.POINTER, _Type.WEAK_REFERENCE):
            self._references.append(NULL)
            for _ in range(2 if kind == _Type.POINTER else 0):
                self._item(depth)
        elif kind != _Type.S4:
            raise _DamagedError(f"it holds an object of the unknown type {kind}")

    def _text(self, depth: int) -> str:
        text = self._item(depth).value
        if not isinstance(text, str):
            raise _DamagedError("it is damaged where a text should be")
        return text

    def _remembered(self, kind: int, depth: int) -> RObject:
        """Reads an object that later ones may refer to by its number."""
        found = RObject()
        self._references.append(found)
        if kind == _Type.SYMBOL:
            found.value = self._text(depth)
            return found
        self._integer()
        if kind in _NAMESPACES:
            self._value(_STRINGS, depth)
            return found
        _enclosure, frame, hash_table, attributes = (self._item(depth) for _ in range(4))
        bindings = frame.items()
        for bucket in hash_table.value if isinstance(hash_table.value, list) else ():
            bindings |= bucket.items() if isinstance(bucket, RObject) else {}
        found.value = list(bindings.values())
        found.attributes = attributes.items() | {"names": RObject(list(bindings))}
        return found

    def _cells(self, flags: int, depth: int) -> RObject:
        """Reads a chain of cells as a list with names. A promise stands for its value."""
        kind = flags & 255
        heads = []
        names = []
        while flags & 255 in _CELLS:
            self._enter(depth)
            if flags & _HAS_ATTRIBUTES:
                self._item(depth)
            tag = self._item(depth).value if flags & _HAS_TAG else ""
            names.append(tag if isinstance(tag, str) else "")
            heads.append(self._item(depth))
            flags = self._integer()
        tail = self._item(depth, flags)
        if kind == _Type.PROMISE:
            return heads[0]
        if kind != _Type.PAIRLIST:
            return NULL
        return RObject(heads if tail is NULL else [*heads, tail], {"names": RObject(names)})

    def _compact(self, depth: int) -> RObject:
        """Reads a vector in short form: a sequence, a wrapped one, or numbers yet to be printed."""
        kind, state, attributes = (self._item(depth) for _ in range(3))
        name = str(_first_part(kind).value)
        if name.startswith("compact_"):
            value: RValue = self._sequence(state.numbers())
        elif name == "deferred_string":
            value = RObject(_first_part(state).value).texts()
        else:
            value = _first_part(state).value if name.startswith("wrap_") else None
        return RObject(value, attributes.items())

    def _sequence(self, state: Array) -> Array:
        if state.shape != (3,) or not np.isfinite(state).all() or state[0] < 0:
            raise _DamagedError("it is damaged within a sequence")
        length, start, step = state.tolist()
        self._expanded += 8 * length
        if self._expanded > limits.R_UNPACKED_BYTES:
            raise _DamagedError(f"it unpacks to more than {limits.R_UNPACKED_BYTES // 10**6} MB")
        return np.asarray(start + np.sign(step) * np.arange(int(length)))

    def _code_body(self, depth: int) -> None:
        self._item(depth)
        for _ in range(self._integer()):
            code = self._integer()
            if code == _Type.BYTECODE:
                self._code_body(depth + 1)
            else:
                self._code_cell(code, depth + 1)

    def _code_cell(self, code: int, depth: int) -> None:
        while code in (*_CODE_CELLS, _CODE_DEFINITION):
            if code == _CODE_DEFINITION:
                self._integer()
                code = self._integer()
            if code in _CODE_CELLS_WITH_ATTRIBUTES:
                self._item(depth)
            self._item(depth)  # the tag
            self._code_cell(self._integer(), depth + 1)
            code = self._integer()
        if code == _CODE_REFERENCE:
            self._integer()
        else:
            self._item(depth)


def _first_part(whole: RObject) -> RObject:
    parts = whole.value if isinstance(whole.value, list) else []
    return parts[0] if parts and isinstance(parts[0], RObject) else NULL
