"""Sorts a year's refitted assessments into groups, each of which is forecast at once."""

from collections.abc import Hashable, Mapping
from dataclasses import replace

import numpy as np

from caa_cli import records
from caa_cli.analysis.evaluation.assessors import Assessments
from caa_cli.analysis.evaluation.trial import Trial
from caa_cli.analysis.projection.replicated_basis import Assessed, ReplicatedBasis
from caa_cli.errors import CaaError
from caa_cli.models.fitting.population import Population


def forecasts_of(populations: Mapping[int, Population], trial: Trial, year: int) -> Assessments:
    """Takes the populations by row. Rows go together only if their forecasts share all else."""
    bases: dict[Hashable, ReplicatedBasis] = {}
    groups: dict[Hashable, tuple[ReplicatedBasis, list[int]]] = {}
    failures = {}
    for row, own in sorted(populations.items()):
        # Rows that were fitted as one model have one stock, and so need only one basis.
        source = (id(own.stock), own.years, own.unseen_recruits)
        try:
            if source not in bases:
                bases[source] = _basis_like(own, trial, year)
        except CaaError as error:
            failures[row] = str(error)
            continue
        basis = bases[source]
        groups.setdefault(basis.shared, (basis, []))[1].append(row)
    forecasts = [
        (np.array(rows), basis.of(_assessed([populations[row] for row in rows])))
        for basis, rows in groups.values()
    ]
    return Assessments(forecasts, failures)


def _basis_like(own: Population, trial: Trial, year: int) -> ReplicatedBasis:
    stock = replace(own.stock, closed_years=trial.stock.closed_years)
    return ReplicatedBasis(replace(own, stock=stock), trial.forecast_in(year), trial.at)


def _assessed(populations: list[Population]) -> Assessed:
    return Assessed(
        estimates=records.stacked([own.estimate for own in populations]),
        is_open=np.array([own.stock.is_open(own.stock.catch_years) for own in populations]),
        later_biology=records.stacked([own.later_biology for own in populations]),
    )
