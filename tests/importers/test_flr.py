"""FLR's objects come in as the stock, and the model, that one would write by hand."""

from functools import cache
from pathlib import Path

import numpy as np
import pytest

import caa_cli
from tests.generated import LAST, YEARS, by_year
from tests.helpers import edited, run
from tests.importers import sources
from tests.importers.flr_objects import (
    BIOMASS,
    FLEET,
    INDEX,
    MADE,
    NA,
    fl_control,
    fl_index,
    fl_indices,
    fl_stock,
    named,
    quant,
    s4,
)
from tests.importers.r_writer import HEADER, WithAttributes, serialised, write_workspace

MODEL = {
    "fishing_mortality": {"age_groups": [1, 2, "3-5"], "correlation": "compound-symmetry"},
    "catch": {"sd_groups": [1, "2-5"]},
    "surveys": {"spring": {"catchability_groups": [1, 2, "3-5"]}},
}
EMPTY = quant(NA * FLEET.numbers)


def imported(*options, status=0, **objects):
    files = [write_workspace("all.RData", **objects)] if objects else []
    shown = run("import", *files, *options, "--out", "new/stock.yaml", "--force", status=status)
    return " ".join(shown.output.split())


def new():
    return caa_cli.load("new/stock.yaml")


def control_of(first, last, youngest=1, oldest=5, **changes):
    limits = named(min=youngest, max=oldest, minyear=first, maxyear=last, minfbar=2, maxfbar=4)
    return fl_control(range=limits, **changes)


def without(values, rows):
    return quant(edited(values, rows, NA))


@cache
def by_hand():
    lpue = {"index": by_year(BIOMASS), "measures": "fishable-biomass"}
    return caa_cli.fit(MADE.loaded(fbar_ages="2-4", surveys={"lpue": lpue}, models={"base": MODEL}))


def fl_fit(off_by=0.0, **control):
    summary = by_hand().summary
    series = {"logssb": "ssb", "logR": "recruitment"}
    parameters = {
        "name": [label for label in series for _ in summary.index],
        "value": np.log(np.concatenate([summary[name] for name in series.values()])),
    }
    return s4(
        "FLSAM",
        control=fl_control(**control),
        range=named(minyear=YEARS[0], maxyear=LAST + 1),
        nlogl=[by_hand()["fit"]["negative_log_likelihood"] + off_by],
        nopar=[by_hand()["fit"]["parameters"]],
        params=parameters,
    )


@pytest.mark.parametrize("empty", [[], ["catch_wt"], ["catch_n", "catch_wt"]], ids=str)
def test_a_stock_and_its_index_give_the_forecast_of_their_tables(empty):
    changes = dict.fromkeys(empty, EMPTY)
    imported(stk=fl_stock(**changes), tun=fl_indices(spring=fl_index()))
    stock = new().stock
    assert (stock.name, stock.units.biomass, stock.fbar_ages) == ("Færø cod", "tonnes", range(1, 5))
    columns = ["catch", "landings", "discards", "ssb"]
    found, expected = (
        caa_cli.forecast(own, draws=0).advice[columns] for own in (new(), MADE.loaded())
    )
    # A forecast averages the parts' weights, where the catch has none of its own.
    assert found.to_numpy() == pytest.approx(expected.to_numpy(), rel=1e-4 if empty else 1e-5)


def test_landings_alone_are_the_catch():
    said = imported(stk=fl_stock(catch_n=EMPTY, catch_wt=EMPTY, discards_n=EMPTY))
    assert "the landings are taken as the catch" in said
    assert "There are no indices" in said
    assert new().stock.reported.catch.total_weight == pytest.approx(FLEET.tonnes("landings"))


