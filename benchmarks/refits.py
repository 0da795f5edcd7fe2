"""Times refits and the slowest fit against an earlier commit, in turns on one core.

python -m benchmarks.refits [COMMIT]

It needs the reference cases. The earlier commit imports them, so that both read the same files.
"""

import compileall
import sys
import tempfile
from functools import partial
from pathlib import Path
from statistics import geometric_mean

from benchmarks.release import RELEASE, checked_out, command, race
from benchmarks.speed import ROOT

SHARED = ROOT.parent / "shared"
REFITTED = (
    "sam-runs/run-folder-blue-whiting/data",
    "sam-runs/separable-f-herring/data",
    "real-runs/asap-unseen-cohorts-plaice/data/ASAP_PLAICE_.dat",
)
SLOWEST = "noaa-runs/asap-pollock/data/POLLOCK_ASAP.dat"
DIAGNOSTICS = ("retrospective", "leave-one-out", "jitter", "profile")
TURNS = 3


def main(commit: str = RELEASE) -> None:
    with tempfile.TemporaryDirectory() as folder:
        old = checked_out(commit, Path(folder) / "old")
        for tree in (old, ROOT):
            compileall.compile_dir(tree / "caa_cli", quiet=1)

        def race_on(source: str, name: str, *options: object) -> float:
            case = Path(source).parts[1]
            stock = Path(folder) / case / "stock.yaml"
            command(old, "import", SHARED / source, "--out", stock)
            then, now = (partial(command, tree, name, stock, *options) for tree in (old, ROOT))
            return race(f"{name} {case}", TURNS, then, now)

        only = [word for name in DIAGNOSTICS for word in ("--only", name)]
        gains = [race_on(source, "diagnose", *only, "--jobs", 1) for source in REFITTED]
        print(f"  Their geometric mean: {geometric_mean(gains):.2f} times as fast")
        race_on(SLOWEST, "fit")


if __name__ == "__main__":
    main(*sys.argv[1:])
