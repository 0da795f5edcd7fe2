"""The functions for notebooks."""

import pickle
import subprocess
import sys

import pytest

import caa_cli
from tests import two_fleets
from tests.helpers import error_of, read_csv, run, stock_file


def test_a_table_is_a_dataframe_with_real_labels_and_the_commands_numbers():
    path = stock_file()
    fit = caa_cli.fit(caa_cli.load(path))
    run("fit", path, "--out", "out")
    assert fit.numbers.loc[2003, 2] == float(read_csv("out/base/numbers.csv")[3]["2"])
    assert fit.summary.loc[2003, "ssb"] == fit["summary"]["ssb"][3]
    assert pickle.loads(pickle.dumps(fit)).summary.equals(fit.summary)
    with pytest.raises(AttributeError, match="summary"):
        _ = fit.sumary


@pytest.mark.parametrize(
    "analysis,options,table",
    [
        (caa_cli.fit, {}, "summary"),
        (caa_cli.compare, {}, "models"),
        (caa_cli.forecast, {"draws": 50}, "advice"),
        (caa_cli.diagnose, {"only": "retrospective", "peels": 1}, "mohn"),
        (caa_cli.reference_points, {"blim": "lowest-ssb", "draws": 100}, "points"),
    ],
)
def test_every_result_shows_and_plots_itself(analysis, options, table):
    mapping = two_fleets.stock_mapping(two_fleets.observed(two_fleets.truth())) | {"name": "<b>cod"}
    mapping["models"]["other"] = {"extends": "base", "recruitment": "constant"}
    found = analysis(caa_cli.load(mapping), **options)
    assert table in found.tables
    assert all(getattr(found, name).size == 0 or found[name] for name in found.tables)
    assert "<table>" in found._repr_html_()
    assert "<b>" not in found._repr_html_()
    assert found.plot().axes


def test_a_notebook_names_the_stock_once_and_the_model():
    stock = caa_cli.load(stock_file())
    for found in (caa_cli.fit(stock), caa_cli.diagnose(stock, only="retrospective", peels=1)):
        assert found._repr_html_().count(f"<strong>{stock.stock.name}") == 1
        assert f"{stock.stock.name}: &quot;base&quot;" in found._repr_html_()


def test_a_notebook_keeps_the_indents_of_lines_to_paste():
    found = caa_cli.reference_points(caa_cli.load(stock_file()), blim="lowest-ssb", draws=100)
    assert '<p style="white-space: pre-wrap">  blim: ' in found._repr_html_()


def test_a_mistake_in_a_mapping_names_its_key():
    mapping = two_fleets.stock_mapping(two_fleets.observed(two_fleets.truth()))
    assert "fbar_ages" in error_of(caa_cli.load, mapping | {"fbar_ages": "3-50"})


def test_importing_the_package_loads_nothing_heavy_and_offers_every_name():
    code = "import sys, caa_cli; sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
    assert all(getattr(caa_cli, name) for name in caa_cli.__all__)
    assert set(caa_cli.__all__) <= set(dir(caa_cli))
