"""Declares a fleet's selectivity at age: by groups of ages, or as a curve."""

import numpy as np

from caa_cli.arrays import Array
from caa_cli.engine.scales import Log, Scale
from caa_cli.engine.variables import NOTHING, Ref
from caa_cli.errors import named
from caa_cli.models.parameters.declarations import Declarations
from caa_cli.models.parameters.owners import Owner
from caa_cli.models.parameters.sharing import ByAgeGroup, age_groups
from caa_cli.models.sca.equations import GroupSelectivity, Limb, LogisticSelectivity, Selectivity
from caa_cli.models.sca.settings import FleetSettings
from caa_cli.stock.spans import Groups

SELECTIVITY = Log(1e-7, 1e4)
SLOPE = Log(0.05, 10.0)


def declare_selectivity(
    declare: Declarations,
    owner: Owner,
    settings: FleetSettings,
    ages: range,
    is_caught: Array,
    rough: Array,
) -> Selectivity:
    """`rough` is selectivity at age on any scale."""
    if settings.selectivity == "groups" or len(ages) == 1:
        return _by_groups(declare, owner, settings.selectivity_groups, ages, is_caught, rough)
    first_above_half = ages[int(np.argmax(rough > rough.max() / 2))]
    rising = _limb(declare, owner, "", ages, first_above_half - 0.5)
    if settings.selectivity == "logistic":
        return LogisticSelectivity(ages, rising, None, full_at=len(ages) - 1)
    has_fallen = rough[-1] < 0.7 * rough.max()
    falling = _limb(declare, owner, "falling_", ages, ages[-1] + (0.0 if has_fallen else 2.0))
    return LogisticSelectivity(ages, rising, falling, full_at=int(rough.argmax()))


def _limb(declare: Declarations, owner: Owner, prefix: str, ages: range, age_50: float) -> Limb:
    what = f"{prefix.replace('_', ' ')}selectivity{owner.whose}"
    remedy = "Choose a simpler selectivity, or fix it"
    age_scale = Scale(ages[0] - 5.0, ages[-1] + 5.0)
    return Limb(
        declare.parameter(
            f"selectivity.{prefix}age_50",
            f"age at half the {what}",
            age_50,
            age_scale,
            remedy,
            owner,
        ),
        declare.parameter(
            f"selectivity.{prefix}slope", f"slope of the {what}", 1.0, SLOPE, remedy, owner
        ),
    )


def _by_groups(
    declare: Declarations,
    owner: Owner,
    written: Groups,
    ages: range,
    is_caught: Array,
    rough: Array,
) -> Selectivity:
    """The oldest group that the fleet catches has a selectivity of 1."""
    kind = ByAgeGroup("selectivity", "selectivity", owner, ("selectivity_groups",), SELECTIVITY)
    columns_of = {
        group: np.array(group.ages) - ages[0]
        for group in age_groups(declare, kind.key, written, ages)
    }
    groups = sorted(
        (group for group in columns_of if is_caught[columns_of[group]].any()),
        key=lambda g: g.ages[-1],
    )
    levels = [np.exp(np.log(rough[columns_of[group]]).mean()) for group in groups]
    parameter_at: dict[int, Ref] = {}
    for group, level in zip(groups, levels, strict=True):
        parameter = (
            NOTHING
            if group is groups[-1]
            else kind.of_group(declare, group, len(ages), level / levels[-1])
        )
        parameter_at |= dict.fromkeys(group.ages, parameter)
    if never_caught := [age for age in ages if age not in parameter_at]:
        declare.remarks.note(
            f"The selectivity{owner.whose} is 0 at {named('age', never_caught)}, "
            "where nothing is ever caught."
        )
    by_age = [
        declare.fill(
            (kind.name, owner.name, age),
            parameter_at.get(age, NOTHING),
            otherwise=float(age in parameter_at),
        )
        for age in ages
    ]
    return GroupSelectivity(Ref.stack(by_age), tuple(age in parameter_at for age in ages))
