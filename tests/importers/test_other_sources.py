"""TAF's tables, and the files of programs that caa can only name."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import caa_cli
from tests.generated import YEARS
from tests.helpers import run
from tests.importers.flr_objects import BIOMASS, FLEET, INDEX, MADE, fl_stock, s4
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


def test_a_revision_of_tafs_landings_reaches_the_stock():
    said = said_of(taf_folder(**TAF), status=0)
    assert "a change in catage.csv, wcatch.csv has no effect" in said
    assert not Path("stock-data").exists()
    (2 * pd.read_csv("cod/data/latage.csv", index_col=0)).to_csv("cod/data/latage.csv")
    reported = caa_cli.load("stock.yaml").stock.reported
    assert reported.landings.total_weight == pytest.approx(2 * FLEET.tonnes("landings"))


@pytest.mark.parametrize("name", ["catage", "wcatch"])
def test_a_catch_that_its_parts_do_not_make_is_kept_and_the_copy_is_named(name):
    tables = TAF | {name: 1.1 * TAF[name]}
    said = said_of(taf_folder(**tables), status=0)
    assert "does not follow your files: landed_fraction.csv (from latage.csv / the catch)" in said
    stock = caa_cli.load("stock.yaml").stock
    assert stock.catch == pytest.approx(tables["catage"])
    assert stock.table("catch_weight") == pytest.approx(tables["wcatch"])


@pytest.mark.parametrize(
    ("text", "timing", "note"),
    [
        ("Survey,Start,End\nBTS,0.6,0.8\n", 0.7, ""),
        ('"","fleet","timing"\n"1","survey_bts",0.7\n', 0.7, ""),
        (",bts\nstart,0.6\nend,0.8\n", 0.7, ""),
        ("bts,sns\n0.7,0.2\n", 0.7, "has a timing for sns, but no table is named so"),
        ("Survey,Start,End\nbts,8,9\n", 0.5, "surveytime.csv cannot be read"),
        ("Survey,From,To\nbts,0.6,0.8\nsns,0.1,0.2\n", 0.5, "surveytime.csv cannot be read"),
        ("Survey;Start;End\nbts;0,6;0,8\n", 0.5, "surveytime.csv cannot be read"),
    ],
)
def test_tafs_survey_times_are_read_or_said_not_to_be(text, timing, note):
    folder = taf_folder(**TAF, survey_bts=INDEX)
    Path("cod/data/surveytime.csv").write_text(text)
    said = said_of(folder, status=0)
    assert note in said
    assert ("surveytime.csv not used" in said) == (timing == 0.5)
    assert caa_cli.load("stock.yaml").stock.surveys[0].timing == timing


def test_a_table_of_cvs_is_no_survey_and_an_index_of_biomass_has_no_timing():
    folder = taf_folder(**TAF, survey_q1=INDEX, survey_q1_cv=0 * INDEX + 0.3)
    pd.DataFrame({"Year": YEARS, "Index": BIOMASS}).to_csv("cod/data/index_bio.csv", index=False)
    said = said_of(folder, status=0)
    assert "survey_q1_cv.csv is not taken as a survey" in said
    assert "timing has no effect" not in said
    assert [own.name for own in caa_cli.load("stock.yaml").stock.surveys] == ["index_bio", "q1"]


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