@pytest.mark.parametrize("blank", [NA, 0])
def test_years_without_a_catch_weight_take_that_of_the_parts(blank):
    weight = FLEET.landings * FLEET.landings_weight + FLEET.discards * FLEET.discards_weight
    weight /= FLEET.numbers
    said = imported(stk=fl_stock(catch_wt=quant(edited(weight, [3, -1], blank))))
    assert f"In years {YEARS[3]}, {LAST}, the catch's weight is the mean of" in said
    assert new().stock.table("catch_weight") == pytest.approx(weight)


def test_the_parts_continue_a_catch_that_ends_early():
    said = imported(stk=fl_stock(catch_n=without(FLEET.numbers, slice(-2, None))))
    assert f"catch.n is NA in years {LAST - 1}-{LAST}, so the catch there is the sum" in said
    stock = new().stock
    assert stock.catch == pytest.approx(FLEET.numbers)
    assert stock.reported.discards.total_weight == pytest.approx(FLEET.tonnes("discards"))


def test_a_year_that_is_left_out_of_the_catch_stays_out():
    said = imported(stk=fl_stock(catch_n=without(FLEET.numbers, 4)), tun=fl_indices())
    assert f"catch.n is NA in year {YEARS[4]}, which stays a missing catch" in said
    assert np.isnan(new().stock.catch[4]).all()


@pytest.mark.parametrize("slot", ["discards_n", "landings_n"])
def test_one_part_and_the_catch_give_the_other_part(slot):
    said = imported(stk=fl_stock(**{slot: EMPTY}))
    assert ("the discards there are catch.n less landings.n" in said) == (slot == "discards_n")
    assert new().stock.reported.discards.total_weight == pytest.approx(FLEET.tonnes("discards"))


def test_unknown_discards_that_count_as_0_are_named():
    said = imported(stk=fl_stock(catch_n=EMPTY, discards_n=without(FLEET.discards, slice(3))))
    assert f"discards.n has NA in years {YEARS[0]}-{YEARS[2]}, which is taken as 0" in said
    assert new().stock.catch == pytest.approx(np.vstack([FLEET.landings[:3], FLEET.numbers[3:]]))


def test_parts_that_disagree_with_the_catch_are_named():
    landings = edited(FLEET.landings, (2, 1), 2 * FLEET.numbers[2, 1])
    discards = edited(FLEET.discards, (5, 0), 0)
    said = imported(stk=fl_stock(landings_n=quant(landings), discards_n=quant(discards)))
    assert f"landings.n is above the catch at some ages in year {YEARS[2]}," in said
    assert f"do not add up to catch.n in year {YEARS[5]}." in said
    expected = np.minimum(landings / FLEET.numbers, 1)
    assert new().stock.table("landed_fraction") == pytest.approx(expected)


def test_last_years_control_keeps_the_newest_rows_and_says_how_to_use_them():
    said = imported(stk=fl_stock(), tun=fl_indices(), ctrl=control_of(YEARS[1], LAST - 1))
    assert f"The data of {YEARS[0]}, {LAST}-{LAST + 1} are in the tables, but are NOT" in said
    assert f"write years: {YEARS[1]}+" in said
    assert new().stock.years == range(YEARS[1], LAST)
    assert "which leaves out" in " ".join(new().notices)
    path = Path("new/stock.yaml")
    text = path.read_text(encoding="utf-8")
    opened = text.replace(f"\nyears: {YEARS[1]}-{LAST - 1}", f"\nyears: {YEARS[1]}+")
    path.write_text(opened, encoding="utf-8")
    assert new().stock.catch[:-1] == pytest.approx(FLEET.numbers[1:])
    assert new().stock.surveys[1].index == pytest.approx(INDEX[1:])


def test_a_control_with_fewer_ages_says_what_becomes_of_the_rest():
    slots = fl_control().attributes
    by_age = ("states", "logN.vars", "catchabilities", "power.law.exps", "f.vars", "obs.vars")
    keys = {name.replace(".", "_"): np.array(slots[name])[..., :4] for name in by_age}
    control = control_of(YEARS[0], LAST + 1, oldest=4, **keys)
    said = imported(stk=fl_stock(), tun=fl_indices(), ctrl=control)
    assert "are fitted with age 5 in the plus group" in said
    assert new().stock.catch[:-1, -1] == pytest.approx(FLEET.numbers[:, 3:].sum(axis=1))


