"""Fleets with a lognormal total and a multinomial age composition: equations T3.2 to T3.5."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from operator import itemgetter

import numpy as np

from caa_cli import records
from caa_cli.arrays import Array, ByAge, Random, Row, Table, joined
from caa_cli.engine.kernel import Density
from caa_cli.engine.multinomial import Multinomial
from caa_cli.engine.normal import Normal
from caa_cli.engine.terms import in_rows, resolve
from caa_cli.errors import spans
from caa_cli.models.parts.lognormal_fleets import CatchPredictor
from caa_cli.models.parts.observed_fleet import Observable, Predictable, Residuals
from caa_cli.models.parts.processes import known_sd
from caa_cli.models.parts.trajectory import Trajectory
from caa_cli.models.sca.equations import (
    CatchComposition,
    Composition,
    Counting,
    Selectivity,
    SurveyComposition,
)
from caa_cli.models.sca.samples import Samples
from caa_cli.stock.observation_errors import sampled_numbers
from caa_cli.stock.stock import Stock
from caa_cli.stock.year import Year

SAMPLE_SIZE_HEADINGS = ("fleet", "year", "sample_size", "effective_sample_size")
_TOTAL = Observable("total", [None])


@dataclass(frozen=True, eq=False)
class _SurveyIndex:
    survey: SurveyComposition
    is_by_age: bool

    def predict(self, trajectory: Trajectory) -> ByAge:
        if self.is_by_age:
            return self.survey.log_at_age(trajectory)
        return self.survey.predict(trajectory).log_total


@dataclass(frozen=True, eq=False)
class CompositionFleet:
    name: str
    years: range
    ages: range | None
    samples: Samples
    predictor: CatchComposition | SurveyComposition
    selectivity: Selectivity | None  # None for discards, which have their fleet's
    # Puts a drawn table, in the composition's unit, and drawn totals into the stock.
    stored_in: Callable[[Stock, Array, Array], Stock]

    @property
    def used(self) -> Array:
        samples = self.samples
        is_one_age = (samples.total > 0) & (samples.is_present.sum(axis=1) == 1)
        return np.asarray(samples.is_fitted & ((samples.sample_size > 0) | is_one_age)[:, None])

    @property
    def observations(self) -> int:
        samples = self.samples
        free_shares = samples.is_fitted[samples.sample_size > 0].sum(axis=1) - 1
        return int((samples.precision > 0).sum() + free_shares.sum())

    def fingerprint(self) -> bytes:
        return np.column_stack([np.nan_to_num(self.samples.total), self._counts]).tobytes()

    def densities(self, predicted: Composition) -> list[tuple[Observable, Density]]:
        samples = self.samples
        densities: list[tuple[Observable, Density]] = []
        if samples.precision.any():
            log_total = np.log(np.where(samples.precision > 0, samples.total, 1.0))
            normal = Normal(predicted.log_total, known_sd(1.0), log_total, samples.precision)
            densities.append((_TOTAL, normal))
        if samples.sample_size.any():
            multinomial = Multinomial(predicted.log_shares, self._counts, samples.is_fitted)
            densities.append((self._proportions, multinomial))
        return densities

    def residuals(self, predicted: Composition, values: Array) -> Table:
        samples = self.samples
        total = samples.total[:, None]
        precision = samples.precision[:, None]
        log_error = np.log(total) - predicted.log_total
        standardised = log_error * np.sqrt(precision)
        of_totals = Residuals(total, np.exp(predicted.log_total), log_error, standardised)
        totals_table = of_totals.table(self.name, _TOTAL, self.years, precision > 0)

        shares = np.exp(predicted.log_shares)
        size = samples.sample_size[:, None]
        error = samples.shares - shares
        standardised = error * np.sqrt(size / (shares * (1 - shares)))
        of_shares = Residuals(samples.shares, shares, error, standardised)
        is_used = samples.is_fitted & (size > 0)
        shares_table = of_shares.table(self.name, self._proportions, self.years, is_used)
        return joined([totals_table, shares_table])

    def own_rows(self, predicted: Composition, values: Array) -> dict[str, list[Row]]:
        if self.ages is None:
            return {}
        return {
            "selectivity": self._selectivity_rows(values),
            "sample_sizes": self._effective_sample_sizes(predicted),
        }

    def _selectivity_rows(self, values: Array) -> list[Row]:
        if self.selectivity is None:
            return []
        selectivity = resolve(self.selectivity, values)
        rows: list[Row] = []
        for block, curve in enumerate(selectivity.curves):
            years: Row = {}
            if selectivity.is_in_block is not None:
                years["years"] = spans(np.array(self.years)[selectivity.is_in_block[:, block] > 0])
            at_age = curve.at_age()[selectivity.columns].tolist()
            for age, value in zip(self.ages or (), at_age, strict=True):
                rows.append({"fleet": self.name, "age": age, "selectivity": value, **years})
        return rows

    def redrawn(self, stock: Stock, predicted: Composition, values: Array, rng: Random) -> Stock:
        counting = resolve(self.samples.counting, values)
        return _stored(self, stock, _drawn(self.samples, counting, predicted, rng))

    def sampler(self, values: Array, row: int) -> "_CompositionSampler | None":
        if not self.samples.precision[row]:
            return None
        rows = slice(row, row + 1)
        predictors = [resolve(in_rows(self.predictor, rows), own) for own in values]
        return _CompositionSampler(self, self.samples.in_rows(rows), predictors)

    def predictable(self) -> Predictable | None:
        """Predicts numbers at age, as the other types do. Discards count with their fleet."""
        if self.selectivity is None:
            return None
        if isinstance(self.predictor, CatchComposition):
            catch = CatchPredictor(range(len(self.ages or ())), self.predictor.fleet)
            return Predictable(self.name, self.ages, catch, self._sd_at_age)
        if self.ages and self.samples.is_present.any():
            index = _SurveyIndex(self.predictor, is_by_age=True)
            return Predictable(self.name, self.ages, index, self._sd_at_age)
        index = _SurveyIndex(self.predictor, is_by_age=False)
        return Predictable(self.name, None, index, lambda _, __: self._sd_of_total)

    @property
    def _sd_of_total(self) -> Array:
        return np.asarray(1 / np.sqrt(self.samples.precision[:, None]))

    def _sd_at_age(self, trajectory: Trajectory, values: Array) -> Array:
        """Returns the sd of a log number: the total's error, and a binomial one in its share."""
        if len(self.ages or ()) == 1:
            return self._sd_of_total
        shares = np.exp(resolve(self.predictor, values).predict(trajectory).log_shares)
        of_share = np.log1p((1 - shares) / (shares * self.samples.sample_size[:, None]))
        return np.asarray(np.sqrt(self._sd_of_total**2 + of_share))

    @property
    def _counts(self) -> Array:
        return np.asarray(self.samples.shares * self.samples.sample_size[:, None])

    @property
    def _proportions(self) -> Observable:
        return Observable("proportion", self.ages or ())

    def _effective_sample_sizes(self, predicted: Composition) -> list[Row]:
        """Returns the sizes at which a multinomial varies as the residuals do.

        The measure is McAllister and Ianelli's.
        """
        shares = np.exp(predicted.log_shares) * self.samples.is_fitted
        squared_errors = ((self.samples.shares - shares) ** 2).sum(axis=1)
        implied = (shares * (1 - shares)).sum(axis=1) / squared_errors
        by_year = zip(self.years, self.samples.sample_size.tolist(), implied.tolist(), strict=True)
        rows = [(self.name, year, given, found) for year, given, found in by_year if given > 0]
        return [dict(zip(SAMPLE_SIZE_HEADINGS, row, strict=True)) for row in rows]


