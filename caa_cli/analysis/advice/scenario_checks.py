"""Whether a scenario can be understood, given the rest of the stock file."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import chain

from caa_cli.analysis.advice.advised_row import STATUS_QUO
from caa_cli.analysis.assessment.agreed_points import HIGHEST_FBAR
from caa_cli.analysis.assessment.scenario_settings import (
    ESTIMATED_F,
    SPR_NAME,
    ManagementPlan,
    Scenario,
    Target,
)
from caa_cli.analysis.projection.forecast_years import ForecastYears
from caa_cli.errors import CaaError, nearest, spans
from caa_cli.formats.document import At, Key

OWN_WORDS = (STATUS_QUO, "interim", "stable")  # targets that are no reference points
_NEEDS_NO_NUMBER = (*OWN_WORDS, "fmsy", *ESTIMATED_F)


@dataclass(frozen=True)
class ScenarioChecks:
    given: Mapping[str, float]  # the reference points, and the last TAC and advice
    fleets: Sequence[str]
    years: ForecastYears
    at: At

    def check_scenario(self, name: str, scenario: Scenario) -> None:
        key = ("forecast", "scenarios", name)
        self._check(scenario, key, self.years.of_scenarios)
        if "interim" in scenario.targets and not self.years.has_interim:
            raise CaaError(
                f"{self.at((*key, 'f'))} names interim, but forecast.interim is none. "
                "The last catch year's F is status-quo."
            )
        if scenario.plan:
            self._check_plan(scenario.plan, (*key, "plan"))

    def check_interim(self, scenario: Scenario | None) -> None:
        if scenario is None:
            return
        key = ("forecast", "interim")
        if scenario.kind in ("ssb", "risk", "plan") or "interim" in scenario.targets:
            raise CaaError(
                f"{self.at(key)} cannot aim at an SSB, a plan or itself. "
                "Give f, f_multiplier, catch or landings."
            )
        self._check(scenario, key, self.years.shown[:1])

    def _check(self, scenario: Scenario, key: Key, years: range) -> None:
        where = self.at((*key, scenario.kind))
        if (longest := max(map(len, scenario.all_values))) > len(years):
            raise CaaError(
                f"{where} has {longest} values for {len(years)} years, {spans(years)}. "
                "Scenarios start in the advice year."
            )
        for name in scenario.fleets:
            if self.fleets and name not in self.fleets:
                remedy = nearest(name, self.fleets)
                raise CaaError(f"{self.at((*key, 'fleets', name))} is no fleet. {remedy}")

        needed = [value for value in chain(*scenario.all_values) if isinstance(value, str)]
        if scenario.risk:
            needed.append("blim")
        if scenario.kind == "tac_change" or (scenario.plan and scenario.plan.tac_change):
            needed.append("last_tac")
        for name in needed:
            if name not in _NEEDS_NO_NUMBER and not SPR_NAME.fullmatch(name):
                self._number(name, where)
        self._check_times(scenario, key)

    def _check_times(self, scenario: Scenario, key: Key) -> None:
        if not (scenario.kind == "f" and scenario.times):
            return
        known = (self.given.get(f, 0.0) if isinstance(f, str) else f for f in scenario.targets)
        if (highest := scenario.times * max(known)) > HIGHEST_FBAR:
            raise CaaError(
                f"{self.at((*key, 'times'))} makes an F of {highest:g}, but an F must be at most "
                f"{HIGHEST_FBAR:g}. For 75%, write 0.75."
            )

    def _check_plan(self, plan: ManagementPlan, key: Key) -> None:
        at_f = self.at((*key, "lowest_f"))
        lowest_f = self._number(plan.lowest_f, at_f)
        is_estimated = isinstance(plan.f, str) and plan.f not in self.given
        if not is_estimated and lowest_f > (f := self._number(plan.f, at_f)):
            raise CaaError(f"{at_f} is {lowest_f:g}, but must be at most the plan's f, {f:g}.")

        at_ssb = self.at((*key, "lowest_at"))
        lowest_at = self._number(plan.lowest_at, at_ssb)
        if lowest_at >= (trigger := self._number(plan.trigger, at_ssb)):
            raise CaaError(
                f"{at_ssb} is {lowest_at:.7g}, but must be below the plan's trigger, {trigger:.7g}."
            )

    def _number(self, target: Target, where: str) -> float:
        if not isinstance(target, str):
            return target
        if target not in self.given:
            section = "forecast" if target.startswith("last") else "reference_points"
            raise CaaError(f"{where} names {target}, which is not given. Add it under {section}.")
        return self.given[target]
