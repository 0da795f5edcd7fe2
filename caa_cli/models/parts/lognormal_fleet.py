"""Log observations that are normal around their prediction, and correlated between ages."""

from dataclasses import dataclass, replace
from typing import Generic, TypeVar

import numpy as np

from caa_cli.arrays import Array, Random, Row, Table
from caa_cli.engine.general import General, Rescaling
from caa_cli.engine.kernel import Density
from caa_cli.engine.normal import Normal
from caa_cli.engine.terms import Output, Term, in_rows, resolve, resolve_each
from caa_cli.models.parameters.declarations import Declarations
from caa_cli.models.parameters.owners import Owner
from caa_cli.models.parts.error_equations import (
    CatchSpread,
    CellErrors,
    FleetErrors,
    LognormalEquation,
    LogPrediction,
    UnevenErrors,
)
from caa_cli.models.parts.error_parameters import Observations, declare_cells, uneven_errors
from caa_cli.models.parts.heavy_tails import HeavierTails, drawn_errors
from caa_cli.models.parts.lognormal_sampler import LognormalSampler
from caa_cli.models.parts.observed_fleet import Observable, Predictable, Predictor, Residuals
from caa_cli.models.parts.settings import ErrorSettings
from caa_cli.models.parts.trajectory import Trajectory
from caa_cli.stock.drawn_tables import with_observations
from caa_cli.stock.stock import Stock

P = TypeVar("P", bound=Predictor)


@dataclass(frozen=True, eq=False)
class FleetWithTable:
    """A fleet whose observations are one table, by year and age."""

    data: Observations

    @property
    def name(self) -> str:
        return self.data.name

    @property
    def ages(self) -> range | None:
        return self.data.ages

    @property
    def used(self) -> Array:
        return self.data.used

    @property
    def observations(self) -> int:
        return int(self.used.sum())


