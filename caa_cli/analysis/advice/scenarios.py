"""The scenarios of a forecast: the advice table's standard rows, then the user's."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

from caa_cli import limits
from caa_cli.analysis.advice.advised_row import MSY_APPROACH, STATUS_QUO
from caa_cli.analysis.advice.scenario_checks import OWN_WORDS, ScenarioChecks
from caa_cli.analysis.assessment.agreed_points import HIGHEST_FBAR, ReferencePoints
from caa_cli.analysis.assessment.forecast_settings import ForecastSettings
from caa_cli.analysis.assessment.scenario_settings import (
    SPR_NAME,
    ManagementPlan,
    Scenario,
    Target,
)
from caa_cli.analysis.projection.forecast_years import ForecastYears
from caa_cli.analysis.projection.future_year import FleetRule, UnservedError
from caa_cli.analysis.projection.targets import Reduction, Rule
from caa_cli.errors import CaaError, Problems, nearest
from caa_cli.formats.document import At

# Each standard row's name and words, and the kind and the value of its target.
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


@dataclass(frozen=True)
class MsyRule:
    """ICES's advice rule, on FMSY or on an end of its range."""

    f: float


@dataclass(frozen=True)
class CatchOption:
    """One row of the advice table."""

    name: str
    basis: str  # its words in the advice table
    scenario: Scenario | MsyRule
    is_optional: bool = False  # it is left out where the fit cannot serve it


