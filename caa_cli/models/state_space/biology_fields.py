"""Declares the tables of biology that are processes, each with its prior and its observations."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from caa_cli.arrays import Array, Random, Row, Table, Value, mean_of_present, over
from caa_cli.engine.general import General
from caa_cli.engine.kernel import Density
from caa_cli.engine.markov_field import FieldMatrix, MarkovField
from caa_cli.engine.normal import Normal, independent
from caa_cli.engine.scales import LOG, SHARE, Dispersion, Logit, Scale, StandardDeviation
from caa_cli.engine.terms import ByRow, Term, by_row
from caa_cli.engine.variables import ZERO, Ref
from caa_cli.formats.grid import Grid
from caa_cli.models.parameters.declarations import Declarations, SettingError
from caa_cli.models.parameters.owners import Owner
from caa_cli.models.parameters.sharing import ByAgeGroup
from caa_cli.models.parts.biology import BiologyFields
from caa_cli.models.parts.observed_fleet import NoPrediction, Observable, Residuals
from caa_cli.models.state_space.biology_equations import (
    BetaShare,
    contrast,
    contrast_precisions,
    neighbours,
)
from caa_cli.models.state_space.settings import BiologyProcess, BiologySettings, MaturityProcess
from caa_cli.stock.fleets import WHOLE_FISHERY
from caa_cli.stock.stock import Stock, last_year_in

# Tables that were smoothed beforehand have an sd so near zero that the usual limit would show.
TABLE_SD = StandardDeviation(lower=1e-6, knee=0.005)
FIELD_SD = Dispersion(1e-6, 1e5)
SMOOTHING = Dispersion(1e-6, 1e8)
BETA_PRECISION = Dispersion(0.01, 1000.0)
_SMOOTHED = {
    "year": "from year to year",
    "cohort": "along cohorts",
    "plus_group": "of the oldest age",
}
_START_SMOOTHING = 10.0


@dataclass(frozen=True, eq=False)
class FieldPrior:
    states: Ref  # by year and age
    means: Ref  # by age
    sd: Ref
    smoothing: Ref

    def densities(self, errors: object) -> list[Density]:
        cells, kinds = self._neighbours
        means = np.broadcast_to(self.means.index, self.states.shape)
        # The last element stands for NO_CELL.
        state_of, mean_of = (Ref.of(np.append(index, ZERO)) for index in (self.states.index, means))
        one = cells[:, :1]
        other = cells[:, 1:]
        inputs = by_row((state_of[one], mean_of[one], state_of[other], mean_of[other]))
        return [MarkovField(Term(contrast, *inputs).outputs, cells, kinds, self._precisions)]

    def redraw(self, values: Array, rng: Random, is_new: Array) -> None:
        if not is_new[self.states.index].all():
            return  # a field runs on for years after its data, so those are among the kept
        cells, kinds = self._neighbours
        matrix = FieldMatrix(cells, kinds)
        precisions = self._precisions.call(values)
        forces = np.sqrt(precisions[kinds, None]) * rng.standard_normal((len(kinds), 1))
        deviations = matrix.field_pulled_by(forces, matrix.factor(precisions))
        values[self.states.index] = self.means.at(values) + deviations.reshape(self.states.shape)

    @property
    def _neighbours(self) -> tuple[Array, Array]:
        years, ages = self.states.shape
        return neighbours(years, ages, smooths_plus_group=self.smoothing.shape[0] == len(_SMOOTHED))

    @property
    def _precisions(self) -> Term[Value]:
        return Term(contrast_precisions, self.sd, self.smoothing)


def _as_they_are(*values: Value) -> tuple[Value, ...]:
    return values


@dataclass(frozen=True, eq=False)
class BiologyField:
    """One table's observations. They are not counted among a fit's, and have no residuals."""

    table: str
    fleet: str | None  # of a catch weight
    years: range
    observed: Array  # NaN where there is none
    prior: FieldPrior
    error: Ref  # the sd by age, or maturity's one precision
    ages: None = None
    observations: int = 0
    predictor: NoPrediction = field(default_factory=NoPrediction)

    @property
    def name(self) -> str:
        return _owner_of(self.table, self.fleet).name

    @property
    def scale(self) -> Scale:
        return SHARE if self.table == "maturity" else LOG

    @property
    def used(self) -> Array:
        return np.asarray(np.isfinite(self.observed))

    def in_years(self, years: range) -> ByRow:
        """Returns the states of these years. Those after the field's last repeat that one."""
        rows = np.minimum(np.array(years) - self.years.start, len(self.years) - 1)
        return ByRow(self.prior.states[rows])

    def fingerprint(self) -> bytes:
        return np.nan_to_num(self.observed).tobytes()

    def densities(self, predicted: None) -> list[tuple[Observable, Density]]:
        observable = Observable(self.table, (), is_predicted_ahead=False)
        states = self.prior.states
        if self.table == "maturity":
            outputs = Term(_as_they_are, ByRow(states[self.used]), self.error).outputs
            return [(observable, General(BetaShare(self.observed[self.used], *outputs)))]
        (outputs,) = Term(_as_they_are, ByRow(states)).outputs
        normal = Normal(outputs, independent(self.error), np.log(self.observed), 1.0 * self.used)
        return [(observable, normal)]

    def residuals(self, predicted: None, values: Array) -> Table:
        nothing = np.zeros((0, 0))
        residuals = Residuals(nothing, nothing, nothing, nothing)
        return residuals.table(self.name, Observable("", ()), self.years, nothing > 0)

    def own_rows(self, predicted: None, values: Array) -> dict[str, list[Row]]:
        return {}

    def redrawn(self, stock: Stock, predicted: None, values: Array, rng: Random) -> Stock:
        states = self.prior.states.at(values)
        if self.table == "maturity":
            drawn = rng.beta(*BetaShare(None, states, self.error.at(values)).shapes())
        else:
            drawn = np.exp(states + self.error.at(values) * rng.standard_normal(states.shape))
        rows = last_year_in(self.observed, self.years) + 1 - self.years.start
        return self._with_table(stock, np.where(self.used, drawn, np.nan)[:rows])

    def as_estimated(self, stock: Stock, values: Array) -> Stock:
        return self._with_table(stock, self.scale.natural(self.prior.states.at(values)))

    def _with_table(self, stock: Stock, values: Array) -> Stock:
        table = {self.table: Grid(values, self.years[: len(values)], stock.ages)}
        if self.fleet is None:
            return stock.with_tables(table)
        fleets = [own.with_tables(table) if own.name == self.fleet else own for own in stock.fleets]
        return replace(stock, fleets=tuple(fleets))


