"""Runs many fits, on several cores where that is quicker than starting them takes."""

import time
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any, TypeVar

from caa_cli.errors import CaaError

T = TypeVar("T")
WORTH_STARTING = 2.5  # seconds of work


def _untracked(results: Iterable[Any], total: int, label: str) -> Iterable[Any]:
    return results


class Workers:
    def __init__(
        self,
        jobs: int | None = None,
        track: Callable[[Iterable[Any], int, str], Iterable[Any]] = _untracked,
    ) -> None:
        """Without `jobs` it uses all cores, if the work is long enough."""
        self.jobs = jobs
        self.track = track
        self._are_running = False

    @property
    def count(self) -> int:
        if self.jobs is not None:
            return self.jobs
        from joblib import cpu_count  # it knows a container's share of the machine

        return int(cpu_count())

    def map(self, tasks: Sequence[Callable[[], T]], label: str) -> list[T]:
        return list(self.track(self._results(tasks), len(tasks), label))

    def in_parallel(self, tasks: Iterable[Callable[[], T]], ordered: bool = True) -> Iterator[T]:
        from joblib.externals.loky.process_executor import TerminatedWorkerError

        self._are_running = True
        try:
            yield from self._dispatched(tasks, ordered)
        except TerminatedWorkerError as error:
            raise CaaError(
                "A worker process was ended, perhaps for lack of memory. "
                "Run again with fewer --jobs."
            ) from error

    def _dispatched(self, tasks: Iterable[Callable[[], T]], ordered: bool = True) -> Iterator[T]:
        from joblib import Parallel, delayed, parallel_config

        # joblib replaces a worker whose memory has grown, as it does with each new shape of model.
        # No work is lost.
        warnings.filterwarnings("ignore", "A worker stopped while some jobs")
        with parallel_config(backend="loky", inner_max_num_threads=1):
            pool = Parallel(
                self.count,
                return_as="generator" if ordered else "generator_unordered",
                max_nbytes=None,
                batch_size=1,
            )
            results: Iterator[T] = pool(delayed(task)() for task in tasks)
        return results

    def _results(self, tasks: Sequence[Callable[[], T]]) -> Iterator[T]:
        started = time.perf_counter()
        for done, task in enumerate(tasks):
            left = len(tasks) - done
            expected = (time.perf_counter() - started) / max(done, 1) * left
            is_worth_it = self.jobs or self._are_running or expected > WORTH_STARTING
            if is_worth_it and left > 1 and self.count > 1:
                yield from self.in_parallel(tasks[done:])
                return
            yield task()
