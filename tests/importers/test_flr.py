"""FLR's objects come in as the stock, and the model, that one would write by hand."""

from functools import cache
from pathlib import Path

import numpy as np
import pytest

import caa_cli
from tests.generated import LAST, YEARS, by_year
from tests.helpers import run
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
from tests.importers.r_writer import WithAttributes, write_workspace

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


@pytest.mark.parametrize(
    "changes", [{}, {"catch_n": EMPTY, "catch_wt": EMPTY}], ids=["whole", "parts"]
)
def test_a_stock_and_its_index_give_the_forecast_of_their_tables(changes):
    imported(stk=fl_stock(**changes), tun=fl_indices(spring=fl_index()))
    stock = new().stock
    assert (stock.name, stock.units.biomass, stock.fbar_ages) == ("Færø cod", "tonnes", range(1, 5))
    columns = ["catch", "landings", "discards", "ssb"]
    found, expected = (
        caa_cli.forecast(own, draws=0).advice[columns] for own in (new(), MADE.loaded())
    )
    assert found.to_numpy() == pytest.approx(expected.to_numpy(), rel=1e-5)


def test_landings_alone_are_the_catch():
    said = imported(stk=fl_stock(catch_n=EMPTY, catch_wt=EMPTY, discards_n=EMPTY))
    assert "the landings are taken as the catch" in said
    assert "There are no indices" in said
    assert new().stock.reported.catch.total_weight == pytest.approx(FLEET.tonnes("landings"))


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
        ({"tun": fl_indices()}, "no SAM fit and no FLStock, but tun (FLIndices)"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_cannot_come_in_is_refused_and_nothing_is_written(objects, message):
    assert message in imported(**objects, status=2)
    assert not Path("new").exists()
