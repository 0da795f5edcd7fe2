"""caa select"""

from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import numpy as np
import pytest
import yaml

import caa_cli
from benchmarks import recovery
from benchmarks.made_up import named_model_of
from benchmarks.searches import searched, searched_plainly
from caa_cli.analysis.selection import search as search_module
from caa_cli.analysis.selection.moves import changed, moves_of
from caa_cli.analysis.selection.search import Step
from caa_cli.analysis.selection.search_space import SearchSpace
from caa_cli.analysis.selection.shortest import shortest
from caa_cli.stock.peeling import peeled
from tests.generated import generated
from tests.helpers import drawn, files_in, read_csv, read_json, run, stock_file

UNEVEN = {"fishery": {"sd": [0.7, 0.12, 0.12, 0.12, 0.12, 0.12]}}
QUICK = "diagnostics: {peels: 2}\n"
MODELS = {
    "state-space": {"type": "state-space"},
    "vpa": {"type": "vpa"},
    "sca": {"type": "sca", "catchability": {"sd": "estimate"}},
    "separable": {"type": "separable", "process_error": True},
}


def start_of(stock, settings):
    model = named_model_of(settings)
    return Step("", model, model.fit(stock), is_verified=True)


def choices(fit):
    return {".".join(own.key): own.choice for own in fit.alternatives}


def selected(path, *options, out="out", status=0):
    shown = run("select", path, "--out", out, *options, status=status)
    return shown, Path(out, "base/selection")


def test_it_finds_strong_groups_and_a_correlation():
    start = start_of(recovery.drawn(seed=1).stock, recovery.DEFAULT)
    found = choices(searched(start).fit)
    assert found["catch.sd_groups"][:2] == (0, 1)
    assert found["surveys.survey-0.correlation"].endswith("ar1")
    assert found["surveys.survey-1.correlation"] == "independent"
    assert found["surveys.survey-1.sd_groups"] == (0, 0, 0, 0, 1, 1)


@pytest.mark.parametrize("kind", ["vpa", "sca"])
def test_it_is_as_good_as_fitting_every_move(stock, kind):
    start = start_of(
        stock, MODELS[kind] | ({"catchability": {"model": "free"}} if kind == "sca" else {})
    )
    assert searched(start).fit.aicc < searched_plainly(start).fit.aicc + 2 < start.fit.aicc


@pytest.mark.parametrize("kind", MODELS)
def test_the_screen_foresees_what_a_fit_finds(stock, kind):
    start = start_of(stock, MODELS[kind])
    space = SearchSpace(())
    screen = space.screen(start.model, start.fit)
    moves = [move for move in space.moves(start.fit) if move.labels and move.is_plain][::3]
    assert len(moves) > 3
    for move in moves:
        foreseen = screen.foreseen(move.alternative.key, move.labels)
        found = changed(start.model, move.changes).fit_as_variant_of(start.fit)
        assert foreseen.parameter_count == found.parameter_count, move.words
        change = found.aicc - start.fit.aicc
        if abs(change) < 6:
            assert foreseen.aicc == pytest.approx(found.aicc, abs=1.5), move.words
        else:
            assert np.sign(foreseen.aicc - start.fit.aicc) == np.sign(change), move.words


@pytest.mark.parametrize("kind", MODELS)
def test_the_pasted_model_is_the_chosen_fit(kind):
    path = stock_file({"base": MODELS[kind]}, QUICK, drawn(UNEVEN).stock)
    _, folder = selected(path, "--jobs", 1)
    text = path.read_text(encoding="utf-8").replace(QUICK, "")
    path.write_text(text + (folder / "model.yaml").read_text(encoding="utf-8"), encoding="utf-8")
    run("compare", path, "--out", "again")
    best, start = read_csv("again/compare/models.csv")
    steps = read_csv(folder / "steps.csv")
    assert (best["model"], best["group"]) == ("selected", start["group"])
    assert float(best["aicc"]) == pytest.approx(read_json(folder / "fit.json")["aicc"], abs=1e-6)
    assert [float(row["aicc"]) for row in (steps[0], steps[-1])] == pytest.approx(
        [float(start["aicc"]), float(best["aicc"])]
    )
    for before, after in pairwise(steps):
        further = max(int(after["parameters"]) - int(before["parameters"]), 0)
        assert float(before["aicc"]) - float(after["aicc"]) > 2 * further
    taken = [row["change"] for row in read_csv(folder / "candidates.csv") if row["taken"] == "true"]
    assert taken == [row["change"] for row in steps[1:]]


