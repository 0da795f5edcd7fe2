"""What a command shows. Results go to standard output; notices and progress to standard error."""

import json
import os
import re
import shutil
import sys
import textwrap
import time
from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, Any, TextIO

import click

if TYPE_CHECKING:
    from caa_cli.models.fitting.fit import Check
    from caa_cli.report.views.view import View

_CONTROL = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]")
_STYLES = {"bold": "1", "green": "32", "yellow": "33", "red": "1;31"}


def _is_fancy(stream: TextIO) -> bool:
    return stream.isatty() and not os.environ.get("NO_COLOR") and os.environ.get("TERM") != "dumb"


def _styled(text: str, style: str | None, stream: TextIO) -> str:
    text = _CONTROL.sub(" ", text)  # a user's text is never markup
    return f"\x1b[{_STYLES[style]}m{text}\x1b[0m" if style and _is_fancy(stream) else text


def _wrapped(text: str, stream: TextIO, indent: int) -> str:
    width = shutil.get_terminal_size().columns
    if not stream.isatty() or len(text) <= width:
        return text
    return textwrap.fill(
        text,
        max(width, 40),
        subsequent_indent=" " * indent,
        break_long_words=False,
        break_on_hyphens=False,
    )


def _write(text: str, stream: TextIO, style: str | None = None, indent: int = 2) -> None:
    # Through click, which gives old Windows consoles colour.
    click.echo(_styled(_wrapped(text, stream, indent), style, stream), stream)


class Terminal:
    def __init__(self, quiet: bool = False, as_json: bool = False) -> None:
        self._quiet = quiet
        self._as_json = as_json
        self._noticed: set[str] = set()

    def line(self, text: str = "", style: str | None = None, indent: int = 2) -> None:
        if not (self._quiet or self._as_json):
            _write(text, sys.stdout, style, indent)

    def notices(self, texts: Iterable[str]) -> None:
        for text in texts:
            if not self._quiet and text not in self._noticed:
                self._noticed.add(text)
                _write(f"Note: {text}", sys.stderr)

    def warnings(self, texts: Iterable[str]) -> None:
        for text in texts:
            self.line(f"Warning: {text}", "yellow")

    def data_warnings(self, texts: Iterable[str]) -> None:
        """The warnings of `caa check`, which other commands repeat beside their results."""
        for text in texts if not self._quiet else ():
            _write(f"Warning: {text}", sys.stderr, "yellow")

    def errors(self, texts: Iterable[str]) -> None:
        for text in texts:
            _write(text, sys.stderr, "red")

    def checks(self, checks: Iterable["Check"]) -> None:
        self.line()
        self.line("Checklist", "bold")
        for check in checks:
            style = {"FAIL": "red", "note": "yellow"}.get(check.verdict)
            self.line(f"  {check.verdict:<5}{check.name}: {check.message}", style, indent=7)

    def tables(self, views: Iterable["View"], most_rows: int | None = None) -> None:
        if self._quiet or self._as_json:
            return
        from caa_cli.report.terminal_table import table_lines

        width = shutil.get_terminal_size().columns if sys.stdout.isatty() else 160
        for view in views:
            self.line()
            self.line(view.title, "bold")
            for line in table_lines(view, most_rows, width):
                print(_CONTROL.sub(" ", line))
            for note in view.notes:
                self.line(f"  {note}", indent=4)

    def result(self, content: Any) -> None:
        """Printed in place of everything else, with --json."""
        if self._as_json:
            from caa_cli.report.encoding import plain

            print(json.dumps(plain(content), indent=2))

    def track(self, results: Iterable[Any], total: int, label: str) -> Iterator[Any]:
        if self._quiet or not sys.stderr.isatty():
            yield from self._plain_progress(results, total, label)
            return
        from rich.console import Console
        from rich.progress import BarColumn, MofNCompleteColumn, Progress, TimeRemainingColumn

        columns = (label, BarColumn(), MofNCompleteColumn(), TimeRemainingColumn(), "left")
        with Progress(
            *columns, console=Console(stderr=True), transient=True, speed_estimate_period=300
        ) as progress:
            yield from progress.track(results, total)

    def _plain_progress(self, results: Iterable[Any], total: int, label: str) -> Iterator[Any]:
        """A line now and then, for a log."""
        started = last = time.monotonic()
        for done, result in enumerate(results, 1):
            yield result
            if not self._quiet and (now := time.monotonic()) - last > 30:
                last = now
                minutes = (now - started) / done * (total - done) / 60
                _write(f"{label}: {done} of {total}, about {minutes:.1f} min left", sys.stderr)
