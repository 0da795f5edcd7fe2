"""Factors a block-tridiagonal matrix for each replicate, one block after another.

With diagonal blocks A(k), and B(k) below them, block k's pivot is

    D(k) = A(k) - B(k-1) G(k-1),    where G(k) = D(k)^-1 B(k)'.

The inverse W then follows backwards within the band:

    W(k+1, k) = -W(k+1, k+1) G(k)',    W(k, k) = D(k)^-1 - G(k) W(k+1, k).

This takes half the arithmetic of `banded.py`'s cyclic reduction. It makes more calls, but each
serves all replicates.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from caa_cli.arrays import Array
from caa_cli.engine.banded import inverse_root, transposed

ON_DIAGONAL = 0
BELOW = 1


@dataclass(frozen=True, eq=False)
class Factors:
    """Each array has the replicates first."""

    inverse_pivots: Array  # by block
    gains: Array  # G, by block
    log_determinant: Array  # NaN for a matrix that is not positive definite

    @classmethod
    def of(cls, matrices: Array) -> Self:
        """Factors matrices by replicate, block, and ON_DIAGONAL or BELOW, and overwrites them.

        Of the blocks on the diagonal, only the lower triangles are read.
        """
        count, blocks, _, width, _ = matrices.shape
        inverse_roots = np.empty((count, blocks, width))
        absorbed: Array | float = 0.0
        for block in range(blocks):
            pivot = matrices[:, block, ON_DIAGONAL]
            below = matrices[:, block, BELOW]
            whiten = _inverse_roots(pivot - absorbed)
            # NumPy is slow to multiply a small matrix by a view of itself, so one is a copy.
            back = transposed(whiten).copy()
            coupling = below @ back
            coupling_across = transposed(coupling).copy()
            absorbed = coupling @ coupling_across
            np.matmul(back, whiten, out=pivot)
            np.matmul(back, coupling_across, out=below)
            inverse_roots[:, block] = whiten.diagonal(axis1=1, axis2=2)
        log_determinant = -2 * np.log(inverse_roots).sum(axis=(1, 2))
        return cls(matrices[:, :, ON_DIAGONAL], matrices[:, :, BELOW], log_determinant)

    def __getitem__(self, chosen: Array) -> "Factors":
        if chosen.all():
            return self
        return Factors(
            self.inverse_pivots[chosen], self.gains[chosen], self.log_determinant[chosen]
        )

    def solve(self, right: Array) -> Array:
        """Solves for columns by replicate and padded row."""
        count, blocks, width, _ = self.gains.shape
        reduced = right.reshape(count, blocks, width, -1).copy()
        across = transposed(self.gains)
        for block in range(blocks - 1):
            reduced[:, block + 1] -= across[:, block] @ reduced[:, block]
        solved = self.inverse_pivots @ reduced
        for block in reversed(range(blocks - 1)):
            solved[:, block] -= self.gains[:, block] @ solved[:, block + 1]
        return np.asarray(solved.reshape(right.shape))

    def inverse(self) -> Array:
        """Returns the inverse's band, laid out as the matrices were."""
        count, blocks, width, _ = self.gains.shape
        band = np.empty((count, blocks, 2, width, width))
        band[:, -1, ON_DIAGONAL] = self.inverse_pivots[:, -1]
        for block in reversed(range(blocks - 1)):
            gain = self.gains[:, block]
            below = band[:, block, BELOW]
            np.matmul(band[:, block + 1, ON_DIAGONAL], -transposed(gain), out=below)
            np.subtract(
                self.inverse_pivots[:, block], gain @ below, out=band[:, block, ON_DIAGONAL]
            )
        return band


def _inverse_roots(matrices: Array) -> Array:
    """Returns L^-1 of each matrix, with NaN for one that is not positive definite."""
    try:
        return inverse_root(matrices)
    except np.linalg.LinAlgError:
        if len(matrices) == 1:
            return np.full(matrices.shape, np.nan)
    # A replicate that has failed at an earlier block need not be sought again.
    is_finite = np.isfinite(matrices[:, 0, 0])
    if not is_finite.all():
        roots = np.full(matrices.shape, np.nan)
        roots[is_finite] = _inverse_roots(matrices[is_finite])
        return roots
    return np.concatenate([_inverse_roots(half) for half in np.array_split(matrices, 2)])
