import json
import os
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import jsonschema
import pytest
from click.shell_completion import ShellComplete

import caa_cli
from caa_cli.cli.main import COMMANDS, caa
from caa_cli.formats.document import read_document
from caa_cli.storage.starter import TEMPLATES, examples
from tests.helpers import (
    ROOT,
    STOCKS,
    files_in,
    read_csv,
    run,
    stock_file,
    with_survey,
    without_tables,
)

HOSTILE = "=cmd|'/c calc'!A1 ../../[red]x\x1b[2J"


@pytest.mark.parametrize("template", TEMPLATES)
def test_each_template_is_ready_to_use(template):
    run("init", "new", "--template", template)
    assert "Nothing looks wrong" in run("check", "new/stock.yaml").stdout
    for command in ("fit", "compare", "forecast"):
        run(command, "new/stock.yaml")


def test_init_never_overwrites_unasked_and_can_add_a_workflow():
    run("init", "--example", "simulated-cod")
    before = files_in(".")
    assert "--force" in run("init", status=2).stderr
    run("init", "--github")
    workflow = read_document(Path(".github/workflows/assessment.yml")).data
    assert any(
        "caa diff accepted results" in step.get("run", "")
        for step in workflow["jobs"]["assess"]["steps"]
    )
    assert before.items() < files_in(".").items()


@pytest.mark.parametrize("example", examples())
def test_each_example_holds_to_its_accepted_results(example):
    for command in ("forecast", "compare"):
        run(command, STOCKS / example, "--out", "out")
    run("diff", STOCKS / example / "accepted", "out")


@pytest.mark.parametrize(
    "recipe", sorted(STOCKS.glob("*/simulation.yaml")), ids=lambda path: path.parent.name
)
def test_each_simulated_example_comes_from_its_recipe(recipe):
    run("study", recipe, "--write-stock", "again")
    for path in (recipe.parent / "data").iterdir():
        ours, again = (
            [float(v) for row in read_csv(p) for v in row.values()]
            for p in (path, f"again/data/{path.name}")
        )
        assert ours == pytest.approx(again, rel=1e-4)


def test_the_schema_accepts_every_shipped_stock_file_and_no_typo():
    validator = jsonschema.Draft202012Validator(json.loads(run("schema").stdout))
    for path in (*STOCKS.glob("*/stock.yaml"), *(ROOT / "templates").glob("*.yaml")):
        data = read_document(path).data
        validator.validate(data)
    assert not validator.is_valid(
        data | {"models": {"m": {"type": "vpa", "recruitment": "ricker"}}}
    )


@pytest.mark.parametrize("command", ["check", "fit", "compare", "forecast", "diagnose"])
def test_quiet_and_json(command):
    path = stock_file({"base": {"type": "vpa"}})
    assert run(command, path, "--quiet").output == ""
    assert json.loads(run(command, path, "--json").stdout)["stock"] == "Simulated: made up"
    assert json.loads(run(command, "absent.yaml", "--json", status=2).stdout)["errors"]


def test_one_bad_model_does_not_stop_the_others():
    path = stock_file({"bad": {"type": "vpa", "survivors": "1-9"}, "good": {"type": "vpa"}})
    for command in (["fit", "--all"], ["compare"], ["check"]):
        assert (
            "models.bad.survivors must lie within"
            in run(*command, path, "--out", "out", status=2).stderr
        )
    assert {"good/fit.json", "compare/models.csv", "data/maturity.csv"} <= set(files_in("out"))


def test_a_stock_without_maturity_or_weights_still_fits_and_forecasts(stock):
    path = stock_file(
        stock=without_tables(stock, "maturity", "stock_weight", "catch_weight", "effort"),
        more="forecast: {scenarios: {quota: {catch: 5}}}",
    )
    assert "It needs catch.weight" in run("forecast", path, "--out", "out", "--report").stderr
    last = read_csv("out/base/summary.csv")[-2]
    assert (last["ssb"], bool(last["fbar"])) == ("", True)


def test_a_name_is_no_path_no_formula_and_no_markup(stock):
    path = stock_file(stock=replace(with_survey(stock, name=HOSTILE), name="../../" + HOSTILE))
    output = run("check", path).output + run("fit", path).output
    assert "\x1b" not in output
    assert "[red]x" in output
    (out,) = Path("results").iterdir()
    assert {name.split("/")[0] for name in files_in(".")} == {"stock", "results"}
    assert read_csv(out / "base/residuals.csv")[120]["fleet"].startswith("'=cmd")


