"""A time limit for fitting that works in any thread and on any system.

It counts processor time, so that neither a busy machine nor a sleeping laptop changes a study's result.
"""

import math
import time
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_deadline: ContextVar[float] = ContextVar("deadline", default=math.inf)


@contextmanager
def time_limit(seconds: float) -> Iterator[None]:
    token = _deadline.set(time.thread_time() + seconds)
    try:
        yield
    finally:
        _deadline.reset(token)


def check_deadline() -> None:
    if (deadline := _deadline.get()) < math.inf and time.thread_time() >= deadline:
        raise TimeoutError
