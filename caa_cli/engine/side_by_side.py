"""Joins narrow normal densities into one, since calling NumPy costs more than their arithmetic."""

from collections.abc import Callable, Sequence

import numpy as np

from caa_cli.arrays import Array, Value
from caa_cli.engine.kernel import Density
from caa_cli.engine.normal import Normal
from caa_cli.engine.terms import Output, Term

WIDEST = 24  # cells in a row; beyond that, the zeros between the densities cost more


def side_by_side(densities: Sequence[Density]) -> list[Density]:
    """Returns the same joint density, in fewer parts."""
    others: list[Density] = []
    groups: list[list[Normal]] = []
    for density in densities:
        if not (isinstance(density, Normal) and _has_its_terms_rows(density)):
            others.append(density)
        elif group := next((each for each in groups if _fits_in(density, each)), None):
            group.append(density)
        else:
            groups.append([density])
    return [*(_joined(group) if len(group) > 1 else group[0] for group in groups), *others]


def _has_its_terms_rows(density: Normal) -> bool:
    term = density.mean.term
    rows = density.outputs[:, 0] // term.traced.width
    return term.rows > 1 and np.array_equal(rows, np.arange(term.rows))


def _fits_in(density: Normal, group: list[Normal]) -> bool:
    if density.mean.term is not group[0].mean.term:
        return False
    cells = [cell for each in (*group, density) for cell in each.outputs[0].tolist()]
    return len(set(cells)) == len(cells) <= WIDEST


def _joined(group: list[Normal]) -> Normal:
    covariances = tuple((each.covariance.equation, each.covariance.inputs) for each in group)
    return Normal(
        mean=Output(group[0].mean.term, np.hstack([each.outputs for each in group])),
        covariance=Term(_block_diagonal, covariances),
        observed=np.hstack([each.observed_table for each in group]),
        weights=np.hstack([each.weight_table for each in group]),
    )


def _block_diagonal(
    covariances: tuple[tuple[Callable[..., Value], tuple[object, ...]], ...],
) -> Value:
    blocks = [equation(*inputs) for equation, inputs in covariances]
    widths = [block.shape[0] for block in blocks]
    rows = []
    for number, (block, width) in enumerate(zip(blocks, widths, strict=True)):
        before: Array = np.zeros((width, sum(widths[:number])))
        after: Array = np.zeros((width, sum(widths[number + 1 :])))
        rows.append(np.concatenate([before, block, after], axis=1))
    return np.concatenate(rows)
