import re
import shlex
from pathlib import Path

import pytest

import caa_cli
from caa_cli.cli.main import caa
from tests.helpers import run
from tests.importers import sources
from tests.key_tables import PAGES, TABLES, refreshed


def blocks(page, language):
    return re.findall(
        rf"```{language}\n(.*?)```", page.read_text(encoding="utf-8"), flags=re.DOTALL
    )


def test_the_tables_of_keys_are_the_schemas():
    texts = [page.read_text(encoding="utf-8") for page in PAGES]
    assert [refreshed(text) for text in texts] == texts, "run: make docs"
    assert set(re.findall(r"<!-- keys: ([\w-]+) -->", "".join(texts))) == set(TABLES)


def test_every_link_leads_somewhere():
    links = [
        (page, link)
        for page in PAGES
        for link in re.findall(r"\]\(([^)#:]+)[^):]*\)", page.read_text(encoding="utf-8"))
    ]
    assert [link for page, link in links if not (page.parent / link).exists()] == []
    assert set(PAGES[1:]) <= {(page.parent / link).resolve() for page, link in links}


@pytest.mark.parametrize(
    "page",
    [page for page in PAGES if "\ncaa " in "\n".join(["", *blocks(page, "sh")])],
    ids=lambda path: path.name,
)
def test_the_commands_that_a_page_shows_work(page, stock):
    """Studies at full size are only parsed: test_simulation runs them small, and on a cluster."""
    if page.name == "coming-from-sam.md":
        sources.sam_run(stock)
    else:
        sources.index_run(stock), sources.asap_run(stock)
    for text in blocks(page, "yaml"):
        if named := re.match(r"# (\S+\.yaml)\n", text):
            Path(named[1]).write_text(text, encoding="utf-8")
    for line in (
        line
        for block in blocks(page, "sh")
        for line in block.splitlines()
        if line.startswith("caa ")
    ):
        _, name, *arguments = shlex.split(line.partition(" > ")[0], comments=True)
        if name == "study" and not Path(arguments[0]).exists():
            assert caa.commands[name].make_context(name, arguments).params["file"]
        else:
            run(name, *arguments)


def test_the_readmes_stock_file_gives_the_advice_that_it_shows():
    Path("stock.yaml").write_text(blocks(PAGES[0], "yaml")[0], encoding="utf-8")
    run("init", "demo")
    (shown,) = re.findall(r"(?m)^> (.*)", PAGES[0].read_text(encoding="utf-8"))
    assert caa_cli.forecast(caa_cli.load("stock.yaml"))._title == shown


def test_the_python_page_runs():
    run("init", "demo")
    (code,) = blocks(next(page for page in PAGES if page.name == "python.md"), "python")
    names = {}
    exec(code, names)
    assert names["advice"]["catch"].iloc[0] > 0
    assert names["last_ssb"][1.2] == pytest.approx(1.2 * names["last_ssb"][1.0], rel=1e-3)