class ForecastRequest:
    """What the stock file asks of a forecast: its catch options, and each one's yearly rules."""

    def __init__(
        self,
        settings: ForecastSettings,
        points: ReferencePoints,
        at: At,
        years: ForecastYears,
        fleets: Sequence[str] = (),
        point_bases: Mapping[str, str] | None = None,
    ) -> None:
        """Checks the scenarios. `fleets` are the fit's."""
        self.settings = settings
        self.points = points
        self.at = at
        self.years = years
        self.point_bases = point_bases or {}  # of those that are derived, not agreed
        self._fleets = fleets
        values = dict(points, last_tac=settings.last_tac, last_advice=settings.last_advice)
        self.given: Mapping[str, float] = {
            name: value for name, value in values.items() if value is not None
        }

        checks = ScenarioChecks(self.given, fleets, years, at)
        problems = Problems()
        for name, scenario in settings.scenarios.items():
            with problems.gather():
                checks.check_scenario(name, scenario)
        with problems.gather():
            checks.check_interim(settings.interim)
        with problems.gather():
            self._ladder = self._ladder_options()
        problems.stop_if_any()
        self._check_advice_basis()

    def options(self) -> list[CatchOption]:
        """Returns the advice table's rows. A later one replaces an earlier one of its name."""
        own = [CatchOption(name, name, each) for name, each in self.settings.scenarios.items()]
        every = [*self._standard_options(), *own, *self._ladder]
        return list({option.name: option for option in every}.values())

    @property
    def rungs(self) -> set[str]:
        """Returns the names of the rows of the ladder of F."""
        return {option.name for option in self._ladder}

    def rules(
        self, scenario: Scenario | MsyRule, years: int, estimated: Callable[[str], float]
    ) -> list[Rule]:
        """Returns one rule a year. `estimated` gives the F of a point that is not given."""
        if isinstance(scenario, MsyRule):
            reduction = Reduction(self.given["btrigger"], reads_year_before=self._reads_year_before)
            return [Rule("msy", scenario.f, reduction, self.points.blim)] * years
        rules = []
        for year in range(years):
            rule = self._rule(scenario, _in_year(scenario.targets, year), estimated)
            rule = replace(rule, target=rule.target * (scenario.times or 1.0))
            if caps := scenario.catch_at_most:
                rule = replace(rule, highest_catch=self._number(_in_year(caps, year)))
            rules.append(replace(rule, fleets=self._fleet_rules(scenario, year)))
        return rules

    def spr_names(self) -> list[str]:
        """Returns the targets that name a share of the spawners per recruit, such as f35%."""
        return [name for name in self._named_targets() if SPR_NAME.fullmatch(name)]

    def names_an_estimated_f(self) -> bool:
        return any(name not in (*self.given, *OWN_WORDS) for name in self._named_targets())

    def aims_at_a_catch(self) -> bool:
        scenarios = [self.settings.interim, *(option.scenario for option in self.options())]
        kinds = ("catch", "landings", "tac_change")
        written = (each for each in scenarios if isinstance(each, Scenario))
        return any(each.kind in kinds or each.catch_at_most for each in written)

    def replaced_row_notices(self) -> list[str]:
        return [
            f'The scenario "{name}" replaces the standard row of that name. Rename it to keep both.'
            for name in (option.name for option in self._standard_options())
            if name in self.settings.scenarios
        ]

    def idle_rule_notices(self) -> Iterator[str]:
        scenarios = (option.scenario for option in self.options())
        has_a_rule = any(isinstance(each, MsyRule) or each.plan for each in scenarios)
        if self._reads_year_before and not has_a_rule:
            yield (
                "forecast.rule_ssb has no effect, since there is no rule. "
                "Give fmsy and btrigger under reference_points, or a scenario with a plan."
            )

    @property
    def _reads_year_before(self) -> bool:
        return self.settings.rule_ssb == "interim"

    def _named_targets(self) -> list[str]:
        scenarios = filter(None, (self.settings.interim, *self.settings.scenarios.values()))
        return [target for each in scenarios for target in each.targets if isinstance(target, str)]

    def _standard_options(self) -> Iterator[CatchOption]:
        points = self.points
        if points.fmsy and points.btrigger:
            yield CatchOption(MSY_APPROACH, "MSY approach", MsyRule(points.fmsy))
        has_points = any(value is not None for _, value in points)
        for name, words, kind, target in _STANDARD:
            if target in self.given or target == STATUS_QUO or (target == 0 and has_points):
                yield CatchOption(name, words, _scenario(kind, target))
        for end in ("lower", "upper"):
            if points.btrigger and (f := self.given.get(f"fmsy_{end}")):
                words = f"Advice rule on FMSY {end}"
                yield CatchOption(f"fmsy-{end}-rule", words, MsyRule(f), is_optional=True)
        if self.years.has_interim:
            same_f = _scenario("f", "interim")
            yield CatchOption("f-interim", "F = the interim year's", same_f, is_optional=True)
        stable = _scenario("ssb", "stable")
        yield CatchOption("ssb-stable", "SSB stays the same", stable, is_optional=True)

    def _ladder_options(self) -> list[CatchOption]:
        ladder = self.settings.f_ladder
        if ladder is None:
            return []
        where = self.at(("forecast", "f_ladder"))
        if (highest := ladder.highest or self.points.fmsy_upper) is None:
            remedy = "Give it, or fmsy_upper under reference_points."
            raise CaaError(f"{where} needs its highest F. {remedy}")
        count = math.floor((min(highest, HIGHEST_FBAR) - ladder.lowest) / ladder.step + 1e-9) + 1
        if not 0 < count <= limits.SCENARIOS:
            remedy = "Check its ends and its step."
            raise CaaError(f"{where} must have 1 to {limits.SCENARIOS} rows. {remedy}")
        values = [round(ladder.lowest + rung * ladder.step, 9) for rung in range(count)]
        return [CatchOption(f"f-{f:g}", f"F = {f:g}", _scenario("f", f)) for f in values]

    def _rule(self, scenario: Scenario, target: Target, estimated: Callable[[str], float]) -> Rule:
        if scenario.kind == "tac_change":
            return Rule("catch", self.given["last_tac"] * (1 + float(target) / 100))
        if scenario.kind == "risk":
            return Rule("risk", float(target), blim=self.given["blim"])
        if target == STATUS_QUO:
            return Rule("f_multiplier", 1.0)
        if target in ("interim", "stable"):
            return Rule("interim" if target == "interim" else "stable", 1.0)
        if isinstance(target, str) and target not in self.given:
            f = estimated("equilibrium-fmsy" if target == "fmsy" else target)
            rule = Rule(scenario.kind, f, is_unweighted=True)
        else:
            rule = Rule(scenario.kind, self._number(target))
        if not (plan := scenario.plan):
            return rule
        return replace(
            rule,
            reduction=self._reduction(plan),
            tac_change=plan.tac_change,
            caps_below_trigger=plan.caps_below_trigger,
            last_tac=self.settings.last_tac,
        )

    def _reduction(self, plan: ManagementPlan) -> Reduction:
        return Reduction(
            trigger=self._number(plan.trigger),
            lowest_f=self._number(plan.lowest_f),
            lowest_at=self._number(plan.lowest_at),
            reads_year_before=self._reads_year_before,
        )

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

    def _check_advice_basis(self) -> None:
        names = [option.name for option in self.options()]
        if (basis := self.settings.advice_basis) and basis not in names:
            raise CaaError(
                f'{self.at(("forecast", "advice_basis"))} is "{basis}", which is no row of the '
                f"advice table. {nearest(basis, names)}"
            )


def _scenario(kind: str, target: object) -> Scenario:
    return Scenario.model_validate({kind: target})


def _in_year(targets: Sequence[Target], year: int) -> Target:
    """Returns a year's target from a list, whose last value carries on."""
    return targets[min(year, len(targets) - 1)]
