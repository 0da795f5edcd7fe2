"""A results folder's manifest: which files caa wrote, and from what."""

from collections.abc import Mapping
from dataclasses import dataclass
from importlib import metadata
from typing import NotRequired, TypedDict

from caa_cli.formats.files import Parsed
from caa_cli.formats.result_folders import FORMAT
from caa_cli.version import __version__

_LIBRARIES = ("casadi", "numpy", "scipy", "matplotlib", "pydantic")  # on which results depend
# The sections of the settings that a command's options can change, for each kind of part. A kind
# that starts with a slash lies within a model's folder.
_OPTIONS = {
    "report": ("forecast", "diagnostics"),
    "compare": ("set", "tests", "compare"),
    "/selection": ("selection",),
    "simulation": ("simulation",),
    "/forecast": ("forecast",),
    "/reference_points": ("equilibrium",),
    "/evaluation": ("evaluation",),
    "/diagnostics": ("diagnostics",),
}


class Part(TypedDict):
    """The manifest's entry for files that are written, kept and removed together."""

    basis: str  # a checksum of all that they depend on
    settings: NotRequired[dict[str, Parsed]]  # the sections that options could change
    files: dict[str, str]  # each one's checksum, by its path within the folder


@dataclass(frozen=True)
class Provenance:
    """What a run's results were made from."""

    name: str  # of the stock or the study
    seed: int
    inputs: Mapping[str, str]
    settings: Mapping[str, object]
    bases: Mapping[str, str]  # the basis of each part that these inputs could give

    def part(self, name: str, files: dict[str, str]) -> Part:
        kind = f"/{name.split('/')[1]}" if "/" in name else name
        own = {key: self.settings[key] for key in _OPTIONS.get(kind, ()) if key in self.settings}
        return Part(basis=self.bases.get(name, ""), settings=own, files=files)

    def manifest(self, kept: dict[str, Part], written: dict[str, Part]) -> dict[str, object]:
        """Returns the manifest, with each section of the settings as its latest part had it."""
        settings = dict(self.settings)
        seed = self.seed
        report_first = sorted(kept, key=lambda name: name != "report")
        for part in [*(kept[name] for name in report_first), *written.values()]:
            own = part.get("settings", {})
            settings |= own
            seed = (own.get("simulation") or own.get("forecast") or {}).get("seed", seed)
        return {
            "format": FORMAT,
            "caa": __version__,
            "libraries": {name: metadata.version(name) for name in _LIBRARIES},
            "name": self.name,
            "seed": seed,
            "inputs": self.inputs,
            "settings": settings,
            "parts": dict(sorted((kept | written).items())),
        }


def checksums_of(parts: Mapping[str, Part]) -> dict[str, str]:
    """Returns the checksum of each file of these parts, by its path."""
    return {path: checksum for part in parts.values() for path, checksum in part["files"].items()}
