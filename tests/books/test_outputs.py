"""The terminal, the CSVs, the report and each export give one value for one quantity."""

import html
import re
from pathlib import Path
from xml.etree import ElementTree

import docx
import numpy as np
import pandas as pd
import pytest

import caa_cli
from tests.generated import LAST, YEARS, generated, random_features
from tests.helpers import run

POINTS = {"fmsy": 0.2, "btrigger": 30000, "blim": 15000}


def digits(text):
    return float(re.sub(r"\s", "", text))


def advised_in(text):
    return digits(re.search(r"no more than ([\d\s]+)\stonnes", text)[1])


def uploaded(tag):
    root = ElementTree.parse("out/base/export/sag.xml").getroot()
    return [float(year.findtext(tag, "nan")) for year in root.iter("Fish_Data")][: len(YEARS)]


def test_the_exports_agree_with_the_data_and_the_results(case):
    made, _ = case
    path = made.written(reference_points=POINTS)
    run("export", path, "--to", "sag", "--to", "flr", "--jobs", 1, "--out", "out")
    summary = pd.read_csv("out/base/summary.csv", index_col="year").loc[:LAST]
    flr = pd.read_csv("out/base/export/flr.csv").pivot(
        index="year", columns=["slot", "age"], values="data"
    )

    for part, tag in (("catch", "Catches"), ("landings", "Landings"), ("discards", "Discards")):
        data = made.tonnes(part)
        assert (flr[f"{part}.n"] * flr[f"{part}.wt"]).sum(axis=1).tolist() == pytest.approx(data)
        expected = data if made.is_split or part == "catch" else np.nan * data
        assert uploaded(tag) == pytest.approx(expected, nan_ok=True)
    series = {
        "StockSize": "ssb",
        "TBiomass": "biomass",
        "Recruitment": "recruitment",
        "FishingPressure": "fbar",
    }
    for tag, column in series.items():
        for end, prefix in (("", ""), ("_low", "Low_"), ("_high", "High_")):
            assert uploaded(prefix + tag) == pytest.approx(summary[column + end].tolist())
    if made.is_split:
        parts = np.add(uploaded("FishingPressure_Landings"), uploaded("FishingPressure_Discards"))
        assert parts == pytest.approx(summary["fbar"].tolist())

    before_spawning = flr["harvest"] * flr["harvest.spwn"] + flr["m"] * flr["m.spwn"]
    spawners = flr["stock.n"] * np.exp(-before_spawning) * flr["mat"] * flr["stock.wt"]
    assert spawners.sum(axis=1).tolist() == pytest.approx(summary["ssb"].tolist())
    weights = {
        "none": 1 + 0 * flr["m"],
        "numbers": flr["stock.n"],
        "biomass": flr["stock.n"] * flr["stock.wt"],
    }
    fbar = np.average(flr["harvest"].iloc[:, :4], 1, weights[made.features.weighting].iloc[:, :4])
    assert fbar == pytest.approx(summary["fbar"].tolist())


def test_the_exported_draws_give_the_forecasts_ssb_and_catch(case):
    made, _ = case
    run("forecast", made.written(), "--draws", 4, "--export-draws", "--out", "out")
    by_draw = ["scenario", "year", "draw"]
    draws = pd.read_csv("out/base/forecast/draws.csv", index_col=by_draw)
    biology = pd.read_csv("out/base/forecast/biology.csv")[["year", "age", "m_before_spawning"]]
    cells = pd.read_csv("out/base/forecast/draws_at_age.csv").merge(biology).set_index(by_draw)

    f, m = cells["fishing_mortality"], cells["natural_mortality"]
    spawning = np.exp(-f * cells["f_before_spawning"] - m * cells["m_before_spawning"])
    by_hand = {
        "ssb": cells["numbers"] * spawning * cells["maturity"] * cells["spawning_weight"],
        "catch": cells["numbers"] * f / (f + m) * -np.expm1(-f - m) * cells["catch_weight"],
    }
    for quantity, by_age in by_hand.items():
        summed = by_age.groupby(by_draw).sum().loc[draws.index]
        assert summed.tolist() == pytest.approx(draws[quantity].tolist())


@pytest.mark.parametrize("seed", [0, 3])
def test_the_advice_and_the_catch_are_the_same_on_every_page(seed):
    made = generated(random_features(seed))
    path = made.written(reference_points=POINTS)
    shown = run("run", path, "--jobs", 1, "--out", "out").stdout
    run("export", path, "--to", "word", "--jobs", 1, "--out", "out")

    advice = pd.read_csv("out/base/forecast/advice.csv", index_col="scenario").loc["msy-approach"]
    page = html.unescape(Path("out/report.html").read_text(encoding="utf-8"))
    word = docx.Document("out/base/export/advice.docx")
    word_text = " ".join(paragraph.text for paragraph in word.paragraphs)
    assert list(map(advised_in, (shown, page, word_text))) == [round(advice["catch"])] * 3
    from_python = caa_cli.forecast(caa_cli.load(path)).advice.loc["msy-approach"]
    assert from_python["catch"] == pytest.approx(advice["catch"])

    markdown = Path("out/base/forecast/forecast.md").read_text(encoding="utf-8")
    word_rows = [[cell.text for cell in row.cells] for table in word.tables for row in table.rows]
    in_tables = [
        re.search(r"\| MSY approach[^|]*\|([^|]+)", markdown)[1],
        next(row[1] for row in word_rows if row[0].startswith("MSY approach")),
    ]
    assert list(map(digits, in_tables)) == [round(advice["catch"])] * 2

    start = next(n for n, row in enumerate(word_rows) if row[-1].startswith("Reported catch")) + 1
    reported = [digits(row[-1]) for row in word_rows[start:][: len(made.tonnes("catch"))]]
    assert reported == pytest.approx(made.tonnes("catch"), abs=0.5)

    figure = pd.read_csv("out/figures/summary.csv")
    drawn = (
        {"Landings": "landings", "Discards": "discards"}
        if made.is_split
        else {"Reported catch": "catch"}
    )
    for label, part in drawn.items():
        assert figure[figure["series"] == label]["y"].tolist() == pytest.approx(
            made.tonnes(part), rel=1e-5
        )
