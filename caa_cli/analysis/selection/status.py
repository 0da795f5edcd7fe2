"""The joint uncertainty of fbar and SSB, in the last year and as Berg and Nielsen project it."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
from scipy.linalg import block_diag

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
    """Returns Mustonen's total variability: Var(x) + Var(y | x), in the order that gives more."""
    (x, both), (_, y) = covariance.tolist()
    return float(max(x + y - both**2 / x, y + x - both**2 / y))


def status_rows(fit: Fit) -> list[Row]:
    """Returns the last year's status and, if F is a process, the projected one.

    A fit without SSB or intervals has neither.
    """
    estimated = fit.population
    if estimated is None or estimated.uncertainty is None:
        return []
    rows = []
    for ahead in (0,) if estimated.noise.f_step_covariance is None else (0, YEARS_AHEAD):
        (fbar, ssb), covariance = _status(estimated, ahead)
        if np.isfinite(covariance).all() and (covariance.diagonal() > 0).all():
            row: Row = {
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
            rows.append(row)
    return rows


def _status(estimated: Population, ahead: int) -> tuple[Array, Array]:
    """Returns fbar and SSB so many years after the last, and the covariance of their logs.

    This is the delta method through the process run on without data, which is what the Laplace
    approximation would give.
    """
    stock = estimated.stock
    noise = estimated.noise
    years = estimated.f_years[-max(stock.ages[0], 1) :]
    rows, covariance = estimated.joint(years)
    n_sd = np.r_[noise.recruitment_sd, np.broadcast_to(noise.survival_sd, len(stock.ages) - 1)]
    # The errors are those of the estimates, then each later year's in log N and each fleet's log F.
    if noise.f_step_covariance is not None:
        covariance = block_diag(covariance, *[np.diag(n_sd**2), noise.f_step_covariance] * ahead)
    process_shape = (ahead, 1 + len(estimated.estimate.f_by_fleet), len(stock.ages))

    def log_status(errors: Array) -> Array:
        of_estimates, of_process = np.split(errors, [rows.size], axis=1)
        estimates = estimated.estimate.like(rows + of_estimates.reshape(-1, *rows.shape))
        by_year = {year: estimates[:, row] for row, year in enumerate(years)}
        later_errors = of_process.reshape(len(errors), *process_shape).swapaxes(0, 1)
        last = _run_on(stock, by_year, later_errors)
        return np.asarray(np.log(np.column_stack([stock.fbar(last), last.ssb])))

    no_errors = np.zeros((1, len(covariance)))
    with np.errstate(all="ignore"):
        slopes = complex_step.slope(log_status, no_errors, np.eye(len(covariance)))
        return np.exp(log_status(no_errors)[0]), slopes.T @ covariance @ slopes


def _run_on(stock: Stock, estimates: Mapping[int, YearEstimate], errors_by_year: Array) -> Year:
    """Runs the model's processes on with these errors, and returns the last year."""

    def state_of(year: int, estimate: YearEstimate) -> Year:
        return estimate.year(stock.biology(range(year, year + 1)))

    states = {year: state_of(year, estimate) for year, estimate in estimates.items()}
    last = replace(estimates[max(estimates)], biology_fields=None)  # later years have their own
    curve = last.curve or RandomWalk()
    for year, errors in enumerate(errors_by_year, max(estimates) + 1):
        n_errors, *f_steps = errors.swapaxes(0, 1)
        older = log_survivors(last.log_n, states[year - 1].z, stock.plus_group) + n_errors[:, 1:]
        f = tuple(own * np.exp(step) for own, step in zip(last.f_by_fleet, f_steps, strict=True))
        # Last year's recruits stand in at first, since those of age 0 need the year's own SSB.
        last_recruits = last.log_n[:, 0]
        last = replace(last, log_n=np.column_stack([last_recruits, older]), f_by_fleet=f)
        states[year] = state_of(year, last)
        parents = states[max(year - stock.ages[0], min(states))]
        recruits = curve.log_recruits(parents.ssb, last_recruits) + n_errors[:, 0]
        last = replace(last, log_n=np.column_stack([recruits, older]))
        states[year] = state_of(year, last)
    return states[max(states)]
