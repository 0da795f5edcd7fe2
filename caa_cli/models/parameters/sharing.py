"""Parameters that groups of ages share, as a `*_groups` setting says."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from caa_cli.arrays import Array
from caa_cli.engine.scales import LOG, Scale
from caa_cli.engine.variables import NOTHING, Ref
from caa_cli.errors import listed, named, spans
from caa_cli.formats.document import Key
from caa_cli.models.parameters.alternatives import Grouping, labels_of
from caa_cli.models.parameters.declarations import Declarations
from caa_cli.models.parameters.owners import Owner
from caa_cli.stock.spans import EACH, Group, Groups


@dataclass(frozen=True)
class ByAgeGroup:
    """A kind of parameter of which each group of ages has one."""

    name: str
    description: str
    owner: Owner
    setting: Key  # within the owner's settings
    scale: Scale = LOG

    @property
    def key(self) -> Key:
        return (*self.owner.key, *self.setting)

    def is_constrained(self, declare: Declarations) -> bool:
        """Tells whether the user constrains the one parameter of all ages.

        A correlation keeps that name in another structure, where the value means something else.
        """
        return declare.is_constrained(self.owner.qualified(self.name))

    def declared(
        self,
        declare: Declarations,
        groups: Groups,
        ages: Sequence[int],
        start: Array | float,
        otherwise: float | None = None,
        may_vary: bool = False,
    ) -> Ref:
        """Declares each age's parameter. With `otherwise`, an age in no group has that value.

        With `may_vary`, a search may try other groups.
        """
        start_at = dict(zip(ages, np.broadcast_to(start, len(ages)).tolist(), strict=True))
        parameter_at = dict.fromkeys(ages, NOTHING)
        gaps_allowed = otherwise is not None
        every_group = age_groups(declare, self.key, groups, ages, gaps_allowed)
        if may_vary:
            self.offer(declare, every_group)
        for group in every_group:
            starts = sorted(start_at[age] for age in group.ages)
            parameter = self.of_group(declare, group, len(ages), starts[len(starts) // 2])
            parameter_at |= dict.fromkeys(group.ages, parameter)
        for age, parameter in parameter_at.items():
            declare.fill((self.name, self.owner.name, age), parameter, otherwise or 0.0)
        return Ref.stack(list(parameter_at.values()))

    def offer(
        self,
        declare: Declarations,
        groups: Sequence[Group],
        units: Sequence[Sequence[int]] = (),
        correlation_key: Key | None = None,
    ) -> None:
        """Lets a search regroup these ages. Those in one of the `units` stay together."""
        units = units or [[age] for age in sorted(age for own in groups for age in own.ages)]
        ages = [age for unit in units for age in unit]
        if len(units) < 2 or ages != list(range(ages[0], ages[-1] + 1)):
            return
        youngest = [unit[0] for unit in units]
        grouping = Grouping(
            key=self.key,
            what=self.description + self.owner.whose,
            units=tuple(map(tuple, units)),
            labels=labels_of(groups, youngest),
            places=tuple((self.name, self.owner.name, age) for age in youngest),
            correlation_key=correlation_key,
        )
        declare.offer(grouping)

    def of_group(self, declare: Declarations, group: Group, age_count: int, start: float) -> Ref:
        has_all_ages = len(group.ages) == age_count
        remedy = ""
        if not has_all_ages:
            remedy = f"Share it with a neighbouring age in {self.setting[-1]}, or fix it"
        name = self._own_name(group, age_count)
        if group.label:  # it is shared between owners, and so belongs to the model
            description = f'{self.description} in the group "{group.label}"'
            return declare.parameter(name, description, start, self.scale, remedy)
        description = self.description + self.owner.whose
        if not has_all_ages:
            description += f" at {named('age', group.ages)}"
        return declare.parameter(name, description, start, self.scale, remedy, self.owner)

    def full_name(self, group: Group, age_count: int) -> str:
        name = self._own_name(group, age_count)
        return name if group.label else self.owner.qualified(name)

    def _own_name(self, group: Group, age_count: int) -> str:
        if group.label or len(group.ages) < age_count:
            return f"{self.name}.{group.label or spans(group.ages).replace(' ', '')}"
        return self.name


def age_groups(
    declare: Declarations, key: Key, groups: Groups, ages: Sequence[int], gaps_allowed: bool = False
) -> list[Group]:
    """Splits the ages into groups; after a fault into single ages, so as to find further faults."""
    stock_ages = declare.stock.ages
    if beyond := [str(span) for span, _ in groups.ranges if not span.within(stock_ages)]:
        message = f"has the group {listed(beyond)}, but the stock has {named('age', stock_ages)}."
        declare.fault(key, message)
    try:
        return groups.split(ages, gaps_allowed)
    except ValueError as error:
        declare.fault(key, f"{error} It must cover {named('age', ages)}.")
        return EACH.split(ages)
