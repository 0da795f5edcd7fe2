"""The distributions that a term's outputs can follow. Each works on rows that are independent of one another."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from caa_cli.arrays import Array, Value
from caa_cli.engine.banded import transposed
from caa_cli.engine.blocks import Blocks
from caa_cli.engine.scales import SD
from caa_cli.engine.terms import Term
from caa_cli.engine.variables import Layout, Ref


@dataclass(frozen=True, eq=False)
class Normal:
    """Rows of `observed` are normal around the output; rows of a process leave it out, for a mean of zero.

    `covariance` has an output of that name. A cell's variance is divided by its weight, and a weight of 0
    marginalises the cell out.
    """

    term: Term
    output: str
    covariance: Term
    observed: Array | None = None
    weights: Array | None = None


@dataclass(frozen=True, eq=False)
class Multinomial:
    """The output is the log of proportions that sum to 1 over the `used` cells of a row."""

    term: Term
    output: str
    counts: Array
    used: Array


Density: TypeAlias = Normal | Multinomial


def independent(sd: Ref) -> Term:
    """The covariance of independent errors."""
    return Term(_diagonal, common={"sd": sd})


def _diagonal(x: Mapping[str, Value]) -> dict[str, Value]:
    return {"covariance": np.eye(x["sd"].shape[0]) * SD.natural(x["sd"]) ** 2}


@dataclass(frozen=True)
class Local:
    """A density's negative log at some outputs, with its first and second derivatives by them."""

    value: float
    slope: Array
    precision: Array


@dataclass(frozen=True)
class NormalErrors:
    """Observed less expected values as a normal vector, whose expectation moves `gain` times as the outputs do."""

    used: Array
    errors: Array
    covariance: Array  # with 1 on the diagonal for a cell that is not used
    gain: Array


class Kernel:
    """A density bound to a layout. `prepare` takes the parameters; the other methods then take outputs."""

    blocks: Blocks
    rows: Array  # the density's rows that hold anything: one block each
    variance_parameters: Array = np.zeros(0, dtype=np.intp)

    def prepare(self, values: Array) -> None:
        pass

    def local(self, outputs: Array) -> Local:
        raise NotImplementedError

    def as_normal(self, outputs: Array, local: Local) -> NormalErrors:
        raise NotImplementedError

    def skew(self, local: Local, spread: Array) -> Value:
        """The derivative of trace(precision x spread) / 2 by the outputs."""
        return 0.0

    def working_variates(self, local: Local) -> Array:
        """For each variance parameter, the shift of the outputs that would change the slope as it does.

        This and `variance_gradient` are asked only of a kernel that has such parameters.
        """
        raise NotImplementedError

    def variance_gradient(self, local: Local, spread: Value, pull: Value) -> Array:
        raise NotImplementedError


