"""Solves for the effects. No optimiser is needed, and there is no population."""

import hashlib
from collections.abc import Mapping

import numpy as np

from caa_cli.arrays import Array, Random, Table, by_year_and_age
from caa_cli.errors import listed
from caa_cli.formats.grid import named_years
from caa_cli.models.fitting.fit import Check, Fit, Likelihood
from caa_cli.models.fitting.model_type import Identity, Simulated
from caa_cli.models.fitting.series import Series
from caa_cli.models.multiplicative.effects import CatchEffects
from caa_cli.models.multiplicative.equations import (
    catch_ratios,
    least_squares,
    log_fitted,
    negative_log_likelihood,
    residual_cv,
    trend,
)
from caa_cli.models.multiplicative.forecast import EffectsModel
from caa_cli.models.multiplicative.results import (
    catch_curve,
    catch_series,
    effect_table,
    parameter_table,
    relative_series,
    total_mortality,
)
from caa_cli.models.multiplicative.table import WeightedTable
from caa_cli.models.parameters.nesting import Parameterisation
from caa_cli.models.parts.observed_fleet import Observable, Residuals
from caa_cli.stock.drawn_tables import with_observations

CONSTRAINTS = 4  # each factor's first level, and the year trend
NOT_LIKELIHOOD = (
    "Catch ratios do not maximise a likelihood. For an AICc, use method: least-squares."
)


