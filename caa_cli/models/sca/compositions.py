"""Fleets with a lognormal total and a multinomial age composition: equations T3.2 to T3.5."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from caa_cli.arrays import Array, Table, joined
from caa_cli.engine.kernel import Density
from caa_cli.engine.multinomial import Multinomial
from caa_cli.engine.normal import Normal
from caa_cli.engine.terms import resolve
from caa_cli.errors import named
from caa_cli.formats.document import Key
from caa_cli.formats.grid import Grid
from caa_cli.models.parameters.declarations import Declarations
from caa_cli.models.parameters.owners import Owner
from caa_cli.models.parts.observed_fleet import Observable, Residuals, with_observations
from caa_cli.models.parts.processes import known_sd
from caa_cli.models.sca.equations import (
    CatchComposition,
    Composition,
    Selectivity,
    SurveyComposition,
)
from caa_cli.models.sca.settings import ByYear, FleetSettings
from caa_cli.stock.sampling import sampled_numbers
from caa_cli.stock.stock import Stock

_TOTAL = Observable("total", [None])


@dataclass(frozen=True, eq=False)
class Samples:
    """A fleet's data by year. A year's total and proportions are over the ages that it has."""

    is_present: Array  # by year and age
    total: Array
    precision: Array  # of the log total; 0 where it is left out
    shares: Array
    sample_size: Array  # 0 where the composition is left out

    def is_counted(self, selectivity: Selectivity) -> Array:
        """A total without ages is over all that the fleet catches."""
        has_ages = self.is_present.any(axis=1, keepdims=True)
        return np.where(has_ages, self.is_present, selectivity.is_caught).astype(float)


@dataclass(frozen=True, eq=False)
class CompositionFleet:
    name: str
    years: range
    ages: range | None
    samples: Samples
    predictor: CatchComposition | SurveyComposition

    @property
    def used(self) -> Array:
        samples = self.samples
        is_one_age = (samples.total > 0) & (samples.is_present.sum(axis=1) == 1)
        return np.asarray(samples.is_present & ((samples.sample_size > 0) | is_one_age)[:, None])

    @property
    def observations(self) -> int:
        samples = self.samples
        free_shares = samples.is_present[samples.sample_size > 0].sum(axis=1) - 1
        return int((samples.precision > 0).sum() + free_shares.sum())

    def fingerprint(self) -> bytes:
        return np.column_stack([np.nan_to_num(self.samples.total), self._counts]).tobytes()

    def densities(self, predicted: Composition) -> list[tuple[Observable, Density]]:
        samples = self.samples
        densities: list[tuple[Observable, Density]] = []
        if samples.precision.any():
            log_total = np.log(np.where(samples.precision > 0, samples.total, 1.0))
            densities.append(
                (_TOTAL, Normal(predicted.log_total, known_sd(1.0), log_total, samples.precision))
            )
        if samples.sample_size.any():
            densities.append(
                (
                    self._proportions,
                    Multinomial(predicted.log_shares, self._counts, samples.is_present),
                )
            )
        return densities

    def residuals(self, predicted: Composition, values: Array) -> Table:
        samples = self.samples
        total = samples.total[:, None]
        precision = samples.precision[:, None]
        log_error = np.log(total) - predicted.log_total
        of_totals = Residuals(
            total, np.exp(predicted.log_total), log_error, log_error * np.sqrt(precision)
        )

        shares = np.exp(predicted.log_shares)
        size = samples.sample_size[:, None]
        error = samples.shares - shares
        of_shares = Residuals(
            samples.shares, shares, error, error * np.sqrt(size / (shares * (1 - shares)))
        )
        return joined(
            [
                of_totals.table(self.name, _TOTAL, self.years, precision > 0),
                of_shares.table(
                    self.name, self._proportions, self.years, samples.is_present & (size > 0)
                ),
            ]
        )

    def own_rows(self, predicted: Composition, values: Array) -> dict[str, list[dict[str, Any]]]:
        if self.ages is None:
            return {}
        selectivity = resolve(self.predictor.selectivity, values).at_age().tolist()
        by_age = [
            {"fleet": self.name, "age": age, "selectivity": value}
            for age, value in zip(self.ages, selectivity, strict=True)
        ]
        return {"selectivity": by_age, "sample_sizes": self._effective_sample_sizes(predicted)}

    def redrawn(
        self, stock: Stock, predicted: Composition, values: Array, rng: np.random.Generator
    ) -> Stock:
        samples = self.samples
        has_total = samples.precision > 0
        sd = 1 / np.sqrt(np.where(has_total, samples.precision, np.inf))
        expected = np.exp(predicted.log_total + predicted.log_shares) * self.predictor.is_counted
        drawn = sampled_numbers(expected, sd, samples.sample_size, rng)
        stock = with_observations(
            stock,
            self.name,
            self.ages,
            np.where(samples.is_present & has_total[:, None], drawn, np.nan),
        )
        has_only_total = has_total & ~samples.is_present.any(axis=1)
        if not has_only_total.any():
            return stock
        totals = np.where(has_only_total, drawn.sum(axis=1), np.nan)
        return stock.with_tables({"total": Grid(totals[:, None], self.years, None)})

    @property
    def _counts(self) -> Array:
        return np.asarray(self.samples.shares * self.samples.sample_size[:, None])

    @property
    def _proportions(self) -> Observable:
        return Observable("proportion", self.ages or ())

    def _effective_sample_sizes(self, predicted: Composition) -> list[dict[str, Any]]:
        """McAllister and Ianelli's: the size at which a multinomial would vary as much as the
        residuals do.
        """
        shares = np.exp(predicted.log_shares) * self.samples.is_present
        implied = (shares * (1 - shares)).sum(axis=1) / ((self.samples.shares - shares) ** 2).sum(
            axis=1
        )
        return [
            {
                "fleet": self.name,
                "year": year,
                "sample_size": float(given),
                "effective_sample_size": float(found),
            }
            for year, given, found in zip(
                self.years, self.samples.sample_size, implied, strict=True
            )
            if given > 0
        ]


def samples_of(
    declare: Declarations,
    owner: Owner,
    settings: FleetSettings,
    observed: Array,
    weights: Array,
    total: Array | float = np.nan,
) -> Samples:
    """A cell whose weight is 0 is left out. `total` serves the years that have no ages."""
    stock = declare.stock
    years = range(stock.years.start, stock.years.start + len(observed))
    is_present = np.isfinite(observed) & (weights > 0)
    observed = np.where(is_present, observed, 0.0)
    ages_present = is_present.sum(axis=1)
    sums = observed.sum(axis=1)
    totals = np.where(ages_present > 0, sums, total)

    sd = _by_year(declare, (*owner.key, "sd"), settings.sd, years, np.isfinite(totals))
    if ((sd == 0) & (totals > 0)).any():
        declare.fault((*owner.key, "sd"), "must be above 0 in every year that has a total.")
    mean_weight = np.where(
        ages_present > 0, (weights * is_present).sum(axis=1) / np.maximum(ages_present, 1), 1.0
    )
    precision = np.where((totals > 0) & (sd > 0), mean_weight / np.where(sd > 0, sd, 1.0) ** 2, 0.0)

    sample_size = _by_year(
        declare, (*owner.key, "sample_size"), settings.sample_size, years, ages_present > 0
    )
    has_composition = (sums > 0) & (ages_present > 1)
    shares = observed / np.where(sums > 0, sums, np.inf)[:, None]

    is_zero = (totals == 0) & (stock.is_open(years) | owner.is_named_by_user)
    if is_zero.any():
        when = named("year", np.array(years)[is_zero])
        declare.remarks.note(
            f"The total{owner.whose} is 0 in {when}, which a lognormal likelihood leaves out."
        )
    return Samples(is_present, totals, precision, shares, sample_size * has_composition)


def _by_year(
    declare: Declarations, key: Key, given: ByYear, years: range, has_data: Array
) -> Array:
    """A setting as one value a year. A list runs from the fleet's first
    year with data to its last.
    """
    if isinstance(given, float):
        return np.full(len(years), given)
    values = np.zeros(len(years))
    rows = np.flatnonzero(has_data)
    if isinstance(given, dict):
        for span, amount in given.items():
            values[np.array(span.within(years), dtype=int) - years.start] = amount
        if lacking := [years[row] for row in rows if not any(years[row] in span for span in given)]:
            declare.fault(
                key, f"leaves out {named('year', lacking)}. Give every year with data a value."
            )
    elif len(rows):
        spanned = years[rows[0] : rows[-1] + 1]
        if len(given) < len(spanned) or (len(given) > len(spanned) and not declare.stock.is_cut):
            declare.fault(
                key,
                f"has {len(given)} values, but needs {len(spanned)}, for {named('year', spanned)}.",
            )
        else:
            values[rows[0] : rows[-1] + 1] = given[: len(spanned)]
    return values
