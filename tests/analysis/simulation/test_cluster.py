"""A study on a Dask cluster of this machine, which loses a part on the way."""

import socket
import sqlite3
import subprocess
import sys
import time
from contextlib import ExitStack, closing, suppress
from pathlib import Path
from types import SimpleNamespace

import pytest

from caa_cli.storage.journal import FILE
from tests.analysis.simulation.test_simulation import study_file
from tests.helpers import files_in, run


def saved():
    with (
        suppress(sqlite3.Error),
        closing(sqlite3.connect(f"file:cluster/{FILE}?mode=ro", uri=True)) as connection,
    ):
        return connection.execute("SELECT COUNT(*) FROM results").fetchone()[0]
    return 0


@pytest.fixture
def under_way():
    """The processes of a cluster and of a study, which has saved ten replicates."""
    distributed = pytest.importorskip("distributed")
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    address = f"tcp://127.0.0.1:{port}"
    options = ("study", study_file(replicates=60))
    Path("elsewhere").mkdir()
    with ExitStack() as stack:

        def start(*command, folder="elsewhere", errors=subprocess.DEVNULL):
            words = [sys.executable, "-m", *command]
            process = subprocess.Popen(words, cwd=folder, stdout=subprocess.DEVNULL, stderr=errors)
            stack.enter_context(process)
            stack.callback(process.kill)
            return process

        local = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")
        scheduler = start("dask", "scheduler", "--port", str(port), *local)
        worker = ("dask", "worker", address, "--nthreads", "2", "--no-nanny", *local)
        workers = [start(*worker) for _ in range(2)]
        with distributed.Client(address, timeout=60) as client:
            client.wait_for_workers(2, timeout=60)
        on_it = ("--scheduler", address, "--out", "cluster", "--quiet")
        study = start("caa_cli", *options, *on_it, folder=".", errors=subprocess.PIPE)
        deadline = time.monotonic() + 120
        while saved() < 10 and study.poll() is None and time.monotonic() < deadline:
            time.sleep(0.02)
        yield SimpleNamespace(scheduler=scheduler, workers=workers, study=study, options=options)


def test_a_cluster_that_loses_a_worker_gives_the_local_result(under_way):
    under_way.workers[0].kill()
    assert 10 <= saved() < 120
    assert under_way.study.wait(180) == 0
    run(*under_way.options, "--jobs", 1, "--out", "local")
    assert files_in("cluster") == files_in("local")


def test_a_cluster_that_loses_its_scheduler_is_one_line_of_error(under_way):
    under_way.scheduler.kill()
    _, errors = under_way.study.communicate(timeout=180)
    (line,) = errors.decode().splitlines()
    assert "has stopped, or can no longer be reached" in line
    assert under_way.study.returncode == 2
    assert saved() >= 10
