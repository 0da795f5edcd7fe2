"""Symmetric banded matrices: Cholesky factors by cyclic reduction, at a cost linear in their size.

Cut into blocks as wide as its band, such a matrix is block-tridiagonal: each block touches only
its two neighbours. So the even blocks E do not touch one another, and with the odd ones O

    H = | D  B' |      D = L L', block by block;      S = C - B D^-1 B'.
        | B  C  |

All of D is factored in one batched NumPy call. The Schur complement S is block-tridiagonal again,
with half as many blocks, and is treated the same way. Then

    log|H| = log|D| + log|S|
    H x = r:   S x_O = r_O - B D^-1 r_E,   D x_E = r_E - B' x_O
    W = H^-1:  W_OO = S^-1,   W_EO = G W_OO,   W_EE = D^-1 + G W_OO G',   with G = -D^-1 B'.

A row of G has only two blocks, so the band of W needs only the band of S^-1. LAPACK has no routine
for that inverse, and importing SciPy would add much to a fit: `benchmarks/own_code.py` has the
times.
"""

from functools import cache

import numpy as np

from caa_cli.arrays import Array, Random, Value

SMALL = 14
DENSE = 48  # rows, up to which it is quicker to factor what remains as one matrix


def transposed(blocks: Array) -> Array:
    return blocks.swapaxes(-1, -2)


def inverse_root(matrices: Array) -> Array:
    """Returns L^-1 for each matrix A = L L'. Raises LinAlgError unless all are positive definite.

    NumPy cannot invert a triangle as such. But the Cholesky factor of [[A, I], [I, huge]] has L'^-1
    below L, which for small matrices takes half the time of an inverse. Large ones are halved.
    """
    count, size, _ = matrices.shape
    if size > SMALL and matrices.size > DENSE**2:
        return _inverse_root_by_halves(matrices)
    bordered = _border(size).repeat(count, axis=0)
    bordered[:, :size, :size] = matrices
    return transposed(np.linalg.cholesky(bordered)[:, size:, :size])


def _inverse_root_by_halves(matrices: Array) -> Array:
    """Returns L^-1 = [[L1^-1, 0], [-L2^-1 C L1^-1, L2^-1]], where L = [[L1, 0], [C, L2]]."""
    half = matrices.shape[1] // 2
    first = inverse_root(matrices[:, :half, :half])
    corner = matrices[:, half:, :half] @ transposed(first)
    second = inverse_root(matrices[:, half:, half:] - corner @ transposed(corner))
    whole = np.zeros(matrices.shape)
    whole[:, :half, :half] = first
    whole[:, half:, :half] = -second @ (corner @ first)
    whole[:, half:, half:] = second
    return whole


@cache
def _border(size: int) -> Array:
    return np.kron([[[0.0, 1.0], [1.0, 1e150]]], np.eye(size))


