"""Selectivity at age: by groups of ages, or as a curve."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from caa_cli.arrays import Array, Value
from caa_cli.engine.scales import Log, Scale
from caa_cli.engine.variables import ZERO, Ref
from caa_cli.errors import named
from caa_cli.models.fitting.fit import Check
from caa_cli.models.parameters.declarations import Draft, Family, whose
from caa_cli.models.parts.lognormal_fleets import fleet_key
from caa_cli.models.sca.settings import FleetSettings
from caa_cli.stock import population
from caa_cli.stock.stock import Stock

SELECTIVITY = Log(1e-7, 1e4)
SLOPE = Log(0.05, 10.0)
BARELY = 0.1  # of a fleet's highest selectivity
MOST_HIDDEN = 0.2


@dataclass(frozen=True)
class Selectivity:
    form: str
    caught: tuple[bool, ...]  # by age; an age that is never caught has a selectivity of 0
    first_age: int
    reference: int  # the column at which a curve is 1

    def __call__(self, parameters: Value) -> Value:
        if self.form == "groups":
            return np.exp(parameters) * np.array(self.caught, dtype=float)
        ages = self.first_age + np.arange(len(self.caught), dtype=float)
        curve = population.logistic(ages, parameters[0], np.exp(parameters[1]))
        if self.form == "double-logistic":
            curve = curve * population.logistic(ages, parameters[2], -np.exp(parameters[3]))
        return curve / curve[self.reference]


def hidden_fish(stock: Stock, numbers: Array, curves: Mapping[str, tuple[range, Array]]) -> tuple[Check, ...]:
    """Warns where much of the last year's `numbers`, as spawners, are older than any fleet selects."""
    oldest = {name: ages[np.flatnonzero(curve >= BARELY * curve.max())[-1]] for name, (ages, curve) in curves.items()}
    if any(survey.ages and survey.plus_group and oldest[survey.name] == survey.ages[-1] for survey in stock.surveys):
        return ()  # its plus group holds all the older fish
    is_hidden, year = np.array(stock.ages) > max(oldest.values()), stock.catch_years[-1:]
    spawners = numbers * stock.table("maturity", year)[0] * stock.table("stock_weight", year)[0]
    amounts, what = (spawners, "SSB") if spawners.sum() > 0 else (numbers, "number of fish")
    if not (share := amounts[is_hidden].sum() / amounts.sum()) > MOST_HIDDEN:
        return ()
    message = (
        f"{share:.0%} of the {what} in {year[0]} is at {named('age', np.array(stock.ages)[is_hidden])}, which every "
        "fleet barely selects, so no data confirm those fish. Let the older ages share one selectivity."
    )
    return (Check("selectivity", False, message),)


def declare(
    draft: Draft, fleet: str, settings: FleetSettings, ages: range, caught: Array, rough: Array
) -> tuple[Selectivity, Ref]:
    """`rough` is selectivity at age on any scale."""
    if settings.selectivity == "groups" or len(ages) == 1:
        return _by_groups(draft, fleet, settings, ages, caught, rough)
    peak, add = int(rough.argmax()), draft.variables.parameter
    age_50, remedy = Scale(ages[0] - 5.0, ages[-1] + 5.0), "Choose a simpler selectivity, or fix it"
    limbs = {"": ages[int(np.argmax(rough > rough.max() / 2))] - 0.5}
    if settings.selectivity == "double-logistic":
        limbs["falling_"] = ages[-1] + (0.0 if rough[-1] < 0.7 * rough.max() else 2.0)
    variables = []
    for limb, start in limbs.items():
        words = f"{limb.replace('_', ' ')}selectivity{whose(fleet)}"
        variables.append(add(f"{fleet}.selectivity.{limb}age_50", f"age at half the {words}", start, age_50, remedy))
        variables.append(add(f"{fleet}.selectivity.{limb}slope", f"slope of the {words}", 1.0, SLOPE, remedy))
    reference = peak if len(limbs) == 2 else len(ages) - 1
    return Selectivity(settings.selectivity, (True,) * len(ages), ages[0], reference), Ref.of(variables)


def _by_groups(
    draft: Draft, fleet: str, settings: FleetSettings, ages: range, caught: Array, rough: Array
) -> tuple[Selectivity, Ref]:
    family = Family((*fleet_key(fleet), "selectivity_groups"), fleet, "selectivity", "selectivity", SELECTIVITY)
    groups = [
        g
        for g in draft.groups(family.key, settings.selectivity_groups, ages)
        if caught[np.array(g.ages) - ages[0]].any()
    ]
    groups.sort(key=lambda group: group.ages[-1])
    level = [np.exp(np.log(rough[np.array(group.ages) - ages[0]]).mean()) for group in groups]
    variable_of: dict[int, int] = {}
    for group, start in zip(groups, level, strict=True):
        variable = ZERO if group is groups[-1] else draft.of_group(family, group, len(ages), start / level[-1])
        variable_of |= dict.fromkeys(group.ages, variable)
    if never := [age for age in ages if age not in variable_of]:
        draft.notices.append(
            f"The selectivity{whose(fleet)} is 0 at {named('age', never)}, where nothing is ever caught."
        )
    variables = [draft.slot(("selectivity", fleet, a), variable_of.get(a, ZERO), float(a in variable_of)) for a in ages]
    return Selectivity("groups", tuple(age in variable_of for age in ages), ages[0], 0), Ref.of(variables)
