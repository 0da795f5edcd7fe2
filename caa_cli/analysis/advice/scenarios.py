"""The scenarios of a forecast: the advice table's standard rows, then the user's."""

import math
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, replace

from caa_cli import limits
from caa_cli.analysis.assessment.agreed_points import HIGHEST_FBAR, ReferencePoints
from caa_cli.analysis.assessment.forecast_settings import ForecastSettings
from caa_cli.analysis.assessment.scenario_settings import ESTIMATED_F, SPR_NAME, Scenario, Target
from caa_cli.analysis.projection.basis import ADVICE_YEARS
from caa_cli.analysis.projection.future_year import FleetRule, UnservedError
from caa_cli.analysis.projection.targets import Rule
from caa_cli.errors import CaaError, Problems, nearest
from caa_cli.formats.document import At, Key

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
# Standard rows that folders from before version 1.1 lack.
LATER_ROWS = ("fmsy-lower-rule", "fmsy-upper-rule", "f-interim", "ssb-stable")
_OWN_WORDS = (STATUS_QUO, "interim", "stable")
_NEEDS_NO_NUMBER = (*_OWN_WORDS, "fmsy", *ESTIMATED_F)


@dataclass(frozen=True)
class Plan:
    name: str
    basis: str  # its words in the advice table
    scenario: Scenario | None  # None for the MSY approach
    is_optional: bool = False  # it is left out where the fit cannot serve it


