"""Seeded property tests: tables survive a round trip, and damaged files never give a traceback."""

from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from caa_cli.arrays import by_year_and_age
from caa_cli.errors import CaaError
from caa_cli.formats.document import read_document
from caa_cli.formats.table_files import TableFile
from caa_cli.importers.recognition import ImportOptions, import_sources
from caa_cli.report.encoding import csv_bytes
from caa_cli.storage.new_files import write_new
from caa_cli.storage.new_stock import imported_files, stock_files
from caa_cli.storage.starter import starter_files
from tests.formats.test_delimited import CLEAN as CSV
from tests.formats.test_delimited import excel
from tests.formats.test_lowestoft import CLEAN as LOWESTOFT
from tests.helpers import ROOT, load
from tests.importers import sources
from tests.stock.test_stock_file import BASE, MODELS, SURVEY

cells = st.one_of(st.floats(0, 1e15), st.just(np.nan))
tables = st.integers(2, 6).flatmap(
    lambda n: st.lists(st.lists(cells, min_size=n, max_size=n), min_size=1, max_size=6)
)
TABLE_PIECES = b'|\n| |,|;|"|-|.|0|1e999|99999999999|NA|\0|\xff|#'.split(b"|")
YAML_PIECES = b":|[|]|{|}|*|&a |\t|null|true|+|\xc2\xb2|$".split(b"|")
PIECES = [*TABLE_PIECES, *YAML_PIECES]
damages = st.lists(
    st.tuples(st.floats(0, 1), st.integers(0, 12), st.sampled_from(PIECES)), min_size=1, max_size=3
)


def damaged(content, changes):
    for where, length, piece in changes:
        start = int(where * len(content))
        content = content[:start] + piece + content[start + length :]
    return content


@given(tables, st.integers(1, 2100), st.integers(0, 20))
def test_written_tables_read_back_unchanged(rows, year, age):
    values = np.array(rows)
    years, ages = range(year, year + len(values)), range(age, age + values.shape[1])
    header = f"T\n1 2\n{years[0]} {years[-1]}\n{ages[0]} {ages[-1]}\n1\n"
    lowestoft = header + "\n".join(" ".join(map(repr, row)) for row in rows)
    for content in (csv_bytes(by_year_and_age(years, ages, values)), lowestoft.encode()):
        Path("t").write_bytes(content)
        grid = TableFile(Path("t")).table()
        assert (grid.years, grid.ages) == (years, ages)
        np.testing.assert_array_equal(grid.values, values)


@given(st.text(st.characters(exclude_categories=("Cs", "Cc", "Cn", "Zl", "Zp", "Cf")), min_size=1))
def test_any_name_survives_a_written_stock_file(name):
    keys = {"surveys": {name: {"index": {"fleet": name}}}}
    Path("s.yaml").write_bytes(stock_files(Path("s.yaml"), keys, [name], "data")[Path("s.yaml")])
    ((found, survey),) = read_document(Path("s.yaml")).data["surveys"].items()
    assert found == str(survey["index"]["fleet"]) == name


@pytest.mark.parametrize("kind", ["csv", "lowestoft", "tuning", "excel"])
@settings(max_examples=300)
@given(damages)
def test_a_damaged_table_gives_a_grid_or_a_caa_error(kind, changes):
    if kind == "excel" and not Path("t.xlsx").exists():
        excel("t.xlsx")
    texts = {
        "csv": CSV,
        "lowestoft": LOWESTOFT,
        "tuning": "T\n101\nA\n2001 2002\n1 1 0 1\n1 2\n1 5 6\n2 7 8\n",
    }
    whole = texts[kind].encode() if kind in texts else Path("t.xlsx").read_bytes()
    Path("t").write_bytes(damaged(whole, changes))
    with suppress(CaaError):
        grid = TableFile(Path("t")).table(sheet="Catch" if kind == "excel" else None)
        assert grid.values.shape == (len(grid.years or [0]), len(grid.ages or [0]))
        assert not np.isinf(grid.values).any()


@pytest.mark.parametrize("template", ["inline", "state-space", "vpa", "sca", "separable"])
@settings(max_examples=150)
@given(damages)
def test_a_damaged_stock_file_gives_models_or_a_caa_error(template, changes):
    text = (BASE + SURVEY + MODELS).encode()
    if template != "inline":
        write_new(starter_files(Path(), template, None), force=True)
        lines = (ROOT / "templates" / f"{template}.yaml").read_bytes().split(b"\n")
        text = b"\n".join(line.partition(b"#")[0].rstrip() for line in lines)
    try:
        found = load(damaged(text, changes))
        estimators = [model.estimator(found.stock) for model in found.models.values()]
        assert estimators
    except CaaError as error:
        assert all(":" in problem for problem in error.problems)


@pytest.mark.parametrize(
    "write,name",
    [
        (sources.sam_run, "model.cfg"),
        (sources.index_run, "index.txt"),
        (sources.asap_run, "run.dat"),
    ],
)
@settings(max_examples=150)
@given(damages)
def test_a_damaged_source_imports_or_gives_a_caa_error(stock, write, name, changes):
    source = write(stock)
    path = Path("run") / name
    path.write_bytes(damaged(path.read_bytes(), changes))
    with suppress(CaaError):
        assert imported_files(import_sources([source], ImportOptions()), Path("s.yaml"))[
            Path("s.yaml")
        ]