def test_a_biomass_index_without_a_control_draws_no_warning():
    assert "For total-biomass, add timing: 0.3" in imported(stk=fl_stock(), tun=fl_indices())
    assert not any("timing" in warning for warning in new().warnings)
    assert new().stock.surveys[1].measures == "ssb"


def test_an_index_without_a_name_has_the_one_that_it_was_saved_by():
    imported(stk=fl_stock(), tun={"BTS": fl_index(), "SNS": fl_index(INDEX**0.9)})
    assert [survey.name for survey in new().stock.surveys] == ["BTS", "SNS"]
    Path("bts.rds").write_bytes(HEADER + serialised(fl_index()))
    imported("bts.rds", stk=fl_stock())
    assert [survey.name for survey in new().stock.surveys] == ["bts"]


def test_a_chosen_object_that_is_of_no_use_is_refused():
    said = imported("--object", "ssb", stk=fl_stock(), ssb=quant(INDEX), status=2)
    assert "ssb is of class FLQuant, and the import has no use for it" in said


def test_a_folder_without_a_stock_says_what_it_holds():
    Path("run").mkdir()
    write_workspace("run/tun.RData", tun=fl_indices())
    assert "no FLStock, but tun (FLIndices). The catch" in imported("run", status=2)


def test_a_control_becomes_the_model_whatever_the_order_of_the_indices():
    imported(stk=fl_stock(), tun=fl_indices(), ctrl=fl_control())
    fit = caa_cli.fit(new())
    assert fit["fit"]["parameters"] == by_hand()["fit"]["parameters"]
    columns = ["ssb", "fbar"]
    expected = by_hand().summary[columns].to_numpy()
    assert fit.summary[columns].to_numpy() == pytest.approx(expected, rel=1e-4, nan_ok=True)


def test_an_older_control_counts_from_1_and_has_na():
    imported(stk=fl_stock(), tun=fl_indices(), ctrl=fl_control())
    usual = Path("new/stock.yaml").read_text(encoding="utf-8")
    slots = fl_control().attributes
    older = {
        name: np.where(np.array(slots[name]) < 0, NA, np.add(slots[name], 1))
        for name in ("states", "logN.vars", "catchabilities", "f.vars", "obs.vars")
    }
    changes = {name.replace(".", "_"): value for name, value in older.items()}
    imported(stk=fl_stock(), tun=fl_indices(), ctrl=fl_control(**changes))
    assert Path("new/stock.yaml").read_text(encoding="utf-8") == usual


def test_a_fit_is_reproduced_and_settles_a_setting_that_caa_lacks():
    data = {"stk": fl_stock(), "tun": fl_indices()}
    assert "caa reproduces the saved fit" in imported(
        **data, sam=fl_fit(), ctrl=fl_control(srr=[1])
    )
    assert "so it did not matter" in imported(**data, sam=fl_fit(novelty=[2]))
    assert "novelty is switched on" in imported(**data, sam=fl_fit(1.0, novelty=[2]), status=2)
    assert "novelty is switched on" in imported(**data, ctrl=fl_control(novelty=[2]), status=2)


@pytest.mark.parametrize(
    "words",
    [
        ["run/stock.RData", "run/tun.rda", "run/ctrl.Rdata"],
        ["run/stock.RData", "--surveys", "run/tun.rda", "--sam-config", "run/ctrl.Rdata"],
        ["run"],
    ],
    ids=["files", "options", "folder"],
)
def test_the_objects_may_be_in_several_files(words):
    imported(stk=fl_stock(), tun=fl_indices(), ctrl=fl_control())
    from_one = Path("new/stock.yaml").read_text(encoding="utf-8")
    Path("run").mkdir()
    write_workspace("run/stock.RData", x=fl_stock())
    write_workspace("run/tun.rda", x=fl_indices())
    write_workspace("run/ctrl.Rdata", x=fl_control())
    imported(*words)
    assert Path("new/stock.yaml").read_text(encoding="utf-8") == from_one


