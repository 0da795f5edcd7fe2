"""The versions of the libraries that results depend on."""

from functools import cache
from importlib.util import find_spec
from pathlib import Path

_LIBRARIES = ("casadi", "numpy", "scipy", "matplotlib", "pydantic")


def library_versions() -> dict[str, str]:
    return {name: _version_of(name) for name in _LIBRARIES}


def _version_of(library: str) -> str:
    """Installers name it in a folder beside the library, which is the quickest place to look."""
    spec = find_spec(library)
    beside = _installed_in(Path(spec.origin).parents[1]) if spec and spec.origin else []
    versions = [version for name, _, version in beside if name == library]
    if len(versions) == 1:
        return versions[0]
    from importlib import metadata

    return metadata.version(library)


@cache
def _installed_in(folder: Path) -> list[tuple[str, str, str]]:
    return [path.stem.partition("-") for path in folder.glob("*.dist-info")]
