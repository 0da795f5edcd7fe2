"""Holds results where they were last accepted, so that none moves unnoticed.

A fingerprint shows that a result is the same, not that it is right: other tests do that. When a
change is meant to move results, say so in docs/upgrading.md and run `make accept`.
"""

import json
import math
import re
from collections.abc import Mapping
from functools import cache
from pathlib import Path

import numpy as np
import pytest

FILE = Path(__file__).with_name("fingerprints.json")
TOLERANCE = 1e-3
# These describe the optimiser's path or the machine, which may differ.
_UNSTABLE = re.compile("steps|gradient|seconds|condition")
_NUMBER = re.compile(r"-?\d+(?:\.\d+)?(?:e[-+]?\d+)?")


def fingerprint(result):
    """One number that moves with any number in the result, with its place, and with any gap."""
    if isinstance(result, Mapping):
        return sum(
            _weight(place) * fingerprint(value)
            for place, (name, value) in enumerate(result.items())
            if not _UNSTABLE.search(str(name))
        )
    if isinstance(result, list | tuple | np.ndarray):
        parts = [_weight(place) * fingerprint(value) for place, value in enumerate(result)]
        return sum(parts) / math.sqrt(len(parts) or 1)
    if isinstance(result, bytes):
        return fingerprint(result.decode())
    if isinstance(result, str):  # its wording is free
        return bool(result) + fingerprint([float(found) for found in _NUMBER.findall(result)])
    if result is None or not math.isfinite(result):
        return -1.0
    return math.asinh(result)


def _weight(place):
    return 1.5 + math.sin(place) / 2


@cache
def accepted():
    return json.loads(FILE.read_text(encoding="utf-8"))


def check(name, results):
    found = {part: fingerprint(result) for part, result in results.items()}
    assert found == pytest.approx(accepted().get(name), abs=TOLERANCE), __doc__


def write(by_name):
    """Replaces these names' fingerprints. A line for each, so that a diff shows what moved."""
    every = dict(accepted()) if FILE.exists() else {}
    for name, results in by_name.items():
        every[name] = {part: round(fingerprint(result), 5) for part, result in results.items()}
    lines = (f"{json.dumps(name)}: {json.dumps(every[name])}" for name in sorted(every))
    FILE.write_text("{\n" + ",\n".join(lines) + "\n}\n", encoding="utf-8")
