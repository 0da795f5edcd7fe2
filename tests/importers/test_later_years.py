"""Adding a row to each table is the whole update of an imported stock."""

import re
from pathlib import Path

import pytest

import caa_cli
from tests.helpers import edited, run
from tests.importers import sources, test_adapt, test_saved_fit
from tests.importers.flr_objects import fl_control, fl_indices, fl_stock
from tests.importers.r_writer import write_workspace


def saved_fit(stock):
    return write_workspace(
        "model.RData", fit=test_saved_fit.saved_fit(test_saved_fit.written_by_hand())
    )


def flr(stock):
    return write_workspace("all.RData", stk=fl_stock(), tun=fl_indices(), ctrl=fl_control())


def asap_with_blocks(stock):
    path = sources.asap_run(stock)
    text = path.read_text().replace("0.05 0.05\n", "0.1 0.1\n", 5)
    path.write_text(text)
    return path


def adapt(stock):
    return test_adapt.adapt_file()


def adapt_without_the_last_survey(stock):
    ended = edited(test_adapt.COLUMNS, -1, 0)
    return test_adapt.adapt_file(SURVEY_INDEX=test_adapt.INDEX_HEADER + sources.rows(ended))


def add_a_row(path):
    last = path.read_text().splitlines()[-1]
    assert last.partition(",")[2].strip(","), f"{path} ends with an empty row"
    with path.open("a") as file:
        file.write(re.sub(r"^\d+", lambda year: str(int(year[0]) + 1), last) + "\n")


@pytest.mark.parametrize(
    "source", [saved_fit, flr, asap_with_blocks, adapt, adapt_without_the_last_survey]
)
def test_a_row_in_each_table_moves_the_assessment_on_by_a_year(source, stock):
    run("import", source(stock))
    run("check", "stock.yaml", "--out", "out")
    before = caa_cli.forecast(caa_cli.load("stock.yaml"), draws=0).advice
    for path in Path("stock-data").iterdir():
        add_a_row(path)

    checked = run("check", "stock.yaml", "--out", "out")
    assert "new years" in checked.stdout
    assert "have moved on" not in checked.stderr
    assert ("which is carried on to year 2020" in checked.stderr) == (source is asap_with_blocks)
    after = caa_cli.forecast(caa_cli.load("stock.yaml"), draws=0).advice
    assert set(after.reset_index()["year"]) == set(before.reset_index()["year"] + 1)


def test_a_run_with_a_process_is_open_but_takes_no_later_rows_as_data(stock):
    keys = {"keyStockWeightMean": "0 1 2 3 4 5", "keyStockWeightObsVar": "0 0 0 0 0 0"}
    run("import", sources.sam_run(stock, stockWeightModel="1", **keys))
    assessment = caa_cli.load("stock.yaml")
    assert str(assessment.settings.years) == "2000+"
    assert assessment.model().settings.biology.later_rows is False


@pytest.mark.parametrize(("years", "written"), [((2018, 2019), "2018+"), ((2019,), "2019")])
def test_an_extra_sd_of_several_last_years_carries_on(stock, years, written):
    entries = "\n".join(f"1 {year} 2 0" for year in years)
    said = run("import", sources.sam_run(stock, keyXtraSd=entries)).stdout
    (block,) = caa_cli.load("stock.yaml").model().settings.catch.extra_sd
    assert [str(span) for span in block.years] == [written]
    assert 'The extra sd of "catch" in 2019, its last year' in said


@pytest.mark.parametrize("last_years", [1, 2])
def test_an_asap_fleet_that_has_stopped_stays_closed_aloud(stock, last_years):
    path = sources.asap_run(stock)
    second = sources.asap_fishery(stock.catch[:20], stock.table("catch_weight")[:20])[4]
    fished = second.splitlines(keepends=True)[:-last_years]
    stopped = "".join(fished) + "0 0 0 0 0 0 0\n" * last_years
    path.write_text(path.read_text().replace(second, stopped))
    said = " ".join(run("import", path).stdout.split())
    closed = caa_cli.load("stock.yaml").settings.catch.fleets["B"].closed_years
    assert [str(span) for span in closed] == ["2018+" if last_years > 1 else "2019"]
    assert ('"B" has no catch in 2018-2019, and is taken to have' in said) == (last_years > 1)
