"""Hands a study's replicates to local cores or to a Dask cluster."""

import time
from collections.abc import Callable, Iterator
from itertools import islice
from typing import Any

from caa_cli.analysis.refitting.workers import Workers
from caa_cli.analysis.simulation.design import Study
from caa_cli.analysis.simulation.replicate import Batch, Record
from caa_cli.errors import CaaError

FITS_A_BATCH = 40
CONNECT_SECONDS = 10
NO_WORKER_SECONDS = 120
Results = list[tuple[int, int, Record]]


def batches(study: Study, done: Callable[[int], set[int]], workers: int) -> Iterator[Batch]:
    """Of the replicates that `done` does not list for their scenario."""
    settings = study.settings
    total = sum(scenario.replicates for scenario in study.scenarios)
    for number, scenario in enumerate(study.scenarios):
        finished = done(number)
        waiting = (
            replicate
            for replicate in range(1, scenario.replicates + 1)
            if replicate not in finished
        )
        size = max(
            min(FITS_A_BATCH // max(len(scenario.estimators), 1), total // (20 * workers)), 1
        )
        while replicates := list(islice(waiting, size)):
            yield Batch(
                number,
                scenario,
                replicates,
                settings.seed,
                settings.quantities,
                settings.intervals,
                settings.selection,
                settings.time_limit,
            )


def run_locally(work: Iterator[Batch], workers: Workers) -> Iterator[Results]:
    if workers.count == 1:
        return (batch() for batch in work)
    return workers.in_parallel(work, ordered=False)


def run_on_cluster(work: Iterator[Batch], address: str) -> Iterator[Results]:
    """The scheduler hands a lost worker's batches to others.

    Only a few are sent ahead, to keep memory flat.
    """
    with _connect(address) as client:
        from distributed import KilledWorker

        running: dict[Any, Batch] = {}
        while True:
            room = 3 * max(sum(client.nthreads().values()), 1) - len(running)
            running |= {
                client.submit(_run, batch, pure=False): batch
                for batch in islice(work, max(room, 0))
            }
            if not running:
                return
            for future in _finished(client, list(running), address):
                batch = running.pop(future)
                try:
                    yield future.result()
                except KilledWorker:
                    yield batch.failed("Every worker that tried this replicate died.")
                except CaaError:
                    raise
                except Exception as error:
                    raise CaaError(
                        f"The cluster at {address} failed ({error!r}). "
                        "Is caa installed on every worker? Run again to resume."
                    ) from error


def _run(batch: Batch) -> Results:
    return batch()


def _connect(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError as error:
        raise CaaError(
            '--scheduler needs Dask. Install it with: pip install "distributed".'
        ) from error
    try:
        return Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise CaaError(
            f"No Dask scheduler answers at {address}. "
            "Give the address that `dask scheduler` printed."
        ) from error


def _finished(client: Any, futures: list[Any], address: str) -> list[Any]:
    last_worker = checked = time.monotonic()
    while not (done := [future for future in futures if future.done()]):
        time.sleep(0.02)
        if (now := time.monotonic()) - checked > 2:
            checked = now
            last_worker = now if client.status == "running" and client.nthreads() else last_worker
        if now - last_worker > NO_WORKER_SECONDS:
            raise CaaError(
                f"The cluster at {address} has had no worker for {NO_WORKER_SECONDS} s. "
                "Start one, and run again to resume."
            )
    return done
