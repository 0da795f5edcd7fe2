"""A progress bar, for a terminal that someone is watching."""

from collections.abc import Iterable, Iterator
from typing import TypeVar

from rich.console import Console
from rich.progress import (
    BarColumn,
    MofNCompleteColumn,
    Progress,
    ProgressColumn,
    TimeElapsedColumn,
    TimeRemainingColumn,
)

T = TypeVar("T")


def with_bar(results: Iterable[T], total: int | None, label: str) -> Iterator[T]:
    """Without a `total`, the bar pulses, and shows the count and the time so far."""
    of_total: tuple[str | ProgressColumn, ...] = (
        MofNCompleteColumn(),
        TimeRemainingColumn(),
        "left",
    )
    so_far: tuple[str | ProgressColumn, ...] = ("{task.completed:.0f} in", TimeElapsedColumn())
    columns = (label, BarColumn(), *(so_far if total is None else of_total))
    console = Console(stderr=True)
    with Progress(*columns, console=console, transient=True, speed_estimate_period=300) as bar:
        yield from bar.track(results, total)
