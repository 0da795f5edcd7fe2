import os
from pathlib import Path

import pytest
import yaml

from caa_cli.formats.document import parse_document
from caa_cli.stock.peeling import peeled
from caa_cli.storage import folder
from caa_cli.storage.new_stock import stock_files
from tests.helpers import drawn, files_in, read_csv, read_json, run, stock_file

MODELS = {"base": {"type": "vpa"}, "other": {"type": "vpa", "catch_equation": "exact"}}


def test_a_fit_writes_the_promised_files():
    run("fit", stock_file())
    out = Path("results/Simulated- made up/base")
    facts, summary = read_json(out / "fit.json"), read_csv(out / "summary.csv")
    assert (facts["converged"], facts["parameters"], facts["observations"]) == (True, 16, 305)
    assert float(summary[0]["ssb_low"]) < float(summary[0]["ssb"]) < float(summary[0]["ssb_high"])
    assert (summary[-1]["year"], summary[-1]["fbar"]) == ("2020", "")
    assert list(read_csv(out / "numbers.csv")[0]) == ["year", *"123456"]
    assert len(read_csv(out / "residuals.csv")) == 305
    fleets = {row["fleet"] for row in read_csv(out / "correlations.csv")}
    assert fleets == {"catch", "spring", "autumn"}
    manifest = read_json(out.parent / "manifest.json")
    tables = {f"data/{path.name}" for path in Path("stock/data").iterdir()}
    assert set(manifest["inputs"]) == {"stock.yaml", *tables}
    assert manifest["settings"]["models"]["base"]["recruitment"] == "random-walk"


def test_a_fit_that_does_not_converge_is_written_marked_and_exits_with_3():
    stock = drawn({"fishery": {"catchability": {"level": 1e-5}}}, seed=2).stock
    result = run("forecast", stock_file(MODELS, stock=stock), "--out", "out", status=3)
    assert "cannot determine the size of the stock" in result.stderr
    assert read_json("out/base/fit.json")["converged"] is False
    assert {"base/NOT_CONVERGED.txt", "base/summary.csv"} <= set(files_in("out"))
    run("fit", stock_file(MODELS), "--out", "out")
    assert not any("NOT_CONVERGED" in name for name in files_in("out"))


def test_results_of_the_same_inputs_stay_and_outdated_ones_go(stock):
    path = stock_file(MODELS)
    run("forecast", path, "--out", "out")
    Path("out/base/forecast/mine.txt").write_text("notes")
    Path("out/base/forecast/advice.csv").write_text("edited")
    run("fit", path, "--model", "other", "--out", "out")
    assert {"base/forecast/scenarios.csv", "other/fit.json"} <= set(files_in("out"))
    result = run("fit", stock_file(MODELS, stock=stock.with_catch(2 * stock.catch)), "--out", "out")
    notice = "Removed results of earlier data, settings or versions: base/forecast, other"
    assert notice in result.stderr
    left = {name for name in files_in("out") if "forecast" in name or "other" in name}
    assert left == {"base/forecast/mine.txt", "base/forecast/advice.csv"}


def test_a_file_that_caa_did_not_write_is_never_replaced():
    path = stock_file(MODELS)
    Path("stock/data/maturity.csv").write_text("mine")
    before = files_in("stock")
    assert "caa did not write data/" in run("check", path, "--out", "stock", status=2).stderr
    assert files_in("stock") == before


def test_a_manifest_cannot_point_outside_its_folder():
    run("fit", stock_file(MODELS), "--out", "out")
    manifest = Path("out/manifest.json")
    manifest.write_text(manifest.read_text().replace("base/summary.csv", "../stock/stock.yaml"))
    assert "damaged" in run("fit", "stock", "--out", "out", status=2).stderr


@pytest.mark.parametrize(
    "error,status",
    [(KeyboardInterrupt, 130), (PermissionError(13, "Permission denied", "summary.csv"), 2)],
)
@pytest.mark.parametrize("moves", [0, 5, 30, 40])
def test_an_interrupted_or_blocked_run_leaves_earlier_results_whole(
    stock, monkeypatch, error, status, moves
):
    run("forecast", stock_file(MODELS), "--out", "out", "--draws", 0)
    before, move, count = files_in("out"), folder._move, iter(range(1000))

    def failing(source, target):
        if next(count) == moves:
            raise error
        move(source, target)

    monkeypatch.setattr(folder, "_move", failing)
    changed = stock_file(MODELS, stock=stock.with_catch(2 * stock.catch))
    run("fit", changed, "--all", "--jobs", 1, "--out", "out", status=status)
    assert files_in("out") == before


