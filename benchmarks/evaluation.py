"""Measures caa evaluate: a management year's cost, how time and memory grow, and the TACs' errors.

python -m benchmarks.evaluation [growth] [types] [tacs]

It needs the reference cases. Each run is a whole command on one core.
"""

import sys
from importlib import import_module
from pathlib import Path

from benchmarks.speed import CAA, ROOT, STOCKS, process

COD = ROOT.parent / "shared" / "harvest-rules" / "cod-2018" / "stock.yaml"
REFITS = 19  # in 20 years: the first assessment is the real one
ONE_RULE = ("--model", "refitted", "--truth", "base", "--rule", "optimum")
EXAMPLES = {
    "simulated-whiting": ("--truth", "base", "--rule", "msy", "--replicates", 50),
    "simulated-two-fleets": ("--replicates", 50),
    "simulated-cod": ("--replicates", 10),
    "simulated-whitefish": ("--replicates", 10),
    "simulated-haddock": ("--replicates", 10),
}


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
    for name, options in EXAMPLES.items():
        timed(name, STOCKS / name, *options)


def tacs() -> None:
    # Loaded only now, since a child process starts with its parent's peak memory.
    cold_tacs = import_module("benchmarks.cold_tacs")
    cold_tacs.show_errors(COD, replicates=30, model="refitted")
    for name in EXAMPLES:
        cold_tacs.show_errors(STOCKS / name, replicates=6)


if __name__ == "__main__":
    for part in (growth, types, tacs):
        if part.__name__ in sys.argv[1:] or not sys.argv[1:]:
            part()