def test_the_two_stand_side_by_side_as_the_other_commands_give_them():
    made = generated(model="vpa", leading_survey=True)
    keys = {"reference_points": {"fmsy": 0.25, "btrigger": 6e4}, "diagnostics": {"peels": 2}}
    found = caa_cli.select(made.loaded(**keys))
    assert any("too narrow" in text for text in found.warnings)
    stock = made.loaded(**keys, models={"selected": found["fit"]["settings"]})
    for name, model in {"start": "base", "selected": "selected"}.items():
        row = found.side_by_side.loc[name]
        diagnosis = caa_cli.diagnose(stock, model, only=["retrospective", "hindcast"])
        assert row["rho_ssb"] == pytest.approx(diagnosis.mohn.loc["ssb", "rho"])
        assert row["survey_rmse"] == pytest.approx(diagnosis.hindcast_skill.loc["spring", "rmse"])
        assert row["advised_catch"] == pytest.approx(
            caa_cli.forecast(stock, model).advice["catch"].iloc[0]
        )
    assert found.figures == ["path", "models"]


def test_the_result_does_not_depend_on_the_jobs():
    path = stock_file(more=QUICK, stock=drawn(UNEVEN).stock)
    one, two = (files_in(selected(path, "--jobs", jobs, out=f"out{jobs}")[1]) for jobs in (1, 2))
    assert one == two


def test_kept_settings_stay_and_a_high_gain_adds_nothing():
    stock = generated(spellings=("none", "none"))

    def changes(**options):
        found = caa_cli.select(stock.loaded(), **options)
        return " ".join(found["candidates"]["change"]), found["steps"]["parameters"]

    tried, _ = changes(keep=["every_survey", "fishing_mortality", "catch.correlation"])
    assert 'sd of the fleet "nets"' in tried
    assert not any(words in tried for words in ("spring", "F steps", "log F", "correlation"))
    _, counts = changes(gain=1000)
    assert counts == sorted(counts, reverse=True)


def test_what_the_user_fixes_or_shares_is_respected(stock):
    shared = {"sd_groups": {"1+": "surveys"}}
    fixed = {"spring.catchability.1": 0.01, "catch.sd": 0.3}
    start = start_of(stock, {"type": "state-space", "every_survey": shared, "fixed": fixed})
    assert choices(start.fit)["surveys.spring.sd_groups"] == ("surveys",) * 5
    chosen = searched(start)
    assert chosen.fit.aicc < start.fit.aicc
    assert {name: chosen.fit.estimates[name] for name in fixed} == pytest.approx(fixed)
    assert shortest(chosen.model, chosen.fit).fit(stock).aicc == pytest.approx(chosen.fit.aicc)


@pytest.mark.parametrize(
    ("name", "key"),
    [
        ("catch.correlation", "catch.correlation"),
        ("f_step_correlation", "fishing_mortality.correlation"),
    ],
)
def test_a_fixed_correlation_keeps_its_structure(stock, name, key):
    model = {"type": "state-space", "catch": {"correlation": "ar1"}}
    assert key in choices(start_of(stock, model).fit)
    assert key not in choices(start_of(stock, model | {"fixed": {name: 0.5}}).fit)


