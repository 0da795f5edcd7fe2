"""How many one-line breaks of the numerical code the tests find, without the reference cases.

    pip install -e ".[dev,mutation]"
    python -m benchmarks.mutations --seed 1 --count 60

Cosmic Ray makes the breaks, in a copy of the checkout. Each meets the tests that run its line,
the quickest first. A survivor is printed for you to judge whether it changes anything.
"""

import argparse
import ast
import json
import os
import random
import shutil
import subprocess
import sys
import tempfile
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from xml.etree import ElementTree

import parso
from cosmic_ray.ast import ast_nodes
from cosmic_ray.mutating import mutate_code
from cosmic_ray.plugins import get_operator
from coverage import CoverageData

ROOT = Path(__file__).resolve().parents[1]
FOLDERS = ("stock", "models", "analysis", "report/exports")
# These modules read settings, run processes or lay out a document, and work out no number.
NOT_NUMERICAL = {
    *("settings", "schema", "sections", "key_types", "validation", "inheritance", "named_model"),
    *("forecast_settings", "scenario_settings", "equilibrium_settings", "diagnostics_settings"),
    *("agreed_points", "registry", "workers", "cluster", "runner", "word"),
}
# Slips that a person could make. Others, such as + to <<, would only raise an error.
_SIGNS = ("Add_Sub", "Sub_Add", "Mul_Div", "Div_Mul", "Pow_Mul", "BitAnd_BitOr", "BitOr_BitAnd")
_COMPARISONS = ("Lt_Gt", "Gt_Lt", "LtE_Lt", "GtE_Gt", "Eq_NotEq", "NotEq_Eq")
OPERATORS = (
    *(f"core/ReplaceBinaryOperator_{pair}" for pair in _SIGNS),
    *(f"core/ReplaceComparisonOperator_{pair}" for pair in _COMPARISONS),
    *(f"core/ReplaceUnaryOperator_Delete_{name}" for name in ("USub", "Invert", "Not")),
    *("core/ReplaceAndWithOr", "core/ReplaceOrWithAnd", "core/NumberReplacer"),
)
SECONDS_FOR_ONE = 1800
_KEY_TESTS = "tests/keys/test_every_key.py"  # which check no value, and take long


@dataclass(frozen=True)
class Break:
    path: str
    line: int
    operator: str
    occurrence: int


def breaks_by_line(root: Path) -> dict[tuple[str, int], list[Break]]:
    found = defaultdict(list)
    for folder in FOLDERS:
        for path in sorted((root / "caa_cli" / folder).rglob("*.py")):
            for each in _breaks_in(path, root) if path.stem not in NOT_NUMERICAL else ():
                found[each.path, each.line].append(each)
    return found


def _breaks_in(path: Path, root: Path) -> Iterator[Break]:
    source = path.read_text(encoding="utf-8")
    lines = _working_lines(source)
    nodes = list(ast_nodes(parso.parse(source)))
    for name in OPERATORS:
        operator = get_operator(name)()
        places = [start for node in nodes for start, _ in operator.mutation_positions(node)]
        for occurrence, (line, _) in enumerate(places):
            if line in lines:
                yield Break(path.relative_to(root).as_posix(), line, name, occurrence)


def _working_lines(source: str) -> set[int]:
    """The lines within functions, but for their signatures, assertions and messages."""
    working: set[int] = set()
    idle: set[int] = set()
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.FunctionDef):
            working |= set(range(node.body[0].lineno, (node.end_lineno or 0) + 1))
            idle |= set(range(node.lineno, node.body[0].lineno))
        elif isinstance(node, ast.JoinedStr | ast.Raise | ast.Assert):
            idle |= set(range(node.lineno, (node.end_lineno or 0) + 1))
    return working - idle


def measure_tests(copy: Path) -> None:
    """Runs the suite once, for the lines that each test runs and the time that it takes."""
    options = ["--cov=caa_cli", "--cov-context=test", "--cov-report=", "--junitxml=times.xml"]
    _pytest(copy, ["-n", "auto", *options]).check_returncode()


def tests_of(broken: Break, copy: Path) -> list[str]:
    coverage = CoverageData(str(copy / ".coverage"))
    coverage.read()
    by_line = coverage.contexts_by_lineno(str(copy / broken.path))
    # Within a statement of several lines, only some are recorded.
    line = max((line for line in by_line if line <= broken.line), default=0)
    tests = {context.rpartition("|")[0] for context in by_line.get(line, ()) if context}
    # Tests of one file may share a fit, which only the first of them runs.
    files = {test.partition("::")[0] for test in tests}
    seconds = _seconds(copy)
    neighbours = [test for test in seconds if test.partition("::")[0] in files - {_KEY_TESTS}]
    return sorted({*tests, *neighbours}, key=lambda test: (test not in tests, seconds.get(test, 0)))


def _seconds(copy: Path) -> dict[str, float]:
    cases = ElementTree.parse(copy / "times.xml").iter("testcase")
    return {
        f"{case.attrib['classname'].replace('.', '/')}.py::{case.attrib['name']}": float(
            case.attrib["time"]
        )
        for case in cases
    }


def survives(broken: Break, copy: Path) -> bool:
    path = copy / broken.path
    source = path.read_text(encoding="utf-8")
    mutated = mutate_code(source, get_operator(broken.operator)(), broken.occurrence)
    tests = tests_of(broken, copy)
    (copy / "chosen.json").write_text(json.dumps(tests), encoding="utf-8")
    files = sorted({test.partition("::")[0] for test in tests})
    path.write_text(mutated, encoding="utf-8")
    try:
        is_alive = (
            not tests
            or _pytest(copy, ["-x", "-p", "benchmarks.chosen_tests", *files]).returncode == 0
        )
    except subprocess.TimeoutExpired:
        is_alive = False
    finally:
        path.write_text(source, encoding="utf-8")
    before, after = (text.splitlines()[broken.line - 1].strip() for text in (source, mutated))
    verdict = "SURVIVES" if is_alive else "found"
    print(f"{verdict} {broken.path}:{broken.line}\n    {before}\n    {after}", flush=True)
    return is_alive


def _pytest(copy: Path, arguments: list[str]) -> subprocess.CompletedProcess[bytes]:
    return subprocess.run(
        [sys.executable, "-B", "-m", "pytest", "-q", "-p", "no:cacheprovider", *arguments],
        cwd=copy,
        env=os.environ | {"PYTHONPATH": str(copy)},
        capture_output=True,
        timeout=None if "-n" in arguments else SECONDS_FOR_ONE,
        check=False,
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--count", type=int, default=60)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        copy = Path(folder).resolve() / "checkout"
        shutil.copytree(ROOT, copy, ignore=shutil.ignore_patterns(".venv", ".git", "__pycache__"))
        rng = random.Random(options.seed)
        by_line = breaks_by_line(copy)
        drawn = [rng.choice(by_line[line]) for line in rng.sample(sorted(by_line), options.count)]
        measure_tests(copy)
        survivors = sum(survives(broken, copy) for broken in drawn)
    print(f"{survivors} of {len(drawn)} survive, of breaks drawn from {len(by_line)} lines.")


if __name__ == "__main__":
    main()
