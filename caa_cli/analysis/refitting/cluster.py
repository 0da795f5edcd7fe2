"""Runs tasks on a Dask cluster."""

import logging
import threading
import time
from collections.abc import Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager
from importlib import import_module
from itertools import islice
from types import ModuleType
from typing import Any, Protocol, TypeAlias, TypeVar

import numpy as np

from caa_cli.errors import CaaError
from caa_cli.version import __version__

T_co = TypeVar("T_co", covariant=True)
_DaskObject: TypeAlias = Any  # Dask is an extra, so its types cannot be imported
CONNECT_SECONDS = 10
NO_WORKER_SECONDS = 120
# Derivatives share their buffers, and a cluster's worker may have threads.
_one_at_a_time = threading.Lock()


class Task(Protocol[T_co]):
    def __call__(self) -> T_co: ...

    def failed(self, note: str) -> T_co:
        """Returns a record of failure, for a task that killed every worker that tried it."""


@contextmanager
def on_a_worker(version: str) -> Iterator[None]:
    """Surrounds a task that was made by this `version` of caa, wherever it runs."""
    if version != __version__:
        raise CaaError(
            f"A worker has caa {__version__}, but this is {version}. "
            "Install the same on all of them."
        )
    with _one_at_a_time, np.errstate(all="ignore"):
        yield


def on_cluster(tasks: Iterator[Task[T_co]], address: str) -> Iterator[T_co]:
    """Yields each task's outcome as it comes. The scheduler hands a lost worker's tasks to others.

    Only a few are sent ahead, to keep memory flat.
    """
    dask = _dask()
    with _without_logs(), _connected(dask, address) as client:
        try:
            yield from _outcomes(dask, client, tasks, address)
        except CaaError:
            raise
        except Exception as error:
            if client.status != "running" or isinstance(error, OSError | CancelledError):
                raise _lost_scheduler(address) from error
            raise CaaError(
                f"The cluster at {address} failed ({error!r}). "
                "Is caa installed on every worker? Run again to resume."
            ) from error


def _connected(dask: ModuleType, address: str) -> _DaskObject:
    try:
        return dask.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        remedy = "Give the address that `dask scheduler` printed."
        raise CaaError(f"No Dask scheduler answers at {address}. {remedy}") from error


def _outcomes(
    dask: ModuleType, client: _DaskObject, tasks: Iterator[Task[T_co]], address: str
) -> Iterator[T_co]:
    running: dict[object, Task[T_co]] = {}
    while True:
        room = 3 * max(sum(client.nthreads().values()), 1) - len(running)
        for task in islice(tasks, max(room, 0)):
            running[client.submit(_run, task, pure=False)] = task
        if not running:
            return
        for future in _finished(client, list(running), address):
            task = running.pop(future)
            try:
                yield future.result()
            except dask.KilledWorker:
                yield task.failed("Every worker that tried this replicate died.")


def _lost_scheduler(address: str) -> CaaError:
    return CaaError(
        f"The Dask scheduler at {address} has stopped, or can no longer be reached. "
        "Start it again, and run the same command: the replicates so far are saved."
    )


@contextmanager
def _without_logs() -> Iterator[None]:
    """Dask logs each failed attempt to reconnect, with a traceback. caa says it once."""
    loggers = [logging.getLogger(name) for name in ("distributed", "distributed.client", "tornado")]
    levels = [logger.level for logger in loggers]
    for logger in loggers:
        logger.setLevel(logging.CRITICAL + 1)
    try:
        yield
    finally:
        for logger, level in zip(loggers, levels, strict=True):
            logger.setLevel(level)


def _run(task: Task[T_co]) -> T_co:
    return task()


def _dask() -> ModuleType:
    """Loads Dask, which is an extra that most users do not install."""
    try:
        return import_module("distributed")
    except ImportError as error:
        remedy = 'Install it with: pip install "distributed".'
        raise CaaError(f"--scheduler needs Dask. {remedy}") from error


def _finished(client: _DaskObject, futures: list[_DaskObject], address: str) -> list[_DaskObject]:
    """Waits for some of the futures to finish, but not for ever on a cluster without workers."""
    last_worker = checked = time.monotonic()
    while not (done := [future for future in futures if future.done()]):
        time.sleep(0.02)
        if client.status in ("closing", "closed"):
            raise _lost_scheduler(address)
        if (now := time.monotonic()) - checked > 2:
            checked = now
            if client.status == "running" and client.nthreads():
                last_worker = now
        if now - last_worker > NO_WORKER_SECONDS:
            raise CaaError(
                f"The cluster at {address} has had no worker for {NO_WORKER_SECONDS} s. "
                "Start one, and run again to resume."
            )
    return done
