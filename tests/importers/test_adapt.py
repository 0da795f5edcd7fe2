"""A VPA/ADAPT file, written here from a generated stock, comes in as the VPA that it describes."""

from pathlib import Path

import numpy as np
import pytest

import caa_cli
from tests.generated import YEARS, by_year, generated
from tests.helpers import run
from tests.importers.sources import rows

MADE = generated(leading_survey=True, spawning="late")
FLEET = MADE.fleets["trawl"]
INDEX = np.array(list(MADE.file["surveys"]["spring"]["index"].values()))
OLDER = INDEX[:, 1:].sum(axis=1) * (1 + 0.2 * np.cos(np.arange(15)))
COLUMNS = np.column_stack([INDEX[:, 1:4], OLDER, INDEX[:, 0], OLDER])
INDEX_HEADER = (
    "sp2 sp3 sp4 older young heavy\n2 3 4 2-5 1 2-5\n"
    "1-Jan 1-Jan 1-Jan MEAN 1-Jan 1-Jan\nNUMBER NUMBER NUMBER NUMBER NUMBER WEIGHT\n"
)
FACTORS = np.where(np.arange(15) % 3, 1.0, 0.5)
SPAWNING_WEIGHT = 1.1 * MADE.biology["stock_weight"]


def adapt_file(**changes):
    """Writes a run with six indices: three ages, a total, one unused and one in weight."""
    factors = np.ones(COLUMNS.shape)
    factors[:, 3] = FACTORS
    blocks = {
        "MODEL ID": "GENERATED COD",
        "PARAM": f"{len(YEARS)} 5 6 3 0 {YEARS[0]} 1",
        "PARTIAL RECRUIT": "0.15 0.5 1*3",
        "AGE ESTIMATE": "3 4",
        "STOCK ESTIMATE": "1000 1000",
        "CATCH AT AGE": rows(FLEET.numbers),
        "WEIGHT AT AGE": rows(FLEET.landings_weight),
        "BIOMASS": rows(MADE.biology["stock_weight"]),
        "SSB": rows(SPAWNING_WEIGHT),
        "M MATRIX": rows(MADE.biology["natural_mortality"]),
        "MATURITY": rows(MADE.biology["maturity"]),
        "MFSPAWN": "0.4 0.3",
        "F-PLUS": f"1*{len(YEARS)}",
        "AGES-F": "3",
        "AGES-SUMMARY": "1:4",
        "OPTIONS": "1 0 0 0 0 0 0 1 1",
        "SURVEY INDEX": INDEX_HEADER + rows(COLUMNS),
        "SURVEY FACTORS": rows(factors),
        "CHECKED INDEX": "1 2 3 4 6",
    }
    blocks |= {name.replace("_", " "): content for name, content in changes.items()}
    text = "".join(f"{name}\n{content}\n" for name, content in blocks.items() if content)
    Path("run.dat").write_text(f"VPA/ADAPT V3.0\n{text}")
    return "run.dat"


def imported(status=0, **changes):
    shown = run("import", adapt_file(**changes), "--out", "stock.yaml", status=status)
    return " ".join(shown.output.split())


def test_the_import_is_the_vpa_that_one_would_write_by_hand():
    said = imported()
    years = range(YEARS[0], YEARS[-1] + 2)
    by_hand = MADE.loaded(
        biology={"spawning_weight": by_year(SPAWNING_WEIGHT)},
        surveys={
            "spring": {"index": by_year(INDEX[:, 1:4], years), "ages": "2-4", "timing": 0},
            "older": {
                "index": by_year(OLDER, years),
                "measures": "total-numbers",
                "ages": "2-5",
                "timing": "mean",
                "weights": by_year(FACTORS**2, years),
            },
        },
        models={
            "base": {
                "type": "vpa",
                "catch_equation": "exact",
                "survivors": "2-3",
                "partial_recruitment": {1: 0.15},
                "fully_recruited_ages": 3,
                "oldest_age_f": {"ages": 3},
                "every_survey": {"catchability_groups": "each", "sd_groups": {"0+": "one"}},
            }
        },
    )
    expected = caa_cli.fit(by_hand)
    assessment = caa_cli.load("stock.yaml")
    found = caa_cli.fit(assessment)

    assert found["fit"]["converged"]
    for key in ("negative_log_likelihood", "parameters", "observations"):
        assert found["fit"][key] == pytest.approx(expected["fit"][key])
    for quantity in ("ssb", "biomass", "fbar", "catch"):
        series = expected["summary"][quantity]
        assert found["summary"][quantity] == pytest.approx(series, rel=1e-4, nan_ok=True)
    assert [survey.name for survey in assessment.stock.surveys] == ["sp", "older"]
    for notice in ("young at age 1", "Indices in weight are not carried over", "STOCK ESTIMATE"):
        assert notice in said


def test_heinckes_f_and_a_forward_plus_group_are_carried_over():
    imported(OPTIONS="1 1 0 0 0 1 0 1 0", **{"AGES-F": "2-4"})
    settings = caa_cli.load("stock.yaml").model().settings.model_dump(mode="json")
    assert settings["plus_group_method"] == "forward"
    assert settings["oldest_age_f"]["method"] == "heincke"
    assert settings["oldest_age_f"]["ages"] == ["2-3"]
    assert settings["partial_recruitment"] == {"1": 0.15, "4": 1}


def test_the_oldest_ages_own_f_counts_as_zero_in_its_mean():
    imported(**{"AGES-F": "2-4"})
    rule = caa_cli.load("stock.yaml").model().settings.model_dump(mode="json")["oldest_age_f"]
    assert (rule["ages"], rule["ratio"]) == (["2-3"], pytest.approx(2 / 3))


def test_options_that_are_not_carried_over_are_named():
    said = imported(OPTIONS="1 2 1 0 0 0 0 2 1", **{"F-PLUS": "0.8*14"})
    for words in ("combined method", "reweighting", "average full F", "F-PLUS other than 1"):
        assert words in said


@pytest.mark.parametrize(
    "changes,message",
    [
        ({"MATURITY": "1 1 1"}, "MATURITY has 3 values, but needs 5 for each of 14 years"),
        ({"MFSPAWN": "0.4 x"}, 'has "x", which is no number'),
        ({"M_MATRIX": ""}, "M MATRIX is missing"),
        ({"PARTIAL_RECRUIT": "0.1 0.5 0.9 0.9 1"}, "no full F"),
        ({"AGES-F": "4-3"}, "no age or range of ages"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_damaged_file_is_refused_with_its_block(changes, message):
    assert message in imported(status=2, **changes)
