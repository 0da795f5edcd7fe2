"""The fitting and simulation that all model types on the engine share."""

import hashlib
from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from caa_cli.arrays import Array, Table, Value, table_of
from caa_cli.engine.blocks import Blocks
from caa_cli.engine.densities import Density
from caa_cli.engine.innovations import one_step_residuals
from caa_cli.engine.joint import Joint, NoModeError
from caa_cli.engine.laplace import LaplacePoint, point_at
from caa_cli.engine.solution import Solution, solve
from caa_cli.engine.terms import Inputs, Term, resolve
from caa_cli.engine.uncertainty import Uncertainty
from caa_cli.engine.variables import Layout
from caa_cli.models.fitting.checklist import Checklist
from caa_cli.models.fitting.fit import Check, Fit, Likelihood
from caa_cli.models.fitting.model_type import Model, Simulated
from caa_cli.models.fitting.population import Population, Process, Row, yearly_row
from caa_cli.models.parameters.declarations import Draft, SettingError
from caa_cli.models.parameters.nesting import Form
from caa_cli.models.parts.coverage import over, unseen_cohorts
from caa_cli.models.parts.lognormal_fleets import Fleet, LognormalFleet, Prediction
from caa_cli.models.parts.sampling import State
from caa_cli.stock.stock import Stock

JITTER_SD = 0.5
RESTARTS = 2
NO_FISH = 1e-3  # of the usual numbers at that age
_NO_START = (
    "cannot be evaluated from any starting values: the data say too little about some year or age. "
    "Look for long gaps with caa check, and for extreme values under fixed or start."
)

Dynamics = Callable[[Mapping[str, Value]], State]


@dataclass(frozen=True)
class Observation:
    dynamics: Dynamics
    predictions: tuple[Prediction, ...]

    def __call__(self, x: Mapping[str, Value]) -> dict[str, Value]:
        state = self.dynamics(x)
        outputs = dict(state.extra)
        for prediction in self.predictions:
            outputs |= prediction(state, x)
        return outputs


@dataclass(frozen=True)
class Report:
    dynamics: Dynamics

    def __call__(self, x: Mapping[str, Value]) -> dict[str, Value]:
        return {"row": yearly_row(self.dynamics(x))}


