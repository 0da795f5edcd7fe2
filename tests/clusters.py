"""Processes for the tests of long runs, and a Dask cluster of this machine."""

import socket
import sqlite3
import subprocess
import sys
from contextlib import ExitStack, closing, contextmanager, suppress
from pathlib import Path
from types import SimpleNamespace

import pytest

from caa_cli.storage.journal import FILE


def saved(folder):
    """How many records the journal of a results folder has."""
    with (
        suppress(sqlite3.Error),
        closing(sqlite3.connect(f"file:{folder}/{FILE}?mode=ro", uri=True)) as connection,
    ):
        return connection.execute("SELECT COUNT(*) FROM results").fetchone()[0]
    return 0


@contextmanager
def started(*command, folder=".", errors=subprocess.DEVNULL):
    """A module's process, which is killed at the end."""
    words = [sys.executable, "-m", *map(str, command)]
    with subprocess.Popen(words, cwd=folder, stdout=subprocess.DEVNULL, stderr=errors) as process:
        try:
            yield process
        finally:
            process.kill()


@contextmanager
def dask_cluster():
    """A scheduler and two workers, which cannot see the test's files."""
    distributed = pytest.importorskip("distributed")
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    address = f"tcp://127.0.0.1:{port}"
    local = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")
    Path("elsewhere").mkdir()
    with ExitStack() as stack:

        def start(*words):
            return stack.enter_context(started("dask", *words, *local, folder="elsewhere"))

        scheduler = start("scheduler", "--port", port)
        workers = [start("worker", address, "--nthreads", 2, "--no-nanny") for _ in range(2)]
        with distributed.Client(address, timeout=60) as client:
            client.wait_for_workers(2, timeout=60)
        yield SimpleNamespace(address=address, scheduler=scheduler, workers=workers)
