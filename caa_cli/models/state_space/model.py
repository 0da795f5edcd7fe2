"""The state-space model of Berg and Nielsen (2016)."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np

from caa_cli.arrays import Array, Value
from caa_cli.engine.densities import Density, Normal, independent
from caa_cli.engine.scales import SD
from caa_cli.engine.terms import Term, resolve
from caa_cli.engine.variables import ZERO, Ref
from caa_cli.errors import named
from caa_cli.models.fitting.estimator import EngineModel
from caa_cli.models.fitting.fit import Fit
from caa_cli.models.fitting.population import Process
from caa_cli.models.fitting.settings import FleetModelSettings
from caa_cli.models.parameters.declarations import Family, SettingError
from caa_cli.models.parts import recruitment
from caa_cli.models.parts.correlation import covariance_term
from caa_cli.models.parts.correlation_sets import correlation_set
from caa_cli.models.parts.coverage import unseen_cohorts
from caa_cli.models.parts.lognormal_fleets import LognormalFleet, catch_fleet, survey_fleet
from caa_cli.models.parts.processes import weak_prior
from caa_cli.models.parts.rough_population import rough_population, smoothed
from caa_cli.models.parts.sampling import State
from caa_cli.models.parts.settings import ErrorSettings, SurveySettings
from caa_cli.stock import population
from caa_cli.stock.population import Curve
from caa_cli.stock.sections import Section, key
from caa_cli.stock.spans import ALL, OLDEST_TWO, OPEN, AgeGroups, Group, Groups, Range, Ranges, Span, members
from caa_cli.stock.stock import Stock

ANCHORED = "weak prior"  # among a fit's working values, marks one that needed it


class FishingSettings(Section):
    ages: Range | None = key("The ages that are fished. The others have F = 0. Default: all.", None)
    age_groups: AgeGroups = key("Ages that share one F.", OLDEST_TWO)
    sd_groups: AgeGroups = key("Ages that share the standard deviation of their yearly steps in log F.", ALL)
    correlation: Literal["ar1", "compound-symmetry", "independent"] = key("Of the steps, between groups.", "ar1")


class CatchSettings(ErrorSettings):
    scaled_years: Ranges = key("Years in which the true catch is the reported one times an estimated multiplier.", ())


class StateSpaceSettings(FleetModelSettings[SurveySettings]):
    recruitment: Curve = key("What recruitment is lognormal around.", "random-walk")
    process_sd_groups: AgeGroups | None = key(
        "Ages that share the standard deviation of log N. Default: the youngest, then all others.", None
    )
    fishing_mortality: FishingSettings = key("The random walk of log F.", None, validate_default=True)
    catch: CatchSettings = key("The catch's errors.", None, validate_default=True)


@dataclass(frozen=True)
class Dynamics:
    f_group: tuple[int, ...]  # of each age; -1 where it is not fished
    plus_group: bool
    curve: Curve

    def __call__(self, x: Mapping[str, Value]) -> State:
        return State(x["log_n"], self.f(x["log_f"]) * x["open"], x["m"], log_curve=x["log_curve"])

    def f(self, log_f: Value) -> Value:
        group = np.array(self.f_group)
        return np.exp(log_f)[..., np.maximum(group, 0)] * (group >= 0)

    def expected_log_n(self, x: Mapping[str, Value]) -> Value:
        """Equations 1 to 3."""
        spawners = None
        if "parent log_n" in x:
            spawners = population.ssb(
                np.exp(x["parent log_n"]), self.f(x["parent log_f"]) * x["parent open"], x["parent m"], x
            )
        log_a, log_b = x["log_curve"][0], x["log_curve"][1]
        recruits = population.log_recruits(self.curve, log_a, log_b, spawners, x["last log_n"][0])
        older = population.log_survivors(
            x["last log_n"], self.f(x["last log_f"]) * x["last open"] + x["last m"], self.plus_group
        )
        return np.concatenate([recruits[None], older])


@dataclass(frozen=True)
class Transition:
    dynamics: Dynamics

    def __call__(self, x: Mapping[str, Value]) -> dict[str, Value]:
        return {"numbers": x["log_n"] - self.dynamics.expected_log_n(x), "f": x["log_f"] - x["last log_f"]}


class StateSpace(EngineModel):
    Settings = StateSpaceSettings
    settings: StateSpaceSettings
    dynamics: Dynamics
    kind = "the catch and surveys at age"
    year_by_year = True
    anchors_unseen = False

    def build(self) -> None:
        stock, settings, draft = self.stock, self.settings, self.draft
        self.years, m = stock.years, draft.table("natural_mortality", "for a state-space model")
        if len(stock.catch_years) < 3:
            draft.fault((), f"needs three years of catch or more, but has {len(stock.catch_years)}.")
        fished, groups = self._fished_ages()
        draft.stop_if_faults()
        rough = rough_population(stock, m)
        f_group = tuple(next((i for i, g in enumerate(groups) if age in g.ages), -1) for age in stock.ages)
        self.dynamics, self.structure = (
            Dynamics(f_group, stock.plus_group, settings.recruitment),
            (f_group, settings.recruitment, self.anchors_unseen),
        )
        log_f = np.column_stack([np.log(rough.f[:, np.array(f_group) == i]).mean(axis=1) for i in range(len(groups))])
        self.log_n = draft.variables.states("log_n", rough.log_n, stock.years, stock.ages)
        self.log_f = draft.variables.states("log_f", smoothed(log_f), stock.years, [group.ages[0] for group in groups])
        self.f_steps = self._f_steps(fished, groups)
        self.process_sd = self._process_sd()
        self.biology = recruitment.spawning_tables(draft, settings.recruitment)
        self.by_year = {
            "log_n": self.log_n,
            "log_f": self.log_f,
            "m": m,
            "open": 1.0 * stock.is_open(stock.years)[:, None],
        }
        self.common = {"log_curve": recruitment.curve_parameters(draft, settings.recruitment, rough, self.biology)}
        self.transition = self._transition(m)
        surveys = [survey_fleet(draft, s, settings.survey(s.name), stock.years, rough) for s in stock.surveys]
        self.fleets = [self._catch(fished), *surveys]
        self.anchored = self._anchored_ages()
        self.flat_states = np.concatenate([self.log_n.index[0, ~self.anchored], self.log_f.index[0]])

    def processes(self) -> list[Density]:
        steps = [
            Normal(self.transition, "numbers", independent(self.process_sd)),
            Normal(self.transition, "f", self.f_steps),
        ]
        return [*steps, *weak_prior(self.draft, self.log_n[0, self.anchored])]

    def fit(self, start: Mapping[str, float] | None = None, brief: bool = False) -> Fit:
        """Where a flat prior on a first-year age that nothing observes has no optimum, a weak one takes its place.

        A refit keeps the weak prior of the fit that it starts from.
        """
        if not (self._unseen_ages() & ~self.anchored).any():
            return super().fit(start, brief)
        with suppress(ArithmeticError):
            if ANCHORED not in (start or {}) and (fit := self.fit_from(start or {}, brief)).converged:
                return fit
        fit = _Anchored(self.name, self.stock, self.settings).fit(start, brief)
        return replace(fit, working={**fit.working, ANCHORED: 1.0})

    def as_fitted(self, fit: Fit) -> "StateSpace":
        return _Anchored(self.name, self.stock, self.settings) if ANCHORED in fit.working else self

    def redraw(self, values: Array, rng: np.random.Generator) -> Array:
        values, term = values.copy(), self.transition
        f_root = np.linalg.cholesky(self.f_steps.evaluate(values)["covariance"])
        for row in range(term.rows):
            log_n, log_f = self.log_n.index[row + 1], self.log_f.index[row + 1]
            values[log_f] = values[self.log_f.index[row]] + f_root @ rng.standard_normal(len(log_f))
            errors = SD.natural(values[self.process_sd.index]) * rng.standard_normal(len(log_n))
            inputs = {name: value[row] for name, value in term.by_row.items()} | dict(term.common)
            for _ in range(2):  # recruits at age 0 come from this year's SSB
                values[log_n] = self.dynamics.expected_log_n(resolve(inputs, values)) + errors
        return values

    def process(self, values: Array) -> Process:
        sd, group = SD.natural(values[self.process_sd.index]), np.array(self.dynamics.f_group)
        steps = self.f_steps.evaluate(values)["covariance"][np.ix_(group, group)] * np.outer(group >= 0, group >= 0)
        return Process(self.settings.recruitment, float(sd[0]), sd[1:], steps)

    @classmethod
    def ready_made(cls, name: str, stock: Stock, settings: Any) -> dict[str, dict[str, Any]] | None:
        return correlation_set(stock, with_catch=True) if name == "correlation" else None

    def _fished_ages(self) -> tuple[range, list[Group]]:
        chosen, ages = self.settings.fishing_mortality, self.stock.ages
        if chosen.ages and chosen.ages.reaches_beyond(ages):
            raise SettingError(
                (("fishing_mortality", "ages"), f"is {chosen.ages}, but the stock has {named('age', ages)}.")
            )
        fished = chosen.ages.within(ages) if chosen.ages else ages
        groups = self.draft.groups(("fishing_mortality", "age_groups"), chosen.age_groups, fished)
        caught = {age for age, column in zip(ages, self.stock.catch.T, strict=True) if (column > 0).any()}
        if empty := [age for group in groups if not caught & set(group.ages) for age in group.ages]:
            self.draft.fault(
                ("fishing_mortality", "ages"),
                f"includes {named('age', empty)}, with no catch in any year, so F cannot be estimated there. Name the "
                f"fished ages, as in fishing_mortality: {{ages: {min(caught or ages)}-{max(caught or ages)}}}, or "
                "join age_groups.",
            )
        if ignored := caught - set(fished):
            self.draft.notices.append(
                f"The catch at {named('age', ignored)} is left out: fishing_mortality.ages is {chosen.ages}."
            )
        return fished, groups

    def _f_steps(self, fished: range, groups: list[Group]) -> Term:
        chosen, at = self.settings.fishing_mortality, ("fishing_mortality",)
        sd_groups = chosen.sd_groups
        if sd_groups.word is None:
            split = self.draft.groups((*at, "sd_groups"), sd_groups, fished)
            for group in groups:
                if not any(set(group.ages) <= set(other.ages) for other in split):
                    message = (
                        f"splits {named('age', group.ages)}, which share one F. Join them, or part them in age_groups."
                    )
                    self.draft.fault((*at, "sd_groups"), message)
        family = Family((*at, "sd_groups"), "", "f_step_sd", "sd of the steps in log F", SD)
        firsts = [group.ages[0] for group in groups]
        if sd_groups.word is None:
            sd = self.draft.by_group(family, sd_groups, fished, 0.2)[[age - fished[0] for age in firsts]]
        else:
            sd = self.draft.by_group(family, sd_groups, firsts, 0.2)
            for group, variable in zip(groups, sd.index.tolist(), strict=True):
                for age in group.ages:
                    self.draft.slot(("f_step_sd", "", age), variable)
        return covariance_term(self.draft, at, "", firsts, sd, chosen.correlation, of_f_steps=True)

    def _process_sd(self) -> Ref:
        ages = self.stock.ages
        default = Groups(None, ((Span(ages[0], ages[0]), None), (Span(ages[1], OPEN), None)))
        family = Family(("process_sd_groups",), "", "process_sd", "process sd of log N", SD)
        start = np.array([0.6, *[0.2] * (len(ages) - 1)])
        return self.draft.by_group(family, self.settings.process_sd_groups or default, ages, start)

    def _transition(self, m: Array) -> Term:
        yearly = self.by_year
        inputs = {"log_n": self.log_n[1:], "log_f": self.log_f[1:]} | {f"last {k}": v[:-1] for k, v in yearly.items()}
        if self.biology:
            parents = np.maximum(recruitment.parent_rows(self.draft), 0)[1:]
            inputs |= {f"parent {name}": value[parents] for name, value in yearly.items()}
            inputs |= {name: table[parents] for name, table in self.biology.items()}
        return Term(Transition(self.dynamics), inputs, self.common)

    def _catch(self, fished: range) -> LognormalFleet:
        stock, draft, scaled = self.stock, self.draft, self.settings.catch.scaled_years
        fleet = catch_fleet(draft, self.settings.catch, fished)
        if not stock.is_cut and any(span.reaches_beyond(stock.catch_years) for span in scaled):
            draft.fault(
                ("catch", "scaled_years"), f"reaches beyond the catch, which is for {named('year', stock.catch_years)}."
            )
        multipliers = dict.fromkeys(stock.years, ZERO)
        for year in members(scaled, stock.catch_years):
            remedy = "Scale fewer years, or fix it"
            multipliers[year] = draft.variables.parameter(
                f"catch.multiplier.{year}", f"catch multiplier in {year}", 1.0, remedy=remedy
            )
        fleet.by_year = {
            "log_multiplier": Ref.of([[draft.slot(("multiplier", y), v, 1.0)] for y, v in multipliers.items()])
        }
        return fleet

    def _unseen_ages(self) -> Array:
        """First-year ages whose cohort no fleet observes before it joins the plus group or leaves the model."""
        _, unseen = unseen_cohorts(self.seen(), self.stock.plus_group)
        unseen[0] &= self.settings.recruitment != "random-walk"
        return unseen

    def _anchored_ages(self) -> Array:
        anchored = self._unseen_ages() & (self.anchors_unseen or not self.stock.plus_group)
        if anchored.any():
            ages = named("age", np.array(self.stock.ages)[anchored])
            self.draft.notices.append(
                f"Nothing observes the cohorts at {ages} in {self.years[0]}, so they get a weak prior."
            )
        return anchored


class _Anchored(StateSpace):
    anchors_unseen = True
