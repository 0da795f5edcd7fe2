"""Shows a command's results as they come, and writes them together at its end."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from caa_cli.analysis.result import Address, Result
from caa_cli.cli import interruption
from caa_cli.cli.options import BAD_INPUT, NOT_CONVERGED, SUCCESS
from caa_cli.report.blocks import Brief, Headline, Warnings
from caa_cli.report.encoding import json_of
from caa_cli.report.terminal import Terminal
from caa_cli.storage.folder import Files, write_parts
from caa_cli.storage.manifest import Provenance
from caa_cli.storage.result_files import Contents, files_of


class Outputs:
    def __init__(self, terminal: Terminal, folder: Path, heading: Mapping[str, str]) -> None:
        """`heading` starts the JSON."""
        self.terminal = terminal
        self.folder = folder
        self.status = SUCCESS
        self.settings_used: dict[str, object] = {}
        self.input_warnings: list[str] = []  # they are shown last, where they cannot scroll away
        self._shown: set[str] = set()
        self._parts: dict[str, Contents] = {}
        self._json: dict[str, Any] = {**heading, "folder": str(folder)}

    def add(self, result: Result, brief: Brief, with_long_tables: bool = False) -> None:
        """Adds a result to the folder and the JSON. One with a `brief` is shown too."""
        interruption.raise_if_pending()
        if brief:
            as_warnings = [text for own in brief if isinstance(own, Warnings) for text in own.texts]
            self.terminal.notices(text for text in result.notices if text not in as_warnings)
            self.terminal.show(brief)
        self.warn(result.input_warnings)
        self.settings_used |= result.settings
        for part in result.stored_parts:
            self.add_files(part.address, files_of(part, with_long_tables))
            self._add_json(part)
        for fit in result.fits:
            if not fit.converged:
                marked = f"{fit.name} did not converge, and its results are marked so."
                self.fail([f"{marked} {fit.failures}"], NOT_CONVERGED)
        self.fail(result.problems)

    def add_files(self, address: Address, files: Files, listed_as: str | None = None) -> None:
        """Adds files to a part. The last is named to the user among the `reports` or `exports`."""
        paths = {f"{address.folder}/{name}".lstrip("/"): own for name, own in files.items()}
        self._parts.setdefault(address.part or address.folder, {}).update(paths)
        if listed_as:
            self._json.setdefault(listed_as, []).append(str(self.folder / list(paths)[-1]))

    def warn(self, texts: Iterable[str], are_shown: bool = False) -> None:
        self.input_warnings = list(dict.fromkeys([*self.input_warnings, *texts]))
        if are_shown:
            self._shown.update(self.input_warnings)

    def warn_now(self, texts: Iterable[str]) -> None:
        """Adds these warnings, and shows all so far at once, before a long run."""
        self.warn(texts)
        self.terminal.input_warnings(
            text for text in self.input_warnings if text not in self._shown
        )
        self._shown.update(self.input_warnings)

    def show_warnings(self) -> None:
        """Shows the input's warnings so far among the results, and then not again."""
        self.terminal.show([Warnings(self.input_warnings)])
        self._shown.update(self.input_warnings)

    def fail(self, messages: Iterable[str], status: int = BAD_INPUT) -> None:
        """Records errors that stop nothing else. Bad input outranks a fit that did not converge."""
        for message in messages:
            if message not in self._json.setdefault("errors", []):
                self._json["errors"].append(message)
            self.status = min(self.status or status, status)

    def finish(self, provenance: Provenance) -> int:
        """Writes the folder, and returns the exit status."""
        interruption.raise_if_pending()
        terminal = self.terminal
        terminal.notices(write_parts(self.folder, self._parts, provenance))
        terminal.show([""])
        terminal.input_warnings(text for text in self.input_warnings if text not in self._shown)
        terminal.errors(self._json.get("errors", ()))
        terminal.show([f"Results: {self.folder}"])
        for key, label in (("exports", "Exported"), ("reports", "Report")):
            terminal.show([Headline(f"{label}: {path}") for path in self._json.get(key, ())])
        warnings = dict.fromkeys([*self.input_warnings, *self._json.get("warnings", ())])
        terminal.json(self._json | {"warnings": list(warnings)})
        return self.status

    def _add_json(self, result: Result) -> None:
        own = self._json
        for key in result.address.json_keys:
            own = own.setdefault(key, {})
        own |= json_of(result)
        own |= {"notices": result.notices, "warnings": [*result.input_warnings, *result.warnings]}
