"""Times refits and the slowest fit against an earlier commit, in turns on one core.

python -m benchmarks.refits [COMMIT]

It needs the reference cases. The earlier commit imports them, so that both read the same files.
The refits' own time is that of `caa diagnose`, less that of `caa fit`.
"""

import compileall
import sys
import tempfile
from functools import partial
from pathlib import Path
from statistics import geometric_mean, median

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
TURNS = 5


def gains_on(stock: Path, old: Path) -> tuple[float, float]:
    """Returns how many times as fast the whole command is, and its refits alone."""
    only = [word for name in DIAGNOSTICS for word in ("--only", name)]
    wholes = []
    refits = []
    for _ in range(TURNS):
        then, now = (command(tree, "diagnose", stock, *only, "--jobs", 1) for tree in (old, ROOT))
        fit_then, fit_now = (command(tree, "fit", stock) for tree in (old, ROOT))
        wholes.append(then / now)
        refits.append((then - fit_then) / (now - fit_now))
    whole, alone = median(wholes), median(refits)
    print(f"  {stock.parent.name:<36}whole command {whole:.2f}, refits {alone:.2f}", flush=True)
    return whole, alone


def main(commit: str = RELEASE) -> None:
    with tempfile.TemporaryDirectory() as folder:
        old = checked_out(commit, Path(folder) / "old")
        for tree in (old, ROOT):
            compileall.compile_dir(tree / "caa_cli", quiet=1)

        def imported(source: str) -> Path:
            stock = Path(folder) / Path(source).parts[1] / "stock.yaml"
            command(old, "import", SHARED / source, "--out", stock)
            return stock

        gains = [gains_on(imported(source), old) for source in REFITTED]
        whole, alone = map(geometric_mean, zip(*gains, strict=True))
        print(f"  {'Their geometric mean':<36}whole command {whole:.2f}, refits {alone:.2f}")
        slowest = imported(SLOWEST)
        then, now = (partial(command, tree, "fit", slowest) for tree in (old, ROOT))
        race(f"caa fit, {slowest.parent.name}", TURNS, then, now)


if __name__ == "__main__":
    main(*sys.argv[1:])
