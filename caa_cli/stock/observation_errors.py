"""Observation error for simulated tables."""

import numpy as np

from caa_cli.arrays import Array, Random


def sampled_numbers(expected: Array, sd: Array, sample_size: Array, rng: Random) -> Array:
    """Draws each year's total with lognormal error, and splits it by the ages of a sample.

    A year with a sample size of 0 keeps the expected shares. Fish are drawn by inversion, so that
    similar populations get similar samples from the same random numbers.
    """
    total = expected.sum(axis=1, keepdims=True)
    shares = expected / np.where(total > 0, total, 1.0)
    total = total * np.exp(sd * rng.standard_normal(len(expected)))[:, None]
    for year, size in enumerate(np.ceil(sample_size).astype(int)):
        if size and shares[year].any():
            edges = np.cumsum(shares[year])
            ages = np.searchsorted(edges, rng.random(size) * edges[-1], side="right")
            shares[year] = np.bincount(ages, minlength=len(edges)) / size
    return np.asarray(total * shares)