class Planner:
    def __init__(
        self,
        settings: ForecastSettings,
        points: ReferencePoints,
        at: At,
        fleets: Sequence[str] = (),
        derived: Collection[str] = (),
    ) -> None:
        """`fleets` are the fit's, and `derived` the points that are not agreed ones."""
        self.settings = settings
        self.points = points
        self.derived = derived
        self._fleets = fleets
        self.at = at
        named_values = dict(points) | {
            "last_tac": settings.last_tac,
            "last_advice": settings.last_advice,
        }
        self.given: Mapping[str, float] = {
            name: value for name, value in named_values.items() if value is not None
        }
        self.scenario_years = max(settings.years, ADVICE_YEARS) - 1
        problems = Problems()
        for name, scenario in settings.scenarios.items():
            with problems.gather():
                self._check(scenario, ("forecast", "scenarios", name), self.scenario_years)
        with problems.gather():
            self._check(settings.interim, ("forecast", "interim"), 1)
        if (
            settings.interim.kind in ("ssb", "risk", "plan")
            or "interim" in settings.interim.targets
        ):
            problems.add(
                f"{at(('forecast', 'interim'))} cannot aim at an SSB, a plan or itself. "
                "Give f, f_multiplier, catch or landings."
            )
        with problems.gather():
            self._ladder = self._ladder_plans()
        problems.stop_if_any()

    def plans(self) -> list[Plan]:
        own = [Plan(name, name, scenario) for name, scenario in self.settings.scenarios.items()]
        return list(
            {plan.name: plan for plan in self._standard_plans() + own + self._ladder}.values()
        )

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
        return [
            replace(
                self._rule(scenario, _in_year(scenario.targets, year), estimated),
                highest_catch=self._number(_in_year(scenario.catch_at_most, year))
                if scenario.catch_at_most
                else None,
                fleets=self._fleet_rules(scenario, year),
            )
            for year in range(years)
        ]

    def names_an_estimated_f(self) -> bool:
        scenarios = (self.settings.interim, *self.settings.scenarios.values())
        targets = [target for scenario in scenarios for target in scenario.targets]
        return any(self._is_estimated(target) and target not in _OWN_WORDS for target in targets)

    def aims_at_a_catch(self) -> bool:
        scenarios = [self.settings.interim, *(plan.scenario for plan in self.plans())]
        return any(
            each and (each.kind in ("catch", "landings", "tac_change") or each.catch_at_most)
            for each in scenarios
        )

    def replaced_rows(self) -> list[str]:
        """A notice for each standard row whose name one of the user's scenarios has taken."""
        taken = [
            plan.name for plan in self._standard_plans() if plan.name in self.settings.scenarios
        ]
        return [
            f'The scenario "{name}" replaces the standard row of that name. Rename it to keep both.'
            for name in taken
        ]

    def _standard_plans(self) -> list[Plan]:
        points = self.points
        has_points = any(value is not None for _, value in points)
        plans = (
            [Plan(MSY_APPROACH, "MSY approach", None)] if points.fmsy and points.btrigger else []
        )
        plans += [
            Plan(name, words, Scenario.model_validate({kind: target}))
            for name, words, kind, target in _STANDARD
            if target in self.given or target == STATUS_QUO or (target == 0 and has_points)
        ]
        for end in ("lower", "upper"):
            if points.btrigger and (f := self.given.get(f"fmsy_{end}")):
                rule = Scenario.model_validate(
                    {"plan": {"f": min(f, HIGHEST_FBAR), "trigger": points.btrigger}}
                )
                plans.append(
                    Plan(f"fmsy-{end}-rule", f"Advice rule on FMSY {end}", rule, is_optional=True)
                )
        return [
            *plans,
            Plan(
                "f-interim",
                "F = the interim year's",
                Scenario.model_validate({"f": "interim"}),
                is_optional=True,
            ),
            Plan(
                "ssb-stable",
                "SSB stays the same",
                Scenario.model_validate({"ssb": "stable"}),
                is_optional=True,
            ),
        ]

    def _ladder_plans(self) -> list[Plan]:
        ladder = self.settings.f_ladder
        if ladder is None:
            return []
        where = self.at(("forecast", "f_ladder"))
        if (highest := ladder.highest or self.points.fmsy_upper) is None:
            raise CaaError(
                f"{where} needs its highest F. Give it, or fmsy_upper under reference_points."
            )
        count = math.floor((min(highest, HIGHEST_FBAR) - ladder.lowest) / ladder.step + 1e-9) + 1
        if not 0 < count <= limits.SCENARIOS:
            raise CaaError(
                f"{where} must have 1 to {limits.SCENARIOS} rows. Check its ends and its step."
            )
        values = [round(ladder.lowest + rung * ladder.step, 9) for rung in range(count)]
        return [Plan(f"f-{f:g}", f"F = {f:g}", Scenario.model_validate({"f": f})) for f in values]

    def _rule(self, scenario: Scenario, target: Target, estimated: Callable[[str], float]) -> Rule:
        if plan := scenario.plan:
            return Rule(
                "plan",
                self._resolved(plan.f, estimated),
                self._number(plan.trigger),
                tac_change=plan.tac_change,
                caps_below_trigger=plan.caps_below_trigger,
                last_tac=self.settings.last_tac,
                is_unweighted=self._is_estimated(plan.f),
            )
        if scenario.kind == "tac_change":
            return Rule("catch", self.given["last_tac"] * (1 + float(target) / 100))
        if scenario.kind == "risk":
            return Rule("risk", float(target), limit=self.given["blim"])
        if target == STATUS_QUO:
            return Rule("f_multiplier", 1.0)
        if target in ("interim", "stable"):
            return Rule("interim" if target == "interim" else "stable", 1.0)
        return Rule(
            scenario.kind,
            self._resolved(target, estimated),
            is_unweighted=self._is_estimated(target),
        )

    def _is_estimated(self, target: Target) -> bool:
        return isinstance(target, str) and target not in self.given

    def _resolved(self, target: Target, estimated: Callable[[str], float]) -> float:
        if self._is_estimated(target):
            return estimated("equilibrium-fmsy" if target == "fmsy" else str(target))
        return self._number(target)

    def _number(self, target: Target) -> float:
        return self.given[target] if isinstance(target, str) else target

    def _fleet_rules(self, scenario: Scenario, year: int) -> tuple[FleetRule, ...]:
        if scenario.fleets and not self._fleets:
            raise UnservedError("It names fleets, but this model has one fleet, or their sum.")
        return tuple(
            FleetRule(self._fleets.index(name), kind, float(_in_year(targets, year)))
            for name, own in scenario.fleets.items()
            for kind, targets in own
            if targets is not None
        )

    def _check(self, scenario: Scenario, key: Key, years: int) -> None:
        where = self.at((*key, scenario.kind))
        lists = [
            scenario.targets,
            (scenario.plan.trigger,) if scenario.plan else (),
            scenario.catch_at_most or (),
            *(targets or () for own in scenario.fleets.values() for _, targets in own),
        ]
        if (longest := max(map(len, lists))) > years:
            raise CaaError(
                f"{where} has {longest} values for {years} years. "
                "Scenarios start after the interim year."
            )
        for name in scenario.fleets:
            if self._fleets and name not in self._fleets:
                raise CaaError(
                    f"{self.at((*key, 'fleets', name))} is no fleet. {nearest(name, self._fleets)}"
                )
        needed = [target for targets in lists for target in targets if isinstance(target, str)]
        needed += ["blim"] if scenario.risk else []
        needed += (
            ["last_tac"]
            if scenario.kind == "tac_change" or (scenario.plan and scenario.plan.tac_change)
            else []
        )
        for name in needed:
            if name not in (*self.given, *_NEEDS_NO_NUMBER) and not SPR_NAME.fullmatch(name):
                section = "forecast" if name.startswith("last") else "reference_points"
                raise CaaError(f"{where} names {name}, which is not given. Add it under {section}.")


def advised_scenario(basis_of_scenario: Mapping[str, str]) -> str:
    """The row that the closing sentence quotes, among those that were served.

    That is the MSY approach, unless a scenario of the user's has its name, or else the status quo.
    """
    if basis_of_scenario.get(MSY_APPROACH, MSY_APPROACH) != MSY_APPROACH:
        return MSY_APPROACH
    return STATUS_QUO if STATUS_QUO in basis_of_scenario else next(iter(basis_of_scenario), "")


def _in_year(targets: Sequence[Target], year: int) -> Target:
    return targets[min(year, len(targets) - 1)]
