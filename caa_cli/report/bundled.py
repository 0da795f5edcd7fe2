"""Finds the example stocks and the templates, in an installed package or in a checkout."""

from pathlib import Path

_PACKAGE = Path(__file__).resolve().parents[1]


def bundled(name: str) -> Path:
    """The folder `stocks` or `templates`."""
    in_checkout = (_PACKAGE.parent / "pyproject.toml").is_file() and (
        _PACKAGE.parent / name
    ).is_dir()
    return _PACKAGE.parent / name if in_checkout else _PACKAGE / name
