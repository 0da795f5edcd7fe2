"""The scenarios of a forecast: the advice table's standard rows, then the user's."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

from caa_cli.analysis.forecast.basis import ADVICE_YEARS, At
from caa_cli.analysis.forecast.rules import Rule
from caa_cli.analysis.forecast.settings import (
    ESTIMATED_F,
    SPR_NAME,
    ForecastSettings,
    Kind,
    ReferencePoints,
    Scenario,
    Target,
)
from caa_cli.errors import CaaError, Problems
from caa_cli.formats.document import Key

STATUS_QUO = "status-quo"
MSY_APPROACH = "msy-approach"
# Name, the row's words, and its target.
_STANDARD = (
    ("fmsy", "F = FMSY", "f", "fmsy"),
    ("fmsy-lower", "F = FMSY lower", "f", "fmsy_lower"),
    ("fmsy-upper", "F = FMSY upper", "f", "fmsy_upper"),
    ("f-zero", "F = 0", "f", 0.0),
    ("fpa", "F = Fpa", "f", "fpa"),
    ("flim", "F = Flim", "f", "flim"),
    ("ssb-blim", "SSB = Blim", "ssb", "blim"),
    ("ssb-bpa", "SSB = Bpa", "ssb", "bpa"),
    ("ssb-btrigger", "SSB = MSY Btrigger", "ssb", "btrigger"),
    (STATUS_QUO, "F = status quo", "f", STATUS_QUO),
    ("tac-rollover", "Catch = last TAC", "catch", "last_tac"),
)


class UnservedError(Exception):
    """A scenario that this fit cannot serve, though another could."""


@dataclass(frozen=True)
class Plan:
    name: str
    basis: str  # its words in the advice table
    scenario: Scenario | None  # None for the MSY approach


class Planner:
    def __init__(self, settings: ForecastSettings, points: ReferencePoints, at: At) -> None:
        self.settings = settings
        self.points = points
        named = dict(points) | {"last_tac": settings.last_tac, "last_advice": settings.last_advice}
        self.given: Mapping[str, float] = {
            name: value for name, value in named.items() if value is not None
        }
        self.scenario_years = max(settings.years, ADVICE_YEARS) - 1
        problems = Problems()
        for name, scenario in settings.scenarios.items():
            with problems.gather():
                self._check(scenario, ("forecast", "scenarios", name), self.scenario_years, at)
        with problems.gather():
            self._check(settings.interim, ("forecast", "interim"), 1, at)
        if settings.interim.kind == "ssb":
            problems.add(
                f"{at(('forecast', 'interim'))} cannot aim at an SSB. "
                "Give f, f_multiplier, catch or landings."
            )
        problems.stop_if_any()

    def plans(self) -> list[Plan]:
        own = [Plan(name, name, scenario) for name, scenario in self.settings.scenarios.items()]
        return list({plan.name: plan for plan in self._standard_plans() + own}.values())

    def _standard_plans(self) -> list[Plan]:
        has_points = any(value is not None for _, value in self.points)
        plans = (
            [Plan(MSY_APPROACH, "MSY approach", None)]
            if self.points.fmsy and self.points.btrigger
            else []
        )
        plans += [
            Plan(name, words, Scenario.model_validate({kind: target}))
            for name, words, kind, target in _STANDARD
            if target in self.given or target == STATUS_QUO or (target == 0 and has_points)
        ]
        return plans

    def estimated_names(self) -> list[str]:
        scenarios = (self.settings.interim, *self.settings.scenarios.values())
        return [
            t
            for scenario in scenarios
            for t in scenario.targets
            if isinstance(t, str) and SPR_NAME.fullmatch(t)
        ]

    def rules(
        self, scenario: Scenario | None, years: int, estimated: Callable[[str], float]
    ) -> list[Rule]:
        """One rule a year. A list's last value carries on."""
        if scenario is None:
            return [
                Rule("msy", self.given["fmsy"], self.given["btrigger"], self.points.blim)
            ] * years
        rules = [self._rule(scenario.kind, target, estimated) for target in scenario.targets]
        return rules + rules[-1:] * (years - len(rules))

    def aims_at_a_catch(self) -> bool:
        scenarios = [self.settings.interim, *(plan.scenario for plan in self.plans())]
        return any(scenario and scenario.kind in ("catch", "landings") for scenario in scenarios)

    def replaced_rows(self) -> list[str]:
        """A notice for each standard row whose name one of the user's scenarios has taken."""
        taken = [
            plan.name for plan in self._standard_plans() if plan.name in self.settings.scenarios
        ]
        return [
            f'The scenario "{name}" replaces the standard row of that name. Rename it to keep both.'
            for name in taken
        ]

    def _rule(self, kind: Kind, target: Target, estimated: Callable[[str], float]) -> Rule:
        if target == STATUS_QUO:
            return Rule("f_multiplier", 1.0)
        if isinstance(target, str):
            target = self.given.get(target) or estimated(
                "equilibrium-fmsy" if target == "fmsy" else target
            )
        return Rule(kind, target)

    def _check(self, scenario: Scenario, key: Key, years: int, at: At) -> None:
        where = at((*key, scenario.kind))
        if len(scenario.targets) > years:
            raise CaaError(
                f"{where} has {len(scenario.targets)} values for {years} years. "
                "Scenarios start after the interim year."
            )
        for name in (target for target in scenario.targets if isinstance(target, str)):
            if name not in (
                *self.given,
                STATUS_QUO,
                "fmsy",
                *ESTIMATED_F,
            ) and not SPR_NAME.fullmatch(name):
                section = "forecast" if name.startswith("last") else "reference_points"
                raise CaaError(f"{where} names {name}, which is not given. Add it under {section}.")
