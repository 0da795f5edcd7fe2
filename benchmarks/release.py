"""Times this checkout against an earlier commit, in turns, so that the machine's drift cancels.

python -m benchmarks.release [COMMIT [STOCK_FILE]]

The stock file has one model. The default is North Sea cod's `independent` where the reference
cases are present, and else the simulated whiting's first.
"""

import compileall
import io
import os
import shutil
import subprocess
import sys
import tarfile
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from statistics import median

import yaml

from benchmarks.speed import COD, ROOT, STOCKS

RELEASE = "e507187"
COMMAND = "from caa_cli.cli.main import main; main()"
# For each line of its input, it peels five years and prints the time.
PEELER = """
import gc, sys, time
import caa_cli
from caa_cli.stock.peeling import peeled
assessment = caa_cli.load(sys.argv[1])
gc.freeze()
gc.set_threshold(400_000)
model = assessment.model()
fit = model.fit(assessment.stock)
for _ in sys.stdin:
    started = time.perf_counter()
    for years in range(1, 6):
        assert model.refit(peeled(fit.stock, years), fit).converged
    print((time.perf_counter() - started) / 5, flush=True)
"""


def checked_out(commit: str, folder: Path) -> Path:
    archive = subprocess.run(["git", "archive", commit], cwd=ROOT, capture_output=True, check=True)
    with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
        files.extractall(folder, filter="data")
    return folder


def stock_with_one_model(folder: Path) -> Path:
    source = COD if COD.is_dir() else STOCKS / "simulated-whiting"
    shutil.copytree(source / "data", folder / "data", copy_function=shutil.copyfile)
    keys = yaml.safe_load((source / "stock.yaml").read_text(encoding="utf-8"))
    name = "independent" if COD.is_dir() else next(iter(keys["models"]))
    keys["models"] = {name: keys["models"][name]}
    path = folder / "stock.yaml"
    path.write_text(yaml.safe_dump(keys, sort_keys=False), encoding="utf-8")
    return path


def environment(tree: Path) -> dict[str, str]:
    return os.environ | {"PYTHONPATH": str(tree), "OPENBLAS_NUM_THREADS": "1"}


def command(tree: Path, *arguments: object) -> float:
    words = [sys.executable, "-c", COMMAND, *map(str, arguments)]
    with tempfile.TemporaryDirectory() as folder:
        started = time.perf_counter()
        subprocess.run(words, cwd=folder, env=environment(tree), capture_output=True, check=True)
        return time.perf_counter() - started


def peeler(tree: Path, stock: Path) -> Callable[[], float]:
    child = subprocess.Popen(
        [sys.executable, "-P", "-c", PEELER, stock],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        env=environment(tree),
        text=True,
    )

    def seconds() -> float:
        assert child.stdin and child.stdout
        print(file=child.stdin, flush=True)
        return float(child.stdout.readline())

    return seconds


def race(label: str, turns: int, one: Callable[[], float], other: Callable[[], float]) -> float:
    """Prints the medians of both times, and of each turn's ratio, which it returns."""
    pairs = [(one(), other()) for _ in range(turns)]
    first, second = map(median, zip(*pairs, strict=True))
    ratio = median(mine / theirs for mine, theirs in pairs)
    print(f"  {label:<36}{first:7.3f} s against {second:7.3f} s: {ratio:5.2f}", flush=True)
    return ratio


def main(commit: str = RELEASE, stock_file: str | None = None) -> None:
    with tempfile.TemporaryDirectory() as folder:
        old = checked_out(commit, Path(folder) / "old")
        stock = Path(stock_file).resolve() if stock_file else stock_with_one_model(Path(folder))
        for tree in (old, ROOT):
            compileall.compile_dir(tree / "caa_cli", quiet=1)

        def race_command(label: str, turns: int, *arguments: object) -> None:
            now, then = (partial(command, tree, *arguments) for tree in (ROOT, old))
            race(label, turns, now, then)

        race_command("caa --help", 21, "--help")
        race_command("caa fit", 41, "fit", stock)
        race("a peel", 41, peeler(ROOT, stock), peeler(old, stock))
        race_command("caa forecast", 11, "forecast", stock)
        race_command("caa run", 7, "run", stock)
        if COD.is_dir() and not stock_file:
            race_command("caa run, with all of cod's models", 7, "run", COD)


if __name__ == "__main__":
    main(*sys.argv[1:])
