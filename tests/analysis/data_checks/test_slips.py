"""A slip draws a warning that names its place, and what is read but not used is named."""

from pathlib import Path

import numpy as np
import pytest

from tests.generated import LAST, YEARS, by_year, generated
from tests.helpers import edited, run

MADE = generated(spellings=("fraction-and-weights",))
TWO = generated(spellings=("none", "none"))
APART = generated(spellings=("two-tables",))
FLEET = MADE.fleets["trawl"]
TRAWL = APART.fleets["trawl"]
NETS = TWO.fleets["nets"]
INDEX = np.array(list(MADE.file["surveys"]["spring"]["index"].values()))
LANDED = FLEET.landings / FLEET.numbers
TONNES = MADE.tonnes("catch")
NEXT = LAST + 1
LAST_TWO = f"years {LAST - 1}-{LAST}"


def with_next_row(table, factor):
    return by_year(np.vstack([table, factor * table[-1]]), range(YEARS[0], NEXT + 1))


def biology(name, table):
    return {"biology": {name: table}}


def next_biology(name, factor):
    return biology(name, with_next_row(MADE.biology[name], factor))


def changed(table, cells, value):
    return by_year(edited(table, cells, value))


def pasted_twice(table):
    return changed(table, -1, table[-2])


def catch(**keys):
    return {"catch": keys}


def of_nets(**keys):
    return catch(fleets={"nets": keys})


def discards(**keys):
    return catch(discards=keys)


def spring(**keys):
    return {"surveys": {"spring": keys}}