def declare_fields(declare: Declarations, settings: BiologySettings) -> list[BiologyField]:
    stock = declare.stock
    declared = []
    for table, process in settings.processes.items():
        declare.estimated_tables.add(table)
        grids: dict[str | None, Grid | None] = {None: stock.tables.get(table)}
        if table == "catch_weight":
            grids = {fleet.name: fleet.tables.get(table) for fleet in stock.fleets}
        for fleet, grid in grids.items():
            if grid is None or not (grid.values > 0).any():
                message = "is a process, but the stock file lacks that table. Add it."
                raise SettingError.at(("biology", table), message)
            if grid.years and not settings.later_rows:
                grid = grid.on_years(stock.years)
            declared.append(_field(declare, table, fleet, grid, process))
    return declared


def fields_in(declared: Sequence[BiologyField], years: range) -> BiologyFields | None:
    if not (declared and years):
        return None
    states = {each.table: each.in_years(years) for each in declared}
    catch_weights = [each.in_years(years) for each in declared if each.table == "catch_weight"]
    return BiologyFields(
        log_stock_weight=states.get("stock_weight"),
        logit_maturity=states.get("maturity"),
        log_natural_mortality=states.get("natural_mortality"),
        log_catch_weights=tuple(catch_weights),
    )


def _owner_of(table: str, fleet: str | None) -> Owner:
    words = table.replace("_", " ")
    if fleet in (None, WHOLE_FISHERY):
        return Owner(table, ("biology", table), f" of the {words}")
    return Owner(f"{fleet}.{table}", ("biology", table), f' of the {words} of "{fleet}"')


def _years_with_data(stock: Stock, grid: Grid, is_catch_weight: bool) -> range:
    """Returns the catch tables' years for a catch weight; else the stock's, and any later ones."""
    if is_catch_weight:
        table_ends = [fleet.table_years.stop for fleet in stock.fleets if fleet.table_years]
        stop = max(stock.catch_years.stop, min(max([0, *table_ends]), stock.years.stop))
    else:
        stop = max(stock.years.stop, last_year_in(grid.values, grid.years) + 1 if grid.years else 0)
    return range(stock.years.start, stop)


def _field(
    declare: Declarations, table: str, fleet: str | None, grid: Grid, settings: MaturityProcess
) -> BiologyField:
    stock = declare.stock
    owner = _owner_of(table, fleet)
    with_data = _years_with_data(stock, grid, is_catch_weight=fleet is not None)
    years = range(with_data.start, with_data.stop + settings.years_ahead)
    observed = over(grid.over(with_data), years)
    if table == "maturity":
        scale: Scale = Logit()
        working = SHARE.working(np.clip(observed, 0.005, 0.995))
    else:
        if (observed == 0).any():
            declare.remarks.note(f"The zeros{owner.whose} have no log, and are left out.")
        observed = np.where(observed > 0, observed, np.nan)
        scale = LOG
        working = np.log(observed)
    by_age = mean_of_present(working)
    by_age = np.where(np.isnan(by_age), np.nanmean(working), by_age)
    start = np.where(np.isnan(working), by_age, working)
    rough_sd = max(float(np.nanstd(working - by_age)), 0.01)

    mean = ByAgeGroup("mean", "long-run median", owner, ("mean_groups",), scale)
    means = mean.declared(declare, settings.mean_groups, stock.ages, scale.natural(by_age))
    parameter = partial(declare.parameter, owner=owner)
    smoothing = []
    for along, words in _SMOOTHED.items():
        if along != "plus_group" or settings.plus_group_smoothing:
            what = f"smoothing {words}{owner.whose}"
            smoothing.append(parameter(f"{along}_smoothing", what, _START_SMOOTHING, SMOOTHING))
    sd = parameter("process_sd", f"process sd{owner.whose}", 5 * rough_sd, FIELD_SD)
    if isinstance(settings, BiologyProcess):
        kind = ByAgeGroup("sd", "observation sd", owner, ("sd_groups",), TABLE_SD)
        error = kind.declared(declare, settings.sd_groups, stock.ages, rough_sd / 2, may_vary=True)
    else:
        description = f"precision of the observations{owner.whose}"
        error = parameter("precision", description, 50.0, BETA_PRECISION)
    states = declare.variables.states(owner.name, start, years, stock.ages)
    prior = FieldPrior(states, means, sd, Ref.stack(smoothing))
    return BiologyField(table, fleet, years, observed, prior, error)
