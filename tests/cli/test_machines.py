"""caa on machines that are set up otherwise than the developers'."""

import os
import re
import shutil
import stat
import subprocess
import sys
from pathlib import Path

import pytest

from caa_cli.report import terminal
from caa_cli.storage import folder
from tests.helpers import ROOT, STOCKS, files_in, run, stock_file
from tests.key_tables import PAGES


def test_python_runs_it_as_a_module_beside_a_script_of_the_users_and_under_jupyter():
    Path("random.py").write_text("raise SystemExit('the user has a random.py')")
    words = [sys.executable, "-m", "caa_cli", "fit", STOCKS / "simulated-whiting", "--report"]
    jupyter = os.environ | {"MPLBACKEND": "module://matplotlib_inline.backend_inline"}
    subprocess.run([*words, "--out", "out", "--quiet"], env=jupyter, check=True)
    assert list(Path("out").glob("*/report.html"))


def test_a_result_that_is_marked_read_only_stops_no_later_run():
    path = stock_file({"base": {"type": "vpa"}})
    for _ in range(3):
        run("fit", path, "--out", "out")
        assert sorted(own.name for own in Path("out").iterdir()) == ["base", "manifest.json"]
        Path("out/base/summary.csv").chmod(stat.S_IREAD)


def test_files_that_cannot_be_cleared_away_do_not_make_a_finished_run_fail(monkeypatch):
    def held_by_a_scanner(path):
        raise PermissionError(13, "in use", str(path))

    path = stock_file({"base": {"type": "vpa"}})
    with monkeypatch.context() as patch:
        patch.setattr(folder.shutil, "rmtree", held_by_a_scanner)
        run("fit", path, "--out", "out")
    run("fit", path, "--out", "out")
    run("fit", path, "--out", "fresh")
    assert files_in("out") == files_in("fresh")


@pytest.mark.parametrize("is_older", [True, False])
def test_an_older_windows_console_gets_no_colour_codes(monkeypatch, is_older):
    written = []
    monkeypatch.delenv("NO_COLOR", raising=False)
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setattr(terminal, "detect_legacy_windows", lambda: is_older)
    monkeypatch.setattr(terminal.click, "echo", lambda text, stream: written.append(text))
    terminal.Terminal().errors(["Wrong"])
    assert (written == ["Wrong"]) == is_older


def test_no_command_in_the_manual_has_a_comment_which_cmd_would_take_for_arguments():
    texts = (page.read_text(encoding="utf-8") for page in PAGES)
    commands = [block for text in texts for block in re.findall(r"(?s)```sh\n(.*?)```", text)]
    assert commands
    assert [block for block in commands if "#" in block] == []


@pytest.mark.skipif(not shutil.which("actionlint"), reason="actionlint is not installed")
def test_the_github_workflows_pass_actionlint():
    workflows = [ROOT / ".github/workflows/tests.yml", ROOT / "templates/github-workflow.yml"]
    subprocess.run(["actionlint", *workflows], check=True)