WARNINGS = [
    (
        MADE,
        next_biology("natural_mortality", 0),
        f"Natural mortality is 0 at ages 1-5 in year {NEXT}",
    ),
    (MADE, next_biology("natural_mortality", 100), "not a percentage"),
    (MADE, next_biology("natural_mortality", 0.1), f"at every age, in year {NEXT}"),
    (MADE, next_biology("maturity", 0), f"maturity is 0 at every age in year {NEXT}"),
    (MADE, next_biology("stock_weight", 0), f"stock_weight is 0 at ages 2-5 in year {NEXT}"),
    (MADE, next_biology("stock_weight", 1000), f"in {NEXT} at age 1"),
    (MADE, next_biology("stock_weight", 10), f"at every age, in year {NEXT}"),
    (MADE, catch(landed_fraction=with_next_row(LANDED, 0)), f"every age in year {NEXT}"),
    (
        MADE,
        catch(landings_weight=with_next_row(FLEET.landings_weight, 2)),
        f"do not sum to the catch in weight in year {NEXT}",
    ),
    (MADE, catch(landings_weight=by_year(0.8 * FLEET.landings_weight)), "do not sum to the catch"),
    (
        MADE,
        biology("maturity", changed(MADE.biology["maturity"], -1, 0)),
        f"maturity is 0 at every age in year {LAST}",
    ),
    (
        MADE,
        biology("m_before_spawning", by_year(np.r_[[0.4] * 13, 0])),
        f"every age in year {LAST}",
    ),
    (MADE, catch(numbers=pasted_twice(FLEET.numbers)), f'"catch" is identical in {LAST_TWO}'),
    (
        MADE,
        spring(index=changed(INDEX, 2, INDEX[9])),
        f'"spring" is identical in years {YEARS[2]}, {YEARS[9]}',
    ),
    (
        MADE,
        spring(index=pasted_twice(INDEX.sum(axis=1)), measures="total-numbers"),
        '"spring" is identical',
    ),
    (APART, discards(numbers=pasted_twice(TRAWL.discards)), '"catch discards" is identical'),
    (
        APART,
        discards(numbers=by_year(TRAWL.discards[:-1])),
        f"catch.discards.numbers has gaps in year {LAST}, beside known landings",
    ),
    (APART, catch(released=dict.fromkeys(YEARS[:-2], 0.2)), f"released has gaps in {LAST_TWO}"),
    (APART, catch(landed_fraction=0.5), "catch.landed_fraction has no effect beside discards"),
    (APART, catch(landings_weight=1), "catch.landings_weight has no effect beside discards"),
    (APART, catch(discards_weight=1), "has no effect beside discards.weight"),
    (APART, catch(release_mortality=0.5), "has no effect without released"),
    (MADE, catch(released=0.5), "catch.released has no effect without discards"),
    (MADE, catch(total=5, total_weight=by_year(TONNES)), "beside total_weight"),
    (MADE, catch(total_weight=by_year(TONNES[:-1])), f"total_weight lacks year {LAST}"),
    (
        MADE,
        catch(total_weight=1e4, numbers=changed(FLEET.numbers, (3, 1), np.nan)),
        f"too few ages in year {YEARS[3]}",
    ),
    (
        MADE,
        catch(total_weight=1e4, numbers=changed(FLEET.numbers, 3, np.nan), closed_years=YEARS[3]),
        "which closed_years names",
    ),
    (
        MADE,
        {"catch": {"f_before_spawning": 0.2}, **biology("f_before_spawning", 0.1)},
        "since the catch has its own",
    ),
    (
        MADE,
        {"fbar_weighting": "biomass", **biology("stock_weight", None)},
        "so the mean F is empty",
    ),
    (
        TWO,
        of_nets(numbers=changed(NETS.numbers, slice(-3, None), 0)),
        f"catch.fleets.nets.closed_years: [{LAST - 2}-{LAST}]",
    ),
    (
        TWO,
        of_nets(numbers=by_year(NETS.numbers[:-3])),
        f"catch.fleets.nets.closed_years: [{LAST - 2}-{LAST}]",
    ),
    (
        TWO,
        of_nets(numbers=by_year(NETS.numbers[4:], YEARS[4:])),
        f"catch.fleets.nets.closed_years: [{YEARS[0]}-{YEARS[3]}]",
    ),
    (
        TWO,
        {
            "models": {"base": {"sum_fleets": True}},
            **of_nets(numbers=changed(NETS.numbers, 3, np.nan)),
        },
        f"catches at age for year {YEARS[3]} that are lost",
    ),
    (
        MADE,
        catch(numbers=pasted_twice(FLEET.numbers), total_weight=by_year(TONNES)),
        f'"catch" has the same age composition in {LAST_TWO}',
    ),
    (MADE, catch(total_weight=pasted_twice(TONNES)), '"catch total_weight" is identical'),
    (
        MADE,
        spring(index=pasted_twice(INDEX), total=by_year(INDEX.sum(axis=1))),
        '"spring" has the same age composition',
    ),
    (MADE, spring(total=pasted_twice(INDEX.sum(axis=1))), '"spring total" is identical'),
    (
        APART,
        discards(numbers=changed(TRAWL.discards, -1, 0)),
        f"The discards are 0 at every age in year {LAST}",
    ),
    (
        APART,
        catch(numbers=changed(TRAWL.landings, -1, 0)),
        f"The landings are 0 at every age in year {LAST}",
    ),
    (APART, discards(numbers=by_year(TRAWL.landings)), "is identical to catch.numbers"),
    (
        APART,
        discards(weight=by_year(TRAWL.discards_weight[:-1])),
        f"gaps in year {LAST}, which take the landings' weight",
    ),
    (APART, discards(weight=by_year(100 * TRAWL.discards_weight)), "discards_weight is about"),
    (
        MADE,
        biology("spawning_weight", by_year(1000 * MADE.biology["stock_weight"])),
        "spawning_weight is about 1e+03 times",
    ),
    (TWO, of_nets(weight=None), "catch.fleets.nets has no weight"),
    (TWO, of_nets(weight=by_year(1000 * NETS.landings_weight)), 'catch_weight of "nets" reaches'),
    (
        TWO,
        of_nets(weight=with_next_row(NETS.landings_weight, 0)),
        f'catch_weight of "nets" is 0 at ages 2-5 in year {NEXT}',
    ),
    (TWO, of_nets(effort=1), "catch.fleets.nets.effort is used by none"),
    (TWO, of_nets(landings_weight=1), "nets.landings_weight has no effect without"),
]
NOTICES = [
    (MADE, {"years": f"{YEARS[1]}-{LAST - 1}"}, f"leaves out {YEARS[0]}, {LAST} of catch.numbers"),
    (
        MADE,
        {"years": f"{YEARS[0]}-{LAST}", **next_biology("maturity", 1)},
        f"leaves out {NEXT} of biology.maturity",
    ),
    (MADE, spring(years=f"{YEARS[0]}-{LAST - 1}"), f"leaves out {LAST} of surveys.spring.index"),
    (MADE, spring(index=by_year(INDEX[:-1])), f'Survey "spring" lacks year {LAST}'),
    (MADE, next_biology("maturity", [1, 1, np.nan, 1, 1]), f"biology.maturity lacks year {NEXT}"),
    (MADE, {"models": {"base": {"sum_fleets": True}}}, "sum_fleets has no effect"),
    (TWO, of_nets(landed_fraction=0.8), '"trawl" has neither landed_fraction nor discards'),
    (TWO, catch(weight=1), "catch.weight is used only to fill gaps"),
    (TWO, {"models": {"base": {"type": "vpa"}}}, "knows no fleets"),
    (
        TWO,
        {"models": {"base": {"sum_fleets": True, "fleets": {"nets": {"sd_groups": "each"}}}}},
        "fleets.nets has no effect",
    ),
]


