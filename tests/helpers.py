"""Small simulated stocks, and ways to run caa on them."""

import copy
import csv
import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from click.testing import CliRunner

from benchmarks.made_up import named_model_of, simulated
from caa_cli.analysis.assessment.stock_file import load_assessment
from caa_cli.analysis.simulation.operating import OperatingTruth
from caa_cli.analysis.simulation.settings import OperatingModel
from caa_cli.cli.main import caa
from caa_cli.errors import CaaError
from caa_cli.formats.grid import Grid
from caa_cli.storage.new_files import write_new
from caa_cli.storage.new_stock import simulated_files

ROOT = Path(__file__).resolve().parents[1]
STOCKS = ROOT / "stocks"
SMALL = {
    "years": "2000-2019",
    "ages": "1-6",
    "fbar_ages": "3-5",
    "natural_mortality": 0.25,
    "weight": [0.2, 0.6, 1.2, 2, 3, 4],
    "maturity": [0, 0.3, 0.8, 1, 1, 1],
    "recruitment": {"median": 1e5, "sd": 0.5},
    "first_year_sd": 0.3,
    "process_sd": 0.1,
    "fishery": {
        "reports_effort": True,
        "catchability": {"level": 0.6, "sd": 0.2, "correlation": 0.7},
        "selectivity": {"age_50": 2.5, "slope": 1.5, "sd": 0.15, "correlation": 0.7},
        "sd": 0.15,
    },
    "surveys": {
        "spring": {
            "catchability": 0.01,
            "sd": 0.25,
            "timing": 0.2,
            "ages": "1-5",
            "years": "2002-2020",
            "age_correlation": 0.5,
        },
        "autumn": {"catchability": 0.002, "sd": 0.3, "timing": 0.8, "years": "2005-2019"},
    },
}


def merged(base, changes):
    result = copy.deepcopy(base)
    for key, value in changes.items():
        both = isinstance(value, dict) and isinstance(result.get(key), dict)
        result[key] = merged(result[key], value) if both else value
    return result


def drawn(changes=None, seed=1):
    """A data set from SMALL with these changes, together with its truth."""
    return OperatingTruth.checked(
        "test", OperatingModel.model_validate(merged(SMALL, changes or {})), str
    ).draw(seed, 1)


def fit(stock, kind="state-space", **settings):
    return named_model_of({"type": kind, **settings}).fit(stock)


def with_tables(stock, **tables):
    return stock.with_tables(
        {
            name: Grid(np.broadcast_to(values, stock.catch.shape), stock.years, stock.ages)
            for name, values in tables.items()
        }
    )


def without_tables(stock, *names):
    fleets = tuple(replace(fleet, tables={}) for fleet in stock.fleets)
    kept = {name: grid for name, grid in stock.tables.items() if name not in names}
    return replace(stock, fleets=fleets, biology_tables={}).with_tables(kept)


def with_catch_weights(stock, weights):
    return stock.with_only(replace(stock.fishery, observation_weights=weights))


def with_survey(stock, number=0, **changes):
    surveys = list(stock.surveys)
    surveys[number] = replace(surveys[number], **changes)
    return replace(stock, surveys=tuple(surveys))


def edited(values, where, value):
    values = values.copy()
    values[where] = value
    return values


def stock_file(models=None, more="", stock=None, folder="stock"):
    """Writes a simulated stock, and returns its stock file."""
    files = simulated_files(
        stock or simulated(SMALL),
        models or {"base": {"type": "state-space"}},
        "a test",
        Path(folder),
    )
    write_new(files, force=True)
    path = Path(folder) / "stock.yaml"
    path.write_text(path.read_text(encoding="utf-8") + more, encoding="utf-8")
    return path


def load(text, **files):
    """The assessment of a stock file with this text, beside these files
    (`a_csv` stands for a.csv).
    """
    for name, content in {"stock_yaml": text, **files}.items():
        Path(".".join(name.rsplit("_", 1))).write_bytes(
            content if isinstance(content, bytes) else content.encode()
        )
    return load_assessment(Path("stock.yaml"))


def error_of(function, *arguments, **options):
    with pytest.raises(CaaError) as caught:
        function(*arguments, **options)
    return str(caught.value)


def run(*arguments, status=0):
    result = CliRunner().invoke(
        caa, [str(argument) for argument in arguments], catch_exceptions=False
    )
    assert result.exit_code == status, result.output
    return result


def read_csv(path):
    return list(csv.DictReader(Path(path).read_text(encoding="utf-8").splitlines()))


def read_json(path):
    return json.loads(Path(path).read_text(encoding="utf-8"))


def files_in(folder):
    return {
        path.relative_to(folder).as_posix(): path.read_bytes()
        for path in Path(folder).rglob("*")
        if path.is_file()
    }