class EngineModel(Model):
    """A subclass's `build` declares its variables in `draft`, and sets the attributes below."""

    years: range
    dynamics: Dynamics  # from the inputs to the population
    by_year: Inputs
    common: Inputs
    year_by_year: bool  # each year's population follows from that year's inputs alone
    fleets: Sequence[Fleet]
    kind: str  # of likelihood
    structure: Hashable = ()
    why_no_aicc: str | None = None
    scale_remedy = "Check that M is not too high, or add years or a survey"
    flat_states: Array = np.zeros(0, dtype=np.intp)

    def __init__(self, name: str, stock: Stock, settings: Any) -> None:
        super().__init__(name, stock, settings)
        self.draft = Draft(stock)
        self.build()
        self.draft.apply_choices(settings)
        self.draft.stop_if_faults()

    def build(self) -> None:
        raise NotImplementedError

    def processes(self) -> list[Density]:
        """The densities besides the fleets'."""
        return []

    def redraw(self, values: Array, rng: np.random.Generator) -> Array:
        """`values` with new process errors."""
        return values

    def process(self, values: Array) -> Process:
        return Process()

    def population(self, values: Array, rows: Array, uncertainty: Uncertainty | None = None) -> Population:
        unseen, _ = unseen_cohorts(self.seen(), self.stock.plus_group)
        return Population(
            self.stock,
            self.years,
            rows,
            uncertainty,
            self.process(values),
            unseen_recruits=tuple(np.array(self.years)[unseen].tolist()),
            catch_is_scaled=any(name.startswith("catch.multiplier.") for name in self.draft.variables.index),
        )

    def add_results(self, fit: Fit, values: Array, checklist: Checklist) -> Fit:
        """The fit with this type's own tables, facts and checks."""
        return fit

    @cached_property
    def observation(self) -> Term:
        by_year, common = dict(self.by_year), dict(self.common)
        for fleet in self.fleets:
            by_year, common = by_year | dict(fleet.by_year), common | dict(fleet.common)
        return self.term(Observation(self.dynamics, tuple(fleet.prediction for fleet in self.fleets)), by_year, common)

    def term(self, equation: Any, by_year: Inputs, common: Inputs) -> Term:
        return Term(equation, by_year, common) if self.year_by_year else Term(equation, common={**by_year, **common})

    def seen(self) -> Array:
        """The years and ages that some fleet observes at age."""
        seen = np.zeros((len(self.years), len(self.stock.ages)), dtype=bool)
        for fleet in self.fleets:
            if fleet.ages:
                seen[:, fleet.ages[0] - self.stock.ages[0] :][:, : len(fleet.ages)] |= fleet.used
        return seen

    def outputs(self, values: Array) -> dict[str, Array]:
        term = self.observation
        return dict(term.equation(resolve({**term.by_row, **term.common}, values)))

    def rows(self, values: Array) -> Array:
        return np.asarray(Report(self.dynamics)(resolve({**self.by_year, **self.common}, values))["row"])

    def fit(self, start: Mapping[str, float] | None = None, brief: bool = False) -> Fit:
        """The first start that converges gives the fit; failing all, the one that came nearest."""
        best: Fit | None = None
        for attempt in self._starts(start):
            try:
                fit = self.fit_from(attempt, brief)
            except NoModeError:
                continue
            if fit.converged and (best is None or fit.negative_log_likelihood < best.negative_log_likelihood + 1):
                return fit
            if best is None or fit.negative_log_likelihood < best.negative_log_likelihood - 1e-3:
                best = fit
            elif fit.negative_log_likelihood < best.negative_log_likelihood + 1e-3 and fit.checks[0].passed:
                break  # two starts agree, so the fault lies in the data
        if best is None:
            raise SettingError(((), _NO_START))
        return best

    def simulate(self, working: Mapping[str, float], rng: np.random.Generator, new_process: bool) -> Simulated:
        values = self.draft.variables.vector(working)
        values = self.redraw(values, rng) if new_process else values
        outputs, stock = self.outputs(values), self.stock
        drawn = {fleet.name: over(fleet.draw(outputs, values, rng), stock.years) for fleet in self.fleets}
        catch = stock.catch.copy()
        if ages := next((fleet.ages for fleet in self.fleets if fleet.name == "catch"), None):
            columns = catch[:, ages[0] - stock.ages[0] :][:, : len(ages)]
            columns[:] = _updated(columns, drawn["catch"])
        surveys = tuple(replace(s, index=_updated(s.index, drawn[s.name])) for s in stock.surveys)
        stock = self.with_drawn_totals(replace(stock, surveys=surveys, catch=catch), outputs, rng)
        population = self.population(values, self.rows(values))
        return Simulated(stock, population.series(), population)

    def with_drawn_totals(self, stock: Stock, outputs: Mapping[str, Array], rng: np.random.Generator) -> Stock:
        return stock

    def working_values(self, natural: Mapping[str, float]) -> dict[str, float]:
        variables = self.draft.variables
        scales = {name: variables.parameters[variables.index[name]].scale for name in natural}
        return {name: scale.nearest_working(natural[name]) for name, scale in scales.items()}

    def random_start(self, rng: np.random.Generator) -> dict[str, float]:
        variables = self.draft.variables
        return {
            p.name: variables.start[i] + JITTER_SD * p.scale.spread * rng.standard_normal()
            for i, p in variables.parameters.items()
        }

    def one_step_residuals(self, fit: Fit) -> Table | None:
        if not self.draft.variables.state_times:
            return None
        point = point_at(self._joint, self.draft.variables.vector(fit.working))
        assert isinstance(point, LaplacePoint)
        labels = [(fleet.name, *label) for fleet in self.fleets for label in fleet.labels()]
        rows = [
            {
                "fleet": name,
                "kind": kind,
                "year": self.years[row],
                "age": ages[cell],
                "residual": float(table[row, cell]),
            }
            for (name, kind, ages), table in zip(
                labels, one_step_residuals(point, self._observed, self.flat_states), strict=True
            )
            for row, cell in np.argwhere(np.isfinite(table)).tolist()
        ]
        return table_of(sorted(rows, key=lambda row: row["year"]))

    def _starts(self, start: Mapping[str, float] | None) -> Iterator[Mapping[str, float]]:
        if start:
            yield start
        yield {}
        yield from (self.random_start(np.random.default_rng(seed)) for seed in range(RESTARTS))

    @cached_property
    def _layout(self) -> Layout:
        return Layout(self.draft.variables)

    @cached_property
    def _observed(self) -> list[Density]:
        return [density for fleet in self.fleets for density in fleet.densities(self.observation)]

    @cached_property
    def _reported(self) -> Blocks:
        term = replace(self.term(Report(self.dynamics), self.by_year, self.common), for_one_use=True)
        outputs = term.positions("row")
        return Blocks(term, outputs, outputs >= 0, self._layout)

    @cached_property
    def _joint(self) -> Joint:
        if not self._observed:
            raise SettingError(((), "has no observations to fit. Check the data with caa check."))
        reported = [self._reported] if len(self._layout.states) else []
        return Joint([*self.processes(), *self._observed], self._layout, reported)

    def fit_from(self, start: Mapping[str, float], brief: bool) -> Fit:
        solution = solve(self._joint, self.draft.variables.vector(start), verify=not brief)
        values, checklist = solution.point.values, Checklist(solution, self.draft.variables)
        uncertainty = Uncertainty(solution, self._reported) if solution.flat.size or not brief else None
        with np.errstate(all="ignore"):
            rows = self.rows(values)
            movement = _stock_movement(solution, uncertainty, Row(rows).log_n)
            highest_f = float(np.median(Row(rows).f.max(axis=1)))
            checks = checklist.checks(movement, highest_f, self.scale_remedy, self.draft.warnings)
            has_intervals = not (brief or any(c.stops_convergence for c in checks if c.name != "gradient"))
            fit = self._as_fit(solution, checks, self.population(values, rows, uncertainty if has_intervals else None))
            if brief:
                return fit
            tables = {"parameters": checklist.table(has_intervals), **self._fleet_tables(values)}
            return self.add_results(replace(fit, tables=tables), values, checklist)

    def _as_fit(self, solution: Solution, checks: tuple[Check, ...], population: Population) -> Fit:
        variables, values = self.draft.variables, solution.point.values
        observed = {fleet.name: hashlib.sha256(fleet.fingerprint()).hexdigest() for fleet in self.fleets}
        uninformed = set(self._layout.parameters[~solution.informed].tolist())
        informed = {index: parameter for index, parameter in variables.parameters.items() if index not in uninformed}
        return Fit(
            name=self.name,
            type=self.settings.type,
            stock=self.stock,
            negative_log_likelihood=float(solution.point.value),
            parameter_count=int(solution.informed.sum()),
            observations=sum(fleet.observations for fleet in self.fleets),
            likelihood=Likelihood(self.kind, observed, len(self.flat_states), self.why_no_aicc),
            checks=checks,
            series=population.series(),
            form=Form((self.settings.type, self.structure), self.draft.slots(values, uninformed)),
            estimates={p.name: float(p.scale.natural(values[index])) for index, p in informed.items()},
            working={name: float(values[index]) for name, index in variables.index.items()},
            facts={"largest_gradient": float(np.abs(solution.gradient).max(initial=0.0)), "steps": solution.steps},
            notices=tuple(dict.fromkeys(self.draft.notices)),
            population=population,
            last_year_parameters=tuple(self.draft.last_year_parameters),
        )

    def _fleet_tables(self, values: Array) -> dict[str, Table]:
        outputs = self.outputs(values)
        parts = [fleet.residuals(outputs, values) for fleet in self.fleets]
        tables = {"residuals": {name: [cell for part in parts for cell in part[name]] for name in parts[0]}}
        if rows := [row for f in self.fleets if isinstance(f, LognormalFleet) for row in f.correlations(values)]:
            tables["correlations"] = table_of(rows, ("fleet", "age", *map(str, self.stock.ages)))
        return tables


def _updated(old: Array, new: Array) -> Array:
    return np.where(np.isnan(new), old, new)


def _stock_movement(solution: Solution, uncertainty: Uncertainty | None, log_n: Array) -> Array:
    """How far each flat direction moves the log numbers, but for cohorts that are estimated as no fish at all."""
    if uncertainty is None:
        return np.zeros(0)
    moved = Row(np.moveaxis(uncertainty.total_derivative @ solution.flat, -1, 0)).log_n
    is_empty = np.exp(log_n) < NO_FISH * np.median(np.exp(log_n), axis=0)
    return np.asarray(np.abs(moved * ~is_empty).max(axis=(1, 2), initial=0.0))
