"""Tags: the number found again is negative binomial, and the smaller the more fish there were."""

from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from caa_cli import records
from caa_cli.arrays import Array, Random, Row, Table, Value, rows_of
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
PRECISION = Share(1e-6, 1 - 1e-6)


@dataclass(frozen=True, eq=False)
class NegativeBinomial:
    """The negative binomial distribution, with variance = mean / precision."""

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
    """Returns the log of survival x released x scanned / (1000 N), and the precision as it is."""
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
        distribution = NegativeBinomial(self.tags.recaptured, *self.term.outputs)
        return [(self._observable, General(distribution))]

    def residuals(self, predicted: None, values: Array) -> Table:
        """Returns the residuals of all the recaptures from the releases of each year and age."""
        log_mean, precision = self.term.call(values)
        found = self._by_release(self.tags.recaptured)
        expected = self._by_release(np.exp(log_mean))
        variance = self._by_release(np.exp(log_mean) / precision)
        errors = found - expected
        residuals = Residuals(found, expected, errors, errors / np.sqrt(variance + TINY))
        return residuals.table(self.name, self._observable, self.stock.years, self.used)

    def own_rows(self, predicted: None, values: Array) -> dict[str, list[Row]]:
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
    parameter = partial(declare.parameter, owner=Owner(TAGS))
    columns = np.minimum(tags.age, stock.ages[-1]) - stock.ages.start
    cells = (tags.release_year - stock.years.start, columns)
    log_exposure = np.log(tags.released * tags.scanned / PER_THOUSAND)
    at_full_survival = np.exp(log_exposure - declare.starting(log_n[cells]))
    survival = {}
    precision = {}
    for kind in np.unique(tags.type).tolist():
        is_own = tags.type == kind
        rough = np.clip(tags.recaptured[is_own].sum() / at_full_survival[is_own].sum(), 1e-6, 0.7)
        description = f"survival of tagging, for tags of type {kind}"
        survival[kind] = parameter(f"survival.{kind}", description, rough, SHARE)
        description = f"mean over variance of the recaptures of type {kind}"
        precision[kind] = parameter(f"precision.{kind}", description, 0.5, PRECISION)
    survivals = Ref.stack([survival[kind] for kind in tags.type.tolist()])
    precisions = Ref.stack([precision[kind] for kind in tags.type.tolist()])
    term = Term(_expected, *by_row((log_n[cells], log_exposure, survivals, precisions)))
    return Recaptures(tags, stock, cells, term)
