"""Runs a stock for 200 years at each target F, as EqSim does, quirks and all.

Arrays run over targets, draws and ages. They are in single precision, since the Monte Carlo error
is far larger than the rounding, and each age lies together in memory. Both save much of the time.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from operator import itemgetter

import numpy as np

from caa_cli import records
from caa_cli.analysis.assessment.equilibrium_settings import EquilibriumSettings
from caa_cli.analysis.reference_points.curves import Curves
from caa_cli.arrays import Array, ByAge
from caa_cli.models.parts.processes import ar1_path
from caa_cli.stock.stock import Stock
from caa_cli.stock.survival import log_survivors, log_survivorship
from caa_cli.stock.year import Biology, FleetBiology, Year

YEARS = 200
POOLED_YEARS = 50
CLIPPED_AT = 3.0  # residual sds
# These keep single precision finite, and away from the smallest floats, which are slow.
FEWEST_FISH = 1e-20
MOST_RECRUITS = 1e22
_LOWEST_M = 1e-12
_TARGETS_AT_ONCE = 6  # their arrays then stay in the processor's cache


@dataclass(frozen=True, eq=False)
class Resampled:
    """The tables from which each simulated year is picked, by year and age."""

    natural_mortality: Array
    maturity: Array
    stock_weight: Array
    spawning_weight: Array
    landings_weight: Array
    selection: Array
    landed_fraction: Array
    f_before_spawning: Array  # by age alone, as is the next
    m_before_spawning: Array


@dataclass(frozen=True, eq=False)
class Outcome:
    """The SSB and the landings in the long run, by target, pooled year and draw."""

    ssb: Array
    landings: Array | None


@dataclass(frozen=True, eq=False)
class _Management:
    targets: Array  # in one column
    errors: Array  # the factor on F, by year and draw
    btrigger: float | None

    def fbar(self, year: int, ssb: Array) -> Array:
        realised = self.targets * self.errors[year]
        if self.btrigger:
            realised = realised * np.minimum(ssb / np.float32(self.btrigger), 1)
        return np.asarray(realised)


@dataclass(frozen=True, eq=False)
class _Recruitment:
    curves: Curves
    factors: Array  # by year and draw

    def log_recruits(self, year: int, ssb: Array) -> Array:
        """Returns the log recruits, with a cap: under a straight line, a stock has no limit."""
        recruits = self.curves.recruits(ssb) * self.factors[year]
        return np.asarray(np.log(recruits.clip(FEWEST_FISH, MOST_RECRUITS)))


class EquilibriumSimulation:
    """A stock in the long run. Every run uses the same random numbers."""

    def __init__(
        self,
        stock: Stock,
        tables: Resampled,
        mean_recruits: float,
        lag: int,
        settings: EquilibriumSettings,
    ) -> None:
        rng = np.random.default_rng([settings.seed, 1])
        draws = settings.draws
        self._stock = stock
        self._mean_recruits = mean_recruits
        self._lag = lag
        self._ssb_after_own_f = settings.ssb_after_own_f
        self.biology_picks = rng.integers(len(tables.natural_mortality), size=(YEARS + 1, draws))
        self.selection_picks = rng.integers(len(tables.selection), size=(YEARS + 1, draws))
        self.recruitment_normals = rng.standard_normal((YEARS, draws))
        error = settings.advice_error
        advice_normals = rng.standard_normal((YEARS, draws))
        self.advice_errors = ar1_path(error.sd, error.autocorrelation, advice_normals)
        single = records.mapped(_single, tables)
        self._selection = _picked(single.selection, self.selection_picks)
        self._biology = self._biology_by_year(single)

    def recruitment_factors(self, curves: Curves, rho: Array) -> Array:
        """Returns recruitment's errors as factors by year and draw, without bias correction."""
        normals = self.recruitment_normals.copy()
        for year in range(1, YEARS):
            normals[year] = rho * normals[year - 1] + np.sqrt(1 - rho**2) * normals[year]
        return _single(np.exp(curves.residual_sd * normals.clip(-CLIPPED_AT, CLIPPED_AT)))

    def run(
        self,
        targets: Array,
        curves: Curves,
        factors: Array,
        with_error: bool,
        btrigger: float | None = None,
        with_landings: bool = False,
    ) -> Outcome:
        """Runs the stock at each target F. With `btrigger`, F follows the advice rule."""
        recruitment = _Recruitment(records.mapped(_single, curves), factors)
        errors = _single(np.exp(self.advice_errors * with_error))
        groups = np.array_split(_single(targets), math.ceil(len(targets) / _TARGETS_AT_ONCE))
        with np.errstate(under="ignore", over="ignore"):
            runs = [
                self._run(_Management(group[:, None], errors, btrigger), recruitment, with_landings)
                for group in groups
            ]
        ssb, landings = zip(*runs, strict=True)
        return Outcome(np.concatenate(ssb), np.concatenate(landings) if with_landings else None)

    def _biology_by_year(self, tables: Resampled) -> list[Biology]:
        picks = self.biology_picks[:-1]
        # The landings have the next year's picks, as in EqSim.
        landings_weight = _picked(tables.landings_weight, self.biology_picks[1:])
        fishery = FleetBiology(
            catch_weight=landings_weight,
            landed_fraction=_picked(tables.landed_fraction, self.selection_picks[1:]),
            landings_weight=landings_weight,
            discards_weight=None,
            f_before_spawning=np.tile(tables.f_before_spawning, (YEARS, 1)),
        )
        all_years = Biology(
            natural_mortality=_picked(np.maximum(tables.natural_mortality, _LOWEST_M), picks),
            stock_weight=_picked(tables.stock_weight, picks),
            maturity=_picked(tables.maturity, picks),
            m_before_spawning=np.tile(tables.m_before_spawning, (YEARS, 1)),
            by_fleet=(fishery,),
            spawning_weight=_picked(tables.spawning_weight, picks),
        )
        return [records.mapped(itemgetter(year), all_years) for year in range(YEARS)]

    def _run(
        self, management: _Management, recruitment: _Recruitment, with_landings: bool
    ) -> tuple[Array, Array]:
        last = self._at_equilibrium(management.targets)
        ssb = [last.ssb]
        landings = []
        for year in range(1, YEARS):
            last, spawners = self._next_year(year, last, ssb, management, recruitment)
            ssb.append(spawners)
            if with_landings and year >= YEARS - POOLED_YEARS:
                landings.append(last.weight_of("landings"))
        pooled_landings = np.stack(landings, axis=1) if landings else np.zeros(0)
        return np.stack(ssb[-POOLED_YEARS:], axis=1), pooled_landings

    def _next_year(
        self,
        year: int,
        last: Year,
        past_ssb: Sequence[Array],
        management: _Management,
        recruitment: _Recruitment,
    ) -> tuple[Year, Array]:
        """Returns the year that follows `last`, and its SSB."""
        biology = self._biology[year]
        log_n = self._a_year_older(last)
        if self._lag:
            log_n[..., 0] = recruitment.log_recruits(year, past_ssb[max(year - self._lag, 0)])

        # The rule sees spawners that have passed through last year's F and M: EqSim's bug.
        with_last_m = replace(biology, natural_mortality=last.biology.natural_mortality)
        spawning = Year(log_n, last.f_by_fleet, with_last_m)

        def with_recruits(parents: Year) -> ByAge:
            """Adds the recruits at a lag of 0, from an SSB that leaves them out."""
            if self._lag:
                return log_n
            recruited = log_n.copy(order="K")
            recruited[..., 0] = recruitment.log_recruits(year, parents.ssb)
            return recruited

        fished = self._fished(with_recruits(spawning), year, management.fbar(year, spawning.ssb))
        if self._ssb_after_own_f:
            spawning = replace(fished, log_n=log_n)
            fished = replace(fished, log_n=with_recruits(spawning))
        if not self._lag and biology.maturity[..., 0].any():
            spawning = replace(spawning, log_n=fished.log_n)
        return fished, spawning.ssb

    def _at_equilibrium(self, targets: Array) -> Year:
        f = _times_selection(targets, self._selection[0])
        z = (f + self._biology[0].natural_mortality).astype(float)
        log_n = np.empty_like(f)
        log_n[...] = math.log(self._mean_recruits) + log_survivorship(z, self._stock.plus_group)
        return Year(log_n, (f,), self._biology[0])

    def _a_year_older(self, last: Year) -> ByAge:
        """Returns the log numbers of the next year, without recruits so far."""
        log_n = np.full_like(last.log_n, math.log(FEWEST_FISH))
        survivors = log_survivors(last.log_n, last.z, self._stock.plus_group)
        log_n[..., 1:] = np.maximum(survivors, math.log(FEWEST_FISH))
        return log_n

    def _fished(self, log_n: ByAge, year: int, fbar: Array) -> Year:
        selection = self._selection[year]
        biology = self._biology[year]
        if self._stock.fbar_weighting != "none":  # the selection's fbar then depends on the fish
            fbar = fbar / self._stock.fbar(Year(log_n, (selection,), biology))
        return Year(log_n, (_times_selection(fbar, selection),), biology)


def _single(values: Array) -> Array:
    return values.astype(np.float32)


def _picked(table: Array, picks: Array) -> ByAge:
    """Returns the picked years of a table, by year, draw and age."""
    by_age_first = np.ascontiguousarray(table[picks].swapaxes(1, 2))
    return by_age_first.swapaxes(1, 2)


def _times_selection(fbar: Array, selection: ByAge) -> ByAge:
    by_age_first = np.multiply(fbar, selection.T[:, None, :], order="C")
    return np.moveaxis(by_age_first, 0, -1)
