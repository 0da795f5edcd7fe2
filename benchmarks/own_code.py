"""Times caa's own code against the libraries that it stands in for, on caa's problems.

python -m benchmarks.own_code
"""

import io
import subprocess
import sys
from functools import partial

import numpy as np
from scipy import linalg, optimize
from scipy.optimize import elementwise

from benchmarks.made_up import named_model_of, regular_stock
from benchmarks.speed import best_of, show
from caa_cli.arrays import Array
from caa_cli.engine.banded import Band
from caa_cli.engine.laplace import point_at
from caa_cli.engine.optimiser import minimise
from caa_cli.engine.roots import rising_root
from caa_cli.models.fitting.likelihood import ModelLikelihood
from caa_cli.models.state_space.model import MODEL_TYPE
from caa_cli.report.charts.drawing import figure_of, png
from caa_cli.report.charts.shapes import Chart, Line, Panel


def imports() -> None:
    for module in ("numpy", "scipy.linalg", "scipy.optimize", "scipy.stats"):
        command = [sys.executable, "-c", f"import {module}"]
        show(f"import {module}", best_of(5, partial(subprocess.run, command, check=True)))


def roots() -> None:
    shares = np.random.default_rng(1).uniform(0.05, 0.9, 1000)

    def gap(f: Array, share: Array = shares) -> Array:
        return np.asarray(-np.expm1(-f) / share - 1)

    ends = (np.zeros(1000), np.full(1000, 5.0))
    show("1,000 roots, 100 times: caa", 100 * best_of(20, partial(rising_root, gap, *ends)))
    show(
        "1,000 roots, 100 times: SciPy",
        100 * best_of(20, partial(elementwise.find_root, gap, ends, args=(shares,))),
    )


def banded() -> None:
    """The gradient needs the inverse within the band, which SciPy gives only by solving for all of
    it.
    """
    for size in (600, 6000):
        reach = 24
        row, column = np.nonzero(
            np.abs(np.subtract.outer(np.arange(size), np.arange(size))) <= reach
        )
        band = Band(size, np.minimum(row, column), np.maximum(row, column))
        cells = np.zeros(band.cells)
        cells[band.cell(row, column)] = np.where(row == column, 60.0, 1.0)
        upper = np.vstack([np.ones((reach, size)), np.full(size, 60.0)])
        show(
            f"factor and inverse, {size} states: caa",
            best_of(3, partial(_own_inverse, band, cells)),
        )
        show(
            f"factor and inverse, {size} states: SciPy",
            best_of(1, partial(linalg.solveh_banded, upper, np.eye(size))),
        )


def _own_inverse(band: Band, cells: Array) -> Array:
    return band.factor(cells).inverse()


def optimiser() -> None:
    model = MODEL_TYPE.build(
        regular_stock(50, 8, 2), named_model_of({"type": "state-space"}).settings
    )
    joint = ModelLikelihood(model).joint
    layout = joint.layout
    start = point_at(joint, model.unknowns.variables.vector({}))
    latest = [start]

    def value_and_gradient(theta: Array) -> tuple[float, Array]:
        latest[0] = latest[0].moved(theta)
        return latest[0].value, latest[0].gradient

    bounds = optimize.Bounds(layout.lower, layout.upper)
    by_scipy = partial(
        optimize.minimize,
        value_and_gradient,
        start.theta,
        jac=True,
        bounds=bounds,
        method="L-BFGS-B",
    )
    show(
        "a state-space optimum: caa",
        best_of(3, partial(minimise, start, layout.lower, layout.upper)),
    )
    show("a state-space optimum: SciPy's L-BFGS-B", best_of(3, by_scipy))


def first_use(label: str, before: str, work: str) -> None:
    """In a new process, since what is paid only once is most of a small fit."""
    code = f"{before}\nimport time\nt = time.perf_counter()\n{work}\nprint(time.perf_counter() - t)"
    command = [sys.executable, "-c", f"import gc; gc.disable()\n{code}"]
    show(label, min(float(subprocess.check_output(command)) for _ in range(7)))


def start_up() -> None:
    classes = (
        "for _ in range(140): {}(type('A', (), {{'__annotations__': dict.fromkeys('abcde', int)}}))"
    )
    ready = "from caa_cli.records import *"
    first_use("140 classes: caa", ready, classes.format("value_record"))
    first_use("140 classes: dataclass", ready, classes.format("dataclass(frozen=True)"))

    ready = "from caa_cli.analysis.assessment import StockFile; data = {'catch': {'numbers': 1}}"
    by_pydantic = (
        "from caa_cli.stock.pydantic_models import pydantic_model\n"
        "pydantic_model(StockFile).model_validate(data)"
    )
    first_use("a stock file's keys: caa", ready, "StockFile.model_validate(data)")
    first_use("a stock file's keys: pydantic's models", ready, by_pydantic)

    ready = (
        "from caa_cli.report.terminal_table import *\n"
        "view = View('', ['Year', 'SSB'], [['2020', '123 456']] * 5)"
    )
    by_rich = "from caa_cli.report.wrapped_table import *; wrapped_lines(view, view.rows, 80)"
    first_use("a plain table: caa", ready, "table_lines(view, None, 80)")
    first_use("a plain table: rich", ready, by_rich)


def figures() -> None:
    years = np.arange(1960, 2021)
    chart = Chart("", "", [Panel("SSB", [Line(years, 1e5 * (2 + np.sin(years)))])] * 4)
    show("a figure of four panels: caa", best_of(9, partial(png, chart)))
    show(
        "a figure of four panels: savefig",
        best_of(9, lambda: figure_of(chart).savefig(io.BytesIO(), format="png")),
    )


if __name__ == "__main__":
    with np.errstate(all="ignore"):
        for part in (imports, roots, banded, optimiser, start_up, figures):
            part()
