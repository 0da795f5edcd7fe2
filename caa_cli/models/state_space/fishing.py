"""Which ages a fleet fishes, which of them share an F, and how their steps vary together."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from caa_cli.arrays import Array
from caa_cli.engine.scales import CORRELATION, SD, Scale
from caa_cli.engine.terms import ByRow
from caa_cli.engine.variables import Ref
from caa_cli.errors import named
from caa_cli.formats.document import Key
from caa_cli.models.parameters.alternatives import Option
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
DRIFT = Scale(moderate_change=0.1)


@dataclass(frozen=True)
class FishedAges:
    owner: Owner
    ages: range
    groups: list[Group]  # that share one F

    @property
    def youngest(self) -> list[int]:
        """Returns each group's youngest age."""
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
    key = (*owner.key, "ages")
    if settings.ages and settings.ages.reaches_beyond(stock.ages):
        message = f"is {settings.ages}, but the stock has {named('age', stock.ages)}."
        raise SettingError.at(key, message)
    usual = fleet.ages if fleet.ages and stock.has_named_fleets else stock.ages
    fished = settings.ages.within(stock.ages) if settings.ages else usual
    groups = age_groups(declare, (*owner.key, "age_groups"), settings.age_groups, fished)
    caught = set(np.array(stock.ages)[(fleet.numbers > 0).any(axis=0)].tolist())
    never_caught = [age for group in groups if caught.isdisjoint(group.ages) for age in group.ages]
    if never_caught:
        example = f"{min(caught or stock.ages)}-{max(caught or stock.ages)}"
        declare.fault(
            key,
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
    is_in_group = [np.array(group_of_age) == number for number in range(len(fished.groups))]
    by_group = [np.log(rough_f[:, is_own]).mean(axis=1) for is_own in is_in_group]
    start = smoothed(np.column_stack(by_group))
    name = f"log_f.{fleet.name}" if stock.has_named_fleets else "log_f"
    log_f = declare.variables.states(name, start, stock.years, fished.youngest)
    is_open = 1.0 * stock.is_open(stock.years, fleet)[:, None]
    separable = _separable(declare, fished, start) if settings.process == "separable" else None
    return FleetStates(ByRow(log_f), group_of_age, ByRow(is_open), separable)


def _separable(declare: Declarations, fished: FishedAges, rough_log_f: Array) -> SeparableF:
    owner = fished.owner

    def drift(name: str, description: str, start: float) -> Ref:
        return declare.parameter(name, description + owner.whose, start, DRIFT, owner=owner)

    def rho(part: str) -> Ref:
        name = f"f_{part}_correlation"
        description = f"yearly correlation of the {part} of log F{owner.whose}"
        return declare.parameter(name, description, START_RHO, CORRELATION, owner=owner)

    *pattern, level = (1 - START_RHO) * pattern_and_level(rough_log_f).mean(axis=0)
    drifts = [
        drift(f"f_pattern_drift.{age}", f"drift at age {age} of the pattern of log F", start)
        for age, start in zip(fished.youngest, pattern, strict=False)
    ]
    return SeparableF(
        pattern_drift=Ref.stack(drifts),
        pattern_rho=rho("pattern"),
        level_drift=drift("f_level_drift", "drift of the level of log F", level),
        level_rho=rho("level"),
    )


def f_step_covariance(
    declare: Declarations, settings: FishingSettings, fished: FishedAges
) -> AgeCovariance:
    owner = fished.owner
    youngest = fished.youngest
    if settings.process == "separable":
        parameter = partial(declare.parameter, start=0.3, scale=SD, owner=owner)
        pattern_sd = parameter("f_pattern_sd", f"sd of the pattern of log F{owner.whose}")
        level_sd = parameter("f_level_sd", f"sd of the level of log F{owner.whose}")
        sds = [pattern_sd] * (len(youngest) - 1) + [level_sd]
        return AgeCovariance("independent", Ref.stack(sds))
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
    description = "correlation of F steps"
    kind = ByAgeGroup("f_step_correlation", description, owner, ("correlation",), CORRELATION)
    _offer(declare, settings, fished, step_sd, kind)
    return declare_covariance(declare, kind, youngest, sd, settings.correlation)


def _offer(
    declare: Declarations,
    settings: FishingSettings,
    fished: FishedAges,
    step_sd: ByAgeGroup,
    correlation: ByAgeGroup,
) -> None:
    """Lets a search vary the steps' sds and their correlation, but not which ages share an F."""
    ages = fished.youngest if settings.sd_groups.word else fished.ages
    groups = age_groups(declare, step_sd.key, settings.sd_groups, ages)
    step_sd.offer(declare, groups, [group.ages for group in fished.groups])
    if len(fished.groups) > 1 and not correlation.is_constrained(declare):
        others = ["independent", "ar1", *(["compound-symmetry"] if len(fished.groups) > 2 else [])]
        what = correlation.description + fished.owner.whose
        declare.offer(Option.among(correlation.key, what, settings.correlation, others))


def _refuse_split_groups(
    declare: Declarations, key: Key, sd_groups: Groups, fished: FishedAges
) -> None:
    sharing_an_sd = [set(group.ages) for group in age_groups(declare, key, sd_groups, fished.ages)]
    for group in fished.groups:
        if not any(set(group.ages) <= ages for ages in sharing_an_sd):
            fault = f"splits {named('age', group.ages)}, which share one F."
            declare.fault(key, f"{fault} Join them, or part them in age_groups.")
