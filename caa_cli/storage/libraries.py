"""The versions of the libraries that results depend on."""

from importlib.util import find_spec
from pathlib import Path

_LIBRARIES = ("casadi", "numpy", "scipy", "matplotlib", "pydantic")


def library_versions() -> dict[str, str]:
    return {name: _version_of(name) for name in _LIBRARIES}


def _version_of(library: str) -> str:
    """Installers name it in a folder beside the library, which is the quickest place to look."""
    spec = find_spec(library)
    if spec and spec.origin:
        beside = list(Path(spec.origin).parents[1].glob(f"{library}-*.dist-info"))
        if len(beside) == 1:
            return beside[0].stem.removeprefix(f"{library}-")
    from importlib import metadata

    return metadata.version(library)