class Band:
    """Storage for a matrix whose non-zeros lie between pairs of `first` and `last` indices."""

    def __init__(self, size: int, first: Array, last: Array) -> None:
        self.size = size
        reach = int(np.max(last - first, initial=1))
        widths = range((reach + 1) // 2, reach + 1)
        self.block = next(width for width in widths if np.all(last // width - first // width <= 1))
        self.blocks = -(-size // self.block)
        self.cells = self.blocks * 3 * self.block**2
        everything = np.arange(self.blocks * self.block)
        self.diagonal, self._padding = np.split(self.cell(everything, everything), [size])

    def cell(self, row: Array, column: Array) -> Value:
        """Returns where an entry is stored: a row spans its own block and the one either side."""
        return row * 3 * self.block + column - (row // self.block - 1) * self.block

    def pairs(self, indices: Array) -> Value:
        """Returns the cells of every pair of indices within each row of `indices`."""
        return self.cell(indices[:, :, None], indices[:, None, :])

    def factor(self, cells: Array) -> "Factor":
        """Factors the matrix. Raises LinAlgError unless it is positive definite."""
        cells[self._padding] = 1.0
        rows = cells.reshape(self.blocks, self.block, 3, self.block)
        return Factor(self, _factored(rows[:, :, 1], rows[1:, :, 0]))


class Factor:
    def __init__(self, band: Band, top: "_Level | _Rest") -> None:
        self.band = band
        self._top = top
        self.log_determinant = top.log_determinant

    def solve(self, right: Array) -> Array:
        band = self.band
        padded = np.zeros((band.blocks * band.block, right.size // band.size))
        padded[: band.size] = right.reshape(band.size, -1)
        solved = self._top.solve(padded.reshape(band.blocks, band.block, padded.shape[1]))
        return solved.reshape(padded.shape)[: band.size].reshape(right.shape)

    def drawn(self, rng: Random) -> Array:
        """Returns a normal vector whose precision is this matrix."""
        band = self.band
        white = rng.standard_normal((band.blocks, band.block, 1))
        return self._top.coloured(white).ravel()[: band.size]

    def inverse(self) -> Array:
        """Returns the cells of the inverse that lie within the band."""
        diagonal, below = self._top.inverse()
        rows = np.zeros((self.band.blocks, self.band.block, 3, self.band.block))
        rows[:, :, 1] = diagonal
        rows[1:, :, 0] = below
        rows[:-1, :, 2] = transposed(below)
        return rows.ravel()


def _factored(diagonal: Array, below: Array) -> "_Level | _Rest":
    count, block, _ = diagonal.shape
    is_small = count == 1 or count * block <= DENSE
    return _Rest(diagonal, below) if is_small else _Level(diagonal, below)


class _Rest:
    """The last few blocks, as one dense matrix."""

    def __init__(self, diagonal: Array, below: Array) -> None:
        count, block, _ = diagonal.shape
        self._shape = (count, block, count, block)
        self._each = each = np.arange(count)
        lower = np.zeros(self._shape)
        lower[each, :, each] = diagonal
        lower[each[1:], :, each[:-1]] = below
        (self.whiten,) = inverse_root(lower.reshape(1, count * block, count * block))
        self.log_determinant: float = -2 * np.log(self.whiten.diagonal()).sum()

    def solve(self, right: Array) -> Array:
        white = self.whiten @ right.reshape(len(self.whiten), right.shape[2])
        return np.asarray(self.whiten.T @ white).reshape(right.shape)

    def coloured(self, white: Array) -> Array:
        return np.asarray(self.whiten.T @ white.ravel()).reshape(white.shape)

    def inverse(self) -> tuple[Array, Array]:
        whole = (self.whiten.T @ self.whiten).reshape(self._shape)
        each = self._each
        return whole[each, :, each], whole[each[1:], :, each[:-1]]


class _Level:
    """Eliminates blocks 0, 2, 4, ... of a block-tridiagonal matrix, and hands on the others."""

    def __init__(self, diagonal: Array, below: Array) -> None:
        self.whiten = inverse_root(diagonal[::2])
        self.kept = len(diagonal) // 2  # the odd blocks
        self.inner = (len(diagonal) - 1) // 2  # those of them that have a block after them
        # L^-1 B', for the even block before each odd one, and for that after it. NumPy is slow to
        # multiply a small matrix by a view of itself, so one factor is a copy.
        self.before = self.whiten[: self.kept] @ transposed(below[::2])
        self.after = self.whiten[1:] @ below[1::2]
        reduced = diagonal[1::2] - transposed(self.before) @ self.before.copy()
        reduced[: self.inner] -= transposed(self.after) @ self.after.copy()
        self.rest = _factored(reduced, -transposed(self.before[1:]) @ self.after[: self.kept - 1])
        own = -2 * np.log(self.whiten.diagonal(axis1=1, axis2=2)).sum()
        self.log_determinant: float = own + self.rest.log_determinant

    def solve(self, right: Array) -> Array:
        white = self.whiten @ right[::2]
        reduced = right[1::2] - transposed(self.before) @ white[: self.kept]
        reduced[: self.inner] -= transposed(self.after) @ white[1:]
        return self._substituted(white, self.rest.solve(reduced))

    def coloured(self, white: Array) -> Array:
        """Turns independent normals into ones with this precision: the second half of a solve."""
        return self._substituted(white[::2].copy(), self.rest.coloured(white[1::2]))

    def _substituted(self, white: Array, kept: Array) -> Array:
        """Returns all blocks, given the odd ones."""
        solved = np.empty((len(white) + len(kept), *kept.shape[1:]))
        solved[1::2] = kept
        white[: self.kept] -= self.before @ kept
        white[1:] -= self.after @ kept[: self.inner]
        solved[::2] = transposed(self.whiten) @ white
        return solved

    def inverse(self) -> tuple[Array, Array]:
        """Returns the blocks on the diagonal, and those below it."""
        back = transposed(self.whiten)
        own = back @ self.whiten
        kept, kept_below = self.rest.inverse()
        on_next = -back[: self.kept] @ self.before
        on_previous = -back[1:] @ self.after
        with_next = on_next @ kept
        with_previous = on_previous @ kept[: self.inner]
        with_next[1:] += on_previous[: self.kept - 1] @ transposed(kept_below)
        with_previous[: self.kept - 1] += on_next[1:] @ kept_below
        own[: self.kept] += with_next @ transposed(on_next)
        own[1:] += with_previous @ transposed(on_previous)
        diagonal = np.empty((len(own) + self.kept, *own.shape[1:]))
        below = np.empty_like(diagonal[1:])
        diagonal[::2] = own
        diagonal[1::2] = kept
        below[::2] = transposed(with_next)
        below[1::2] = with_previous
        return diagonal, below
