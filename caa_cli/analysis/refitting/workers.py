"""Runs many fits, on several cores where that is quicker than starting them takes."""

import gc
import signal
import sys
import time
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import BrokenExecutor, Executor
from contextlib import contextmanager, nullcontext
from functools import partial
from importlib import import_module
from types import ModuleType
from typing import Protocol, TypeVar

from caa_cli.errors import CaaError

T = TypeVar("T")
WORTH_STARTING = 4.0  # seconds of work
_IDLE_SECONDS = 60  # after which a worker ends, even if its command was killed


class Tracker(Protocol):
    """Passes results on as they come, and shows how many are left."""

    def __call__(self, results: Iterable[T], total: int | None, label: str) -> Iterable[T]: ...


class Workers:
    def __init__(self, jobs: int | None = None, track: Tracker | None = None) -> None:
        """Without `jobs` it uses all cores, if the work is long enough."""
        self._jobs = jobs
        self._track = track
        self._are_running = False

    @property
    def count(self) -> int:
        # joblib knows a container's share of the machine.
        return self._jobs or int(_joblib().cpu_count())

    def map(self, tasks: Sequence[Callable[[], T]], label: str) -> list[T]:
        return list(self.tracked(self.results(tasks), len(tasks), label))

    def tracked(self, results: Iterable[T], total: int | None, label: str) -> Iterable[T]:
        """Shows the progress of any work, whose `total` may be unknown."""
        return self._track(results, total, label) if self._track else results

    def in_parallel(self, tasks: Iterable[Callable[[], T]], ordered: bool = True) -> Iterator[T]:
        """Hands the tasks out a few at a time, as the results are taken."""
        joblib = _joblib()
        starting = nullcontext() if self._are_running else _ignoring_ctrl_c()
        self._are_running = True
        order = "generator" if ordered else "generator_unordered"
        with joblib.parallel_config(backend="loky", inner_max_num_threads=1), starting:
            pool = joblib.Parallel(self.count, return_as=order, max_nbytes=None, batch_size=1)
            results = pool(joblib.delayed(task)() for task in tasks)
        try:
            yield from results
        except BrokenExecutor as error:
            raise CaaError(
                "A worker process was ended, perhaps for lack of memory. "
                "Run again with fewer --jobs."
            ) from error

    @contextmanager
    def in_background(self, most: int) -> Iterator[Executor | None]:
        """Lends up to so many workers, to run beside this process.

        There are none on a single core, or where the user has limited the number with `jobs`.
        """
        if self._jobs or self.count == 1:
            yield None
            return
        pool = _joblib().externals.loky.ProcessPoolExecutor
        executor = pool(min(self.count - 1, most), timeout=_IDLE_SECONDS, initializer=_prepare)
        try:
            with _ignoring_ctrl_c():
                executor.submit(int)  # the first task starts the workers
            yield executor
        finally:
            executor.shutdown()

    def results(self, tasks: Sequence[Callable[[], T]], rounds: int = 1) -> Iterator[T]:
        """Starts here, and hands the rest to the workers once that looks quicker.

        `rounds` is how often the caller expects to have so much work.
        """
        started = time.perf_counter()
        for done, task in enumerate(tasks):
            left = len(tasks) - done
            expected = (time.perf_counter() - started) / max(done, 1) * left * rounds
            is_worth_it = self._jobs or self._are_running or expected > WORTH_STARTING
            if is_worth_it and left > 1 and self.count > 1:
                yield from self.in_parallel(tasks[done:])
                return
            yield task()


@contextmanager
def _ignoring_ctrl_c() -> Iterator[None]:
    """Has processes that start now ignore Ctrl-C, at which each would print a traceback.

    They inherit that it is blocked. This process gets any Ctrl-C of that time afterwards.
    """
    if sys.platform == "win32":
        handler = signal.signal(signal.SIGINT, signal.SIG_IGN)
        restore = partial(signal.signal, signal.SIGINT, handler)
    else:
        # Starting these helpers of the pool would lift the block.
        for package in ("multiprocessing", "joblib.externals.loky.backend"):
            import_module(f"{package}.resource_tracker").ensure_running()
        mask = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
        restore = partial(signal.pthread_sigmask, signal.SIG_SETMASK, mask)
    try:
        yield
    finally:
        restore()


def _prepare() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # on Windows, a process does not inherit that
    gc.set_threshold(400_000)  # as the command itself does


def _joblib() -> ModuleType:
    """Loads joblib when it is needed, which for a single fit is never."""
    # It replaces a worker that was long idle, or whose memory has grown. No work is lost.
    warnings.filterwarnings("ignore", "A worker stopped while some jobs")
    return import_module("joblib")
