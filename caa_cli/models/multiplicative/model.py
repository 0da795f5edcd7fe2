"""Fits year, age and year-class effects to one table's logs."""

import hashlib
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from caa_cli.arrays import Array, Table, by_year_and_age
from caa_cli.errors import named, nearest
from caa_cli.models.fitting.fit import Check, Fit, Likelihood
from caa_cli.models.fitting.model_type import Model, Simulated
from caa_cli.models.fitting.population import Series
from caa_cli.models.multiplicative.equations import CatchEffects, Factors, catch_ratios, least_squares, trend
from caa_cli.models.multiplicative.results import (
    catch_curve,
    catch_series,
    effect_table,
    parameter_table,
    relative_series,
    total_mortality,
)
from caa_cli.models.multiplicative.settings import MultiplicativeSettings
from caa_cli.models.parameters.declarations import SettingError
from caa_cli.models.parameters.nesting import Form
from caa_cli.models.parts.lognormal_fleets import residual_table
from caa_cli.stock.stock import Stock

CONSTRAINTS = 4  # each factor's first level, and the year trend
NOT_LIKELIHOOD = "Catch ratios do not maximise a likelihood. For an AICc, use method: least-squares."


class Multiplicative(Model):
    Settings = MultiplicativeSettings
    settings: MultiplicativeSettings

    def __init__(self, name: str, stock: Stock, settings: Any) -> None:
        super().__init__(name, stock, settings)
        table, weights, ages = self._table()
        is_closed = ~stock.is_open(stock.years) & (settings.fleet == "catch")
        weights = weights * ~is_closed[:, None]
        rows = np.flatnonzero((table + settings.offset > 0).any(axis=1) | is_closed)
        if len(rows) < 2 or len(ages) < 2:
            raise SettingError(((), "needs two years or more, and two ages below any plus group."))
        self.rows = slice(rows[0], rows[-1] + 1)
        self.observed, self.factors = table[self.rows], Factors(stock.years[self.rows], ages)
        self.is_closed = is_closed[self.rows]
        shifted = np.nan_to_num(self.observed + settings.offset) * ~self.is_closed[:, None]
        self.threshold = settings.weight_threshold or float(np.median(shifted[shifted > 0]))
        self.weights = np.minimum(shifted, self.threshold) * weights[self.rows]
        self.used = self.weights > 0
        self.log_observed = np.log(np.where(self.used, shifted, 1.0))
        self.has_data = np.bincount(self.factors.cells()[self.used].ravel(), minlength=self.factors.size) > 0
        if faults := [((key,), message) for key, message in self._faults()]:
            raise SettingError(*faults)

    def fit(self, start: Mapping[str, float] | None = None, brief: bool = False) -> Fit:
        values, solver, is_unique = self._solve()
        used, weights = self.used.ravel(), self.weights[self.used]
        errors = np.where(self.used, self.log_observed - self._log_fitted(values), 0.0)
        squares, free = float((self.weights * errors**2).sum()), int(self.has_data.sum()) - CONSTRAINTS
        variance = squares / (len(weights) - free) if len(weights) > free else np.nan
        fitted = self._effects(values, variance * (solver[:, used] / weights) @ solver[:, used].T)
        estimates = dict(zip(self.factors.names(), values.tolist(), strict=True))
        facts = {"cv": float(np.sqrt(squares / weights.sum())), "constant": estimates["constant"]}
        return Fit(
            name=self.name,
            type=self.settings.type,
            stock=self.stock,
            negative_log_likelihood=_negative_log_likelihood(squares, weights),
            parameter_count=free + 1,
            observations=len(weights),
            likelihood=self._likelihood(),
            checks=(_uniqueness(is_unique),),
            series=self._series(fitted),
            form=Form(self.name, {}),
            estimates=estimates,
            working=estimates | {"variance": variance},
            tables={} if brief else self._tables(fitted, errors, variance),
            facts={
                **facts,
                "weight_threshold": self.threshold,
                **total_mortality(fitted, self.settings.mortality_ages),
            },
            notices=self._notices(),
            effects=fitted,
        )

    def simulate(self, working: Mapping[str, float], rng: np.random.Generator, new_process: bool) -> Simulated:
        values = np.array([working[name] for name in self.factors.names()])
        truth, log_true = self._effects(values, np.zeros((len(values), len(values)))), self._log_fitted(values)
        sd = np.sqrt(working["variance"] / np.minimum(np.exp(log_true), self.threshold))
        drawn = np.where(self.used, truth.numbers(log_true + sd * rng.standard_normal(sd.shape)), self.observed)
        stock, name = self.stock, self.settings.fleet
        table = (stock.catch if name == "catch" else next(s.index for s in stock.surveys if s.name == name)).copy()
        table[self.rows, : len(self.factors.ages)] = drawn
        surveys = tuple(replace(s, index=table) if s.name == name else s for s in stock.surveys)
        return Simulated(
            replace(stock, catch=table if name == "catch" else stock.catch, surveys=surveys), self._series(truth)
        )

    def working_values(self, natural: Mapping[str, float]) -> dict[str, float]:
        return dict(natural)

    def _table(self) -> tuple[Array, Array, range]:
        stock, name = self.stock, self.settings.fleet
        tables = {"catch": (stock.catch, stock.catch_observation_weights, stock.ages, stock.plus_group)}
        tables |= {s.name: (s.index, s.weights, s.ages, s.plus_group) for s in stock.surveys if s.ages}
        if name not in tables:
            raise SettingError((("fleet",), f'is "{name}", which has no table by age. {nearest(name, tables)}'))
        table, weights, ages, self.has_plus_group = tables[name]
        count = len(ages) - self.has_plus_group
        return table[:, :count], weights[:, :count], ages[:count]

    def _faults(self) -> Iterator[tuple[str, str]]:
        settings, factors, limb = self.settings, self.factors, self.settings.mortality_ages
        if settings.method == "catch-ratios" and not self.used.all():
            years = named("year", np.array(factors.years)[~self.used.all(axis=1)])
            remedy = "Add an offset for zeros, or use least-squares."
            yield "method", f"is catch-ratios, but there are zeros or gaps in {years}. {remedy}"
        for name in ("fixed", "start"):
            if getattr(settings, name):
                yield name, "has no use here: the model is solved directly."
        if limb and (limb.reaches_beyond(factors.ages) or len(limb.within(factors.ages)) < 2):
            yield "mortality_ages", f"must be two or more of {named('age', factors.ages)}."
        if early := [born for born in settings.year_classes if born < factors.year_classes[0]]:
            yield "year_classes", f"has {early[0]}. Name each by its year of birth, from {factors.year_classes[0]} on."

    def _solve(self) -> tuple[Array, Array, bool]:
        """The effects, the matrix that gives them from the log observations, and whether they are unique."""
        if self.settings.method == "catch-ratios":
            solver, is_unique = catch_ratios(self.factors, self.weights), True
        else:
            solver, is_unique = least_squares(self.factors, self.weights)
        values = solver @ self.log_observed.ravel() + self.settings.year_trend * trend(self.factors, self.has_data)
        return np.where(self.has_data, values, np.nan), solver, is_unique

    def _log_fitted(self, values: Array) -> Array:
        return np.asarray(values[self.factors.cells()].sum(axis=-1))

    def _effects(self, values: Array, covariance: Array) -> CatchEffects:
        s = self.settings
        return CatchEffects(
            self.factors, values, covariance, s.offset, s.fleet == "catch", s.future_year_class, s.year_classes
        )

    def _fitted(self, fitted: CatchEffects) -> Array:
        numbers = fitted.numbers(self._log_fitted(fitted.values))
        return np.where(np.isnan(numbers) & (self.observed == 0), 0.0, numbers)

    def _likelihood(self) -> Likelihood:
        checksum = hashlib.sha256(self.log_observed.tobytes() + self.used.tobytes()).hexdigest()
        reason = NOT_LIKELIHOOD if self.settings.method == "catch-ratios" else None
        return Likelihood("one table's weighted logs", {self.settings.fleet: checksum}, 0, reason)

    def _notices(self) -> tuple[str, ...]:
        notices = ["The multiplicative model leaves the plus group out."] if self.has_plus_group else []
        if (zeros := (self.observed == 0) & ~self.used & ~self.is_closed[:, None]).any():
            years = named("year", np.array(self.factors.years)[zeros.any(axis=1)])
            notices.append(f"Zeros have no weight: {int(zeros.sum())} of them, in {years}. An offset would keep them.")
        return tuple(notices)

    def _series(self, fitted: CatchEffects) -> dict[str, Series]:
        series = relative_series(fitted)
        series["relative_f"].estimate[self.is_closed] = 0.0
        if fitted.is_catch and self.stock.has("catch_weight"):
            weight = self.stock.table("catch_weight", self.factors.years)[:, : len(self.factors.ages)]
            series["catch"] = catch_series(fitted, self._fitted(fitted), weight)
        return series

    def _tables(self, fitted: CatchEffects, errors: Array, variance: float) -> dict[str, Table]:
        years, ages, numbers = self.factors.years, self.factors.ages, self._fitted(fitted)
        columns = (self.observed, numbers, errors, errors * np.sqrt(self.weights / (variance or np.nan)))
        return {
            "parameters": parameter_table(fitted),
            "residuals": residual_table(self.settings.fleet, "numbers", years, [*ages], self.used, *columns),
            "effects": effect_table(fitted),
            "fitted_catch": by_year_and_age(years, ages, numbers),
            "catch_curve": catch_curve(fitted),
        }


def _negative_log_likelihood(squares: float, weights: Array) -> float:
    count = len(weights)
    return 0.5 * float(count * (np.log(2 * np.pi * max(squares, 1e-300) / count) + 1) - np.log(weights).sum())


def _uniqueness(is_unique: bool) -> Check:
    if is_unique:
        return Check("determined", True, "the data determine every effect, given the year trend")
    message = (
        "The gaps cut the table into parts that share too few years, ages or year classes. Cut years or ages "
        "to one part."
    )
    return Check("determined", False, message, stops_convergence=True)
