"""Which ages a fleet fishes, which of them share an F, and how their steps vary together."""

from dataclasses import dataclass

import numpy as np

from caa_cli.arrays import Array
from caa_cli.engine.scales import CORRELATION, SD
from caa_cli.engine.terms import ByRow
from caa_cli.errors import named
from caa_cli.formats.document import Key
from caa_cli.models.parameters.declarations import Declarations, SettingError
from caa_cli.models.parameters.owners import Owner
from caa_cli.models.parameters.sharing import ByAgeGroup, age_groups
from caa_cli.models.parts.correlation import AgeCovariance, declare_covariance
from caa_cli.models.parts.rough_population import smoothed
from caa_cli.models.state_space.equations import FleetStates
from caa_cli.models.state_space.settings import FishingSettings
from caa_cli.stock.spans import Group, Groups

_KEY = ("fishing_mortality",)
_OWNER = Owner(key=_KEY)


@dataclass(frozen=True)
class FishedAges:
    ages: range
    groups: list[Group]  # that share one F

    def group_of(self, stock_ages: range) -> tuple[int, ...]:
        group_at = {age: number for number, group in enumerate(self.groups) for age in group.ages}
        return tuple(group_at.get(age, -1) for age in stock_ages)


def fished_ages(declare: Declarations, settings: FishingSettings) -> FishedAges:
    stock = declare.stock
    if settings.ages and settings.ages.reaches_beyond(stock.ages):
        raise SettingError(
            ((*_KEY, "ages"), f"is {settings.ages}, but the stock has {named('age', stock.ages)}.")
        )
    fished = settings.ages.within(stock.ages) if settings.ages else stock.ages
    groups = age_groups(declare, (*_KEY, "age_groups"), settings.age_groups, fished)

    caught = {
        age for age, column in zip(stock.ages, stock.catch.T, strict=True) if (column > 0).any()
    }
    if never_caught := [
        age for group in groups if not caught & set(group.ages) for age in group.ages
    ]:
        example = f"{min(caught or stock.ages)}-{max(caught or stock.ages)}"
        declare.fault(
            (*_KEY, "ages"),
            f"includes {named('age', never_caught)}, with no catch in any year, so F cannot be "
            "estimated there. Name the fished ages, as in fishing_mortality: "
            f"{{ages: {example}}}, or join age_groups.",
        )
    if ignored := caught - set(fished):
        declare.remarks.note(
            f"The catch at {named('age', ignored)} is left out: "
            f"fishing_mortality.ages is {settings.ages}."
        )
    return FishedAges(fished, groups)


def f_states(declare: Declarations, fished: FishedAges, rough_f: Array) -> FleetStates:
    stock = declare.stock
    group_of_age = fished.group_of(stock.ages)
    by_group = [
        np.log(rough_f[:, np.array(group_of_age) == n]).mean(axis=1)
        for n in range(len(fished.groups))
    ]
    youngest = [group.ages[0] for group in fished.groups]
    log_f = declare.variables.states(
        "log_f", smoothed(np.column_stack(by_group)), stock.years, youngest
    )
    return FleetStates(ByRow(log_f), group_of_age)


def f_step_covariance(
    declare: Declarations, settings: FishingSettings, fished: FishedAges
) -> AgeCovariance:
    youngest = [group.ages[0] for group in fished.groups]
    step_sd = ByAgeGroup("f_step_sd", "sd of the steps in log F", _OWNER, ("sd_groups",), SD)
    if settings.sd_groups.word:  # a word speaks of the groups that share an F
        sd = step_sd.declared(declare, settings.sd_groups, youngest, 0.2)
        for number, group in enumerate(fished.groups):
            for age in group.ages:
                declare.fill((step_sd.name, _OWNER.name, age), sd[number])
    else:
        _refuse_split_groups(declare, step_sd.key, settings.sd_groups, fished)
        by_age = step_sd.declared(declare, settings.sd_groups, fished.ages, 0.2)
        sd = by_age[[fished.ages.index(age) for age in youngest]]
    correlation = ByAgeGroup(
        "f_step_correlation", "correlation of F steps", _OWNER, ("correlation",), CORRELATION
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
