"""Cohorts run backwards from the survivors: equations 1 and 2."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from caa_cli.arrays import Value
from caa_cli.engine.scales import SD
from caa_cli.engine.symbolic import elementwise
from caa_cli.models.parts.sampling import State
from caa_cli.stock import population

HIGHEST_F = 5.0
MEAN_RATIO = -1


@dataclass(frozen=True)
class Cohorts:
    """Gives every catch year and the year after. Ages are counted as columns."""

    exact: bool
    plus_group_method: str | None
    true_ages: int
    survivors: range
    reference: tuple[tuple[int, float], ...]  # the columns that the oldest age follows, with their weights
    ratio_of_year: tuple[int, ...]  # a position among the ratios, or MEAN_RATIO
    closed: tuple[int, ...] = ()  # rows of the years without fishing

    def __call__(self, x: Mapping[str, Value]) -> State:
        catch, m = x["catch"], x["m"]
        log_n, f = self._true_ages(x, catch[:, : self.true_ages], m[:, : self.true_ages])
        if self.plus_group_method:
            log_plus, f_plus = self._plus_group(
                x, catch[:, -1], m[:-1, -1], log_n[:, -1] - f[:, -1] - m[:-1, -2], f[:, -1]
            )
            log_n, f = np.concatenate([log_n, log_plus[:, None]], axis=1), np.concatenate([f, f_plus[:, None]], axis=1)
        z = f[-1] + m[-2]
        older = population.log_survivors(log_n[-1], z, bool(self.plus_group_method))
        next_year = np.concatenate([_surveyed_recruits(x, z[0]) if "lead index" in x else log_n[-1, :1], older])
        m = np.concatenate([m[:-1], m[-2:-1]])  # a survey in the year after the last catch uses the last Z
        return State(np.concatenate([log_n, next_year[None]]), np.concatenate([f, f[-1:]]), m)

    def _true_ages(self, x: Mapping[str, Value], catch: Value, m: Value) -> tuple[Value, Value]:
        last = catch.shape[0] - 1
        rows = [self._last_year(x, catch[last], m[last])]
        for year in reversed(range(last)):
            log_next, c, natural = rows[-1][0][1:], catch[year], m[year]
            f = elementwise(population.f_from_survivors, c[:-1], np.exp(log_next), natural[:-1], exact=self.exact)
            log_oldest, f_oldest = self._oldest(x, year, c[-1:], self._mean(f, 0), natural[-1:])
            rows.append((np.concatenate([log_next + f + natural[:-1], log_oldest]), np.concatenate([f, f_oldest])))
        return np.stack([row[0] for row in reversed(rows)]), np.stack([row[1] for row in reversed(rows)])

    def _last_year(self, x: Mapping[str, Value], catch: Value, m: Value) -> tuple[Value, Value]:
        first, stop = self.survivors.start, self.survivors.stop
        f = elementwise(
            population.f_from_survivors, catch[first:stop], np.exp(x["log_survivors"]), m[first:stop], exact=self.exact
        )
        parts = [(x["log_survivors"] + f + m[first:stop], f)]
        if first:
            parts.insert(0, self._from_f(catch[:first], x["partial_recruitment"] * self._mean(f, first), m[:first]))
        if stop < self.true_ages:
            parts.append(self._oldest(x, len(self.ratio_of_year) - 1, catch[stop:], self._mean(f, first), m[stop:]))
        return np.concatenate([part[0] for part in parts]), np.concatenate([part[1] for part in parts])

    def _oldest(self, x: Mapping[str, Value], year: int, catch: Value, mean_f: Value, m: Value) -> tuple[Value, Value]:
        if year in self.closed:
            return x["log_unfished"][year : year + 1], np.zeros(1)
        return self._from_f(catch, self._ratio(x, year) * mean_f, m)

    def _mean(self, f: Value, first: int) -> Value:
        columns, weights = zip(*self.reference, strict=True)
        return (f[np.array(columns) - first] * np.array(weights)).sum(axis=-1, keepdims=True)

    def _ratio(self, x: Mapping[str, Value], year: int) -> Value:
        position = self.ratio_of_year[year]
        return np.exp(x["log_ratios"]).mean() if position == MEAN_RATIO else np.exp(x["log_ratios"][position])

    def _from_f(self, catch: Value, f: Value, m: Value) -> tuple[Value, Value]:
        return np.log(elementwise(population.numbers_from_f, catch, f, m, exact=self.exact)), f

    def _plus_group(
        self, x: Mapping[str, Value], catch: Value, m: Value, log_joining: Value, f_oldest: Value
    ) -> tuple[Value, Value]:
        if self.plus_group_method == "oldest-age-f" and not self.closed:
            return self._from_f(catch, f_oldest, m)
        rows = [
            (x["log_unfished_plus"], np.zeros(())) if 0 in self.closed else self._from_f(catch[0], f_oldest[0], m[0])
        ]
        for year in range(1, catch.shape[0]):
            n = np.exp(log_joining[year - 1]) + np.exp(rows[-1][0] - rows[-1][1] - m[year - 1])
            if year in self.closed:
                rows.append((np.log(n), np.zeros(())))
            elif self.plus_group_method == "oldest-age-f":
                rows.append(self._from_f(catch[year], f_oldest[year], m[year]))
            else:
                f = elementwise(population.f_from_numbers, catch[year], n, m[year], exact=self.exact, highest=HIGHEST_F)
                rows.append((np.log(n), f))
        return np.stack([row[0] for row in rows]), np.stack([row[1] for row in rows])


def lead_precisions(x: Mapping[str, Value]) -> Value:
    """Of each survey's estimate of the log recruits in the year after the last catch."""
    return x["lead weight"] * (np.exp(x["lead log power"]) / SD.natural(x["lead sd"])) ** 2


def _surveyed_recruits(x: Mapping[str, Value], z: Value) -> Value:
    each = (np.log(x["lead index"]) - x["lead log q"]) / np.exp(x["lead log power"]) + x["lead timing"] * z
    precision = lead_precisions(x)
    return (each * precision).sum(axis=-1, keepdims=True) / precision.sum(axis=-1)
