"""Tags: the number found again is negative binomial, and the smaller the more fish there were."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from caa_cli import records
from caa_cli.arrays import Array, Random, Table, Value, rows_of
from caa_cli.engine.general import General
from caa_cli.engine.kernel import Density
from caa_cli.engine.scales import SHARE, Share
from caa_cli.engine.special import log_gamma
from caa_cli.engine.terms import Term, by_row
from caa_cli.engine.variables import Ref
from caa_cli.models.parameters.declarations import Declarations
from caa_cli.models.parameters.owners import Owner
from caa_cli.models.parts.observed_fleet import NoPrediction, Observable, Residuals
from caa_cli.stock.stock import Stock
from caa_cli.stock.survival import TINY
from caa_cli.stock.tags import TAGS, Tags

PER_THOUSAND = 1000.0  # the stock's numbers are taken as thousands, and the tags' as single fish


@dataclass(frozen=True, eq=False)
class NegativeBinomial:
    """With variance = mean / precision."""

    count: Value
    log_mean: Value
    precision: Value

    def log_density(self) -> Value:
        size = np.exp(self.log_mean) * self.precision / (1 - self.precision)
        ways = log_gamma(self.count + size) - log_gamma(size) - log_gamma(self.count + 1)
        return ways + size * np.log(self.precision) + self.count * np.log1p(-self.precision)


def _expected(
    log_n: Value, log_exposure: Value, survival: Value, precision: Value
) -> tuple[Value, Value]:
    """The log of survival x released x scanned / (1000 N), and the precision as it is."""
    return np.log(survival) + log_exposure - log_n, precision


@dataclass(frozen=True, eq=False)
class Recaptures:
    tags: Tags
    stock: Stock
    cells: tuple[Array, Array]  # the row and the column of each release
    term: Term[tuple[Value, Value]]
    name: str = TAGS
    ages: None = None
    predictor: NoPrediction = field(default_factory=NoPrediction)

    @property
    def used(self) -> Array:
        return self._by_release(np.ones(self.observations)) > 0

    @property
    def observations(self) -> int:
        return len(self.tags.recaptured)

    def fingerprint(self) -> bytes:
        return np.array(records.flatten(self.tags)[0]).tobytes()

    def densities(self, predicted: None) -> list[tuple[Observable, Density]]:
        return [
            (self._observable, General(NegativeBinomial(self.tags.recaptured, *self.term.outputs)))
        ]

    def residuals(self, predicted: None, values: Array) -> Table:
        """Of all the recaptures from the releases of one year and age."""
        log_mean, precision = self.term.call(values)
        found, expected, variance = map(
            self._by_release, (self.tags.recaptured, np.exp(log_mean), np.exp(log_mean) / precision)
        )
        residuals = Residuals(
            found, expected, found - expected, (found - expected) / np.sqrt(variance + TINY)
        )
        return residuals.table(self.name, self._observable, self.stock.years, self.used)

    def own_rows(self, predicted: None, values: Array) -> dict[str, list[dict[str, Any]]]:
        log_mean, _ = self.term.call(values)
        return {"recaptures": rows_of(self.tags.table() | {"fitted": np.exp(log_mean).tolist()})}

    def redrawn(self, stock: Stock, predicted: None, values: Array, rng: Random) -> Stock:
        log_mean, precision = self.term.call(values)
        drawn = rng.negative_binomial(np.exp(log_mean) * precision / (1 - precision), precision)
        return replace(stock, tags=replace(self.tags, recaptured=1.0 * drawn))

    @property
    def _observable(self) -> Observable:
        return Observable("recaptures", self.stock.ages)

    def _by_release(self, by_tag_row: Array) -> Array:
        sums = np.zeros((len(self.stock.years), len(self.stock.ages)))
        np.add.at(sums, self.cells, by_tag_row)
        return sums


def declare_recaptures(declare: Declarations, tags: Tags, log_n: Ref) -> Recaptures:
    stock = declare.stock
    owner = Owner(TAGS)
    cells = (
        tags.release_year - stock.years.start,
        np.minimum(tags.age, stock.ages[-1]) - stock.ages.start,
    )
    log_exposure = np.log(tags.released * tags.scanned / PER_THOUSAND)
    at_full_survival = np.exp(log_exposure - declare.starting(log_n[cells]))
    survival = {}
    precision = {}
    for kind in np.unique(tags.type).tolist():
        is_own = tags.type == kind
        rough = np.clip(tags.recaptured[is_own].sum() / at_full_survival[is_own].sum(), 1e-6, 0.7)
        survival[kind] = declare.parameter(
            f"survival.{kind}",
            f"survival of tagging, for tags of type {kind}",
            rough,
            SHARE,
            owner=owner,
        )
        precision[kind] = declare.parameter(
            f"precision.{kind}",
            f"mean over variance of the recaptures of type {kind}",
            0.5,
            Share(1e-6, 1 - 1e-6),
            owner=owner,
        )
    by_tag_row = [
        Ref.stack([of_type[kind] for kind in tags.type.tolist()])
        for of_type in (survival, precision)
    ]
    return Recaptures(
        tags, stock, cells, Term(_expected, *by_row((log_n[cells], log_exposure, *by_tag_row)))
    )
