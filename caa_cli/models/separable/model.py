"""Separable fishing mortality with autoregressive effort and selection, in all the paper's variants."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from caa_cli.arrays import Z_95, Array, Table
from caa_cli.engine.densities import Density, Normal, independent
from caa_cli.engine.scales import SD, Log
from caa_cli.engine.terms import Term, resolve
from caa_cli.engine.variables import ZERO, Ref
from caa_cli.errors import named
from caa_cli.models.fitting.checklist import Checklist
from caa_cli.models.fitting.estimator import EngineModel
from caa_cli.models.fitting.fit import Check, Fit
from caa_cli.models.fitting.model_type import Simulated
from caa_cli.models.fitting.population import Process
from caa_cli.models.parts import recruitment
from caa_cli.models.parts.correlation_sets import correlation_set
from caa_cli.models.parts.coverage import unseen_cohorts
from caa_cli.models.parts.lognormal_fleets import catch_fleet, survey_fleet
from caa_cli.models.parts.processes import known_sd, weak_prior
from caa_cli.models.parts.rough_population import rough_population
from caa_cli.models.parts.sampling import State
from caa_cli.models.separable.equations import Cohorts, FreeNumbers, RecruitError, SurvivalError, Variant
from caa_cli.models.separable.fishing import Fishing
from caa_cli.models.separable.settings import SeparableSettings
from caa_cli.stock import population
from caa_cli.stock.stock import Stock

NOT_INTEGRATED = "Its random effects are maximised, not integrated out. For an AICc, use method: integrated."
# Run forwards, a plus group depends on every earlier year, and the Hessian loses its band. So each year's is a state,
# tied to the stock equation by an error too small to matter.
TIE_SD = 1e-4
POOR_M = 0.25  # a standard error, relative to the estimate


class Separable(EngineModel):
    Settings = SeparableSettings
    settings: SeparableSettings

    @property
    def ties_plus_group(self) -> bool:
        return self.stock.plus_group and self.settings.method == "integrated" and not self.settings.process_error

    def build(self) -> None:
        stock, settings, draft = self.stock, self.settings, self.draft
        self.years, m = stock.years, draft.table("natural_mortality", "for a separable model")
        self.biology = recruitment.spawning_tables(draft, settings.recruitment)
        self.lag = stock.ages[0] if settings.recruitment == "ricker" else 0
        self._check()
        rough = rough_population(stock, m)
        self.variant = Variant(
            stock.ages,
            stock.plus_group,
            settings.recruitment,
            by_catch=settings.stock_update == "catch",
            exact=settings.catch_equation == "exact" or settings.stock_update == "mortality",
            catch_from_end=settings.catch_from == "end",
            on_z=settings.ar1_on == "z",
        )
        self.fishing = Fishing(draft, settings, rough)
        self.common = {**self.fishing.common, "log_recruitment": self._curve(rough)}
        self.recruitment_sd = draft.variables.parameter("recruitment.sd", "sd of log recruitment", 0.6, SD)
        self.process_sd = (
            draft.variables.parameter("process_sd", "process sd of log N", 0.15, SD) if settings.process_error else ZERO
        )
        draft.slot(("process sd",), self.process_sd)
        surveys = [survey_fleet(draft, s, settings.survey(s.name), stock.years, rough) for s in stock.surveys]
        self.fleets = [catch_fleet(draft, settings.catch, stock.ages), *surveys]
        self.year_by_year = settings.process_error
        self._declare_numbers(rough)
        twice = ", with the catch also in the stock equation" if self.variant.by_catch else ""
        self.kind = f"the catch and surveys at age{twice}"
        self.structure = (self.variant, settings.method, max(settings.shared_selection_years, 1))
        self.why_no_aicc = None if settings.method == "integrated" else NOT_INTEGRATED

    def processes(self) -> list[Density]:
        recruits = self.observation
        densities = [*self.fishing.densities(), *weak_prior(self.draft, self.anchored)]
        if self.ties_plus_group:
            densities.append(Normal(self.observation, "plus group", known_sd(TIE_SD)))
        if self.process_sd:
            yearly = {**self.fishing.by_year, **self._catch_inputs(), "log_n": self.cells}
            inputs = {name: value[:-1] for name, value in yearly.items()} | {"log_next": self.cells[1:, 1:]}
            sd = Ref.of([self.process_sd] * (len(self.stock.ages) - 1))
            densities.append(Normal(Term(SurvivalError(self.variant), inputs, self.common), "error", independent(sd)))
            parents = {name: value[: len(self.years) - self.lag] for name, value in {**yearly, **self.biology}.items()}
            recruits = Term(
                RecruitError(self.variant), parents | {"log_recruits": self.cells[self.lag :, 0]}, self.common
            )
        return [*densities, Normal(recruits, "recruitment", independent(Ref.of([self.recruitment_sd])))]

    def process(self, values: Array) -> Process:
        return Process(
            self.settings.recruitment, SD.natural(values[self.recruitment_sd]), SD.natural(values[self.process_sd])
        )

    def one_step_residuals(self, fit: Fit) -> Table | None:
        """Under N - C a year's catch is part of the states that are to predict it."""
        return None if self.variant.by_catch else super().one_step_residuals(fit)

    def simulate(self, working: Mapping[str, float], rng: np.random.Generator, new_process: bool) -> Simulated:
        """N - C needs a catch to have a stock, so data are drawn from n - Z with the same parameters."""
        x = self._inputs(self.draft.variables.vector(working))
        # The plus group runs forwards again, in case a parameter was overridden.
        log_n = self.dynamics(x | ({"log_plus": x["log_plus"][:1]} if self.ties_plus_group else {})).log_n
        names = (f"log_n.{year}.{age}" for year in self.years for age in self.stock.ages)
        working = {**working, **dict(zip(names, log_n.ravel().tolist(), strict=True))}
        if not (self.variant.by_catch and new_process):
            return super().simulate(working, rng, new_process)
        twin = Separable(self.name, self.stock, self.settings.model_copy(update={"stock_update": "mortality"}))
        return twin.simulate(working, rng, new_process)

    def redraw(self, values: Array, rng: np.random.Generator) -> Array:
        values = values.copy()
        self.fishing.redraw(values, rng)
        rates, process = self.variant.rates(self._inputs(values)), self.process(values)
        log_n = values[self.cells.index]
        for row in range(len(self.years)):
            if row:
                older = population.log_survivors(log_n[row - 1], (rates.f + rates.m)[row - 1], self.stock.plus_group)
                log_n[row, 1:] = older + process.survival_sd * rng.standard_normal(len(older))
            if (parent := row - self.lag) >= 0:
                parents = replace(rates, log_n=log_n[parent], f=rates.f[parent], m=rates.m[parent])
                expected = -self.variant.recruit_error(0.0, parents, {k: v[parent] for k, v in self.biology.items()})
                log_n[row, 0] = expected + process.recruitment_sd * rng.standard_normal()
        is_state = self.cells.index != ZERO
        values[self.cells.index[is_state]] = log_n[is_state]
        return values

    def add_results(self, fit: Fit, values: Array, checklist: Checklist) -> Fit:
        x = self._inputs(values)
        age_50 = x["age_50"] + x["u_s"][:, 0]
        effort = np.exp(x["log_f"] + x["u_f"][:, 0]) + self.variant.on_z * x["m_level"] * np.expm1(x["u_f"][:, 0])
        table = {
            "year": list(self.years),
            "f": (effort * self.stock.is_open(self.years)).tolist(),
            "age_50": age_50.tolist(),
        }
        return replace(
            fit, tables={**fit.tables, "selection": table}, checks=fit.checks + self._m_checks(values, checklist)
        )

    @classmethod
    def ready_made(cls, name: str, stock: Stock, settings: object) -> dict[str, dict[str, object]] | None:
        return correlation_set(stock, with_catch=True) if name == "correlation" else None

    def _inputs(self, values: Array) -> dict[str, Array]:
        return resolve({**self.by_year, **self.common}, values)

    def _check(self) -> None:
        stock, settings, draft = self.stock, self.settings, self.draft
        for name in ("process_error", "f_deviations"):
            if getattr(settings, name) and settings.method != "integrated":
                draft.fault(
                    (name,), f"needs method: integrated. With {settings.method}, its variance would go to zero."
                )
        if len(stock.ages) < 3 or len(stock.catch_years) < max(self.lag + 3, settings.shared_selection_years + 1):
            draft.fault((), "needs three ages or more, and at least three years of recruits and two of selection.")
        draft.stop_if_faults()

    def _curve(self, rough: State) -> Ref:
        add = self.draft.variables.parameter
        if self.settings.recruitment == "constant":
            return recruitment.curve_parameters(self.draft, "constant", rough, {})
        log_a, log_b, typical = recruitment.curve_start(self.draft, "ricker", rough, self.biology)
        r_max = add(
            "recruitment.r_max", "highest median recruitment", np.exp(log_a - log_b - 1), remedy=recruitment.REMEDY
        )
        scale = Log(typical / 1e3, typical * 1e3)
        return Ref.of(
            [
                r_max,
                add("recruitment.b_max", "SSB of the highest recruitment", np.exp(-log_b), scale, recruitment.REMEDY),
            ]
        )

    def _catch_inputs(self) -> dict[str, Array]:
        catch = self.stock.catch
        return (
            {
                "catch": np.nan_to_num(catch),
                "has_catch": 1.0 * np.isfinite(catch) * self.stock.is_open(self.years)[:, None],
            }
            if self.variant.by_catch
            else {}
        )

    def _declare_numbers(self, rough: State) -> None:
        """`cells` holds a variable wherever log N is a state of its own."""
        years, ages, linked = len(self.years), len(self.stock.ages), self.variant.linked
        runs_back = self.variant.by_catch and not self.process_sd
        edges, is_state = self._edges(runs_back), np.full((years, ages), bool(self.process_sd))
        for edge in edges.values():
            is_state[edge] = True
        self.cells = Ref.of(np.full((years, ages), ZERO))
        for row, column in np.argwhere(is_state).tolist():
            year, age = self.years[row], self.stock.ages[column]
            time = year - (column - linked if runs_back else column) * (not self.process_sd)
            description, integrated = f"number at age {age} in {year}", self.settings.method == "integrated"
            self.cells.index[row, column] = self.draft.latent(
                f"log_n.{year}.{age}", description, rough.log_n[row, column], time, integrated
            )
        has_next = np.outer(np.arange(years) < years - 1, np.arange(ages) < linked).astype(float)
        self.by_year = {**self.fishing.by_year, "has_next": has_next}
        if self.process_sd:
            self.dynamics = FreeNumbers(self.variant)
            later = self.cells[np.ix_(*(np.minimum(np.arange(size) + 1, size - 1) for size in (years, ages)))]
            self.by_year |= {"log_n": self.cells} | ({"next log_n": later} if self.variant.catch_from_end else {})
        else:
            self.dynamics = Cohorts(self.variant, self.lag)
            self.by_year |= {**self._catch_inputs(), **self.biology}
            self.common = {**self.common, **{name: self.cells[edge] for name, edge in edges.items()}}
        self._find_flat_states(runs_back)

    def _edges(self, runs_back: bool) -> dict[str, tuple[int | slice, int | slice]]:
        """The cells from which `Cohorts` gives all others."""
        linked, every = self.variant.linked, slice(None)
        plus = {"log_plus": (every if self.ties_plus_group else slice(1), -1)} if self.stock.plus_group else {}
        if runs_back:
            return {"log_by_year": (every, linked), "log_by_age": (-1, slice(linked)), **plus}
        return {"log_by_year": (every, 0), "log_by_age": (0, slice(1, linked + 1)), **plus}

    def _find_flat_states(self, runs_back: bool) -> None:
        """Cohorts without a prior. Those that nothing observes either get a weak one."""
        unseen_recruits, unseen_ages = unseen_cohorts(self.seen(), self.stock.plus_group)
        starts = [(row, 0, unseen_recruits[row]) for row in range(self.lag)]
        starts += [(0, column, unseen_ages[column]) for column in range(1, len(self.stock.ages))]
        flat, anchored = list[int](), list[int]()
        for row, column, unseen in starts:
            steps = max(min(self.variant.linked - column, len(self.years) - 1 - row), 0) if runs_back else 0
            (anchored if unseen else flat).append(self.cells.index[row + steps, column + steps])
        self.anchored, self.flat_states = Ref.of(anchored), np.array(flat, dtype=np.intp)
        if cohorts := [self.years[row] - self.stock.ages[column] for row, column, unseen in starts if unseen]:
            self.draft.notices.append(
                f"Nothing observes the cohorts born in {named('year', cohorts)}, so they get a weak prior."
            )

    def _m_checks(self, values: Array, checklist: Checklist) -> tuple[Check, ...]:
        variable = self.fishing.m_level
        if not variable or variable in self.draft.variables.fixed:
            return ()
        m, (low, high) = values[variable], checklist.interval(variable)
        if high - m < Z_95 * POOR_M * m:
            return (Check("natural mortality", True, f"M is {m:.3g} ({low:.3g} to {high:.3g})"),)
        interval = f" ({low:.3g} to {high:.3g})" if np.isfinite(low) else ""
        message = (
            f"M is poorly determined: {m:.3g}{interval}. Estimating it takes effort that varies much and "
            "recruitment that varies little. Prefer natural_mortality: known, and profile over M."
        )
        return (Check("natural mortality", False, message),)
