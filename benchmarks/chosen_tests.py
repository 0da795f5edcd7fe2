"""A pytest plug-in that runs only the tests in chosen.json, in that order. `mutations` uses it."""

import json

import pytest


def pytest_collection_modifyitems(config: pytest.Config, items: list[pytest.Item]) -> None:
    chosen = json.loads((config.rootpath / "chosen.json").read_text(encoding="utf-8"))
    by_name = {item.nodeid: item for item in items}
    items[:] = [by_name[name] for name in chosen if name in by_name]
