"""Measures time and peak memory: of whole commands, of fits as they grow, and of a study.

python -m benchmarks.speed [commands] [growth] [fleets] [study]

Each figure is the best of several runs, because other work on the machine can only add to it.
This module imports nothing of caa, since a child process starts with its parent's peak memory.
"""

import os
import shutil
import subprocess
import sys
import tempfile
import time
from itertools import product
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
STOCKS = ROOT / "stocks"
CASES = ROOT.parent / "shared" / "cases"
CAA = shutil.which("caa", path=Path(sys.executable).parent) or "caa"
COD = CASES / "north-sea-cod"
EXAMPLES = {
    "state-space, 41 years x 8 ages": "simulated-whiting",
    "vpa, 20 x 10": "simulated-cod",
    "sca, 15 x 8": "simulated-whitefish",
    "separable*, 41 x 7": "simulated-haddock",
    "multiplicative, 7 x 13": "north-sea-cod-1976-1985",
}
SIZES = ((50, 8, 2), (500, 8, 2), (50, 8, 20), (50, 40, 2))  # years, ages, surveys


def process(*command: object, runs: int = 5) -> tuple[float, float]:
    """Returns the seconds, and the largest process's peak MB where the system tells."""
    times = []
    megabytes = float("nan")
    for _ in range(runs):
        with tempfile.TemporaryDirectory() as folder:
            started = time.perf_counter()
            child = subprocess.Popen(
                [str(part) for part in command],
                cwd=folder,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
                env=os.environ | {"PYTHONPATH": str(ROOT), "OPENBLAS_NUM_THREADS": "1"},
            )
            if sys.platform != "win32":
                _, status, usage = os.wait4(child.pid, 0)
                child.returncode = status
                megabytes = usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
            if child.wait():
                raise SystemExit(f"{command} failed")
            times.append(time.perf_counter() - started)
    return min(times), megabytes


def show(label: str, seconds: float, megabytes: float | None = None) -> None:
    print(
        f"  {label:<52}{seconds:8.3f} s" + ("" if megabytes is None else f"{megabytes:7.0f} MB"),
        flush=True,
    )


def commands() -> None:
    show("caa --help", process(CAA, "--help")[0])
    for label, name in EXAMPLES.items():
        show(f"caa fit: {label}", *process(CAA, "fit", STOCKS / name))
    show(
        "caa reference-points: two fleets",
        *process(CAA, "reference-points", STOCKS / "simulated-two-fleets", runs=2),
    )
    if COD.is_dir():
        show(
            "caa fit: North Sea cod, independent",
            *process(CAA, "fit", COD, "--model", "independent"),
        )
        show("caa run: North Sea cod", *process(CAA, "run", COD, runs=2))


def growth() -> None:
    for kind in ("state-space", "vpa", "separable", "separable*", "sca", "multiplicative"):
        for size in SIZES:
            code = f"from benchmarks.sized_fits import fit_of_size; fit_of_size({kind!r}, *{size})"
            show(
                "{}: {} years, {} ages, {} surveys".format(kind, *size),
                *process(sys.executable, "-c", code, runs=1),
            )


def fleets() -> None:
    for kind, count in product(("state-space", "sca"), (1, 10)):
        code = (
            f"from benchmarks.sized_fits import fit_with_fleets; fit_with_fleets({kind!r}, {count})"
        )
        show(f"{kind}: {count} fleets", *process(sys.executable, "-c", code, runs=1))


def study() -> None:
    """The first study's three published estimators: 120 fits for each replicate."""
    text = (STOCKS / "wilberg-bence.yaml").read_text(encoding="utf-8")
    others = (
        "  density-dependent: {extends",
        "  density-dependent: {replicates",
        "  random-walk-estimated",
        "  ar1-estimated",
    )
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "study.yaml"
        path.write_text(
            "\n".join(line for line in text.split("\n") if not line.startswith(others)),
            encoding="utf-8",
        )
        for jobs, replicates in ((1, 5), (1, 40), (2, 80)):
            seconds, megabytes = process(
                CAA, "study", path, "--jobs", jobs, "--replicates", replicates, runs=1
            )
            show(
                f"{120 * replicates} fits on {jobs} of the cores: "
                f"{120 * replicates / seconds:.0f} a second",
                seconds,
                megabytes,
            )


if __name__ == "__main__":
    for part in (commands, growth, fleets, study):
        if part.__name__ in sys.argv[1:] or len(sys.argv) == 1:
            print(part.__name__)
            part()
