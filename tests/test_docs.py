import re
import shlex
from pathlib import Path

import pandas as pd
import pytest
import yaml

import caa_cli
from caa_cli.analysis.assessment.stock_file import StockFile
from caa_cli.cli import study
from caa_cli.formats.document import parse_document
from caa_cli.models.fitting.named_model import read_models
from tests.helpers import ROOT, merged, run
from tests.importers import sources
from tests.key_tables import PAGES, TABLES, refreshed


def found_on(page, pattern):
    return re.findall(pattern, page.read_text(encoding="utf-8"))


def blocks(page, language):
    return found_on(page, rf"(?s)```{language}\n(.*?)```")


def commands_on(page):
    lines = [line for block in blocks(page, "sh") for line in block.splitlines()]
    return [line for line in lines if line.startswith("caa ")]


def test_the_tables_of_keys_are_the_schemas():
    texts = [page.read_text(encoding="utf-8") for page in PAGES]
    assert [refreshed(text) for text in texts] == texts, "run: make docs"
    assert set(re.findall(r"<!-- keys: ([\w-]+) -->", "".join(texts))) == set(TABLES)


def test_every_link_leads_somewhere():
    links = [(page, link) for page in PAGES for link in found_on(page, r"\]\(([^)#:]+)[^):]*\)")]
    assert [link for page, link in links if not (page.parent / link).exists()] == []
    assert set(PAGES[1:]) <= {(page.parent / link).resolve() for page, link in links}


@pytest.mark.parametrize("page", list(filter(commands_on, PAGES)), ids=lambda path: path.name)
def test_the_commands_that_a_page_shows_work(page, stock):
    """Studies at full size are only parsed: test_simulation runs them small, and on a cluster."""
    if page.name == "coming-from-sam.md":
        sources.sam_run(stock)
    else:
        sources.index_run(stock)
        sources.asap_run(stock)
    for text in blocks(page, "yaml"):
        if named := re.match(r"# (\S+\.yaml)\n", text):
            Path(named[1]).write_text(text, encoding="utf-8")
    for line in commands_on(page):
        _, name, *arguments = shlex.split(line.partition(" > ")[0], comments=True)
        if name == "study" and not Path(arguments[0]).exists():
            assert study.command.make_context(name, arguments).params["file"]
        else:
            run(name, *arguments)


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("choosing-a-model.md", ["--template", "vpa"]),
        ("fitting.md", ["--template", "vpa"]),
        ("forecasts.md", []),
        ("reference-points.md", []),
        ("report.md", []),
        ("tutorial.md", []),
    ],
)
def test_the_keys_that_a_page_shows_work_in_its_stock_file(name, options):
    run("init", "demo", *options)
    path = Path("demo/stock.yaml")
    keys = yaml.safe_load(path.read_text(encoding="utf-8"))
    with pd.ExcelWriter("demo/data/whiting.xlsx") as book:
        catch = pd.read_csv("demo/data/catch_numbers.csv", index_col="year")
        catch.to_excel(book, sheet_name="CATCH", startrow=2)
        (catch * 0 + 0.3).to_excel(book, sheet_name="Weights")
    Path("demo/advice.md").write_text("# Advice\nOur words.", encoding="utf-8")
    del keys["forecast"]
    for block in blocks(ROOT / "docs" / name, "yaml"):
        keys = merged(keys, yaml.safe_load(block))
    path.write_text(yaml.safe_dump(keys, sort_keys=False), encoding="utf-8")
    shown = run("forecast", path, "--model", list(keys["models"])[-1], "--draws", 0).stdout
    assert "When the MSY approach is applied" in shown
    assert "no run" in run("import", "demo/data/whiting.xlsx", status=2).stderr


def test_the_stock_file_that_its_page_shows_is_valid():
    (block,) = blocks(ROOT / "docs" / "stock-file.md", "yaml")
    document = parse_document(block.encode(), Path("stock.yaml"))
    models = StockFile.model_validate(document.data).models
    assert list(read_models(document, ("models",), models, ("autumn",))) == list(models)


def test_the_readmes_stock_file_gives_the_advice_that_it_shows():
    Path("stock.yaml").write_text(blocks(PAGES[0], "yaml")[0], encoding="utf-8")
    run("init", "demo")
    (shown,) = found_on(PAGES[0], r"(?m)^> (.*)")
    in_a_notebook = caa_cli.forecast(caa_cli.load("stock.yaml"))._repr_html_()
    assert f"<strong>{shown}</strong>" in in_a_notebook


def test_the_python_page_runs():
    run("init", "demo")
    (code,) = blocks(next(page for page in PAGES if page.name == "python.md"), "python")
    names = {}
    exec(code, names)
    assert names["advice"]["catch"].iloc[0] > 0
    assert names["last_ssb"][1.2] == pytest.approx(1.2 * names["last_ssb"][1.0], rel=1e-3)


def test_the_tutorials_second_year_moves_the_advice_on():
    run("init", "mystock")
    run("check", "mystock", "--out", "old")
    run("forecast", "mystock", "--out", "old", "--draws", 0)
    for name, row in found_on(ROOT / "docs/tutorial.md", r"\| `(\w+\.csv)` \| `([\d,]+)` \|"):
        with Path("mystock/data", name).open("a") as file:
            file.write(f"{row}\n")
    assert "Nothing looks wrong" in run("check", "mystock", "--previous", "old").stdout
    shown = run("forecast", "mystock", "--previous", "old", "--draws", 0).stdout
    assert "The advice is for 2027" in shown
    assert "Why the advice changed" in shown