class NormalKernel(Kernel):
    def __init__(self, density: Normal, layout: Layout) -> None:
        self._covariance = density.covariance
        cells = density.covariance.positions("covariance")
        outputs = density.term.positions(density.output).reshape(-1, len(cells))
        weights = np.ones(outputs.shape) if density.weights is None else density.weights.reshape(outputs.shape)
        observed = np.zeros(outputs.shape) if density.observed is None else density.observed.reshape(outputs.shape)
        self.rows = np.flatnonzero((weights > 0).any(axis=1))
        weights = weights[self.rows]
        self.used = used = weights > 0
        self.observed = np.where(used, observed[self.rows], 0.0)
        self.blocks = Blocks(density.term, outputs[self.rows], used, layout)
        self._root_weight = np.sqrt(np.where(used, weights, 1.0))
        self._pair_weight = self._root_weight[:, :, None] * self._root_weight[:, None, :]
        self._constant = 0.5 * used.sum() * math.log(2 * math.pi) - np.log(self._root_weight).sum()
        # Rows with the same cells missing share one inverse.
        keys = np.ascontiguousarray(used).view(f"V{len(cells)}").ravel()
        _, first, self._pattern, self._repeats = np.unique(
            keys, return_index=True, return_inverse=True, return_counts=True
        )
        self._present = used[first, :, None] & used[first, None, :]
        self._filler = np.eye(len(cells)) * ~self._present
        self._cells = Blocks(density.covariance, cells, self._present.sum(axis=0) > 0, layout)
        self.variance_parameters = self._cells.parameters
        self._prepared_for = b""

    def prepare(self, values: Array) -> None:
        if (key := values[self._covariance.index].tobytes() + b".") == self._prepared_for:
            return
        outputs, derivatives = self._covariance.first(values)
        root = np.linalg.cholesky(outputs[self._cells.outputs] * self._present + self._filler)
        whiten = np.linalg.inv(root)
        self._precision = (transposed(whiten) @ whiten * self._present)[self._pattern] * self._pair_weight
        self._normaliser = self._constant + self._repeats @ np.log(root.diagonal(axis1=1, axis2=2)).sum(axis=1)
        self._change = self._cells.by_parameters(derivatives)
        self._prepared_for = key

    def local(self, outputs: Array) -> Local:
        residual = np.where(self.used, outputs - self.observed, 0.0)
        slope = (self._precision @ residual[:, :, None])[:, :, 0]
        return Local(self._normaliser + 0.5 * np.vdot(residual, slope), slope, self._precision)

    def as_normal(self, outputs: Array, local: Local) -> NormalErrors:
        covariance = np.linalg.inv(local.precision + np.eye(self.used.shape[1]) * ~self.used[:, :, None])
        return NormalErrors(self.used, np.where(self.used, self.observed - outputs, 0.0), covariance, 1.0 * self.used)

    def working_variates(self, local: Local) -> Array:
        width, _, count = self._change.shape
        shift = (local.slope / self._root_weight) @ self._change.reshape(width, width * count)
        return np.asarray(shift.reshape(len(shift), width, count) / -self._root_weight[:, :, None])

    def variance_gradient(self, local: Local, spread: Value, pull: Value) -> Array:
        by_covariance = local.precision - (local.slope + 2 * pull)[:, :, None] * local.slope[:, None, :]
        if spread is not None:
            by_covariance -= local.precision @ spread @ local.precision
        total = (by_covariance / self._pair_weight).sum(axis=0)
        return np.asarray(0.5 * total.ravel() @ self._change.reshape(total.size, len(self.variance_parameters)))


class MultinomialKernel(Kernel):
    """Written as Poisson counts with a fixed total, whose curvature is the Fisher information."""

    def __init__(self, density: Multinomial, layout: Layout) -> None:
        counts = np.where(density.used, density.counts, 0.0)
        self.rows = rows = np.flatnonzero(counts.sum(axis=1) > 0)
        self._counts, self._used = counts[rows], density.used[rows]
        sizes = self._counts.sum(axis=1)
        self._sizes = sizes[:, None] * self._used
        self.blocks = Blocks(density.term, density.term.positions(density.output)[rows], self._used, layout)
        self._constant = _log_factorials(self._counts) - _log_factorials(sizes) - sizes.sum()
        self._identity = np.eye(counts.shape[1])

    def local(self, outputs: Array) -> Local:
        outputs = np.where(self._used, outputs, 0.0)
        expected = self._sizes * np.exp(outputs)
        value = self._constant + expected.sum() - np.vdot(self._counts, outputs)
        return Local(value, expected - self._counts, expected[:, :, None] * self._identity)

    def as_normal(self, outputs: Array, local: Local) -> NormalErrors:
        """Without each row's last cell, which the others determine."""
        used = self._used & (self._used.cumsum(axis=1) < self._used.sum(axis=1, keepdims=True))
        expected = np.where(used, local.slope + self._counts, 0.0)
        shares = expected / self._counts.sum(axis=1, keepdims=True)
        covariance = (expected + ~used + 1e-9)[:, :, None] * self._identity - expected[:, :, None] * shares[:, None, :]
        return NormalErrors(used, -local.slope * used, covariance, expected)

    def skew(self, local: Local, spread: Array) -> Value:
        return 0.5 * (local.precision * spread).sum(axis=2)


def _log_factorials(counts: Array) -> float:
    return sum(map(math.lgamma, (counts.ravel() + 1).tolist()))


def kernel_of(density: Density, layout: Layout) -> Kernel:
    return NormalKernel(density, layout) if isinstance(density, Normal) else MultinomialKernel(density, layout)
