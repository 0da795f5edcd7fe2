"""What all scenarios share: the stock in the interim year, its biology, and the random draws."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from caa_cli import limits
from caa_cli.analysis.forecast.draws import Draws, Source
from caa_cli.analysis.forecast.recruits import AssumedRecruitment
from caa_cli.analysis.forecast.settings import ForecastSettings
from caa_cli.arrays import Array, Value
from caa_cli.errors import CaaError, named, spans
from caa_cli.formats.document import Key
from caa_cli.models.fitting.population import Population, Row, quantities
from caa_cli.stock import population as arithmetic
from caa_cli.stock.spans import Span, chosen_years
from caa_cli.stock.stock import RECENT_YEARS, Stock

At = Callable[[Key], str]
ADVICE_YEARS = 3
_TABLES = (
    *arithmetic.SSB_TABLES,
    "natural_mortality",
    "catch_weight",
    "landed_fraction",
    "landings_weight",
    "discards_weight",
)


@dataclass(frozen=True)
class Biology:
    """Tables by age, for one year or several."""

    tables: dict[str, Array]

    @classmethod
    def of(cls, stock: Stock, years: range, mean_of: range) -> "Biology":
        return cls({name: stock.table(name, years, mean_of) for name in _TABLES})

    @classmethod
    def mean(cls, stock: Stock, years: range) -> "Biology":
        return cls({name: stock.mean_table(name, years) for name in _TABLES})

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
        self.biology_years = chosen_years(
            settings.biology_years, stock.recent_years, stock.catch_years, at(("forecast", "biology_years"))
        )
        self.selection_years = _selection_years(stock, settings.selection_years, at(("forecast", "selection_years")))
        self.biology = Biology.of(stock, self.years, self.biology_years)
        self._draws = Draws(draws, settings.seed, settings.balanced)
        self.recruitment = AssumedRecruitment.of(estimated, settings.recruitment, at(("forecast", "recruitment")))
        self.unseen = estimated.unseen_recruits
        # Unseen year classes that have recruited already, and have not reached the plus group.
        true_ages = len(stock.ages) - stock.plus_group
        self.replaced = [year for year in self.unseen if last + 1 - true_ages < year <= last]
        self.replaced *= not self.recruitment.rule.model
        parents = stock.catch_years[-max(self.lag, 1) :]
        needed = sorted({*self.selection_years, *parents, *self.replaced, *range(last + 1, estimated.years.stop)})
        rows = dict(zip(needed, _drawn_rows(estimated, needed, self._draws), strict=True))
        self._set_fishery(rows, at)
        self.past_ssb = {
            year: quantities(stock, range(year, year + 1), rows[year].values[:, None])["ssb"][:, 0] for year in parents
        }
        self._survival_errors = np.exp(
            self.process.survival_sd
            * np.array(
                [[self._draws.normals(Source.SURVIVAL, year, age) for age in stock.ages[1:]] for year in self.years]
            ).swapaxes(1, 2)
        )
        self._recruit_normals = [self._draws.normals(Source.RECRUITS, year) for year in self.years]
        self.highest_ssb = np.nan_to_num(quantities(stock, estimated.years, estimated.rows)["ssb"]).max()
        self.log_last_recruits = rows[last].log_n[:, 0]
        self.known_recruits = {
            year: np.exp(row.log_n[:, 0])
            for year, row in rows.items()
            if year > last and (year not in self.unseen or self.recruitment.rule.model)
        }
        if not self.recruitment.rule.model:
            self._assumed = {year: self.recruitment.drawn(year, self._draws) for year in (*self.replaced, *self.years)}
        z = rows[last].f + stock.table("natural_mortality", stock.catch_years)[-1] * self.m_factor
        self.older = (
            np.exp(rows[last + 1].log_n[:, 1:]) if last + 1 in rows else self.survivors(np.exp(rows[last].log_n), z, 0)
        )
        for year in self.replaced:
            self.older[:, last - year] *= self._assumed[year] / np.exp(rows[year].log_n[:, 0])

    def survivors(self, n: Array, z: Array, into_row: int) -> Array:
        errors = self._survival_errors[into_row]
        return np.asarray(arithmetic.survivors(n, z, self.stock.plus_group) * errors)

    def recruits(self, row: int, spawners: Callable[[], Value], log_previous: Array) -> Array:
        if (year := self.years[row]) in self.known_recruits:
            return self.known_recruits[year]
        rule, normals = self.recruitment.rule, self._recruit_normals[row]
        if rule.model and self.process.curve:
            ssb = spawners() if self.process.curve in ("ricker", "beverton-holt") else None
            expected = arithmetic.log_recruits(self.process.curve, *self.log_curve, ssb, log_previous)
            return np.asarray(np.exp(expected + self.process.recruitment_sd * normals))
        return self._assumed[year]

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


def _selection_years(stock: Stock, chosen: Span | None, at: str) -> list[int]:
    """A closed year has no selection."""
    span = chosen_years(chosen, stock.catch_years, stock.catch_years, at)
    years = [year for year in span if year not in stock.closed_years]
    if not years:
        raise CaaError(f"{at} is {chosen}, when the fishery was closed. Choose years with fishing.")
    return years if chosen else years[-RECENT_YEARS:]


def _drawn_rows(estimated: Population, years: list[int], draws: Draws) -> list[Row]:
    """Numbers, F and M are all drawn on the log scale."""
    rows, covariance = estimated.joint(years)
    if not draws.count:
        return [Row(row[None]) for row in rows]
    is_rate = np.zeros(rows.shape, dtype=bool)
    Row(is_rate).f[:] = Row(is_rate).m_factor[:] = True
    to_log = np.where(is_rate, 1 / np.where(rows > 0, rows, np.inf), 1.0).ravel()
    errors = draws.correlated(covariance * np.outer(to_log, to_log)).reshape(-1, *rows.shape).clip(-30, 30)
    return [Row(row) for row in np.where(is_rate, rows * np.exp(errors), rows + errors).swapaxes(0, 1)]
