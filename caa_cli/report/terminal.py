"""What a command shows. Results go to standard output; notices and progress to standard error."""

import json
import os
import re
import shutil
import sys
import textwrap
import time
from collections.abc import Iterable, Iterator, Mapping
from importlib import import_module
from typing import TextIO, TypeVar

import click
from rich.console import detect_legacy_windows

from caa_cli.report.blocks import Brief, Headline, Message, Warnings
from caa_cli.report.encoding import plain
from caa_cli.report.terminal_table import table_lines
from caa_cli.report.views.view import SYMBOLS, View

T = TypeVar("T")
_CONTROL = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]")
# Many a console's font lacks them.
_PLAIN_SYMBOLS = str.maketrans({SYMBOLS["good"]: "+", SYMBOLS["bad"]: "x"})
_WIDTH_IN_A_LOG = 160
_SECONDS_BETWEEN_LOG_LINES = 30


class Terminal:
    def __init__(self, quiet: bool = False, as_json: bool = False) -> None:
        self._quiet = quiet
        self._as_json = as_json
        self._noticed: set[str] = set()

    def show(self, brief: Brief) -> None:
        for block in () if self._quiet or self._as_json else brief:
            match block:
                case View():
                    _write_table(block)
                case Warnings(texts, _, "grave"):
                    for text in texts:
                        _write(f"Serious doubt: {text}", sys.stdout, "red")
                case Warnings():
                    for text in block.texts:
                        _write(f"Warning: {text}", sys.stdout, "yellow")
                case Headline():
                    _write(block.text, sys.stdout, "bold")
                case Message():
                    _write(block.text, sys.stdout, block.colour, block.indent)
                case str():
                    _write(block, sys.stdout)

    def verbatim(self, text: str) -> None:
        """Shows lines that are to be pasted, and so must not be wrapped."""
        if not (self._quiet or self._as_json):
            print(_CONTROL.sub(" ", text), end="")

    def notices(self, texts: Iterable[str]) -> None:
        for text in texts:
            if not self._quiet and text not in self._noticed:
                self._noticed.add(text)
                _write(f"Note: {text}", sys.stderr)

    def input_warnings(self, texts: Iterable[str]) -> None:
        """Shows the warnings of `caa check`, which other commands repeat beside their results."""
        for text in () if self._quiet else texts:
            _write(f"Warning: {text}", sys.stderr, "yellow")

    def errors(self, texts: Iterable[str]) -> None:
        for text in texts:
            _write(text, sys.stderr, "red")

    def json(self, content: Mapping[str, object]) -> None:
        """Prints what --json shows in place of everything else."""
        if self._as_json:
            print(json.dumps(plain(content), indent=2))

    def track(self, results: Iterable[T], total: int | None, label: str) -> Iterator[T]:
        """Passes the results on, and shows how many are left."""
        if self._quiet or total == 1:
            yield from results
        elif sys.stderr.isatty():
            yield from import_module("caa_cli.report.progress_bar").with_bar(results, total, label)
        else:
            yield from _logged_progress(results, total, label)


def _logged_progress(results: Iterable[T], total: int | None, label: str) -> Iterator[T]:
    started = last = time.monotonic()
    for done, result in enumerate(results, 1):
        yield result
        if (now := time.monotonic()) - last > _SECONDS_BETWEEN_LOG_LINES:
            last = now
            if total is None:
                _write(f"{label}: {done} so far", sys.stderr)
                continue
            minutes = (now - started) / done * (total - done) / 60
            _write(f"{label}: {done} of {total}, about {minutes:.1f} min left", sys.stderr)


def _write_table(view: View) -> None:
    width = shutil.get_terminal_size().columns if sys.stdout.isatty() else _WIDTH_IN_A_LOG
    _write("", sys.stdout)
    _write(view.title, sys.stdout, "bold")
    for line in table_lines(view, width):
        print(_CONTROL.sub(" ", line).translate(_PLAIN_SYMBOLS))
    for note in view.notes:
        _write(f"  {note}", sys.stdout, indent=4)


def _write(text: str, stream: TextIO, style: str | None = None, indent: int = 2) -> None:
    text = _CONTROL.sub(" ", text)  # a user's text is never markup
    width = shutil.get_terminal_size().columns
    if stream.isatty() and len(text) > width:
        text = textwrap.fill(
            text,
            max(width, 40),
            subsequent_indent=" " * indent,
            break_long_words=False,
            break_on_hyphens=False,
        )
    if style and _shows_colour():
        colour = None if style == "bold" else style
        text = click.style(text, fg=colour, bold=style in ("bold", "red"))
    click.echo(text, stream)  # which takes the style out for a file or a pipe


def _shows_colour() -> bool:
    """An older Windows console would print the codes themselves."""
    is_unwanted = os.environ.get("NO_COLOR") or os.environ.get("TERM") == "dumb"
    return not (is_unwanted or detect_legacy_windows())
