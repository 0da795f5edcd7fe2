"""Which ages a fleet fishes, which of them share an F, and how their steps vary together."""

from dataclasses import dataclass, replace

import numpy as np

from caa_cli.arrays import Array
from caa_cli.engine.scales import CORRELATION, SD, Scale
from caa_cli.engine.terms import ByRow
from caa_cli.engine.variables import Ref
from caa_cli.errors import named
from caa_cli.formats.document import Key
from caa_cli.models.parameters.declarations import Declarations, SettingError
from caa_cli.models.parameters.owners import Owner
from caa_cli.models.parameters.sharing import ByAgeGroup, age_groups
from caa_cli.models.parts.correlation import AgeCovariance, declare_covariance
from caa_cli.models.parts.rough_population import smoothed
from caa_cli.models.state_space.equations import FleetStates, SeparableF, pattern_and_level
from caa_cli.models.state_space.settings import FishingSettings
from caa_cli.stock.fleets import WHOLE_FISHERY, CatchFleet
from caa_cli.stock.spans import Group, Groups

START_RHO = 0.75


@dataclass(frozen=True)
class FishedAges:
    owner: Owner
    ages: range
    groups: list[Group]  # that share one F

    @property
    def youngest(self) -> list[int]:
        """Of each group."""
        return [group.ages[0] for group in self.groups]

    def group_of(self, stock_ages: range) -> tuple[int, ...]:
        group_at = {age: number for number, group in enumerate(self.groups) for age in group.ages}
        return tuple(group_at.get(age, -1) for age in stock_ages)


def owner_of_f(fleet: str) -> Owner:
    if fleet == WHOLE_FISHERY:
        return Owner(key=("fishing_mortality",))
    return replace(Owner.catch_fleet(fleet), key=("fleets", fleet, "fishing_mortality"))


def fished_ages(declare: Declarations, fleet: CatchFleet, settings: FishingSettings) -> FishedAges:
    stock = declare.stock
    owner = owner_of_f(fleet.name)
    if settings.ages and settings.ages.reaches_beyond(stock.ages):
        raise SettingError(
            (
                (*owner.key, "ages"),
                f"is {settings.ages}, but the stock has {named('age', stock.ages)}.",
            )
        )
    usual = fleet.ages if fleet.ages and stock.has_named_fleets else stock.ages
    fished = settings.ages.within(stock.ages) if settings.ages else usual
    groups = age_groups(declare, (*owner.key, "age_groups"), settings.age_groups, fished)
    caught = {
        age for age, column in zip(stock.ages, fleet.numbers.T, strict=True) if (column > 0).any()
    }
    if never_caught := [
        age for group in groups if not caught & set(group.ages) for age in group.ages
    ]:
        example = f"{min(caught or stock.ages)}-{max(caught or stock.ages)}"
        declare.fault(
            (*owner.key, "ages"),
            f"includes {named('age', never_caught)}, with no catch in any year, so F cannot be "
            "estimated there. Name the fished ages, as in fishing_mortality: "
            f"{{ages: {example}}}, or join age_groups.",
        )
    if ignored := caught - set(fished):
        declare.remarks.note(
            f"The catch{owner.whose} at {named('age', ignored)} is left out: "
            f"fishing_mortality.ages is {settings.ages}."
        )
    return FishedAges(owner, fished, groups)


def f_states(
    declare: Declarations,
    fleet: CatchFleet,
    settings: FishingSettings,
    fished: FishedAges,
    rough_f: Array,
) -> FleetStates:
    stock = declare.stock
    group_of_age = fished.group_of(stock.ages)
    by_group = [
        np.log(rough_f[:, np.array(group_of_age) == n]).mean(axis=1)
        for n in range(len(fished.groups))
    ]
    start = smoothed(np.column_stack(by_group))
    name = f"log_f.{fleet.name}" if stock.has_named_fleets else "log_f"
    log_f = declare.variables.states(name, start, stock.years, fished.youngest)
    is_open = 1.0 * stock.is_open(stock.years, fleet)[:, None]
    separable = _separable(declare, fished, start) if settings.process == "separable" else None
    return FleetStates(ByRow(log_f), group_of_age, ByRow(is_open), separable)


def _separable(declare: Declarations, fished: FishedAges, rough_log_f: Array) -> SeparableF:
    def parameter(name: str, description: str, start: float, scale: Scale) -> Ref:
        return declare.parameter(
            name, description + fished.owner.whose, start, scale, owner=fished.owner
        )

    *pattern, level = (1 - START_RHO) * pattern_and_level(rough_log_f).mean(axis=0)
    drift = Scale(moderate_change=0.1)
    drifts = [
        parameter(
            f"f_pattern_drift.{age}", f"drift at age {age} of the pattern of log F", start, drift
        )
        for age, start in zip(fished.youngest, pattern, strict=False)
    ]
    return SeparableF(
        pattern_drift=Ref.stack(drifts),
        pattern_rho=parameter(
            "f_pattern_correlation",
            "yearly correlation of the pattern of log F",
            START_RHO,
            CORRELATION,
        ),
        level_drift=parameter("f_level_drift", "drift of the level of log F", level, drift),
        level_rho=parameter(
            "f_level_correlation",
            "yearly correlation of the level of log F",
            START_RHO,
            CORRELATION,
        ),
    )


def f_step_covariance(
    declare: Declarations, settings: FishingSettings, fished: FishedAges
) -> AgeCovariance:
    owner = fished.owner
    youngest = fished.youngest
    if settings.process == "separable":
        pattern_sd, level_sd = (
            declare.parameter(
                f"f_{part}_sd", f"sd of the {part} of log F{owner.whose}", 0.3, SD, owner=owner
            )
            for part in ("pattern", "level")
        )
        return AgeCovariance(
            "independent", Ref.stack([*[pattern_sd] * (len(youngest) - 1), level_sd])
        )
    step_sd = ByAgeGroup("f_step_sd", "sd of the steps in log F", owner, ("sd_groups",), SD)
    if settings.sd_groups.word:  # a word speaks of the groups that share an F
        sd = step_sd.declared(declare, settings.sd_groups, youngest, 0.2)
        for number, group in enumerate(fished.groups):
            for age in group.ages:
                declare.fill((step_sd.name, owner.name, age), sd[number])
    else:
        _refuse_split_groups(declare, step_sd.key, settings.sd_groups, fished)
        by_age = step_sd.declared(declare, settings.sd_groups, fished.ages, 0.2)
        sd = by_age[[fished.ages.index(age) for age in youngest]]
    correlation = ByAgeGroup(
        "f_step_correlation", "correlation of F steps", owner, ("correlation",), CORRELATION
    )
    return declare_covariance(declare, correlation, youngest, sd, settings.correlation)


def _refuse_split_groups(
    declare: Declarations, key: Key, sd_groups: Groups, fished: FishedAges
) -> None:
    sharing_an_sd = [set(group.ages) for group in age_groups(declare, key, sd_groups, fished.ages)]
    for group in fished.groups:
        if not any(set(group.ages) <= ages for ages in sharing_an_sd):
            declare.fault(
                key,
                f"splits {named('age', group.ages)}, which share one F. "
                "Join them, or part them in age_groups.",
            )
