"""A time limit for fitting that works in any thread and on any system.

It counts processor time, so neither a busy machine nor a sleeping laptop changes a study's result.
"""

import math
import time
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

# By the clock, which is quick to read and must have run out first; then in processor time.
_deadline: ContextVar[tuple[float, float]] = ContextVar("deadline", default=(math.inf, math.inf))


@contextmanager
def time_limit(seconds: float) -> Iterator[None]:
    token = _deadline.set((time.monotonic() + seconds, time.thread_time() + seconds))
    try:
        yield
    finally:
        _deadline.reset(token)


def check_deadline() -> None:
    by_clock, by_processor = _deadline.get()
    if time.monotonic() >= by_clock and time.thread_time() >= by_processor:
        raise TimeoutError
