"""What all scenarios share: the stock in the interim year, its biology, and the random draws."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from caa_cli import limits
from caa_cli.analysis.forecast.settings import ForecastSettings, Recruitment
from caa_cli.arrays import Array, Value
from caa_cli.errors import CaaError, named, spans
from caa_cli.formats.document import Key
from caa_cli.models.estimates import Population, Row, quantities
from caa_cli.stock import population as arithmetic
from caa_cli.stock.spans import Span
from caa_cli.stock.stock import Stock, mean_of_present

At = Callable[[Key], str]
ADVICE_YEARS = 3
DEFAULT_RECRUITMENT_YEARS = 10
_TABLES = (
    *arithmetic.SSB_TABLES,
    "natural_mortality",
    "catch_weight",
    "landed_fraction",
    "landings_weight",
    "discards_weight",
)


def normal_draws(covariance: Array, count: int, rng: np.random.Generator) -> Array:
    """By the symmetric root, which is unique, so that every machine gets the same draws."""
    variances, axes = np.linalg.eigh(covariance)
    kept = np.where(variances > 1e-12 * variances.max(initial=0.0), variances, 0.0)
    return np.asarray(rng.standard_normal((count, len(covariance))) @ ((axes * np.sqrt(kept)) @ axes.T))


def chosen_years(span: Span | None, default: range, within: range, at: str) -> range:
    if span and span.reaches_beyond(within):
        raise CaaError(f"{at} is {span}, but must lie within {spans(within)}.")
    return span.within(within) if span else default


@dataclass(frozen=True)
class Biology:
    """Tables by age, for one year or several."""

    tables: dict[str, Array]

    @classmethod
    def of(cls, stock: Stock, years: range, mean_of: range) -> "Biology":
        return cls({name: stock.table(name, years, mean_of) for name in _TABLES})

    @classmethod
    def mean(cls, stock: Stock, years: range) -> "Biology":
        return cls({name: mean_of_present(stock.table(name, years)) for name in _TABLES})

    def __getitem__(self, row: int) -> "Biology":
        return Biology({name: table[row] for name, table in self.tables.items()})

    def weights(self) -> dict[str, Array]:
        """What one fish caught adds to the catch, the landings and the discards."""
        catch, landed = self.tables["catch_weight"], self.tables["landed_fraction"]
        parts = {"landings": landed, "discards": 1 - landed}
        own = {name: np.where(np.isnan(weight := self.tables[f"{name}_weight"]), catch, weight) for name in parts}
        return {"catch": catch} | {name: share * np.where(share == 0, 0.0, own[name]) for name, share in parts.items()}


class Basis:
    """Arrays have one row a draw; without draws, one row of estimates. Row 0 of `years` is the interim year."""

    def __init__(self, estimated: Population, settings: ForecastSettings, draws: int, at: At) -> None:
        stock = self.stock = estimated.stock
        self.process, self.draws, self.lag = estimated.process, draws, stock.ages[0]
        last = stock.last_catch_year
        # One more year than is shown, for the SSB that follows the last.
        self.years = range(last + 1, last + 2 + max(settings.years, ADVICE_YEARS))
        if draws * len(self.years) * len(stock.ages) * (len(settings.scenarios) + 12) > limits.FORECAST_CELLS:
            raise CaaError(
                f"{at(('forecast',))} asks for too many draws, years and scenarios together. Use fewer draws."
            )
        self.biology_years, self.selection_years = (
            chosen_years(getattr(settings, name), stock.recent_years, stock.catch_years, at(("forecast", name)))
            for name in ("biology_years", "selection_years")
        )
        self.biology = Biology.of(stock, self.years, self.biology_years)
        rng, count = np.random.default_rng(settings.seed), max(draws, 1)
        parents = stock.catch_years[-max(self.lag, 1) :]
        needed = sorted({*self.selection_years, *parents, *(year for year in self.years if year in estimated.years)})
        rows = dict(zip(needed, _drawn_rows(estimated, needed, draws, rng), strict=True))
        self._set_fishery(rows, at)
        self.past_ssb = {
            year: quantities(stock, range(year, year + 1), rows[year].values[:, None])["ssb"][:, 0] for year in parents
        }
        # Year by year, so that a longer forecast keeps the draws of a shorter one.
        self._errors = rng.standard_normal((len(self.years), count, len(stock.ages))) * (draws > 0)
        self.log_last_recruits = rows[last].log_n[:, 0]
        self.known_recruits = {
            year: np.exp(row.log_n[:, 0])
            for year, row in rows.items()
            if year > last and np.isfinite(estimated.numbers[year - estimated.years.start, 0])
        }
        z = rows[last].f + stock.table("natural_mortality", stock.catch_years)[-1] * self.m_factor
        self.older = (
            np.exp(rows[last + 1].log_n[:, 1:]) if last + 1 in rows else self.survivors(np.exp(rows[last].log_n), z, 0)
        )
        self._set_recruitment(estimated, settings.recruitment, at(("forecast", "recruitment")))

    def survivors(self, n: Array, z: Array, into_row: int) -> Array:
        errors = np.exp(self.process.survival_sd * self._errors[into_row, :, 1:])
        return np.asarray(arithmetic.survivors(n, z, self.stock.plus_group) * errors)

    def recruits(self, row: int, spawners: Callable[[], Value], log_previous: Array) -> Array:
        if (year := self.years[row]) in self.known_recruits:
            return self.known_recruits[year]
        rule, normals = self.recruitment, self._errors[row, :, 0]
        if rule.model and self.process.curve:
            ssb = spawners() if self.process.curve in ("ricker", "beverton-holt") else None
            expected = arithmetic.log_recruits(self.process.curve, *self.log_curve, ssb, log_previous)
            return np.asarray(np.exp(expected + self.process.recruitment_sd * normals))
        if rule.number is not None:
            return np.full(len(normals), rule.number)
        if rule.resample and self.draws:
            return np.asarray(
                np.exp(np.sort(self.log_past)[normals.argsort().argsort() * len(self.log_past) // len(normals)])
            )
        return np.asarray(np.exp(self.log_past.mean() + self.past_sd * normals))

    def _set_fishery(self, rows: dict[int, Row], at: At) -> None:
        last, columns = rows[self.stock.last_catch_year], self.stock.fbar_columns
        f = np.mean([rows[year].f for year in self.selection_years], axis=0)
        fbar = f[:, columns].mean(axis=1, keepdims=True)
        if not (fbar > 1e-9).all():
            raise CaaError(
                f"{at(('forecast', 'selection_years'))}: nothing was fished at {named('age', self.stock.fbar_ages)} in "
                f"{spans(self.selection_years)}, so there is no selection. Choose other years, or other fbar_ages."
            )
        self.selection, self.status_quo = f / fbar, last.f[:, columns].mean(axis=1)
        self.m_factor, self.log_curve = last.m_factor, last.log_curve

    def _set_recruitment(self, estimated: Population, rule: Recruitment | None, at: str) -> None:
        known = estimated.years[: np.isfinite(estimated.numbers[:, 0]).sum()]
        default = self.stock.catch_years[-DEFAULT_RECRUITMENT_YEARS:]
        self.recruitment = rule = rule or Recruitment.model_validate({"geometric_mean": spans(default)})
        if rule.model and not self.process.curve:
            raise CaaError(
                f"{at} is model, but this model has no recruitment process. Use {{geometric_mean: {spans(default)}}}."
            )
        self.recruitment_years = chosen_years(rule.geometric_mean or rule.resample, default, known, at)
        self.log_past = np.log(estimated.numbers[np.array(self.recruitment_years) - estimated.years.start, 0])
        self.past_sd = float(self.log_past.std(ddof=1)) if len(self.log_past) > 1 else 0.0


def _drawn_rows(estimated: Population, years: list[int], draws: int, rng: np.random.Generator) -> list[Row]:
    """Numbers, F and M are all drawn on the log scale."""
    rows, covariance = estimated.joint(years)
    if not draws:
        return [Row(row[None]) for row in rows]
    is_rate = np.zeros(rows.shape, dtype=bool)
    Row(is_rate).f[:] = Row(is_rate).m_factor[:] = True
    to_log = np.where(is_rate, 1 / np.where(rows > 0, rows, np.inf), 1.0).ravel()
    errors = normal_draws(covariance * np.outer(to_log, to_log), draws, rng).reshape(draws, *rows.shape).clip(-30, 30)
    return [Row(row) for row in np.where(is_rate, rows * np.exp(errors), rows + errors).swapaxes(0, 1)]
