"""Any density that can be written in NumPy. The engine works out its derivatives."""

from dataclasses import dataclass
from functools import lru_cache
from typing import Protocol

import casadi
import numpy as np

from caa_cli import records
from caa_cli.arrays import Array, Value
from caa_cli.engine.dense_blocks import Blocks
from caa_cli.engine.derivatives import Leaf, symbols_for
from caa_cli.engine.kernel import Kernel, Local
from caa_cli.engine.mapped import Mapped
from caa_cli.engine.symbolic import as_symbol
from caa_cli.engine.terms import Output
from caa_cli.engine.variables import Layout


class Distribution(Protocol):
    """A record whose arrays are data, or outputs of one term, with one row for each observation.

    Its sd or any other part may depend on the states, since the term's outputs can. No output may
    stand in it twice.
    """

    def log_density(self) -> Value:
        """Returns the log density of one row, as one number or as several that are summed."""


@dataclass(frozen=True, eq=False)
class General:
    distribution: Distribution

    def kernel(self, layout: Layout) -> Kernel:
        return GeneralKernel(self.distribution, layout)


class GeneralKernel(Kernel):
    is_convex = False

    def __init__(self, distribution: Distribution, layout: Layout) -> None:
        leaves, structure = records.flatten(distribution)
        outputs = [leaf for leaf in leaves if isinstance(leaf, Output)]
        count = outputs[0].shape[0]
        positions = np.hstack([output.positions.reshape(count, -1) for output in outputs])
        data = [leaf.reshape(count, -1) for leaf in leaves if not isinstance(leaf, Output)]
        self._data = np.hstack([np.empty((count, 0)), *data])
        self.shape = positions.shape
        self.rows = np.arange(count)
        self.blocks = Blocks.of(Output(outputs[0].term, positions), layout)
        one_row = tuple(Leaf(leaf.shape[1:], isinstance(leaf, Output)) for leaf in leaves)
        self._local, self._curvature_slope = _differentiated(structure, one_row)

    def local(self, outputs: Array) -> Local:
        rows, width = self.shape
        value, slope, precision = self._local(outputs, self._data)
        precision = precision.reshape(rows, width, width)
        return Local(float(value.sum()), slope.reshape(rows, width), precision)

    def curvature_slope(self, outputs: Array, local: Local, output_covariance: Array) -> Value:
        (slope,) = self._curvature_slope(outputs, self._data, output_covariance)
        return slope.reshape(self.shape)


@lru_cache(maxsize=32)
def _differentiated(
    structure: records.Structure, leaves: tuple[Leaf, ...]
) -> tuple[Mapped, Mapped]:
    symbols, outputs, data, _ = symbols_for(leaves)
    log_density = as_symbol(records.rebuild(structure, symbols).log_density())
    value = -casadi.sum1(log_density.column)
    precision, slope = casadi.hessian(value, outputs)
    covariance = casadi.SX.sym("w", outputs.numel(), outputs.numel())
    curvature_slope = casadi.gradient(0.5 * casadi.dot(covariance, precision), outputs)
    local = Mapped([outputs, data], [casadi.densify(part) for part in (value, slope, precision)])
    return local, Mapped([outputs, data, covariance], [casadi.densify(curvature_slope)])


@dataclass(frozen=True, eq=False)
class Rescaling:
    """What a density loses where its errors were divided by estimated factors."""

    log_factors: Value

    def log_density(self) -> Value:
        return -self.log_factors