def test_a_tuning_file_may_stand_for_the_indices(stock):
    imported("--surveys", sources.tuning("tun.dat", stock), stk=fl_stock(), tun=fl_indices())
    assert [survey.name for survey in new().stock.surveys] == ["spring", "autumn"]


def test_of_several_stocks_the_user_chooses_unless_their_data_are_the_same():
    other = fl_stock(m=quant(0 * FLEET.numbers + 0.5))
    assert "more than one FLStock (old, later)" in imported(old=fl_stock(), later=other, status=2)
    imported("--object", "later", old=fl_stock(), later=other)
    assert (new().stock.table("natural_mortality") == 0.5).all()
    assert 'Did you mean "later"' in imported("--object", "latter", later=other, status=2)
    imported(before=fl_stock(), after=fl_stock(stock_n=quant(FLEET.numbers)))


def test_indices_within_a_list_give_way_to_those_that_stand_alone():
    retro = {"2019": fl_indices(spring=fl_index(INDEX[:-2]))}
    imported(stk=fl_stock(), retro=retro, tun=fl_indices())
    assert new().stock.surveys[0].index == pytest.approx(INDEX)


def test_an_index_may_be_a_catch_with_its_effort():
    effort = np.arange(1.0, len(INDEX) + 1)
    catch = quant(INDEX * effort[:, None])
    cpue = fl_index(NA * INDEX, catch_n=catch, effort=quant(effort, ["all"]), name=["cpue"])
    imported(stk=fl_stock(), alone=cpue)
    (survey,) = new().stock.surveys
    assert (survey.name, survey.timing) == ("cpue", 0.3)
    assert survey.index == pytest.approx(INDEX)


def test_the_reference_points_of_an_flpar_come_too():
    labels = {"params": ["Btrigger", "Fmsy", "lFmsy", "a"], "iter": ["1"]}
    points = WithAttributes([[4e4], [0.3], [0.2], [7]], {"dimnames": labels, "class": ["FLPar"]})
    imported(stk=fl_stock(), refpts=points)
    agreed = new().settings.reference_points
    assert (agreed.btrigger, agreed.fmsy, agreed.fmsy_lower, agreed.blim) == (4e4, 0.3, 0.2, None)


@pytest.mark.parametrize(
    ("objects", "message"),
    [
        ({"stk": fl_stock(m=quant(FLEET.numbers, areas=2))}, "stk@m has 2 areas"),
        ({"stk": fl_stock(mat=quant(INDEX, list("12456")))}, "whole numbers, without a gap"),
        ({"stk": fl_stock(catch_n=EMPTY, landings_n=EMPTY)}, "neither catch.n nor landings.n"),
        ({"stk": fl_stock(), "ctrl": fl_control()}, "has settings for lpue, spring, but no index"),
        ({"stk": fl_stock(), "tun": fl_indices(), "ctrl": fl_control(srr=[9])}, "ctrl@srr is 9"),
        ({"stk": fl_stock(), "ctrl": fl_control(fleets=named(a=0, b=0))}, "must be one catch"),
        ({"stk": fl_stock(), "ctrl": fl_control(fleets=[0, 3, 2])}, "ctrl@fleets needs a name"),
        (
            {"stk": fl_stock(), "tun": fl_indices(), "ctrl": control_of(1950, 1960)},
            'ctrl@range has years 1950-1960, but "catch" has',
        ),
        ({"tun": fl_indices()}, "no SAM fit and no FLStock, but tun (FLIndices)"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_cannot_come_in_is_refused_and_nothing_is_written(objects, message):
    assert message in imported(**objects, status=2)
    assert not Path("new").exists()
