"""A second process that draws figures while this one goes on with the assessment.

It is a plain child that reads charts and writes images: joblib's workers take half a second more to
start and to stop. It ends when its input does, so it never outlives its parent.
"""

import gc
import os
import pickle
import subprocess
import sys
from collections.abc import Iterable
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from typing import TYPE_CHECKING, Self

if TYPE_CHECKING:
    from caa_cli.report.charts.shapes import Chart


class Draughtsman:
    """Whatever goes wrong with it only leaves the drawing to the caller."""

    def __init__(self, is_wanted: bool = True) -> None:
        self._orders: dict[bytes, Future[bytes | None]] = {}  # by the pickled chart
        self._messenger = ThreadPoolExecutor(1)
        self._child: subprocess.Popen[bytes] | None = None
        if is_wanted:
            with suppress(OSError):
                self._child = subprocess.Popen(
                    [sys.executable, "-P", "-m", __name__],
                    stdin=subprocess.PIPE,
                    stdout=subprocess.PIPE,
                    stderr=subprocess.DEVNULL,
                    env=os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)},
                )

    @property
    def is_at_work(self) -> bool:
        return self._child is not None

    @property
    def backlog(self) -> int:
        return sum(not order.done() for order in self._orders.values())

    def order(self, charts: Iterable["Chart"]) -> None:
        for chart in charts if self._child else ():
            if (pickled := pickle.dumps(chart)) not in self._orders:
                self._orders[pickled] = self._messenger.submit(self._drawn, pickled)

    def withdraw(self, chart: "Chart") -> bool:
        """Whether the chart is now the caller's to draw."""
        order = self._orders.get(pickle.dumps(chart))
        return order is None or order.cancel()

    def image_of(self, chart: "Chart") -> bytes | None:
        order = self._orders.get(pickle.dumps(chart))
        return order.result() if order and not order.cancelled() else None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        if self._child:
            self._child.kill()
        self._messenger.shutdown(cancel_futures=True)
        if self._child:
            with suppress(OSError), self._child:  # closes its pipes, and waits for its end
                pass

    def _drawn(self, pickled: bytes) -> bytes | None:
        assert self._child and self._child.stdin and self._child.stdout
        try:
            self._child.stdin.write(pickled)
            self._child.stdin.flush()
            image: bytes = pickle.load(self._child.stdout)
        except Exception:  # it has ended, or something in it has printed
            self._child.kill()
            return None
        return image


def _serve() -> None:
    gc.set_threshold(400_000)
    from caa_cli.report.charts.drawing import png

    with suppress(EOFError):
        while True:
            pickle.dump(png(pickle.load(sys.stdin.buffer)), sys.stdout.buffer)
            sys.stdout.buffer.flush()


if __name__ == "__main__":
    _serve()
