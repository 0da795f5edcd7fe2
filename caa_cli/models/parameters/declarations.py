"""A model under construction: its variables, and what it has to tell the user."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from caa_cli.arrays import Array
from caa_cli.engine.scales import LOG, Scale
from caa_cli.engine.variables import ZERO, Ref, Variables
from caa_cli.errors import listed, named, nearest, spans
from caa_cli.formats.document import Key
from caa_cli.models.fitting.settings import ModelSettings
from caa_cli.models.parameters.nesting import Slot, SlotKey
from caa_cli.stock.spans import EACH, Group, Groups
from caa_cli.stock.stock import Stock


class SettingError(Exception):
    """Settings that do not suit the stock: each a key within the model's settings, and a message."""

    def __init__(self, *faults: tuple[Key, str]) -> None:
        super().__init__(*faults)
        self.faults = faults


@dataclass(frozen=True)
class Family:
    """A kind of parameter that groups of ages share."""

    key: Key  # of its `*_groups` setting
    owner: str  # a fleet's name, or nothing
    name: str
    description: str
    scale: Scale = LOG


@dataclass(frozen=True)
class _Filled:
    variable: int
    fixed_value: float = 0.0
    lag: int = 1


def whose(fleet: str) -> str:
    return " of the catch" if fleet == "catch" else f' of "{fleet}"' if fleet else ""


class Draft:
    def __init__(self, stock: Stock) -> None:
        self.stock = stock
        self.variables = Variables()
        self.notices: list[str] = []
        self.warnings: list[str] = []  # shown in the checklist
        self.faults: list[tuple[Key, str]] = []
        self.last_year_parameters: list[str] = []  # in a peel, these names stand for other fish
        self.derived_slots: dict[SlotKey, tuple[int, ...]] = {}
        self._slots: dict[SlotKey, _Filled] = {}

    def fault(self, key: Key, message: str) -> None:
        self.faults.append((key, message))

    def stop_if_faults(self) -> None:
        if self.faults:
            raise SettingError(*dict.fromkeys(self.faults))

    def table(self, name: str, purpose: str, years: range | None = None) -> Array:
        """A table that the model cannot do without."""
        values, years = self.stock.table(name, years), years or self.stock.years
        if (gaps := np.isnan(values).any(axis=1)).any():
            state = f"has gaps in {named('year', np.array(years)[gaps])}" if self.stock.has(name) else "is not given"
            section = "catch.weight" if name == "catch_weight" else f"biology.{name}"
            self.fault((), f"needs {section} {purpose}, but it {state}. Complete it in the stock file.")
        return np.nan_to_num(values, nan=0.5)

    def slot(self, key: SlotKey, variable: int, fixed_value: float = 0.0, lag: int = 1) -> int:
        """Record that a parameter fills this slot or, if `variable` is ZERO, that it is fixed."""
        self._slots[key] = _Filled(variable, fixed_value, lag)
        return variable

    def groups(self, key: Key, groups: Groups, ages: Sequence[int], gaps_allowed: bool = False) -> list[Group]:
        if beyond := [str(span) for span, _ in groups.ranges if not span.within(self.stock.ages)]:
            self.fault(key, f"has the group {listed(beyond)}, but the stock has {named('age', self.stock.ages)}.")
        try:
            return groups.split(ages, gaps_allowed)
        except ValueError as error:
            self.fault(key, f"{error} It must cover {named('age', ages)}.")
            return EACH.split(ages)

    def by_group(
        self, family: Family, groups: Groups, ages: Sequence[int], start: Array | float, otherwise: float | None = None
    ) -> Ref:
        """One parameter for each group, as a variable for each age. Ages in no group are fixed at `otherwise`."""
        starts = dict(zip(ages, np.broadcast_to(start, len(ages)).tolist(), strict=True))
        split = self.groups(family.key, groups, ages, gaps_allowed=otherwise is not None)
        variable_of = dict.fromkeys(ages, ZERO)
        for group in split:
            middle = sorted(starts[age] for age in group.ages)[len(group.ages) // 2]
            variable_of |= dict.fromkeys(group.ages, self.of_group(family, group, len(ages), middle))
        return Ref.of([self.slot((family.name, family.owner, a), v, otherwise or 0.0) for a, v in variable_of.items()])

    def of_group(self, family: Family, group: Group, age_count: int, start: float) -> int:
        if group.label:
            name, description = f"{family.name}.{group.label}", f'{family.description} in the group "{group.label}"'
        else:
            where = "" if len(group.ages) == age_count else spans(group.ages).replace(" ", "")
            name = ".".join(filter(None, (family.owner, family.name, where)))
            at_ages = f" at {named('age', group.ages)}" if where else ""
            description = family.description + whose(family.owner) + at_ages
        can_share = len(group.ages) < age_count
        remedy = f"Share it with a neighbouring age in {family.key[-1]}, or fix it" if can_share else ""
        survey = "" if group.label or family.owner == "catch" else family.owner
        return self.variables.parameter(name, description, start, family.scale, remedy, survey)

    def latent(
        self, name: str, description: str, start: float, year: float, integrated: bool, scale: Scale = LOG
    ) -> int:
        """A random effect or, in a penalised fit, a parameter in its place. `start` is on the working scale."""
        if integrated:
            return self.variables.state(name, start, year)
        return self.variables.parameter(name, description, scale.natural(start), scale)

    def apply_choices(self, settings: ModelSettings) -> None:
        """The user's starting and fixed values."""
        parameters = {parameter.name: (index, parameter) for index, parameter in self.variables.parameters.items()}
        for section, apply in (("start", self.variables.set_start), ("fixed", self.variables.fix)):
            for name, value in getattr(settings, section).items():
                if self.stock.peeled_years and name in self.last_year_parameters:
                    continue
                if name not in parameters:
                    if not self.stock.is_cut:
                        self.fault((section, name), f"is no parameter of this model. {nearest(name, parameters)}")
                    continue
                index, parameter = parameters[name]
                scale = parameter.scale
                if scale.lower - 1e-3 <= value <= scale.upper + 1e-3 and np.isfinite(
                    scale.working(max(value, scale.lower))
                ):
                    apply(index, value)
                else:
                    self.fault(
                        (section, name), f"is {value:g}, but must lie between {scale.lower:g} and {scale.upper:g}."
                    )

    def slots(self, values: Array, uninformed: set[int]) -> dict[SlotKey, Slot]:
        """Every slot with what fills it. A parameter that was given no slot is its own."""
        variables, filled = self.variables, {entry.variable for entry in self._slots.values()}
        own = {("parameter", p.name): _Filled(i) for i, p in variables.parameters.items() if i not in filled}
        slots = {}
        for key, entry in (self._slots | own).items():
            if entry.variable == ZERO:
                slots[key] = Slot(None, entry.fixed_value)
            elif entry.variable in uninformed:
                slots[key] = Slot(None, np.nan, is_informed=False)
            else:
                parameter = variables.parameters[entry.variable]
                rho = float(parameter.scale.natural(values[entry.variable]))
                value = rho / (1 + (entry.lag - 1) * rho)
                slots[key] = Slot(
                    None if entry.variable in variables.fixed else parameter.name,
                    value,
                    parameter.scale.lower,
                    lag=entry.lag,
                )
        for key, members in self.derived_slots.items():
            slots[key] = Slot(f"mean of {[variables.parameters[i].name for i in members]}", np.nan, is_mean=True)
        return slots
