"""Shepherd and Nicholson (1991): ln(C + offset) = constant + year + age + year class."""

import numpy as np

from caa_cli.arrays import Array
from caa_cli.models.multiplicative.effects import Factors


def least_squares(factors: Factors, weights: Array) -> tuple[Array, bool]:
    """Returns the matrix from log catches to effects without a trend, and whether it is unique."""
    cells = factors.cells().reshape(-1, 4)
    weight = weights.ravel()
    design = np.zeros((len(cells), factors.size))
    design[np.arange(len(cells))[:, None], cells] = 1.0

    # Each factor's first level is 0, and with no trend so is the last year's.
    is_free = weight @ design > 0
    year, age, year_class = (positions[is_free[positions]] for positions in factors.positions())
    is_free[[year[0], year[-1], age[0], year_class[0]]] = False

    weighted = design[:, is_free].T * weight
    normal_equations = weighted @ design[:, is_free]
    scale = np.outer(np.sqrt(normal_equations.diagonal()), np.sqrt(normal_equations.diagonal()))
    eigenvalues, axes = np.linalg.eigh(normal_equations / scale)
    is_determined = eigenvalues > 1e-11
    determined_axes = axes[:, is_determined]
    inverse = (determined_axes / eigenvalues[is_determined]) @ determined_axes.T / scale
    solver = np.zeros((factors.size, len(cells)))
    solver[is_free] = inverse @ weighted
    return solver, bool(is_determined.all())


def catch_ratios(factors: Factors, weights: Array) -> Array:
    """Returns the matrix from log catches to effects by Eq. 10 to 16, for a table without gaps.

    Every step is linear, so it is taken for each unit table at once, along the last axis.
    """
    years, ages = weights.shape
    log_catch = np.eye(weights.size).reshape(years, ages, -1)
    log_catch_ratios = log_catch[:-1, :-1] - log_catch[1:, 1:]  # in which the year class cancels
    first_level = np.zeros((1, weights.size))

    age_steps = -log_catch_ratios.mean(axis=0)
    age = np.cumsum(np.vstack([first_level, age_steps]), axis=0)
    year_steps = -(log_catch_ratios.sum(axis=1) + age[-1]) / (ages - 1)
    year = np.cumsum(np.vstack([first_level, year_steps]), axis=0)

    weighted_rest = (log_catch - year[:, None] - age) * weights[:, :, None]
    oldest_first = range(ages - 1, -years, -1)
    year_class = np.array(
        [weighted_rest.diagonal(k).sum(axis=-1) / weights.diagonal(k).sum() for k in oldest_first]
    )
    constant = year_class[:1]
    return np.vstack([constant, year, age, year_class - constant])


def trend(factors: Factors, has_data: Array) -> Array:
    """Returns what a year trend of 1 adds to the effects. It adds nothing to any cell."""
    shift = np.zeros(factors.size)
    for positions, sign in zip(factors.positions(), (1, -1, -1), strict=True):
        shift[positions] = sign * (positions - positions[has_data[positions]][0])
    shift[0] = -shift[factors.cells()[0, 0]].sum()
    return shift


def log_fitted(factors: Factors, effects: Array) -> Array:
    return np.asarray(effects[factors.cells()].sum(axis=-1))


def residual_cv(errors: Array, weights: Array) -> float:
    """Returns the residuals' coefficient of variation, by Eq. 17."""
    return float(np.sqrt((weights * errors**2).sum() / weights.sum()))


def negative_log_likelihood(errors: Array, weights: Array) -> float:
    """Takes the errors as normal, with variances of one estimate over their weights."""
    count = len(weights)
    variance = max(float((weights * errors**2).sum()), 1e-300) / count
    return 0.5 * float(count * (np.log(2 * np.pi * variance) + 1) - np.log(weights).sum())
