"""YAML without its traps, and with the line of every key.

Values follow YAML 1.2, so `NO` and `2:6` are text, and `08` and `1e-3` numbers. Keys are always
text. No tag is honoured, so nothing is ever evaluated.
"""

import hashlib
import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import TypeAlias

import yaml

from caa_cli import limits
from caa_cli.errors import CaaError
from caa_cli.formats.files import Parsed, decode, is_unicode, known_encoding, read_bytes

Key: TypeAlias = tuple[str | int, ...]
At: TypeAlias = Callable[[Key], str]  # gives the start of a message about a key
_WORDS = {"true": True, "false": False, "null": None, "~": None, "": None}
_NUMBER = re.compile(r"[+-]?(\d{1,30}\.?\d*|\.\d+)([eE][+-]?\d{1,2})?", re.ASCII)
NO_BREAK_SPACE = "\u00a0"
_FIRST_KEY = re.compile(r"^[\s-]*([\w.+%-][^:#\"'{\[]{0,200}:\s*)?")
_KEY_IN_BRACES = re.compile(r"[{,]\s{0,9}[\w.+%-]{1,200}\s{0,9}:\s*")


@dataclass(frozen=True)
class Document:
    path: Path
    data: dict[str, Parsed]
    lines: dict[Key, int]
    checksum: str = ""
    duplicates: tuple[str, ...] = ()  # errors that need not keep the others from being found
    split_numbers: tuple[Key, ...] = ()  # lists such as [0,25], which may be meant as one number
    is_encoding_guessed: bool = False
    is_a_file: bool = True  # and so has lines that the user can see
    tables: Mapping[str, bytes] = field(default_factory=dict)  # in place of files, by their names

    def at(self, key: Key) -> str:
        """Returns the start of a message about a key: "stock.yaml:31: models.base.recruitment"."""
        innermost_first = (key[:length] for length in range(len(key), 0, -1))
        line = next((self.lines[outer] for outer in innermost_first if outer in self.lines), 1)
        name = ".".join(part for part in key if isinstance(part, str))
        place = f"{self.path}:{line}" if self.is_a_file else self.path
        return f"{place}: {name or 'the file'}"


def read_document(path: Path) -> Document:
    return parse_document(read_bytes(path, limits.YAML_BYTES), path)


def parse_document(content: bytes, path: Path) -> Document:
    encoding = _stated_encoding(content)
    text = _with_plain_spaces(decode(content, str(path), encoding))
    builder = _Builder(yaml.parse(text, getattr(yaml, "CSafeLoader", yaml.SafeLoader)), str(path))
    try:
        data = builder.document()
    except yaml.YAMLError as error:
        raise CaaError(_explain(error, text, str(path))) from error
    if not isinstance(data, dict):
        raise CaaError(
            f'{path}:1: the file should hold keys and values, such as "name: North Sea cod".'
        )
    return Document(
        path,
        data,
        builder.lines,
        checksum=hashlib.sha256(content).hexdigest(),
        duplicates=tuple(builder.duplicates),
        split_numbers=tuple(builder.split_numbers),
        is_encoding_guessed=not (encoding or is_unicode(content)),
    )


def _with_plain_spaces(text: str) -> str:
    """Turns the no-break spaces around a key into plain ones. Any within a value stay.

    Text from a web page or from Word has them, and YAML takes them for letters.
    """

    def plain(match: re.Match[str]) -> str:
        return match[0].replace(NO_BREAK_SPACE, " ")

    if NO_BREAK_SPACE not in text:
        return text
    lines = (_FIRST_KEY.sub(plain, line) for line in text.split("\n"))
    return "\n".join(_KEY_IN_BRACES.sub(plain, line) if "{" in line else line for line in lines)


def _stated_encoding(content: bytes) -> str | None:
    """Returns the file's key `encoding`, if it is a known one. Validation reports any other."""
    stated = re.search(rb"(?m)^encoding:[ \t]*[\"']?([\w-]+)", content)
    try:
        return known_encoding(stated[1].decode()) if stated else None
    except ValueError:
        return None


def _splits_a_number(before: yaml.Event | None, after: yaml.Event) -> bool:
    """Tells whether only a comma stands between a short whole number and more digits."""
    if not (isinstance(before, yaml.ScalarEvent) and isinstance(after, yaml.ScalarEvent)):
        return False
    assert before.end_mark and after.start_mark
    is_adjacent = after.start_mark.index == before.end_mark.index + 1
    return is_adjacent and bool(re.fullmatch(r"\d{1,3},\d+", f"{before.value},{after.value}"))


def _line_of(event: yaml.Event) -> int:
    assert event.start_mark
    return event.start_mark.line + 1