def words(value):
    return value if isinstance(value, str) else ""


@pytest.mark.parametrize("made,changes,message", WARNINGS, ids=words)
def test_a_slip_draws_its_warning(made, changes, message):
    assert message in " ".join(made.loaded(**changes).warnings)


@pytest.mark.parametrize("made,changes,message", NOTICES, ids=words)
def test_what_is_passed_over_is_named_without_a_warning(made, changes, message):
    assessment = made.loaded(**changes)
    assert message in " ".join(assessment.notices)
    assert assessment.warnings == ()


@pytest.mark.parametrize(
    "changes",
    [
        next_biology("stock_weight", 1.3),
        biology("m_before_spawning", by_year(np.r_[0, [0.4] * 13])),
        {"catch": {"landings_weight": by_year(1.08 * FLEET.landings_weight)}},
        biology("spawning_weight", by_year(3e5 * MADE.biology["stock_weight"])),
        spring(index=by_year(np.r_[1:8, 1:7, 6]), measures="total-numbers"),
    ],
    ids=["heavier fish", "zeros at first", "a small imbalance", "fecundity", "a rounded index"],
)
def test_what_may_well_be_right_draws_no_word(changes):
    assessment = MADE.loaded(**changes)
    assert (*assessment.notices, *assessment.warnings) == ()


def test_a_warning_names_the_file_and_the_line():
    rows = (f"{year}," + ",".join(["0" if year == NEXT else "0.2"] * 5) for year in (*YEARS, NEXT))
    Path("m.csv").write_text("year,1,2,3,4,5\n" + "\n".join(rows))
    path = MADE.written(**biology("natural_mortality", "m.csv"))
    assert "m.csv:16: Natural mortality is 0" in run("check", path).output


def test_a_total_is_not_shared_out_in_silence_among_fewer_ages():
    rows = (",".join(map(str, [year, 9, *row])) for year, row in by_year(FLEET.numbers).items())
    Path("catch.csv").write_text("year,0,1,2,3,4,5\n" + "\n".join(rows))
    assessment = MADE.loaded(catch={"numbers": "catch.csv", "total_weight": 1e4})
    assert "its composition has age 0 too" in " ".join(assessment.warnings)


def test_a_gap_in_the_last_catch_year_is_not_said_to_be_filled():
    table = np.vstack([edited(MADE.biology["maturity"], (-1, 2), np.nan), np.ones(5)])
    assessment = MADE.loaded(**biology("maturity", by_year(table, [*YEARS, NEXT])))
    assert f"maturity has gaps in year {LAST}" in assessment.warnings[0]
    assert assessment.notices == ()