def test_a_move_keeps_the_ages_that_share_an_f_together(stock):
    fishing = {"age_groups": [1, "2-3", "4-6"]}
    fitted = start_of(stock, {"type": "state-space", "fishing_mortality": fishing}).fit
    (sds,) = (own for own in fitted.alternatives if own.key == ("fishing_mortality", "sd_groups"))
    written = [move.changes[sds.key] for move in moves_of(sds) if move.is_plain]
    assert written == ["oldest-two", ["1-3", "4-6"]]
    assert not any("age_groups" in own.key for own in fitted.alternatives)


def test_the_shortest_settings_drop_defaults_and_say_once_what_all_surveys_have(stock):
    settings = {
        "type": "state-space",
        "recruitment": "random-walk",
        "process_sd_groups": [1, "2-6"],
        "catch": {"sd_groups": [1, 2, 3, 4, "5-6"], "heavy_tails": 0},
        "surveys": {
            name: {"correlation": "ar1", "sd_groups": "1+"} for name in ("spring", "autumn")
        },
    }
    start = start_of(stock, settings)
    assert shortest(start.model, start.fit).standalone() == {
        "type": "state-space",
        "catch": {"sd_groups": "oldest-two"},
        "every_survey": {"correlation": "ar1"},
    }


def test_a_model_that_only_the_full_hessian_shows_to_be_undetermined_is_not_chosen(monkeypatch):
    start = start_of(drawn(UNEVEN).stock, {"type": "state-space"})
    refit = search_module.attempt_refit

    def strict(*arguments, **options):
        fit = refit(*arguments, **options)
        return replace(fit, flat_directions=int(len(set(choices(fit)["catch.sd_groups"])) > 1))

    assert len(set(choices(searched(start).fit)["catch.sd_groups"])) > 1
    monkeypatch.setattr(search_module, "attempt_refit", strict)
    assert len(set(choices(searched(start).fit)["catch.sd_groups"])) == 1


@pytest.mark.parametrize(
    ("model", "more", "words"),
    [
        ({"type": "multiplicative"}, "", "has nothing that a search varies"),
        ({"type": "sca"}, "", "catchability: {sd: estimate}"),
        ({"type": "vpa"}, "selection: {keep: surveys}", "leaves nothing"),
        ({"type": "vpa"}, "selection: {keep: [sd_group]}", 'Did you mean "sd_groups"?'),
        ({"type": "vpa", "oldest_age_f": {"ratio": 1e-6}}, "", "did not converge, so a search"),
    ],
)
def test_a_start_that_cannot_serve_is_refused_with_its_remedy(model, more, words):
    shown, folder = selected(stock_file({"base": model}, more), status=2)
    assert words in shown.stderr
    assert not folder.exists()


def test_a_wrong_name_after_keep_is_not_blamed_on_the_file():
    shown, _ = selected(stock_file(), "--keep", "nonsense", status=2)
    assert 'The option keep names "nonsense"' in shown.stderr


def test_the_lack_of_a_hindcast_is_a_warning(stock):
    short = peeled(stock.without("autumn"), 17)
    fixed = {"spring.catchability": 0.01}
    model = {"type": "vpa", "every_survey": {"catchability_groups": "all"}, "fixed": fixed}
    shown, _ = selected(stock_file({"base": model}, stock=short), "--jobs", 1)
    assert "Warning: There is no hindcast." in shown.stdout


def test_ctrl_c_keeps_the_best_model_so_far(monkeypatch):
    step = search_module.Search._step

    def interrupted_at_the_third(search):
        if len(search.path) == 3:
            raise KeyboardInterrupt
        return step(search)

    monkeypatch.setattr(search_module.Search, "_step", interrupted_at_the_third)
    shown, folder = selected(stock_file(stock=drawn(UNEVEN).stock), "--jobs", 1, status=130)
    steps = read_csv(folder / "steps.csv")
    assert len(steps) == 3
    assert read_json(folder / "fit.json")["aicc"] == float(steps[-1]["aicc"])
    assert "sd_groups" in yaml.safe_load((folder / "model.yaml").read_text())["selected"]["catch"]
    assert "The search was interrupted" in shown.stdout
