"""The joint uncertainty of fbar and SSB: in the last year, and after Berg
and Nielsen's projection.
"""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from caa_cli.arrays import Array, Row
from caa_cli.engine import complex_step
from caa_cli.models.fitting.fit import Fit
from caa_cli.models.fitting.population import Population
from caa_cli.models.fitting.year_estimate import YearEstimate
from caa_cli.models.parts.recruitment_curves import RandomWalk
from caa_cli.stock.stock import Stock
from caa_cli.stock.survival import log_survivors
from caa_cli.stock.year import Year

YEARS_AHEAD = 3
STATUS_COLUMNS = (
    "model",
    "year",
    "projected",
    "fbar",
    "ssb",
    "var_log_fbar",
    "var_log_ssb",
    "covariance",
    "mvar",
)


def mvar(covariance: Array) -> float:
    """Mustonen's total variability: the larger, over both orders, of Var(x) + Var(y | x)."""
    (x, both), (_, y) = covariance.tolist()
    return float(max(x + y - both**2 / x, y + x - both**2 / y))


def status_rows(fit: Fit) -> list[Row]:
    """Nothing for a fit without SSB or intervals.

    Only a model in which F is a process can be projected.
    """
    estimated = fit.population
    if estimated is None or estimated.uncertainty is None:
        return []
    rows: list[Row] = []
    for ahead in (0,) if estimated.noise.f_step_covariance is None else (0, YEARS_AHEAD):
        (fbar, ssb), covariance = _status(estimated, ahead)
        if np.isfinite(covariance).all() and (covariance.diagonal() > 0).all():
            rows.append(
                {
                    "model": fit.name,
                    "year": estimated.f_years[-1] + ahead,
                    "projected": ahead > 0,
                    "fbar": fbar,
                    "ssb": ssb,
                    "var_log_fbar": covariance[0, 0],
                    "var_log_ssb": covariance[1, 1],
                    "covariance": covariance[0, 1],
                    "mvar": mvar(covariance),
                }
            )
    return rows


def _status(estimated: Population, ahead: int) -> tuple[Array, Array]:
    """The delta method through the process run on without data, which is the Laplace
    approximation's answer.
    """

    stock = estimated.stock
    noise = estimated.noise
    years = estimated.f_years[-max(stock.ages[0], 1) :]
    rows, covariance = estimated.joint(years)
    n_sd = np.r_[noise.recruitment_sd, np.broadcast_to(noise.survival_sd, len(stock.ages) - 1)]
    if noise.f_step_covariance is not None:
        for block in [np.diag(n_sd**2), noise.f_step_covariance] * ahead:
            covariance = np.pad(covariance, (0, len(block)))
            covariance[-len(block) :, -len(block) :] = block

    def log_status(errors: Array) -> Array:
        """For each row of errors: in the estimates, then in log N and each fleet's log F of each
        later year.
        """
        of_estimates, of_process = np.split(errors, [rows.size], axis=1)
        estimates = estimated.estimate.like(rows + of_estimates.reshape(-1, *rows.shape))
        by_year = of_process.reshape(
            len(errors), ahead, 1 + len(estimates.f_by_fleet), len(stock.ages)
        )
        last = _run_on(
            stock,
            {year: estimates[:, row] for row, year in enumerate(years)},
            by_year.swapaxes(0, 1),
        )
        return np.asarray(np.log(np.column_stack([stock.fbar(last), last.ssb])))

    no_errors = np.zeros((1, len(covariance)))
    with np.errstate(all="ignore"):
        slopes = complex_step.slope(log_status, no_errors, np.eye(len(covariance)))
        return np.exp(log_status(no_errors)[0]), slopes.T @ covariance @ slopes


def _run_on(stock: Stock, estimates: Mapping[int, YearEstimate], errors_by_year: Array) -> Year:
    def state_of(year: int, estimate: YearEstimate) -> Year:
        return estimate.year(stock.biology(range(year, year + 1)))

    states = {year: state_of(year, estimate) for year, estimate in estimates.items()}
    last = replace(estimates[max(estimates)], biology_fields=None)  # later years have their own
    for year, errors in enumerate(errors_by_year, max(estimates) + 1):
        n_errors, *f_steps = errors.swapaxes(0, 1)
        older = log_survivors(last.log_n, states[year - 1].z, stock.plus_group) + n_errors[:, 1:]
        f_by_fleet = tuple(
            f * np.exp(step) for f, step in zip(last.f_by_fleet, f_steps, strict=True)
        )
        # Until its recruits are known, the year has last year's. At age 0 its own SSB then gives
        # them.
        last = replace(
            last, log_n=np.column_stack([last.log_n[:, 0], older]), f_by_fleet=f_by_fleet
        )
        states[year] = state_of(year, last)
        parents = states[max(year - stock.ages[0], min(states))]
        recruits = (last.curve or RandomWalk()).log_recruits(
            parents.ssb, last.log_n[:, 0]
        ) + n_errors[:, 0]
        last = replace(last, log_n=np.column_stack([recruits, older]))
        states[year] = state_of(year, last)
    return states[max(states)]
