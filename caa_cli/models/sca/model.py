"""Cohorts run forwards from recruits and first-year numbers, under F = q E s: Tables 2 and 3."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from caa_cli.arrays import Array, Table, Value, table_of
from caa_cli.engine.densities import Density
from caa_cli.engine.scales import Log
from caa_cli.engine.terms import resolve
from caa_cli.engine.uncertainty import Uncertainty
from caa_cli.engine.variables import ZERO, Ref
from caa_cli.errors import named
from caa_cli.formats.grid import Grid
from caa_cli.models.fitting.checklist import Checklist
from caa_cli.models.fitting.estimator import EngineModel
from caa_cli.models.fitting.fit import Fit
from caa_cli.models.fitting.population import Population, Row
from caa_cli.models.parameters.declarations import whose
from caa_cli.models.parts.coverage import last_survey_year, over, unseen_cohorts
from caa_cli.models.parts.rough_population import rough_population
from caa_cli.models.parts.sampling import Sampling, State, tables_for
from caa_cli.models.sca import selectivity
from caa_cli.models.sca.catchability import Catchability, Intensity
from caa_cli.models.sca.compositions import CompositionFleet, CompositionPrediction
from caa_cli.models.sca.settings import ScaSettings
from caa_cli.stock import population
from caa_cli.stock.stock import Stock, Survey

PENALISED = (
    "A fixed catchability.sd is a penalty, not a likelihood. "
    "For an AICc, integrate the deviations out with catchability: {sd: estimate}."
)
COHORT_RANGE = 1e5  # how many times the usual numbers at its age a cohort may be, or how small a part


@dataclass(frozen=True)
class Cohorts:
    plus_group: bool
    selectivity: selectivity.Selectivity
    intensity: Intensity
    unseen_recruits: tuple[bool, ...]

    def __call__(self, x: Mapping[str, Value]) -> State:
        m, selected = x["m"], self.selectivity(x["catch selectivity"])
        rows = np.minimum(np.arange(m.shape[0]), x["log_effort"].shape[0] - 1)  # a survey may lead the catch
        log_recruits, unseen = x["log_recruits"], np.array(self.unseen_recruits)
        if unseen.any():
            log_recruits = log_recruits + unseen * log_recruits[~unseen].mean()
        x = {**x, "log_recruits": log_recruits}
        if self.intensity.depends_on_density:
            log_n = population.run_forward(
                log_recruits,
                x["log_first_year"],
                lambda y, n: self.intensity(x, y, n) * selected + m[y],
                self.plus_group,
            )
            return State(log_n, self.intensity(x, rows, log_n[rows])[:, None] * selected, m)
        f = self.intensity(x, rows)[:, None] * selected
        z = f + m
        return State(
            population.run_forward(log_recruits, x["log_first_year"], lambda y, _: z[y], self.plus_group), f, m
        )


class Sca(EngineModel):
    Settings = ScaSettings
    settings: ScaSettings
    fleets: list[CompositionFleet]
    catch_keys = ("effort", "total", "weights")
    kind = "totals and age compositions"
    year_by_year = False
    scale_remedy = (
        "Falling selectivity can stand in for mortality, so let the older ages share one, or make it logistic"
    )

    def build(self) -> None:
        stock, draft = self.stock, self.draft
        self.years = range(stock.years.start, last_survey_year(draft, "An sca model") + 1)
        m = draft.table("natural_mortality", "for an sca model", self.years)
        if not (stock.catch > 0).any():
            draft.fault((), "needs a catch at age above zero.")
        draft.stop_if_faults()
        rough = rough_population(stock, m)
        fishery, rough_intensity = self._fishery(rough)
        self.fleets = [fishery, *(self._survey(survey, rough) for survey in stock.surveys)]
        count = len(stock.catch_years)
        self.catchability = Catchability(
            draft, self.settings.catchability, rough_intensity[:count], fishery.total[:count] > 0
        )
        self.unseen_recruits, unseen_ages = unseen_cohorts(self.seen(), stock.plus_group)
        self.dynamics = Cohorts(
            stock.plus_group, fishery.selectivity, self.catchability.intensity, tuple(self.unseen_recruits.tolist())
        )
        self.by_year = {"m": m, "log_recruits": self._recruits(rough)}
        self.common = {
            **fishery.common,
            **self.catchability.inputs,
            "log_first_year": self._first_year(rough, unseen_ages),
        }
        errors = tuple((fleet.selectivity.form, fleet.precision.tobytes()) for fleet in self.fleets)
        self.structure = (errors, self.catchability.model == "free")
        self.why_no_aicc = PENALISED if self.catchability.is_penalised else None

    def processes(self) -> list[Density]:
        return self.catchability.densities()

    def redraw(self, values: Array, rng: np.random.Generator) -> Array:
        values = values.copy()
        self.catchability.redraw(values, rng)
        return values

    def population(self, values: Array, rows: Array, uncertainty: Uncertainty | None = None) -> Population:
        unseen = self.unseen_recruits
        variance = unseen * Row(rows).log_n[~unseen, 0].var()
        variance[unseen & (np.array(self.years) > self.stock.last_catch_year)] = np.nan
        return Population(
            self.stock,
            self.years,
            rows,
            uncertainty,
            recruit_variance=variance,
            last_f_year=self.stock.last_catch_year,
            unseen_recruits=tuple(np.array(self.years)[unseen].tolist()),
        )

    def with_drawn_totals(self, stock: Stock, outputs: Mapping[str, Array], rng: np.random.Generator) -> Stock:
        fishery, count = self.fleets[0], len(stock.catch_years)
        only_total = ((fishery.precision > 0) & ~fishery.present.any(axis=1))[:count]
        if not only_total.any():
            return stock
        errors = rng.standard_normal(only_total.sum()) / np.sqrt(fishery.precision[:count][only_total])
        total = np.full(count, np.nan)
        total[only_total] = np.exp(outputs["catch total"][:count, 0][only_total] + errors)
        return replace(stock, tables={**stock.tables, "total": Grid(total[:, None], stock.catch_years, None)})

    def add_results(self, fit: Fit, values: Array, checklist: Checklist) -> Fit:
        outputs, residuals = self.outputs(values), fit.tables["residuals"]
        sizes = [row for fleet in self.fleets for row in fleet.effective_sample_sizes(outputs)]
        curves = {
            fleet.name: (fleet.ages, fleet.selectivity(resolve(fleet.common, values)[f"{fleet.name} selectivity"]))
            for fleet in self.fleets
            if fleet.ages
        }
        selectivities = [
            {"fleet": name, "age": age, "selectivity": value}
            for name, (ages, curve) in curves.items()
            for age, value in zip(ages, curve.tolist(), strict=True)
        ]
        totals = [i for i, kind in enumerate(residuals["kind"]) if kind == "total"]
        tables = {
            "catchability": self._catchability_table(values),
            "selectivity": table_of(selectivities),
            "totals": {name: [residuals[name][i] for i in totals] for name in ("fleet", "year", "observed", "fitted")},
            "sample_sizes": table_of(sizes, ("fleet", "year", "sample_size", "effective_sample_size")),
        }
        assert fit.population
        numbers = fit.population.numbers[len(self.stock.catch_years) - 1]
        checks = fit.checks + selectivity.hidden_fish(self.stock, numbers, curves)
        return replace(fit, tables={**fit.tables, **tables}, checks=checks)

    @classmethod
    def ready_made(cls, name: str, stock: Stock, settings: Any) -> dict[str, dict[str, Any]] | None:
        if name != "catchability":
            return None
        sds: dict[str, list[Any]] = {
            "constant": [None],
            "white-noise": [0.2, "estimate"],
            "random-walk": [0.165, "estimate"],
            "ar1": ["estimate"],
        }
        sds |= {"density-dependent": [None]} | ({"free": [None]} if stock.surveys else {})
        return {
            model + ("-penalised" if isinstance(sd, float) else ""): {"catchability": {"model": model, "sd": sd}}
            for model, choices in sds.items()
            for sd in choices
        }

    def _fishery(self, rough: State) -> tuple[CompositionFleet, Array]:
        """The fleet, and the rough F at a selectivity of 1."""
        stock, years = self.stock, self.years
        caught, pattern = (stock.catch > 0).sum(axis=0) > 0, np.exp(np.log(rough.f).mean(axis=0))
        curve, parameters = selectivity.declare(self.draft, "catch", self.settings.catch, stock.ages, caught, pattern)
        observed, weights = over(stock.catch, years), over(stock.catch_observation_weights, years, 1.0)
        prediction = CompositionPrediction("catch", None, curve)
        fleet = CompositionFleet(
            self.draft,
            self.settings.catch,
            prediction,
            stock.ages,
            observed,
            weights,
            over(stock.yearly("total"), years),
        )
        fleet.common = {"catch selectivity": parameters}
        n, selected = np.exp(rough.log_n), curve(np.array(self.draft.variables.start)[parameters.index])
        return fleet, (rough.f * n).sum(axis=1) / (selected * n).sum(axis=1)

    def _survey(self, survey: Survey, rough: State) -> CompositionFleet:
        draft, name, settings = self.draft, survey.name, self.settings.survey(survey.name)
        sampling, tables = Sampling.of(survey, self.stock), tables_for(draft, survey, self.years)
        observed, ages = over(survey.index, self.years), survey.ages or self.stock.ages[:1]
        abundance = np.exp(sampling.log_abundance(rough, tables)) * np.isfinite(observed)
        caught = ((observed > 0).sum(axis=0) > 0) | (survey.ages is None)
        pattern = (np.nansum(observed, axis=0) + 1e-4 * np.nanmax(survey.index)) / np.maximum(
            abundance.sum(axis=0), 1e-6 * abundance.max() + 1e-30
        )
        curve, parameters = selectivity.declare(draft, name, settings, ages, caught, pattern)
        fleet = CompositionFleet(
            draft,
            settings,
            CompositionPrediction(name, sampling, curve),
            survey.ages,
            observed,
            over(survey.weights, self.years, 1.0),
        )
        expected = (abundance * curve(np.array(draft.variables.start)[parameters.index])).sum()
        q = np.nansum(observed) / expected if expected > 0 else 1.0
        log_q = draft.variables.parameter(f"{name}.catchability", f"catchability{whose(name)}", q, survey=name)
        fleet.common = {f"{name} selectivity": parameters, f"{name} log q": Ref.of(log_q)}
        fleet.by_year = {**fleet.by_year, **tables}
        return fleet

    def _cohort(self, name: str, description: str, rough: State, row: int, column: int) -> int:
        usual = float(np.exp(rough.log_n[:, column].mean()))
        scale = Log(usual / COHORT_RANGE, usual * COHORT_RANGE)
        remedy = "Add a survey or more years, or fix it"
        return self.draft.variables.parameter(name, description, np.exp(rough.log_n[row, column]), scale, remedy)

    def _recruits(self, rough: State) -> Ref:
        unseen = self.unseen_recruits
        if unseen.all():
            self.draft.fault((), "needs age compositions, but has none. Check the catch table and sample_size.")
        elif years := [year for year in np.array(self.years)[unseen] if year <= self.stock.last_catch_year]:
            self.draft.notices.append(
                f"No fleet has seen the recruits of {named('year', years)}. Their geometric mean is assumed."
            )
        return Ref.of(
            [
                ZERO if unseen[row] else self._cohort(f"recruitment.{y}", f"recruitment in {y}", rough, row, 0)
                for row, y in enumerate(self.years)
            ]
        )

    def _first_year(self, rough: State, unseen: Array) -> Ref:
        year, ages, variables = self.years[0], self.stock.ages, []
        for column in range(1, len(ages)):
            variables.append(
                self._cohort(f"first_year.{ages[column]}", f"number at age {ages[column]} in {year}", rough, 0, column)
            )
            if unseen[column]:
                self.draft.variables.fixed.add(variables[-1])
        if unseen[1:].any():
            which = named("age", np.array(ages[1:])[unseen[1:]])
            self.draft.notices.append(
                f"No fleet has seen the cohorts at {which} in {year}. They are held at a cohort analysis's numbers."
            )
        return Ref.of(variables)

    def _catchability_table(self, values: Array) -> Table:
        x, years, intensity = (
            resolve({**self.by_year, **self.common}, values),
            self.stock.catch_years,
            self.catchability.intensity,
        )
        rows, log_n = np.arange(len(years)), self.dynamics(x).log_n
        x["log_recruits"] = log_n[:, 0]
        f, effort = intensity(x, rows, log_n[rows]), self.stock.yearly("effort")
        q = (
            f / np.where(effort > 0, effort, np.nan)
            if self.catchability.model == "free"
            else np.exp(intensity.log_q(x, rows, log_n[rows]))
        )
        return {"year": list(years), "effort": effort.tolist(), "catchability": q.tolist(), "f": f.tolist()}
