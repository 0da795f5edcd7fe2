"""The multiplicative model of Shepherd and Nicholson (1991)."""

import hashlib
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, Literal

import numpy as np

from caa_cli.arrays import Z_95, Array, Table, by_year_and_age, table_of
from caa_cli.errors import named, nearest
from caa_cli.models import effects
from caa_cli.models.draft import SettingError
from caa_cli.models.effects import CatchEffects, Factors
from caa_cli.models.estimates import Series, weighed
from caa_cli.models.fit import Check, Fit, Likelihood
from caa_cli.models.fleets import residual_table
from caa_cli.models.form import Form
from caa_cli.models.model import Model, Simulated
from caa_cli.models.settings import ModelSettings
from caa_cli.stock.sections import NonNegative, Number, Positive, Text, key
from caa_cli.stock.spans import Range
from caa_cli.stock.stock import Stock

NOT_LIKELIHOOD = "Catch ratios do not maximise a likelihood. For an AICc, use method: least-squares."


class MultiplicativeSettings(ModelSettings):
    fleet: Text = key("`catch`, or the name of a survey.", "catch")
    method: Literal["least-squares", "catch-ratios"] = key(
        "`catch-ratios` needs a table without gaps.", "least-squares"
    )
    year_trend: Number = key("The mean yearly change of the year effect.", 0.0)
    offset: NonNegative = key("Added to each value before its log is taken.", 0.0)
    weight_threshold: Positive | None = key("Values above it have equal weight. Default: the median.", None)
    mortality_ages: Range | None = key(
        "The catch curve's ages that give total mortality. Default: from its peak.", None
    )
    future_year_class: Number | None = key("Their effect. Default: the mean without the two youngest.", None)
    year_classes: dict[int, Number | None] = key(
        "Effects that replace estimated ones in the forecast, by year of birth; `null` for the mean.", {}
    )