@dataclass(frozen=True, eq=False)
class _CompositionSampler:
    fleet: CompositionFleet
    samples: Samples  # of one year
    predictors: Sequence[CatchComposition | SurveyComposition]  # of each stock

    def drawn(self, year: Year, rngs: Sequence[Random], error_factor: float) -> Array:
        samples = self.samples.with_errors_times(error_factor)
        rows = []
        for number, (predictor, rng) in enumerate(zip(self.predictors, rngs, strict=True)):
            own_year = records.mapped(itemgetter([number]), year)
            predicted = predictor.predict(Trajectory(own_year))
            rows.append(_drawn(samples, predictor.counting, predicted, rng))
        return np.concatenate(rows)

    def stored(self, stock: Stock, drawn: Array) -> Stock:
        return _stored(self.fleet, stock, drawn)


def _drawn(samples: Samples, counting: Counting, predicted: Composition, rng: Random) -> Array:
    """Draws each year's amounts at age, and then their total."""
    has_total = samples.precision > 0
    sd = 1 / np.sqrt(np.where(has_total, samples.precision, np.inf))
    expected = np.exp(predicted.log_total + predicted.log_shares) * (counting.in_total > 0)
    drawn = sampled_numbers(expected, sd, samples.sample_size, rng)
    totals = np.where(has_total, drawn.sum(axis=1), np.nan)
    is_sampled = samples.is_present & has_total[:, None]
    return np.column_stack([np.where(is_sampled, drawn, np.nan), totals])


def _stored(fleet: CompositionFleet, stock: Stock, drawn: Array) -> Stock:
    return fleet.stored_in(stock, drawn[:, :-1], drawn[:, -1:])
