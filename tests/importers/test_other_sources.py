"""TAF's tables, and the files of programs that caa can only name."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import caa_cli
from tests.generated import YEARS
from tests.helpers import run
from tests.importers.flr_objects import FLEET, INDEX, MADE, fl_stock, s4
from tests.importers.r_writer import write_workspace

WEIGHT = FLEET.landings * FLEET.landings_weight + FLEET.discards * FLEET.discards_weight
TAF = {
    "catage": FLEET.numbers,
    "latage": FLEET.landings,
    "datage": FLEET.discards,
    "wcatch": WEIGHT / FLEET.numbers,
    "wlandings": FLEET.landings_weight,
    "wdiscards": FLEET.discards_weight,
    "wstock": MADE.biology["stock_weight"],
    "natmort": MADE.biology["natural_mortality"],
    "maturity": MADE.biology["maturity"],
    "propf": MADE.biology["f_before_spawning"],
    "propm": MADE.biology["m_before_spawning"],
    "catage_full": FLEET.numbers,
}


def taf_folder(**tables):
    Path("cod/data").mkdir(parents=True)
    for name, values in tables.items():
        years = pd.Index(YEARS[0] + np.arange(len(values)), name="Year")
        pd.DataFrame(values, years, range(1, 6)).to_csv(f"cod/data/{name}.csv")
    return "cod"


def said_of(source, status=2):
    return " ".join(run("import", source, status=status).output.split())


@pytest.mark.parametrize("without", ["", "latage", "catage"])
def test_tafs_tables_give_the_forecast_of_the_stock_that_they_are_of(without):
    folder = taf_folder(**{name: own for name, own in TAF.items() if name != without}, spring=INDEX)
    Path("cod/data/surveytime.csv").write_text("spring\n0.2\n0.4\n")
    assert "catage_full.csv not used" in said_of(folder, status=0)
    columns = ["catch", "landings", "discards", "ssb"]
    stocks = (caa_cli.load("stock.yaml"), MADE.loaded())
    found, expected = (caa_cli.forecast(own, draws=0).scenarios[columns][:1] for own in stocks)
    assert found.to_numpy() == pytest.approx(expected.to_numpy(), rel=0.02)
    assert stocks[0].stock.reported.discards.total_weight == pytest.approx(FLEET.tonnes("discards"))
    assert stocks[0].stock.surveys[0].timing == pytest.approx(0.3)


def test_a_surveys_timing_that_taf_lacks_is_chosen_aloud():
    said = said_of(taf_folder(**TAF, survey_ibts_q3=INDEX, survey_smb=INDEX**0.9), status=0)
    assert 'no timing for "smb". It is 0.5: check it' in said
    timings = {survey.name: survey.timing for survey in caa_cli.load("stock.yaml").stock.surveys}
    assert timings == {"ibts_q3": 0.625, "smb": 0.5}


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("starter.ss", "#C a comment\ncod.dat\ncod.ctl\n0 # use init\n", "from Stock Synthesis"),
        ("cod.dat", "#V3.30.21\n1971 #_StartYr\n", "from Stock Synthesis"),
        ("run.RDAT", "### Read with dget('run.rdat')\nstructure(list(\na.b\nc.d\n", "ASAP writes"),
        ("run.txt", "structure(list(\ninfo = 1\nfile.dat\nother.dat\n", "Import the run's input"),
        ("diags.csv", "Lowestoft VPA\nExtended Survivors Analysis\n", "from XSA"),
        ("a4a.cfg", "1 2 3\n", "from a4a"),
    ],
)
def test_another_programs_text_is_named(name, text, message):
    Path(name).write_text(text)
    assert message in said_of(name)


def test_a_folder_of_stock_synthesis_is_named():
    Path("starter.ss").write_text("cod.dat\n")
    assert "from Stock Synthesis" in said_of(".")


@pytest.mark.parametrize(
    ("saved", "program", "remedy"),
    [
        (s4("a4aFitSA"), "a4a", "its FLStock"),
        (s4("FLXSA"), "XSA", "its Lowestoft index file"),
        ({"input": {"data": {"n_years_model": [9], "n_indices": [1]}}}, "WHAM", "ASAP3 .dat"),
    ],
    ids=["a4a", "XSA", "WHAM"],
)
def test_another_programs_object_is_named_with_what_can_be_done(saved, program, remedy):
    said = said_of(write_workspace("fit.RData", fit=saved))
    assert f"this is from {program}" in said
    assert remedy in said
    with_data = said_of(write_workspace("all.RData", fit=saved, stk=fl_stock()), status=0)
    assert f"The run of {program} is not carried over" in with_data
