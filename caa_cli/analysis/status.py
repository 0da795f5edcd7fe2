"""The joint uncertainty of fbar and SSB: in the last year, and after Berg and Nielsen's projection."""

from typing import Any

import numpy as np

from caa_cli.arrays import Array
from caa_cli.models.fitting.fit import Fit
from caa_cli.models.fitting.population import Population, Row, quantities
from caa_cli.stock import population as arithmetic

YEARS_AHEAD = 3
_STEP = 1e-20
STATUS_COLUMNS = ("model", "year", "projected", "fbar", "ssb", "var_log_fbar", "var_log_ssb", "covariance", "mvar")


def mvar(covariance: Array) -> float:
    """Mustonen's total variability: the larger, over both orders, of Var(x) + Var(y | x)."""
    (x, both), (_, y) = covariance.tolist()
    return float(max(x + y - both**2 / x, y + x - both**2 / y))


def status_rows(fit: Fit) -> list[dict[str, Any]]:
    """Nothing for a fit without SSB or intervals. Only a model in which F is a process can be projected."""
    estimated = fit.population
    if estimated is None or estimated.uncertainty is None:
        return []
    rows = []
    for ahead in (0, YEARS_AHEAD) if estimated.process.f_step_covariance is not None else (0,):
        (fbar, ssb), covariance = _status(estimated, ahead)
        if np.isfinite(covariance).all() and (covariance.diagonal() > 0).all():
            values = (estimated.f_years[-1] + ahead, ahead > 0, fbar, ssb, *covariance.diagonal(), covariance[0, 1])
            rows.append(dict(zip(STATUS_COLUMNS, (fit.name, *values, mvar(covariance)), strict=True)))
    return rows


def _status(estimated: Population, ahead: int) -> tuple[Array, Array]:
    """The delta method through the process run on without data, which is the Laplace approximation's answer."""
    from scipy.linalg import block_diag

    stock, process = estimated.stock, estimated.process
    years = estimated.f_years[-max(stock.ages[0], 1) :]
    rows, covariance = estimated.joint(years)
    variances = np.r_[process.recruitment_sd, np.broadcast_to(process.survival_sd, len(stock.ages) - 1)] ** 2
    covariance = block_diag(covariance, *[np.diag(variances), process.f_step_covariance] * ahead)
    nudges = 1j * _STEP * np.eye(len(covariance))
    path = rows + nudges[:, : rows.size].reshape(-1, *rows.shape)
    with np.errstate(all="ignore"):
        for errors in nudges[:, rows.size :].reshape(len(nudges), ahead, 2, len(stock.ages)).swapaxes(0, 1):
            path = _one_year_on(estimated, years.start, path, errors[:, 0], errors[:, 1])
        last = quantities(stock, range(years[-1] + ahead, years[-1] + ahead + 1), path[:, -1:])
        status = np.log(np.hstack([last["fbar"], last["ssb"]]))
    slopes = status.imag.T / _STEP
    return np.exp(status[0].real), slopes @ covariance @ slopes.T


def _one_year_on(estimated: Population, first: int, path: Array, n_errors: Array, f_errors: Array) -> Array:
    stock, years, last = estimated.stock, range(first, first + path.shape[1] + 1), Row(path[:, -1])
    path = np.concatenate([path, path[:, -1:]], axis=1)
    new = Row(path[:, -1])
    new.f[:] = last.f * np.exp(f_errors)
    z = last.f + stock.table("natural_mortality", years)[-2] * last.m_factor
    new.log_n[:, 1:] = arithmetic.log_survivors(last.log_n, z, stock.plus_group) + n_errors[:, 1:]
    spawners = quantities(stock, years, path)["ssb"][:, max(len(years) - 1 - stock.ages[0], 0)]
    curve = estimated.process.curve or "random-walk"
    new.log_n[:, 0] = arithmetic.log_recruits(curve, *last.log_curve, spawners, last.log_n[:, 0]) + n_errors[:, 0]
    return path
