"""Hands out the batches that are still to do, and keeps each as it comes back."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from typing import Protocol

from caa_cli.analysis.evaluation.batch import Batch, Run
from caa_cli.analysis.evaluation.design import Design
from caa_cli.analysis.evaluation.outcomes import Outcomes
from caa_cli.analysis.refitting.cluster import on_cluster
from caa_cli.analysis.refitting.workers import Workers
from caa_cli.models.fitting.replicated_fits import most_together

# Replicates in a batch. They do not depend on the number of workers, so any number can resume.
WITHOUT_REFITS = 1000
REFITTED_TOGETHER = 50
REFITTED_ALONE = 5
_CELLS = 4_000_000  # of years, ages, fleets and replicates, which keeps a worker well under 1 GB


class Store(Protocol):
    """Where finished batches are kept, by their run and their first replicate."""

    def done(self, run: str, /) -> Collection[int]: ...

    def keep(self, run: str, first: int, content: bytes) -> None: ...

    def kept(self, run: str) -> dict[int, bytes]: ...


class InMemory:
    def __init__(self) -> None:
        self._by_run: dict[str, dict[int, bytes]] = {}

    def done(self, run: str) -> Collection[int]:
        return self.kept(run).keys()

    def keep(self, run: str, first: int, content: bytes) -> None:
        self._by_run.setdefault(run, {})[first] = content

    def kept(self, run: str) -> dict[int, bytes]:
        return self._by_run.get(run, {})


@dataclass(frozen=True, eq=False)
class Dispatcher:
    design: Design
    workers: Workers
    store: Store
    scheduler: str | None = None

    def outcomes(self, runs: Sequence[Run], label: str) -> Iterator[Outcomes]:
        """Does all the runs, and then yields their outcomes one at a time."""
        batches = self._still_to_do(runs)
        for finished in self.workers.tracked(self._finished(batches), len(batches), label):
            self.store.keep(*finished)
        for run in runs:
            by_first = sorted(self.store.kept(run.key).items())
            yield Outcomes.joined([Outcomes.from_bytes(content) for _, content in by_first])

    def _still_to_do(self, runs: Sequence[Run]) -> list[Batch]:
        design = self.design
        batches = []
        for run in {run.key: run for run in runs}.values():
            done = self.store.done(run.key)
            every = range(1, run.replicates + 1)
            size = self._batch_size(run)
            parts = [every[at : at + size] for at in range(0, len(every), size)]
            waiting = [part for part in parts if part.start not in done]
            batches += [Batch(design.fingerprint, design.trial, run, part) for part in waiting]
        # The rules of the same true stocks follow one another, so that those are drawn once.
        return sorted(batches, key=lambda own: (own.run.truth.name, own.replicates.start))

    def _batch_size(self, run: Run) -> int:
        trial = self.design.trial
        years = trial.years.stop - trial.stock.years.start
        if run.method != "full":
            cells = years * len(trial.stock.ages) * (1 + len(trial.stock.fleets))
            return max(min(WITHOUT_REFITS, _CELLS // cells), 1)
        if not trial.can_refit_together:
            return REFITTED_ALONE
        return min(REFITTED_TOGETHER, most_together(trial.stock, years))

    def _finished(self, batches: Sequence[Batch]) -> Iterator[tuple[str, int, bytes]]:
        if not batches:
            return iter(())
        if self.scheduler:
            return on_cluster(iter(batches), self.scheduler)
        is_long = len(batches) > 1 and batches[0].run.method == "full"
        if is_long and self.workers.count > 1:
            return self.workers.in_parallel(batches, ordered=False)
        return self.workers.results(batches)