def python(code, **environment):
    done = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, env=os.environ | environment, check=False
    )
    assert done.returncode == 0, done.stderr
    return done.stdout.decode("ascii")


def test_help_imports_nothing_heavy_and_a_fit_only_what_it_needs():
    code = "import sys; from caa_cli.cli.main import caa; caa({}, standalone_mode=False)"
    show = "import atexit, sys; atexit.register(lambda: print(*sys.modules));"
    assert "numpy" not in python(show + code.format(["--help"])).split()
    assert not {"scipy", "pandas", "matplotlib", "joblib"} & set(
        python(show + code.format(["fit", str(stock_file()), "--quiet"])).split()
    )


@pytest.mark.parametrize("options", [[], ["--jobs", "2"]], ids=["background", "pool"])
def test_workers_run_no_script_from_the_working_folder(options):
    path = stock_file({"base": {"type": "vpa"}}, "diagnostics: {peels: 2, jitter_starts: 1}")
    Path("random.py").write_text("open('was_run', 'w').close()", encoding="utf-8")
    # -P keeps that folder off the command's own path, as the installed script does.
    command = [sys.executable, "-P", "-c", "from caa_cli.cli.main import main; main()"]
    subprocess.run([*command, "run", path, *options], capture_output=True, check=True)
    assert not Path("was_run").exists()


def test_a_console_that_lacks_a_letter_does_not_stop_the_command(stock):
    path = stock_file(stock=replace(stock, name="Þorskur 鱈"))
    code = (
        f"import sys; sys.argv = ['caa', 'check', {str(path)!r}, '--out', 'out']; "
        "from caa_cli.cli.main import main; main()"
    )
    done = subprocess.run(
        [sys.executable, "-c", code],
        capture_output=True,
        env=os.environ | {"PYTHONIOENCODING": "cp1252"},
        check=False,
    )
    assert (done.returncode, "Þorskur ?" in done.stdout.decode("cp1252")) == (0, True)


def test_the_python_functions_give_the_files_numbers():
    path = stock_file(
        {
            "base": {"type": "vpa"},
            "free": {"extends": "base", "oldest_age_f": {"ratio": "constant"}},
        }
    )
    run("forecast", path, "--out", "out", "--draws", 20)
    stock = caa_cli.load(path)
    assert caa_cli.fit(stock)["summary"]["ssb"][0] == float(
        read_csv("out/base/summary.csv")[0]["ssb"]
    )
    assert caa_cli.forecast(stock, draws=20)["advice"]["catch"][0] == float(
        read_csv("out/base/forecast/advice.csv")[0]["catch"]
    )
    assert caa_cli.compare(stock)["tests"]["full"] == ["free"]
    with pytest.raises(caa_cli.CaaError, match="draws"):
        caa_cli.forecast(stock, draws=-1)


@pytest.mark.parametrize(
    "section,key,choice",
    [
        ("sca.CatchFleetSettings", "selectivity", "peaked-double-logistic"),
        ("sca.CatchabilitySettings", "sd", "estimate"),
        ("vpa.OldestAgeF", "ratio", "by-year"),
        ("state-space.SurveySettings", "sd_groups", "oldest-two"),
        ("state-space.BiologySettings", "maturity", "process"),
        ("EquilibriumSettings", "blim", "lowest-ssb"),
        ("Scenario", "f", "status-quo"),
        ("SurveyData", "timing", "mean"),
    ],
)
def test_the_schema_offers_a_keys_named_choices(section, key, choice):
    def offered(schema):
        schema = sections.get(schema.get("$ref", "").rpartition("/")[2], schema)
        yield from schema.get("enum", [schema.get("const")])
        for variant in schema.get("anyOf", ()):
            yield from offered(variant)

    sections = json.loads(run("schema").stdout)["$defs"]
    assert choice in offered(sections[section]["properties"][key])


@pytest.mark.parametrize("name", COMMANDS)
def test_each_listed_command_loads_under_its_name(name):
    assert f"\n  {name} " in run("--help").stdout
    assert f"Usage: caa {name} " in run(name, "--help").stdout


def test_the_shell_completes_commands_and_their_options():
    completion = ShellComplete(caa, {}, "caa", "_CAA_COMPLETE")
    assert [item.value for item in completion.get_completions([], "f")] == ["fit", "forecast"]
    assert [item.value for item in completion.get_completions(["fit"], "--a")] == ["--all"]
