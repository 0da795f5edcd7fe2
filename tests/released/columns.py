"""The files that a release of caa writes, with their columns.

To record a release's, install it and run: python -m tests.released.columns PATH_OF_ITS_CAA
"""

import csv
import json
import subprocess
import sys
import tempfile
from contextlib import chdir
from pathlib import Path
from xml.etree import ElementTree

from tests.generated import LAST, MODELS, YEARS, by_year, generated
from tests.helpers import ROOT
from tests.keys.data_trials import LARVAE, write_tables

FOLDER = ROOT / "tests" / "released"
FORMAT_1 = ROOT / "tests" / "format_1"


def every_type():
    """The commands of version 1.0, on each model type."""
    yield ["run", FORMAT_1, "--jobs", 1]
    for model in MODELS:
        yield ["forecast", FORMAT_1, "--model", model, "--export-draws", "--draws", 4]
        yield ["diagnose", FORMAT_1, "--model", model, "--jobs", 1]
    yield ["simulate", FORMAT_1, "--replicates", 2, "--jobs", 1]


def a_study():
    yield ["study", FORMAT_1 / "study.yaml", "--jobs", 1]


def later_features():
    """What version 1.1 added: fleets, discards, tags, larvae, processes, points and exports."""
    made = generated(spellings=("released", "fraction-and-weights"), process="stock_weight")
    write_tables(Path())
    others = {
        "models": {
            "sca": MODELS["sca"],
            "vpa": {"type": "vpa", "every_survey": {"correlation": "compound-symmetry"}},
        },
        "tags": "tags.csv",
        **LARVAE,
        "surveys": {"spring": {"total": by_year(made.tonnes("catch")), "total_in": "weight"}},
        "equilibrium": {"blim": "lowest-ssb", "draws": 20, "f_step": 0.1},
        "reference_points": {"fmsy": 0.2, "btrigger": 3e4, "blim": 2e4},
    }
    last_year = made.written("last.yaml", years=f"{YEARS[0]}-{LAST - 1}")
    path = made.written(**others)
    yield ["forecast", last_year, "--out", "last-year"]
    yield ["run", path, "--previous", "last-year", "--jobs", 1]
    yield ["export", path, "--to", "sag", "--to", "flr", "--jobs", 1]


RUNS = {"every type": every_type, "a study": a_study, "later features": later_features}


def written_by(run, commands):
    """Each file that these commands write, with its columns, keys or elements."""
    for command in commands():
        run(*command, *(() if "--out" in command else ("--out", "out")))
    paths = sorted(path for path in Path("out").rglob("*") if path.is_file())
    return {path.relative_to("out").as_posix(): _names_in(path) for path in paths}


def _names_in(path):
    if path.suffix == ".csv":
        return next(csv.reader(path.read_text(encoding="utf-8").splitlines()), [])
    if path.suffix == ".json":
        return list(json.loads(path.read_text(encoding="utf-8")))
    if path.suffix == ".xml":
        return list(dict.fromkeys(each.tag for each in ElementTree.parse(path).iter()))
    return []


def record(caa):
    def run(*arguments):
        subprocess.run([caa, *map(str, arguments), "--quiet"], check=False)

    version = subprocess.run([caa, "--version"], capture_output=True, text=True, check=True)
    lines = []
    for name, commands in RUNS.items():
        with tempfile.TemporaryDirectory() as folder, chdir(folder):
            files = written_by(run, commands)
        lines += [[name, path, " ".join(names)] for path, names in files.items()]
    with (FOLDER / f"{version.stdout.split()[-1]}.csv").open(
        "w", encoding="utf-8", newline=""
    ) as file:
        csv.writer(file, lineterminator="\n").writerows([["run", "file", "names"], *lines])


if __name__ == "__main__":
    record(sys.argv[1])
