"""A command that is told to stop does so quietly, and leaves no process behind."""

import os
import signal
import subprocess
import sys
import time

import joblib
import psutil
import pytest
from pydantic_core import SchemaError

from caa_cli.analysis.refitting.workers import _ignoring_ctrl_c
from caa_cli.cli.interruption import ending_in_order
from tests.helpers import STOCKS, run


def has_a_busy_worker(command):
    workers = (child for child in command.children() if "LokyProcess" in " ".join(child.cmdline()))
    return any(worker.cpu_times().user > 0.3 for worker in workers)


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no process groups to signal")
@pytest.mark.skipif(joblib.cpu_count() < 2, reason="one core starts no worker")
@pytest.mark.parametrize("options", [[], ["--jobs", "2"]], ids=["background", "pool"])
@pytest.mark.parametrize("how,status", [("ctrl-c", 130), ("terminate", 143)])
def test_a_run_that_is_stopped_ends_its_workers(options, how, status):
    # A test runner in the background may ignore Ctrl-C, which the command would inherit.
    code = (
        "import signal; signal.signal(signal.SIGINT, signal.default_int_handler); "
        "from caa_cli.cli.main import main; main()"
    )
    words = [sys.executable, "-c", code, "run", STOCKS / "simulated-whiting", *options]
    command = psutil.Popen(words, stderr=subprocess.PIPE, text=True, start_new_session=True)
    while command.poll() is None and not has_a_busy_worker(command):
        time.sleep(0.02)
    if how == "ctrl-c":
        os.killpg(command.pid, signal.SIGINT)
    else:
        command.terminate()
    _, errors = command.communicate(timeout=50)  # a worker that lives on holds the pipe open
    assert command.wait() == status
    assert "Traceback" not in errors


def test_ctrl_c_while_a_command_loads_is_an_interruption(monkeypatch):
    def interrupt(_):
        raise KeyboardInterrupt

    monkeypatch.setattr("caa_cli.cli.main.import_module", interrupt)
    assert "Interrupted" in run("fit", "stock.yaml", status=130).output


@pytest.mark.parametrize("cause,raised", [(KeyboardInterrupt, SystemExit), (OSError, SchemaError)])
def test_ctrl_c_is_recognised_within_pydantics_error(monkeypatch, cause, raised):
    monkeypatch.setattr("signal.signal", lambda *_: None)
    with pytest.raises(raised), ending_in_order():
        raise SchemaError(f'Error building "default" validator: {cause.__name__}: ')


@pytest.mark.parametrize("name,status", [("SIGINT", 130), ("SIGTERM", 143)])
def test_a_signal_that_other_code_swallows_still_stops_the_command(tmp_path, name, status):
    code = f"""
import contextlib, signal
from caa_cli.cli import main, session
signal.signal(signal.SIGINT, signal.default_int_handler)
load = session.load_assessment
def swallowing(path):
    with contextlib.suppress(BaseException):
        signal.raise_signal(signal.{name})
    return load(path)
session.load_assessment = swallowing
main.main()
"""
    words = [sys.executable, "-c", code, "fit", STOCKS / "simulated-whiting", "--out", tmp_path]
    assert subprocess.run(words, capture_output=True, check=False).returncode == status
    assert not list(tmp_path.iterdir())


@pytest.mark.skipif(sys.platform == "win32", reason="Windows cannot hold a signal back")
def test_a_ctrl_c_while_workers_start_is_not_lost():
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt), _ignoring_ctrl_c():
            signal.raise_signal(signal.SIGINT)
    finally:
        signal.signal(signal.SIGINT, before)
