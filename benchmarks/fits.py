"""Times fits and a forecast without the start-up.

python -m benchmarks.fits
"""

import time
from collections.abc import Callable
from functools import partial

from benchmarks.speed import COD, EXAMPLES, STOCKS, show
from caa_cli.analysis.advice.advising import forecast
from caa_cli.analysis.assessment.agreed_points import ReferencePoints
from caa_cli.analysis.assessment.forecast_settings import ForecastSettings
from caa_cli.analysis.assessment.stock_file import load_assessment
from caa_cli.engine.derivatives import trace


def best_of(runs: int, work: Callable[[], object]) -> float:
    times = []
    for _ in range(runs):
        trace.cache_clear()  # so that differentiating the model counts
        started = time.perf_counter()
        work()
        times.append(time.perf_counter() - started)
    return min(times)


def fits() -> None:
    stocks = {label: (STOCKS / name, None) for label, name in EXAMPLES.items()}
    for label, (path, model) in (
        stocks | ({"North Sea cod, independent": (COD, "independent")} if COD.is_dir() else {})
    ).items():
        assessment = load_assessment(path)
        show(label, best_of(25, partial(assessment.model(model).fit, assessment.stock)))
    assessment = load_assessment(STOCKS / "simulated-whiting")
    scenarios = {
        f"{kind}-{n}": {kind: n * unit}
        for kind, unit in (("f", 0.1), ("catch", 2e4), ("ssb", 1e5))
        for n in range(1, 6)
    }
    settings = ForecastSettings.model_validate({"scenarios": scenarios})
    points = ReferencePoints.model_validate({})
    show(
        "forecast: 15 scenarios, 1,000 draws",
        best_of(
            5, partial(forecast, assessment.model().fit(assessment.stock), settings, points, str)
        ),
    )


if __name__ == "__main__":
    fits()
