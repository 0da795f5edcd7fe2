"""Runs a stock for 200 years at each target F, as EqSim does, quirks and all.

Arrays run over ages, targets and draws, in that order, and in single precision: the Monte Carlo
error is far larger than the rounding, and the run takes a third of the time.
"""

import math

import numpy as np

from caa_cli import records
from caa_cli.analysis.reference_points.curves import Curves
from caa_cli.analysis.reference_points.settings import EquilibriumSettings
from caa_cli.arrays import Array
from caa_cli.models.parts.processes import ar1_path
from caa_cli.records import record
from caa_cli.stock.population import caught_share, log_survivorship

YEARS = 200
POOLED_YEARS = 50
CLIPPED_AT = 3.0  # residual sds
_MOST_RECRUITS = 1e22  # keeps single precision finite
_TARGETS_AT_ONCE = 6  # their arrays then stay in the processor's cache


@record
class Resampled:
    """The years that are picked from, each by age and year."""

    natural_mortality: Array
    spawning_output: Array  # maturity times weight
    landings_weight: Array
    selection: Array
    landed_fraction: Array
    f_before_spawning: Array  # by age, as is the next
    m_before_spawning: Array


@record
class Outcome:
    """Each by target, pooled year and draw."""

    ssb: Array
    landings: Array | None


class EquilibriumSimulation:
    """Every run uses the same random numbers."""

    def __init__(
        self, tables: Resampled, mean_recruits: float, lag: int, settings: EquilibriumSettings
    ) -> None:
        rng = np.random.default_rng([settings.seed, 1])
        draws = settings.draws
        self._tables = records.mapped(lambda table: table.astype(np.float32), tables)
        self._mean_recruits = mean_recruits
        self._lag = lag
        self._ssb_after_own_f = settings.ssb_after_own_f
        self.biology_picks = rng.integers(
            tables.natural_mortality.shape[1], size=(YEARS + 1, draws)
        )
        self.selection_picks = rng.integers(tables.selection.shape[1], size=(YEARS + 1, draws))
        self.recruitment_normals = rng.standard_normal((YEARS, draws))
        error = settings.advice_error
        self.advice_errors = ar1_path(
            error.sd, error.autocorrelation, rng.standard_normal((YEARS, draws))
        )

        own = self._tables
        self._m = _picked(own.natural_mortality, self.biology_picks)
        self._output = _picked(own.spawning_output, self.biology_picks)
        self._selection = _picked(own.selection, self.selection_picks)
        pooled = slice(YEARS - POOLED_YEARS + 1, None)  # each year has the next one's picks
        self._landed_weight = _picked(own.landed_fraction, self.selection_picks[pooled]) * _picked(
            own.landings_weight, self.biology_picks[pooled]
        )

    def recruitment_factors(self, curves: Curves, rho: Array) -> Array:
        """By year and draw, without bias correction."""
        normals = self.recruitment_normals.copy()
        for year in range(1, YEARS):
            normals[year] = rho * normals[year - 1] + np.sqrt(1 - rho**2) * normals[year]
        return np.asarray(
            np.exp(curves.residual_sd * normals.clip(-CLIPPED_AT, CLIPPED_AT)), dtype=np.float32
        )

    def run(
        self,
        targets: Array,
        curves: Curves,
        factors: Array,
        with_error: bool,
        btrigger: float | None = None,
        with_landings: bool = False,
    ) -> Outcome:
        """With `btrigger`, F follows the advice rule."""
        curves = records.mapped(lambda part: part.astype(np.float32), curves)
        errors = np.exp(self.advice_errors * with_error).astype(np.float32)
        groups = np.array_split(
            np.asarray(targets, dtype=np.float32), math.ceil(len(targets) / _TARGETS_AT_ONCE)
        )
        with np.errstate(under="ignore", over="ignore"):
            runs = [
                self._run(group[:, None], curves, factors, errors, btrigger, with_landings)
                for group in groups
            ]
        return Outcome(
            np.concatenate([ssb for ssb, _ in runs]),
            np.concatenate([landed for _, landed in runs]) if with_landings else None,
        )

    def _run(
        self,
        targets: Array,
        curves: Curves,
        factors: Array,
        errors: Array,
        btrigger: float | None,
        with_landings: bool,
    ) -> tuple[Array, Array]:
        f = targets * self._selection[0]
        m = self._m[0]
        by_target_and_draw = np.moveaxis((f + m).astype(float), 0, -1)
        n = np.moveaxis(
            self._mean_recruits * np.exp(log_survivorship(by_target_and_draw, plus_group=True)),
            -1,
            0,
        ).astype(np.float32, order="C")
        ssb = [self._ssb(n, f, m, 0)]
        landings = []
        for year in range(1, YEARS):
            n = _a_year_older(n * np.exp(-(f + m)))
            if self._lag:
                n[0] = _recruits(curves, ssb[max(year - self._lag, 0)], factors[year])
            spawners = self._ssb(n, f, m, year)  # through last year's F and M: EqSim's bug
            fbar = targets * errors[year]
            if btrigger:
                fbar = fbar * np.minimum(spawners / np.float32(btrigger), 1)
            last_f = f
            last_m = m
            f = fbar * self._selection[year]
            m = self._m[year]
            before_spawning = (f, m) if self._ssb_after_own_f else (last_f, last_m)
            if self._ssb_after_own_f:
                spawners = self._ssb(n, f, m, year)
            if not self._lag:
                n[0] = _recruits(curves, spawners, factors[year])
                spawners = (
                    self._ssb(n, *before_spawning, year)
                    if self._tables.spawning_output[0].any()
                    else spawners
                )
            ssb.append(spawners)
            if with_landings and year >= YEARS - POOLED_YEARS:
                landings.append(
                    (n * caught_share(f, m) * self._landed_weight[year - YEARS]).sum(axis=0)
                )
        return np.stack(ssb[-POOLED_YEARS:], axis=1), np.stack(
            landings, axis=1
        ) if landings else np.zeros(0)

    def _ssb(self, n: Array, f: Array, m: Array, year: int) -> Array:
        tables = self._tables
        output = self._output[year]
        if tables.m_before_spawning.any():
            output = output * np.exp(-m * tables.m_before_spawning[:, None, None])
        if tables.f_before_spawning.any():
            n = n * np.exp(f * -tables.f_before_spawning[:, None, None])
        return np.asarray(np.einsum("atd,ad->td", n, output[:, 0]))


def _picked(table: Array, picks: Array) -> Array:
    """By year, age, any target, and draw."""
    return np.ascontiguousarray(table[:, picks].swapaxes(0, 1))[:, :, None, :]


def _a_year_older(survivors: Array) -> Array:
    """Without recruits so far. The oldest age accumulates."""
    older = np.empty_like(survivors)
    older[0] = 0.0
    # A collapsed stock keeps a trace, since numbers near the smallest float are slow to work with.
    np.maximum(survivors[:-1], 1e-20, out=older[1:])
    older[-1] += survivors[-1]
    return older


def _recruits(curves: Curves, ssb: Array, factors: Array) -> Array:
    """Capped, since under a curve that is a straight line the stock grows without end."""
    return np.asarray(np.minimum(curves.recruits(ssb) * factors, _MOST_RECRUITS))