def test_a_killed_run_is_undone_by_the_next(stock, monkeypatch):
    path = stock_file(MODELS)
    run("fit", path, "--out", "out")
    before, move, count = files_in("out"), folder._move, iter(range(1000))
    with monkeypatch.context() as patch:
        patch.setattr(folder, "_undo", lambda *_: None)
        patch.setattr(folder, "_move", lambda *paths: move(*paths) if next(count) < 15 else 1 / 0)
        with pytest.raises(ZeroDivisionError):
            run("fit", path, "--all", "--jobs", 1, "--out", "out")

    run("fit", path, "--out", "out")
    assert files_in("out") == before


def test_tables_are_identical_whatever_the_number_of_workers():
    path = stock_file(MODELS, "diagnostics: {peels: 2, jitter_starts: 2, profile_values: [1, 1.2]}")
    for jobs in (1, 2):
        run("compare", path, "--jobs", jobs, "--out", jobs)
        run("diagnose", path, "--jobs", jobs, "--out", jobs)
    assert files_in("1") == files_in("2")


def test_diff_tells_what_changed_and_how_far(stock):
    for name, factor in (("old", 1), ("same", 1 + 1e-5), ("new", 1.05)):
        path = stock_file(MODELS, stock=stock.with_catch(factor * stock.catch))
        run("forecast", path, "--out", name)
    assert "agree within 0.1%" in run("diff", "old", "same").stdout
    moved = run("diff", "old", "new", status=1).stdout
    assert "Input data/catch_numbers.csv changed" in moved
    weights = [line for line in moved.splitlines() if " ssb " in line or " catch " in line]
    assert all("+5.0" in line for line in weights)
    assert "advice.csv" in moved
    run("diff", "old", "new", "--tolerance", 0.06)
    run("forecast", stock_file(MODELS, stock=peeled(stock, 1)), "--out", "last-year")
    assert "only the new results have 2020" in run("diff", "last-year", "old", status=1).stdout
    run("fit", stock_file(MODELS), "--out", "less")
    assert "only in the old results" in run("diff", "old", "less", status=1).stdout
    assert "no results folder" in run("diff", "old", "stock", status=2).stderr


def test_a_folder_that_another_run_holds_is_left_alone_whatever_the_clocks(monkeypatch):
    path = stock_file(MODELS)
    run("fit", path, "--out", "out")
    monkeypatch.setattr(folder, "_PATIENCE", 0.1)
    with folder._staging(Path("out")) as stage:
        os.utime(stage, (0, 0))
        assert "another run of caa is writing" in run("fit", path, "--out", "out", status=2).stderr
        assert stage.is_dir()


def test_the_manifest_keeps_the_seed_and_draws_of_the_results_that_it_keeps():
    path = stock_file(MODELS)
    run("forecast", path, "--out", "out", "--seed", 7, "--draws", 20)
    run("fit", path, "--out", "out")
    manifest = read_json("out/manifest.json")
    assert (manifest["seed"], manifest["settings"]["forecast"]["draws"]) == (7, 20)
    run("forecast", path, "--out", "out", "--model", "other", "--seed", 8)
    parts = read_json("out/manifest.json")["parts"]
    assert [parts[f"{name}/forecast"]["settings"]["forecast"]["seed"] for name in MODELS] == [7, 8]


def test_a_long_mapping_by_year_is_packed_and_reads_back():
    by_year = {str(year): round(0.1 + year % 7 / 13, 7) for year in range(1973, 2017)}
    keys = {"models": {"base": {"surveys": {"autumn": {"sd": by_year}}}}}
    path = Path("stock.yaml")
    written = stock_files(path, keys, [], "data")[path]
    assert parse_document(written, path).data["models"] == keys["models"]
    as_plain_yaml = yaml.safe_load(written)["models"]["base"]["surveys"]["autumn"]["sd"]
    assert as_plain_yaml[1980] == by_year["1980"]
    assert written.count(b"\n") < 20
