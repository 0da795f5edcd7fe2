"""Declares a fleet's selectivity at age: by groups of ages, or as a curve."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from caa_cli import records
from caa_cli.arrays import Array
from caa_cli.engine.scales import Log, Scale
from caa_cli.engine.terms import ByRow, resolve
from caa_cli.engine.variables import NOTHING, Ref, Variables
from caa_cli.errors import named
from caa_cli.formats.document import Key
from caa_cli.formats.grid import named_years
from caa_cli.models.parameters.declarations import Declarations, SettingError
from caa_cli.models.parameters.owners import Owner
from caa_cli.models.parameters.sharing import ByAgeGroup, age_groups
from caa_cli.models.sca.equations import (
    Curve,
    GroupSelectivity,
    Limb,
    LogisticSelectivity,
    Selectivity,
)
from caa_cli.models.sca.samples import note_carried_on
from caa_cli.models.sca.settings import FleetSettings, SameAs
from caa_cli.stock.spans import Groups, Span

SELECTIVITY = Log(1e-7, 1e4)
AT_MOST_ONE = Log(1e-7, 1.0)
SLOPE = Log(0.05, 10.0)


def declare_selectivity(
    declare: Declarations,
    owner: Owner,
    settings: FleetSettings,
    ages: range,
    years: range,
    has_fish: Array,
    rough: Array,
) -> Selectivity:
    """Declares the curves. `has_fish` is by year and age; `rough` is a pattern on any scale."""
    columns = range(len(ages))
    assert not isinstance(settings.selectivity, SameAs)  # which declares nothing of its own
    if isinstance(settings.selectivity, str):
        block = Block(owner, "selectivity", ages, settings.selectivity_groups)
        curve = _curve(declare, block, settings.selectivity, has_fish, rough)
        return Selectivity((curve,), None, columns)

    is_in_block = _years_by_block(declare, (*owner.key, "selectivity"), settings.selectivity, years)
    curves = []
    for span, is_own in is_in_block.items():
        in_span = replace(owner, whose=f"{owner.whose} in {span}")
        block = Block(in_span, f"selectivity.{span}", ages, settings.selectivity_groups)
        own_fish = has_fish[is_own] if has_fish[is_own].any() else has_fish
        curves.append(_curve(declare, block, settings.selectivity[span], own_fish, rough))
    by_year_and_block = 1.0 * np.column_stack(list(is_in_block.values()))
    return Selectivity(tuple(curves), ByRow(by_year_and_block), columns)


def _years_by_block(
    declare: Declarations, key: Key, blocks: Collection[Span], years: range
) -> dict[Span, Array]:
    """Tells which years lie in each block that has any."""
    latest = max(blocks, key=lambda span: span.last)
    later = [year for year in declare.stock.catch_years if year > latest.last]
    note_carried_on(declare, key, latest, later)
    # A year after the last catch goes with the last catch year, unless a block names it.
    last_named = min(declare.stock.last_catch_year, latest.last)
    in_a_block = {year for year in years for span in blocks if year in span}
    as_named = [year if year in in_a_block else min(year, last_named) for year in years]
    is_in_block = {span: np.array([year in span for year in as_named]) for span in blocks}
    counts = np.sum(list(is_in_block.values()), axis=0)
    for is_wrong, fault in ((counts == 0, "leaves out"), (counts > 1, "has several blocks for")):
        if is_wrong.any():
            wrong_years = named_years(years, is_wrong)
            raise SettingError.at(key, f"{fault} {wrong_years}. Put each year in one block.")
    return {span: is_own for span, is_own in is_in_block.items() if is_own.any()}


def is_selected(selectivity: Selectivity, years: range) -> Array:
    """Tells by year and age where the selectivity is above 0."""
    by_block = np.array([curve.is_caught for curve in selectivity.curves])[:, selectivity.columns]
    if selectivity.is_in_block is None:
        return np.repeat(by_block, len(years), axis=0)
    return np.asarray(selectivity.is_in_block.rows @ by_block > 0)


def form_of(curve: Curve) -> tuple[bool, ...]:
    """Returns what two curves must share for one to be nested in the other."""
    if isinstance(curve, LogisticSelectivity):
        return bool(curve.falling), curve.reference is None
    return ()


def parameters_of_domes(selectivities: Iterable[Selectivity | None]) -> frozenset[int]:
    """Returns the parameters of the curves with a falling limb, which can stray beyond the ages."""
    curves = [curve for each in selectivities if each for curve in each.curves]
    domes = [each for each in curves if isinstance(each, LogisticSelectivity) and each.falling]
    parameters, _ = records.flatten(tuple(domes))
    return frozenset(map(int, parameters))


def parameters_of_selectivity(variables: Variables) -> frozenset[int]:
    names = {index: each.name.split(".") for index, each in variables.parameters.items()}
    return frozenset(index for index, parts in names.items() if "selectivity" in parts)


@dataclass(frozen=True)
class Block:
    owner: Owner
    name: str  # with which its parameters' names start
    ages: range
    groups: Groups


def _curve(declare: Declarations, block: Block, form: str, has_fish: Array, rough: Array) -> Curve:
    ages = block.ages
    if form == "by-age":
        return _by_age(declare, block, rough)
    if form == "groups" or len(ages) == 1:
        return _by_groups(declare, block, np.asarray(has_fish.any(axis=0)), rough)
    first_above_half = ages[int(np.argmax(rough > rough.max() / 2))]
    rising = _limb(declare, block, "", first_above_half - 0.5)
    if form == "logistic":
        return LogisticSelectivity(ages, rising, None, reference=len(ages) - 1)
    has_fallen = rough[-1] < 0.7 * rough.max()
    falling = _limb(declare, block, "falling_", ages[-1] + (0.0 if has_fallen else 2.0))
    reference = int(rough.argmax()) if form == "double-logistic" else None
    return LogisticSelectivity(ages, rising, falling, reference)


def _by_age(declare: Declarations, block: Block, rough: Array) -> Curve:
    """Declares a selectivity for each age, which lies within 0 to 1 and is never rescaled."""
    owner = block.owner
    parameters = []
    is_caught = []
    for age, start in zip(block.ages, rough / rough.max(), strict=True):
        name = f"{block.name}.{age}"
        description = f"selectivity{owner.whose} at age {age}"
        remedy = "Fix one age at 1"
        parameter = declare.parameter(name, description, start, AT_MOST_ONE, remedy, owner)
        parameters.append(declare.fill((block.name, owner.name, age), parameter))
        is_caught.append(not declare.is_fixed_at_zero(owner.qualified(name)))
    return GroupSelectivity(Ref.stack(parameters), tuple(is_caught))


def _limb(declare: Declarations, block: Block, prefix: str, age_50: float) -> Limb:
    owner = block.owner
    name = f"{block.name}.{prefix}"
    what = f"{prefix.replace('_', ' ')}selectivity{owner.whose}"
    remedy = "Choose a simpler selectivity, or fix it"
    parameter = partial(declare.parameter, remedy=remedy, owner=owner)
    age_scale = Scale(block.ages[0] - 5.0, block.ages[-1] + 5.0)
    limb = Limb(
        age_50=parameter(f"{name}age_50", f"age at half the {what}", age_50, age_scale),
        log_slope=parameter(f"{name}slope", f"slope of the {what}", 1.0, SLOPE),
    )
    _fill_limb(declare, name, owner, limb)
    return limb


def _fill_limb(declare: Declarations, name: str, owner: Owner, limb: Limb) -> None:
    declare.fill((f"{name}age_50", owner.name), limb.age_50)
    declare.fill((f"{name}slope", owner.name), limb.log_slope)


def declare_as_borrowed(
    declare: Declarations, owner: Owner, fleet: str, selectivity: Selectivity
) -> None:
    """Records a survey's use of a fleet's selectivity, so that only truly nested models are tested.

    The fleet's parameters fill the places that the survey's own would, where they can.
    """
    curve, *other_blocks = selectivity.curves
    if other_blocks:
        declare.mark(("selectivity of", fleet, owner.name))
    elif isinstance(curve, LogisticSelectivity):
        _fill_limb(declare, "selectivity.", owner, curve.rising)
        if curve.falling:
            _fill_limb(declare, "selectivity.falling_", owner, curve.falling)
    else:
        for column in selectivity.columns:
            place = ("selectivity", owner.name, declare.stock.ages[column])
            declare.fill(place, curve.log_selectivity[column], float(curve.is_caught[column]))


def _by_groups(declare: Declarations, block: Block, is_caught: Array, rough: Array) -> Curve:
    """Declares a selectivity for each group of ages, with 1 for the oldest that is caught."""
    owner = block.owner
    ages = block.ages
    kind = ByAgeGroup(block.name, "selectivity", owner, ("selectivity_groups",), SELECTIVITY)
    every_group = age_groups(declare, kind.key, block.groups, ages)
    kind.offer(declare, every_group)
    columns_of = {group: np.array(group.ages) - ages[0] for group in every_group}
    groups = [group for group, columns in columns_of.items() if is_caught[columns].any()]
    groups.sort(key=lambda group: group.ages[-1])
    levels = [np.exp(np.log(rough[columns_of[group]]).mean()) for group in groups]
    parameter_at: dict[int, Ref] = {}
    for group, level in zip(groups, levels, strict=True):
        parameter = NOTHING
        if group is not groups[-1]:
            parameter = kind.of_group(declare, group, len(ages), level / levels[-1])
        parameter_at |= dict.fromkeys(group.ages, parameter)
    if never_caught := [age for age in ages if age not in parameter_at]:
        declare.remarks.note(
            f"The selectivity{owner.whose} is 0 at {named('age', never_caught)}, "
            "where nothing is ever caught."
        )
    by_age = [parameter_at.get(age, NOTHING) for age in ages]
    for age, parameter in zip(ages, by_age, strict=True):
        declare.fill((kind.name, owner.name, age), parameter, otherwise=float(age in parameter_at))
    return GroupSelectivity(Ref.stack(by_age), tuple(age in parameter_at for age in ages))


def starting_selectivity(declare: Declarations, selectivity: Selectivity) -> Array:
    """Returns the selectivity at the user's starting values, from which F and q start."""
    return np.asarray(resolve(selectivity, declare.chosen_start()).at_age())
