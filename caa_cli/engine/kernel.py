"""What the engine asks of a density."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from caa_cli.arrays import Array, Value
from caa_cli.engine.dense_blocks import Blocks
from caa_cli.engine.variables import Layout


@dataclass(frozen=True)
class Local:
    """A density's negative log at some outputs, with its derivatives by them, row by row."""

    value: float
    slope: Array
    precision: Array  # the second derivatives


@dataclass(frozen=True)
class NormalErrors:
    """Observed less expected values, as a normal vector."""

    used: Array
    errors: Array
    covariance: Array  # with 1 on the diagonal for a cell that is not used
    gain: Array  # how far the expectation moves for each unit of the outputs


class Kernel:
    """A density bound to a layout. `prepare` takes the parameters, and the rest take outputs."""

    blocks: Blocks
    rows: Array  # the density's rows that hold anything: one block each
    shape: tuple[int, int]  # of all its rows and cells
    is_convex = True  # its precision is never negative
    # Parameters that act on the density itself, not through its outputs.
    variance_parameters: Array = np.zeros(0, dtype=np.intp)

    def prepare(self, values: Array) -> None:
        pass

    def local(self, outputs: Array) -> Local:
        raise NotImplementedError

    def as_normal(self, outputs: Array, local: Local) -> NormalErrors | None:
        """Returns the errors as a normal vector, or None if no normal distribution comes near."""
        return None

    def curvature_slope(self, outputs: Array, local: Local, output_covariance: Array) -> Value:
        """Returns the derivative of trace(precision x output_covariance) / 2 by the outputs."""
        return 0.0

    def working_variates(self, local: Local) -> Array:
        """Returns the shift of the outputs that changes the slope as each variance parameter does.

        This and `variance_gradient` are asked only of a kernel that has such parameters.
        """
        raise NotImplementedError

    def variance_gradient(
        self, local: Local, output_covariance: Value, slope_shift: Value
    ) -> Array:
        """Returns the variance parameters' gradient. Without states, it is given None and 0."""
        raise NotImplementedError


class Density(Protocol):
    """A distribution for outputs of one term, in rows that are independent of one another."""

    def kernel(self, layout: Layout) -> Kernel: ...