@dataclass(frozen=True, eq=False)
class LognormalFleet(FleetWithTable, Generic[P]):
    mean: P
    errors: FleetErrors
    cells: CellErrors
    uneven: UnevenErrors | None
    t_share: float

    @classmethod
    def declared(
        cls,
        declare: Declarations,
        owner: Owner,
        settings: ErrorSettings,
        data: Observations,
        errors: FleetErrors,
        mean: P,
        catch_spread: CatchSpread | None = None,
    ) -> "LognormalFleet[P]":
        cells = declare_cells(declare, owner, settings, data)
        uneven = uneven_errors(declare, settings, data, errors, cells, catch_spread)
        return cls(data, mean, errors, cells, uneven, settings.heavy_tails)

    @property
    def predictor(self) -> LognormalEquation:
        return LognormalEquation(self.mean, self.uneven)

    def fingerprint(self) -> bytes:
        row, column = np.nonzero(self.used)
        ages = column + min(self.ages or [0])
        return np.column_stack([row, ages, self.data.values[row, column]]).tobytes()

    def densities(self, predicted: LogPrediction) -> list[tuple[Observable, Density]]:
        if not self.observations:
            return []
        if self.uneven is None:
            densities = self._normals(predicted.log_mean, self.data.logs, self.used)
            return [(self._observable, density) for density in densities]
        is_in_table = self.data.is_in_table()
        densities = self._normals(predicted.unstretched_errors, None, is_in_table[:, None])
        if predicted.log_stretch is not None:
            densities.append(General(Rescaling(predicted.log_stretch[is_in_table])))
        if self.t_share:
            standardised = predicted.standardised[is_in_table]
            densities.append(HeavierTails.density(standardised, self.t_share))
        return [(self._observable, density) for density in densities]

    def log_errors(self, predicted: LogPrediction) -> Array:
        """Returns log observed less log fitted, NaN where nothing is used."""
        return np.where(self.used, self.data.logs - predicted.log_mean, np.nan)

    def cell_sd(self, predicted: LogPrediction, values: Array) -> Array:
        """Returns the sd by year and age, with 0 for a cell that is not used."""
        return np.where(self.used, self._sd(predicted, values), 0.0)

    def predictable(self) -> Predictable:
        def log_sd(trajectory: Trajectory, values: Array) -> Array:
            return self._sd(resolve(self.predictor, values).predict(trajectory), values)

        return Predictable(self.name, self.ages, self.mean, log_sd)

    def covariances(self, predicted: LogPrediction, values: Array) -> Array:
        """Returns each year's covariance, in which an unused cell has only a 1 on the diagonal."""
        errors = resolve(self.errors, values)
        usual_sd = errors.usual_sd()
        shared = replace(errors.by_age, sd=usual_sd).covariance()
        factor = self.cell_sd(predicted, values) / usual_sd
        filler = np.eye(len(shared)) * ~self.used[:, :, None]
        return np.asarray(shared * factor[:, :, None] * factor[:, None, :] + filler)

    def residuals(self, predicted: LogPrediction, values: Array) -> Table:
        errors = self.log_errors(predicted)
        standardised = decorrelated(errors, self.covariances(predicted, values))
        residuals = Residuals(self.data.values, np.exp(predicted.log_mean), errors, standardised)
        return residuals.table(self.name, self._observable, self.data.years, self.used)

    def own_rows(self, predicted: LogPrediction, values: Array) -> dict[str, list[Row]]:
        if self.ages is None:
            return {}
        matrix = resolve(self.errors.by_age, values).correlation().tolist()
        rows: list[Row] = [
            {"fleet": self.name, "age": age, **dict(zip(map(str, self.ages), row, strict=True))}
            for age, row in zip(self.ages, matrix, strict=True)
        ]
        return {"correlations": rows}

    def redrawn(self, stock: Stock, predicted: LogPrediction, values: Array, rng: Random) -> Stock:
        standard = drawn_errors((*self.used.shape, 1), self.t_share, rng)
        noise = np.linalg.cholesky(self.covariances(predicted, values)) @ standard
        drawn = self.data.drawn(predicted.log_mean, noise[:, :, 0])
        return with_observations(stock, self.name, self.ages, drawn)

    def sampler(self, values: Array, row: int) -> LognormalSampler | None:
        if not (self.data.values[row] > 0).any():
            return None
        unstretched = LogPrediction(self.data.logs)
        covariances = np.array([self.covariances(unstretched, own)[row] for own in values])
        mean, uneven = resolve_each(in_rows((self.mean, self.uneven), row), values)
        roots = np.linalg.cholesky(covariances) * self.used[row, :, None]
        is_zero = self.data.values[row] == 0
        return LognormalSampler(self.name, self.ages, mean, roots, uneven, self.t_share, is_zero)

    def _sd(self, predicted: LogPrediction, values: Array) -> Array:
        sd = resolve(self.cells, values).sd(resolve(self.errors, values).usual_sd())
        stretch = 1.0 if predicted.log_stretch is None else np.exp(predicted.log_stretch)
        return np.asarray(sd * stretch)

    @property
    def _observable(self) -> Observable:
        return Observable("numbers", self.ages) if self.ages else Observable("biomass", [None])

    def _normals(self, mean: Output, observed: Array | None, is_counted: Array) -> list[Density]:
        """Returns a density for each set of years whose cells have the same kinds of sd."""
        weights = self.cells.weight * is_counted
        rows_by_kind: dict[bytes, list[int]] = {}
        for row in np.flatnonzero(weights.any(axis=1)).tolist():
            kind = self.cells.is_known[row].tobytes() + self.cells.log_extra.index[row].tobytes()
            rows_by_kind.setdefault(kind, []).append(row)
        densities: list[Density] = []
        for rows in rows_by_kind.values():
            # A cell that these years lack must not bring its sd into the model.
            is_known = (self.cells.is_known[rows[0]] > 0) | ~weights[rows].any(axis=0)
            known_ages = tuple(is_known.tolist())
            log_extra = self.cells.log_extra[rows[0]]
            covariance = Term(FleetErrors.covariance, self.errors, known_ages, log_extra)
            own_weights = np.zeros(weights.shape)
            own_weights[rows] = weights[rows]
            densities.append(Normal(mean, covariance, observed, own_weights))
        return densities


def decorrelated(errors: Array, covariances: Array) -> Array:
    """Returns each year's errors times the symmetric inverse root of their covariance."""
    variances, axes = np.linalg.eigh(covariances)
    inverse_root = (axes / np.sqrt(np.maximum(variances, 1e-300))[:, None, :]) @ axes.swapaxes(1, 2)
    return np.asarray((inverse_root @ np.nan_to_num(errors)[:, :, None])[:, :, 0])