def _explain(error: yaml.YAMLError, text: str, source: str) -> str:
    mark = getattr(error, "problem_mark", None)
    context = getattr(error, "context_mark", None)
    lines = text.split("\n")
    position = getattr(error, "position", 0)
    row = min(mark.line, len(lines) - 1) if mark else text.count("\n", 0, position)
    place = f"{source}:{row + 1}"
    if "\t" in lines[row]:
        return f"{place}: the line has a tab, which YAML does not allow here. Indent with spaces."
    if "\\" in lines[row] and '"' in lines[row]:
        return f"{place}: a backslash inside double quotes is special in YAML. Use / in paths."
    problem = str(getattr(error, "problem", None) or "it holds a control character")
    if context and context.line != row:
        problem += f" in what starts on line {context.line + 1}"
    return (
        f"{place}: this is not valid YAML ({problem}). Check the indentation and the brackets, "
        "put a space after each colon, and put quotes around text that has a colon."
    )


def _scalar(event: yaml.ScalarEvent) -> str | float | None:
    text: str = event.value
    if event.style:
        return text
    text = text.strip(NO_BREAK_SPACE + " ")
    if text.lower() in _WORDS:
        return _WORDS[text.lower()]
    if _NUMBER.fullmatch(text):
        return int(text) if text.lstrip("+-").isdigit() else float(text)
    return text


class _Builder:
    """Builds plain values from the parser's events, and notes the line of each key."""

    def __init__(self, events: Iterator[yaml.Event], source: str) -> None:
        self._events = events
        self._source = source
        self._anchors: dict[str, tuple[object, int, int]] = {}  # a value, its size and its depth
        self._values = self._deepest = 0
        self.lines: dict[Key, int] = {}
        self.duplicates: list[str] = []
        self.split_numbers: list[Key] = []

    def document(self) -> object:
        next(self._events)
        if isinstance(next(self._events), yaml.StreamEndEvent):
            return None
        data = self._value(next(self._events), ())
        next(self._events)
        if not isinstance(event := next(self._events), yaml.StreamEndEvent):
            raise self._error(event, 'a second document starts here. Take the "---" out.')
        return data

    def _error(self, event: yaml.Event, message: str) -> CaaError:
        return CaaError(f"{self._source}:{_line_of(event)}: {message}")

    def _count(self, event: yaml.Event, values: int, depth: int) -> None:
        self._values += values
        self._deepest = max(self._deepest, depth)
        if depth > limits.YAML_DEPTH:
            fault = f"values are nested more than {limits.YAML_DEPTH} deep, which is the limit."
            raise self._error(event, fault)
        if self._values > limits.YAML_VALUES:
            fault = f"the file, with its aliases, holds more than {limits.YAML_VALUES} values."
            raise self._error(event, fault)

    def _aliased(self, event: yaml.AliasEvent, key: Key) -> object:
        if (name := event.anchor) not in self._anchors:
            raise self._error(event, f"*{name} has no &{name} before it. Put text in quotes.")
        value, size, depth = self._anchors[name]
        self._count(event, size, len(key) + depth)
        return value

    def _value(self, event: yaml.Event, key: Key) -> object:
        if isinstance(event, yaml.AliasEvent):
            return self._aliased(event, key)
        assert isinstance(event, yaml.ScalarEvent | yaml.CollectionStartEvent)
        if event.tag:
            fault = "tags (words that start with !) are not allowed. Put text in quotes."
            raise self._error(event, fault)
        before = self._values
        outer = self._deepest
        self._deepest = 0
        self._count(event, 1, len(key))
        if isinstance(event, yaml.ScalarEvent):
            value: object = _scalar(event)
        elif isinstance(event, yaml.MappingStartEvent):
            value = self._mapping(key)
        else:
            value = self._list(key)
        if event.anchor:
            self._anchors[event.anchor] = (value, self._values - before, self._deepest - len(key))
        self._deepest = max(outer, self._deepest)
        return value

    def _list(self, key: Key) -> list[object]:
        items: list[object] = []
        previous = None
        while not isinstance(event := next(self._events), yaml.SequenceEndEvent):
            if _splits_a_number(previous, event):
                self.split_numbers.append(key)
            previous = event
            self.lines[*key, len(items)] = _line_of(event)
            items.append(self._value(event, (*key, len(items))))
        return items

    def _mapping(self, key: Key) -> dict[str, object]:
        mapping: dict[str, object] = {}
        while not isinstance(event := next(self._events), yaml.MappingEndEvent):
            if not isinstance(event, yaml.ScalarEvent):
                raise self._error(event, "a key must be a word or a number. Put it in quotes.")
            if (name := event.value) in mapping:
                message = f'"{name}" is also on line {self.lines[*key, name]}. Keep one of the two.'
                self.duplicates.append(str(self._error(event, message)))
            self.lines[*key, name] = _line_of(event)
            mapping[name] = self._value(next(self._events), (*key, name))
        return mapping