class Multiplicative(Model):
    Settings = MultiplicativeSettings
    settings: MultiplicativeSettings

    def __init__(self, name: str, stock: Stock, settings: Any) -> None:
        super().__init__(name, stock, settings)
        table, weights, ages = self._table()
        rows = np.flatnonzero((table + settings.offset > 0).any(axis=1))
        if len(rows) < 2 or len(ages) < 2:
            raise SettingError(((), "needs two years or more, and two ages below any plus group."))
        self.rows = slice(rows[0], rows[-1] + 1)
        self.observed, self.factors = table[self.rows], Factors(stock.years[self.rows], ages)
        shifted = np.nan_to_num(self.observed + settings.offset)
        self.threshold = settings.weight_threshold or float(np.median(shifted[shifted > 0]))
        self.weights = np.minimum(shifted, self.threshold) * weights[self.rows]
        self.used = self.weights > 0
        self.log_observed = np.log(np.where(self.used, shifted, 1.0))
        self.has_data = np.bincount(self.factors.cells()[self.used].ravel(), minlength=self.factors.size) > 0
        self._check()

    def fit(self, start: Mapping[str, float] | None = None, brief: bool = False) -> Fit:
        settings, factors, used = self.settings, self.factors, self.used
        if settings.method == "catch-ratios":
            solver, is_unique = effects.catch_ratios(factors, self.weights), True
        else:
            solver, is_unique = effects.least_squares(factors, self.weights)
        values = solver @ self.log_observed.ravel() + settings.year_trend * effects.trend(factors, self.has_data)
        values = np.where(self.has_data, values, np.nan)
        errors = np.where(used, self.log_observed - self._log_fitted(values), 0.0)
        squares, count, free = float((self.weights * errors**2).sum()), int(used.sum()), int(self.has_data.sum()) - 4
        variance = squares / (count - free) if count > free else np.nan
        covariance = variance * (solver[:, used.ravel()] / self.weights[used]) @ solver[:, used.ravel()].T
        fitted = self._effects(values, covariance)
        mortality, mortality_se, mortality_ages = self._total_mortality(fitted)
        cv = float(np.sqrt(squares / self.weights.sum()))
        return Fit(
            name=self.name,
            type=settings.type,
            stock=self.stock,
            negative_log_likelihood=0.5
            * float(count * (np.log(2 * np.pi * max(squares, 1e-300) / count) + 1) - np.log(self.weights[used]).sum()),
            parameter_count=free + 1,
            observations=count,
            likelihood=self._likelihood(),
            checks=(_uniqueness(is_unique),),
            series=self._series(fitted),
            form=Form(self.name, {}),
            estimates=dict(zip(self._names(), values.tolist(), strict=True)),
            working=dict(zip(self._names(), values.tolist(), strict=True)) | {"variance": variance},
            tables={} if brief else self._tables(fitted, errors, variance),
            facts={
                "cv": cv,
                "constant": float(values[0]),
                "weight_threshold": self.threshold,
                "total_mortality": mortality,
                "total_mortality_se": mortality_se,
                "total_mortality_ages": mortality_ages,
            },
            notices=self._notices(),
            effects=fitted,
        )

    def simulate(self, working: Mapping[str, float], rng: np.random.Generator, new_process: bool) -> Simulated:
        values = np.array([working[name] for name in self._names()])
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

    def _check(self) -> None:
        settings, factors, faults = self.settings, self.factors, []
        if settings.method == "catch-ratios" and not self.used.all():
            years = named("year", np.array(factors.years)[~self.used.all(axis=1)])
            faults.append(
                (
                    "method",
                    f"is catch-ratios, but there are zeros or gaps in {years}. Add an offset for zeros, or use "
                    "least-squares.",
                )
            )
        faults += [
            (name, "has no use here: the model is solved directly.")
            for name in ("fixed", "start")
            if getattr(settings, name)
        ]
        if (ages := settings.mortality_ages) and (
            ages.reaches_beyond(factors.ages) or len(ages.within(factors.ages)) < 2
        ):
            faults.append(("mortality_ages", f"must be two or more of {named('age', factors.ages)}."))
        if early := [born for born in settings.year_classes if born < factors.year_classes[0]]:
            faults.append(
                ("year_classes", f"has {early[0]}. Name each by its year of birth, from {factors.year_classes[0]} on.")
            )
        if faults:
            raise SettingError(*(((name,), message) for name, message in faults))

    def _names(self) -> list[str]:
        return ["constant", *(f"{name}.{level}" for name, levels in self.factors.levels().items() for level in levels)]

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
        notices = ["The multiplicative model leaves the plus group out."] * self.has_plus_group
        if (zeros := (self.observed == 0) & ~self.used).any():
            years = named("year", np.array(self.factors.years)[zeros.any(axis=1)])
            notices.append(f"Zeros have no weight: {int(zeros.sum())} of them, in {years}. An offset would keep them.")
        return tuple(notices)

    def _series(self, fitted: CatchEffects) -> dict[str, Series]:
        factors, se = self.factors, np.sqrt(fitted.covariance.diagonal())
        year, _, year_class = factors.positions()
        # Relative to their mean: the first level, which the effects refer to, is one cell at the oldest age.
        recruiting = year_class[len(factors.ages) - 1 :]
        contrast = np.eye(factors.size)[recruiting] - fitted.anchor()
        strength = fitted.values[recruiting] - np.nan_to_num(fitted.values) @ fitted.anchor()
        strength_se = np.sqrt(np.maximum((contrast @ fitted.covariance * contrast).sum(axis=1), 0.0))
        series = {
            "relative_recruitment": Series(factors.years, np.exp(strength), strength_se),
            "relative_f": Series(factors.years, np.exp(fitted.values[year]), se[year]),
        }
        if fitted.is_catch and self.stock.has("catch_weight"):
            weight = self.stock.table("catch_weight", factors.years)[:, : len(factors.ages)]
            numbers, slope = self._fitted(fitted), np.zeros((len(year), factors.size))
            share = np.nan_to_num((numbers + fitted.offset) * (numbers > 0) * weight)
            np.add.at(slope, (np.arange(len(year))[:, None, None], factors.cells()), share[:, :, None])
            total = weighed(numbers, weight)
            spread = np.sqrt(np.maximum((slope @ fitted.covariance * slope).sum(axis=1), 0.0))
            series["catch"] = Series(factors.years, total, spread / np.where(total > 0, total, np.nan))
        return series

    def _total_mortality(self, fitted: CatchEffects) -> tuple[float, float, str]:
        """Minus the slope of the age effects: the right-hand limb of the corrected catch curve."""
        ages, positions, chosen = np.array(self.factors.ages), self.factors.positions()[1], self.settings.mortality_ages
        curve = fitted.values[positions]
        limb = np.array([age in chosen for age in ages]) if chosen else ages >= ages[np.nanargmax(curve)]
        limb &= np.isfinite(curve)
        if limb.sum() < 2:
            return np.nan, np.nan, ""
        centred, at = ages[limb] - ages[limb].mean(), positions[limb]
        slope = -centred / (centred @ centred)
        se = np.sqrt(slope @ fitted.covariance[np.ix_(at, at)] @ slope)
        return float(slope @ curve[limb]), float(se), f"{ages[limb][0]}-{ages[limb][-1]}"

    def _tables(self, fitted: CatchEffects, errors: Array, variance: float) -> dict[str, Table]:
        factors, values, numbers = self.factors, fitted.values, self._fitted(fitted)
        se = np.where(self.has_data, np.sqrt(fitted.covariance.diagonal()), np.nan)
        levels = [(name, level) for name, levels in factors.levels().items() for level in levels]
        descriptions = [
            "log of the first levels' catch",
            *(f"effect of {name.replace('_', ' ')} {level}" for name, level in levels),
        ]
        standardised = errors * np.sqrt(self.weights / (variance or np.nan))
        age = factors.positions()[1]
        return {
            "parameters": {
                "parameter": self._names(),
                "estimate": values.tolist(),
                "low": (values - Z_95 * se).tolist(),
                "high": (values + Z_95 * se).tolist(),
                "status": [
                    "no data" if np.isnan(v) else "fixed" if s == 0 else "estimated"
                    for v, s in zip(values, se, strict=True)
                ],
                "description": descriptions,
            },
            "residuals": residual_table(
                self.settings.fleet,
                "numbers",
                factors.years,
                [*factors.ages],
                self.used,
                self.observed,
                numbers,
                errors,
                standardised,
            ),
            "effects": table_of(
                [
                    {"factor": name, "level": level, "effect": float(v), "se": float(s)}
                    for (name, level), v, s in zip(levels, values[1:], se[1:], strict=True)
                ]
            ),
            "fitted_catch": by_year_and_age(factors.years, factors.ages, numbers),
            "catch_curve": {
                "age": list(factors.ages),
                "proportion": (np.exp(values[age]) / np.nansum(np.exp(values[age]))).tolist(),
                "total_mortality": [*(-np.diff(values[age])).tolist(), None],
            },
        }


def _uniqueness(is_unique: bool) -> Check:
    if is_unique:
        return Check("determined", True, "the data determine every effect, given the year trend")
    message = (
        "The gaps cut the table into parts that share too few years, ages or year classes. Cut years or ages "
        "to one part."
    )
    return Check("determined", False, message, stops_convergence=True)
