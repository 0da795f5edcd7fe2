"""Measures caa evaluate: a management year's cost, how time and memory grow, and the TACs' errors.

python -m benchmarks.evaluation [growth] [types] [tacs]

It needs the reference cases. Each run is a whole command on one core.
"""

import shutil
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from pathlib import Path

from benchmarks.speed import CAA, ROOT, STOCKS, process

COD = ROOT.parent / "shared" / "harvest-rules" / "cod-2018" / "stock.yaml"
REFITS = 19  # in 20 years: the first assessment is the real one
ONE_RULE = ("--model", "refitted", "--truth", "base", "--rule", "optimum")
# The example stocks, each with as many replicates as make a batch or two.
EXAMPLES = {
    "simulated-whiting": 50,
    "simulated-two-fleets": 50,
    "simulated-cod": 10,
    "simulated-whitefish": 10,
    "simulated-haddock": 10,
}
WHITEFISH_POINTS = "reference_points: {fmsy: 0.25, btrigger: 1500000, blim: 1000000}\n"


@contextmanager
def example(name: str) -> Iterator[Path]:
    """Yields a copy of an example that has reference points, and only the default evaluation."""
    with tempfile.TemporaryDirectory() as folder:
        copy = Path(shutil.copytree(STOCKS / name, Path(folder) / name))
        text = (copy / "stock.yaml").read_text(encoding="utf-8").partition("\nevaluation:")[0]
        text += WHITEFISH_POINTS if name == "simulated-whitefish" else ""
        (copy / "stock.yaml").write_text(text, encoding="utf-8")
        yield copy


def timed(label: str, stock: Path, *options: object) -> None:
    """The last option is the number of replicates."""
    seconds, megabytes = process(CAA, "evaluate", stock, *options, "--jobs", 1, runs=1)
    each = 1000 * seconds / (int(str(options[-1])) * REFITS)
    print(f"  {label:<32}{seconds:7.1f} s{each:9.2f} ms a year{megabytes:7.0f} MB", flush=True)


def growth() -> None:
    for method, counts in (("short-cut", (1000, 10_000)), ("full", (200, 2000))):
        for count in counts:
            timed(
                f"cod, {method}, {count}", COD, *ONE_RULE, "--method", method, "--replicates", count
            )


def types() -> None:
    for name, replicates in EXAMPLES.items():
        with example(name) as stock:
            timed(name, stock, "--replicates", replicates)


def tacs() -> None:
    # Loaded only now, since a child process starts with its parent's peak memory.
    cold_tacs = import_module("benchmarks.cold_tacs")
    cold_tacs.show_errors(COD, replicates=30, model="refitted")
    for name in EXAMPLES:
        with example(name) as stock:
            cold_tacs.show_errors(stock, replicates=6)


if __name__ == "__main__":
    for part in (growth, types, tacs):
        if part.__name__ in sys.argv[1:] or not sys.argv[1:]:
            part()
