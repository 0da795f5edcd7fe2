from pytest import approx

from caa_cli.models.fitting.registry import TYPES
from tests.helpers import drawn, files_in, read_csv, run, stock_file


def test_a_sixth_type_works_in_every_command(monkeypatch):
    monkeypatch.setitem(TYPES, "toy", "tests.models.toy.model")
    truth = drawn({"process_sd": 0, "surveys": {"spring": {"years": "2002-2019"}}})
    models = {
        "base": {"type": "toy"},
        "ar1": {"extends": "base", "every_survey": {"correlation": "ar1"}},
    }
    path = stock_file(models, "diagnostics: {peels: 1, jitter_starts: 1}", truth.stock)
    run("run", path, "--out", "out", "--jobs", 1)
    run("simulate", path, "--out", "out", "--replicates", 2, "--jobs", 1)
    ssb = [float(row["ssb"]) for row in read_csv("out/base/summary.csv")]
    assert ssb == approx(truth.truth["ssb"].estimate, rel=0.35)
    tests = read_csv("out/compare/tests.csv")
    assert [(row["reduced"], row["full"]) for row in tests] == [("base", "ar1")]
    expected = {"base/forecast/advice.csv", "base/diagnostics/mohn.csv", "report.html"}
    assert expected <= set(files_in("out"))
