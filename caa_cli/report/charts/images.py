"""Has charts drawn as PNG files, here or by the workers."""

from collections.abc import Iterable, Sequence
from concurrent.futures import BrokenExecutor, Executor, Future
from contextlib import suppress
from functools import partial
from importlib import import_module

from caa_cli.analysis.refitting.workers import Workers
from caa_cli.report.charts.shapes import Chart

# Loaded by name, so that only a process which draws waits for matplotlib.
_DRAWING = "caa_cli.report.charts.drawing"


class Images:
    """One report's images. Workers in the `background` may draw them before it is complete."""

    def __init__(self, workers: Workers, background: Executor | None = None) -> None:
        self._workers = workers
        self._background = background
        self._orders: dict[str, Future[bytes]] = {}  # by the charts' names
        if background:
            background.submit(_load_libraries)

    def order(self, charts: Iterable[Chart]) -> None:
        with suppress(BrokenExecutor):
            for chart in charts:
                if self._background and chart.name not in self._orders:
                    self._orders[chart.name] = self._background.submit(_png, chart)

    def cancel(self) -> None:
        """Withdraws the orders that no worker has begun."""
        for order in self._orders.values():
            order.cancel()

    def of(self, charts: Sequence[Chart]) -> dict[str, bytes]:
        """Returns each chart's image. Whatever the background has not drawn is drawn now."""
        self.order(charts)
        images = {name: own.result() for name, own in self._orders.items() if not own.exception()}
        rest = [chart for chart in charts if chart.name not in images]
        drawn = self._workers.map([partial(_png, chart) for chart in rest], "Drawing")
        images.update(zip((chart.name for chart in rest), drawn, strict=True))
        return {chart.name: images[chart.name] for chart in charts}


def _load_libraries() -> None:
    import_module(_DRAWING)
    import_module("pandas")  # a chart may hold a frame's columns


def _png(chart: Chart) -> bytes:
    return bytes(import_module(_DRAWING).png(chart))