class EffectsEstimator:
    def __init__(self, identity: Identity, table: WeightedTable) -> None:
        self._identity = identity
        self._table = table
        self._settings = table.settings
        self._factors = table.factors

    def fit(self, start: Mapping[str, float] | None = None, estimates_only: bool = False) -> Fit:
        table = self._table
        values, solver, is_unique = self._solve()
        errors = np.where(table.used, table.log_observed - log_fitted(self._factors, values), 0.0)
        weights = table.weights[table.used]
        free_effects = int(table.has_data.sum()) - CONSTRAINTS
        freedom = len(weights) - free_effects
        variance = float((table.weights * errors**2).sum()) / freedom if freedom > 0 else np.nan
        of_used = solver[:, table.used.ravel()]
        effects = self._effects(values, variance * (of_used / weights) @ of_used.T)
        estimates = dict(zip(self._factors.names(), values.tolist(), strict=True))
        return Fit(
            name=self._identity.name,
            type=self._identity.type,
            stock=table.stock,
            negative_log_likelihood=negative_log_likelihood(errors[table.used], weights),
            parameter_count=free_effects + 1,
            observations=len(weights),
            likelihood=self._likelihood(),
            checks=(_uniqueness(is_unique),),
            series=self._series(effects),
            parameterisation=Parameterisation(self._identity.name, {}),
            estimates=estimates,
            working=estimates | {"variance": variance},
            tables={} if estimates_only else self._tables(effects, errors, variance),
            facts={
                "cv": residual_cv(errors, table.weights),
                "constant": estimates["constant"],
                "weight_threshold": table.weight_threshold,
                **total_mortality(effects, self._settings.mortality_ages),
            },
            notices=self.notices,
            catch_model=EffectsModel(effects, self._settings),
        )

    def refit(self, neighbour: Fit, estimates_only: bool = True) -> Fit:
        return self.fit(estimates_only=estimates_only)

    def fit_from_random_start(self, fit: Fit, rng: Random) -> Fit:
        return self.fit(estimates_only=True)

    def simulate(self, working: Mapping[str, float], rng: Random, new_process: bool) -> Simulated:
        table = self._table
        stock = table.stock
        values = np.array([working[name] for name in self._factors.names()])
        truth = self._effects(values, np.zeros((len(values), len(values))))
        log_true = log_fitted(self._factors, values)
        sd = np.sqrt(working["variance"] / np.minimum(np.exp(log_true), table.weight_threshold))
        drawn = truth.numbers(log_true + sd * rng.standard_normal(sd.shape))
        earlier_years = self._factors.years.start - stock.years.start
        padding = ((earlier_years, 0), (0, int(table.has_plus_group)))
        whole = np.pad(np.where(table.used, drawn, np.nan), padding, constant_values=np.nan)
        stock = with_observations(stock, self._settings.fleet, None, whole)
        return Simulated(stock, self._series(truth))

    def working_values(self, natural: Mapping[str, float]) -> dict[str, float]:
        return dict(natural)

    def one_step_residuals(self, fit: Fit) -> Table | None:
        return None

    def _solve(self) -> tuple[Array, Array, bool]:
        """Returns the effects, the matrix that gives them, and whether they are unique."""
        table = self._table
        if self._settings.method == "catch-ratios":
            solver = catch_ratios(self._factors, table.weights)
            is_unique = True
        else:
            solver, is_unique = least_squares(self._factors, table.weights)
        without_trend = solver @ table.log_observed.ravel()
        values = without_trend + self._settings.year_trend * trend(self._factors, table.has_data)
        return np.where(table.has_data, values, np.nan), solver, is_unique

    def _effects(self, values: Array, covariance: Array) -> CatchEffects:
        return CatchEffects(self._factors, values, covariance, self._settings.offset)

    def _fitted(self, effects: CatchEffects) -> Array:
        numbers = effects.numbers(log_fitted(self._factors, effects.values))
        return np.where(np.isnan(numbers) & (self._table.observed == 0), 0.0, numbers)

    def _likelihood(self) -> Likelihood:
        table = self._table
        checksum = hashlib.sha256(table.log_observed.tobytes() + table.used.tobytes()).hexdigest()
        observed = {self._settings.fleet: checksum}
        reason = NOT_LIKELIHOOD if self._settings.method == "catch-ratios" else None
        return Likelihood("one table's weighted logs", observed, why_no_aicc=reason)

    @property
    def notices(self) -> tuple[str, ...]:
        table = self._table
        notices = []
        if table.has_plus_group:
            notices.append("The multiplicative model leaves the plus group out.")
        if unused := _passed_over(table):
            notices.append(
                f'The multiplicative model fits "{self._settings.fleet}" alone, and knows neither '
                f"F nor SSB. It does not use {listed(unused, 20)}."
            )
        zeros = (table.observed == 0) & ~table.used & ~table.is_closed[:, None]
        if zeros.any():
            years = named_years(self._factors.years, zeros.any(axis=1))
            notices.append(
                f"Zeros have no weight: {int(zeros.sum())} of them, in {years}. "
                "An offset would keep them."
            )
        return tuple(notices)

    def _series(self, effects: CatchEffects) -> dict[str, Series]:
        stock = self._table.stock
        series = relative_series(effects)
        series["relative_f"].estimate[self._table.is_closed] = 0.0
        if self._settings.fleet == "catch" and stock.has("catch_weight"):
            weight = stock.table("catch_weight", self._factors.years)[:, : len(self._factors.ages)]
            series["catch"] = catch_series(effects, self._fitted(effects), weight)
        return series

    def _tables(self, effects: CatchEffects, errors: Array, variance: float) -> dict[str, Table]:
        table = self._table
        factors = self._factors
        fitted = self._fitted(effects)
        standardised = errors * np.sqrt(table.weights / (variance or np.nan))
        residuals = Residuals(table.observed, fitted, errors, standardised)
        kind = Observable("numbers", factors.ages)
        return {
            "parameters": parameter_table(effects),
            "residuals": residuals.table(self._settings.fleet, kind, factors.years, table.used),
            "effects": effect_table(effects),
            "fitted_catch": by_year_and_age(factors.years, factors.ages, fitted),
            "catch_curve": catch_curve(effects),
        }


def _passed_over(table: WeightedTable) -> list[str]:
    """Returns the stock file's keys that have no bearing on this model."""
    stock = table.stock
    keys = [f"biology.{name}" for name in stock.biology_tables]
    keys += [f"surveys.{each.name}" for each in stock.surveys if each.name != table.settings.fleet]
    is_passed_over = {
        "catch": table.settings.fleet != "catch",
        "catch.f_before_spawning": "f_before_spawning" in stock.fishery.tables,
        "fbar_ages": stock.fbar_ages != stock.ages,
        "fbar_weighting": stock.fbar_weighting != "none",
    }
    return keys + [key for key in is_passed_over if is_passed_over[key]]


def _uniqueness(is_unique: bool) -> Check:
    if is_unique:
        return Check("determined", True, "the data determine every effect, given the year trend")
    message = (
        "The gaps cut the table into parts that share too few years, ages or year classes. "
        "Cut years or ages to one part."
    )
    return Check("determined", False, message, stops_convergence=True)
