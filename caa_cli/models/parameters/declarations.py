"""Gathers a model's parameters and states while it is built, with what the user must be told."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from caa_cli.arrays import Array, Value
from caa_cli.engine.scales import LOG, Log, Scale
from caa_cli.engine.variables import ZERO, Ref, Variables
from caa_cli.errors import Remarks, nearest
from caa_cli.formats.document import Key
from caa_cli.models.parameters.alternatives import Alternative, Grouping
from caa_cli.models.parameters.choices import ParameterChoices, Prior, tied_groups
from caa_cli.models.parameters.nesting import Place
from caa_cli.models.parameters.owners import THE_MODEL, Owner
from caa_cli.models.parameters.unknowns import Occupant, Unknowns
from caa_cli.stock.stock import Stock


class SettingError(Exception):
    """Settings that do not suit the stock. Each fault is a key of the model's, and a message."""

    def __init__(self, *faults: tuple[Key, str]) -> None:
        super().__init__(*faults)
        self.faults = faults

    @classmethod
    def at(cls, key: Key, message: str) -> "SettingError":
        return cls((key, message))


class Declarations:
    def __init__(self, stock: Stock, choices: ParameterChoices) -> None:
        self._choices = choices
        self._tied_to = tied_groups(choices.tied)
        self._aliases: dict[str, int] = {}  # the tied names that are not a parameter's own
        self.stock = stock
        self.variables = Variables()
        self.remarks = Remarks()
        self.estimated_tables: set[str] = set()  # which may therefore have gaps
        self._faults: list[tuple[Key, str]] = []
        self._declared: dict[tuple[Owner, str], Ref] = {}
        self._occupants: dict[Place, Occupant] = {}
        self._alternatives: dict[Key, Alternative] = {}
        self._last_year_parameters: list[str] = []

    def parameter(
        self,
        name: str,
        description: str,
        start: float,
        scale: Scale = LOG,
        remedy: str = "",
        owner: Owner = THE_MODEL,
    ) -> Ref:
        """Declares a parameter, from a `start` on the natural scale, unless its owner has it."""
        if (owner, name) not in self._declared:
            full_name = self._free_name(owner.qualified(name), owner)
            parameter = self._twin_of(full_name, scale)
            if parameter is None:
                parameter = self.variables.parameter(full_name, description, start, scale, remedy)
            self._declared[owner, name] = parameter
        return self._declared[owner, name]

    def latent(
        self,
        name: str,
        description: str,
        start: float,
        year: float,
        integrated: bool,
        scale: Scale = LOG,
    ) -> Ref:
        """Declares a random effect or, if not `integrated`, a parameter, from a working value."""
        if integrated:
            return self.variables.state(name, start, year)
        return self.parameter(name, description, scale.natural(start), scale)

    def belongs_to_year(self, parameter: Ref, year: float) -> Ref:
        """Puts a parameter among the states where they are maximised, unless it is bounded."""
        yearly = self.variables.yearly_parameters
        is_bounded = self.variables.parameters[int(parameter)].name in self._choices.bounds
        if yearly is not None and not is_bounded:
            yearly.setdefault(int(parameter), year)
        return parameter

    def wide_enough(self, name: str, limits: Log) -> Log:
        """Widens limits that rest on a rough guess, to take in a value that the user has chosen."""
        chosen = self._choices.fixed.get(name, self._choices.start.get(name, 0.0))
        if chosen <= 0 or limits.lower <= chosen <= limits.upper:
            return limits
        lower, upper = min(limits.lower, chosen / 10), max(limits.upper, chosen * 10)
        return replace(limits, lower=lower, upper=upper)

    def is_constrained(self, name: str) -> bool:
        """Tells whether the user fixes, ties or bounds this parameter."""
        choices = self._choices
        return name in {*choices.fixed, *choices.tied, *choices.tied.values(), *choices.bounds}

    def is_fixed_at_zero(self, name: str) -> bool:
        return self._choices.fixed.get(name) == 0

    def hold(self, parameter: Ref) -> None:
        """Keeps a parameter at its starting value."""
        self.variables.fixed.add(int(parameter))

    def belongs_to_last_year(self, parameter: Ref) -> None:
        """Marks a parameter of the last year, such as a VPA's survivors.

        In a peel its name stands for other fish, so the user's value for it is ignored there.
        """
        self._last_year_parameters.append(self.variables.parameters[int(parameter)].name)

    def starting(self, variables: Ref) -> Value:
        return variables.at(np.array(self.variables.start))

    def chosen_start(self) -> Array:
        """Returns all starting values, as the user's `start` and `fixed` will change them."""
        values = np.array(self.variables.start)
        for name, value in {**self._choices.start, **self._choices.fixed}.items():
            if (index := self._index_of(name)) in self.variables.parameters:
                values[index] = self.variables.parameters[index].scale.nearest_working(value)
        return values

    def fill(self, place: Place, parameter: Ref, otherwise: float = 0.0, lag: int = 1) -> Ref:
        """Records what fills a place in the equations: the parameter, or else `otherwise`."""
        self._occupants[place] = Occupant(int(parameter), otherwise, lag)
        return parameter

    def fill_factor(self, place: Place, parameter: Ref) -> None:
        """Fills a place with a factor, which is 1 in any model that does not name the place."""
        self._occupants[place] = Occupant(int(parameter), when_absent=1.0)

    def mark(self, place: Place) -> None:
        """Records a choice that two models must share for one to be nested in the other."""
        self._occupants[place] = Occupant(ZERO, fixed_value=1.0, when_absent=0.0)

    def fill_with_mean(self, place: Place, parameters: Ref) -> None:
        self._occupants[place] = Occupant(ZERO, mean_of=tuple(parameters.index.tolist()))

    def offer(self, alternative: Alternative) -> None:
        """Records a setting that a search may vary."""
        is_repeated = alternative.key in self._alternatives
        if is_repeated and isinstance(alternative, Grouping):  # as for several blocks of years
            alternative = replace(alternative, is_one_kind=False)
        self._alternatives[alternative.key] = alternative

    def fault(self, key: Key, message: str) -> None:
        self._faults.append((key, message))

    def stop_if_faults(self) -> None:
        if self._faults:
            raise SettingError(*dict.fromkeys(self._faults))

    def finished(self) -> Unknowns:
        """Applies the user's choices. Raises SettingError for the faults so far."""
        choices = self._choices
        for name, other in choices.tied.items():
            self._named("tied", name)
            self._named("tied", name, other)
        for name, (lower, upper) in choices.bounds.items():
            self._bound(name, lower, upper)
        for name, value in choices.start.items():
            self._choose("start", name, value, self.variables.set_start)
        for name, value in choices.fixed.items():
            self._choose("fixed", name, value, self.variables.fix)
        priors = self._priors()
        self.stop_if_faults()
        return Unknowns(
            self.variables,
            self._occupants,
            tuple(self._last_year_parameters),
            tuple(self.remarks.notices),
            tuple(self.remarks.warnings),
            self._aliases,
            priors,
            tuple(map(self._without_idle_labels, self._alternatives.values())),
        )

    def _without_idle_labels(self, alternative: Alternative) -> Alternative:
        """Numbers the groups whose label joins them to no other owner's."""
        if not isinstance(alternative, Grouping) or not alternative.has_labels:
            return alternative
        owner = alternative.places[0][:2]
        of_others = {own.variable for at, own in self._occupants.items() if at[:2] != owner} - {
            ZERO
        }
        pairs = zip(alternative.labels, alternative.places, strict=True)
        return alternative.keeping(
            {label for label, place in pairs if self._occupants[place].variable in of_others}
        )

    def _index_of(self, name: str) -> int:
        return self._aliases.get(name) or self.variables.index.get(name, ZERO)

    def _twin_of(self, name: str, scale: Scale) -> Ref | None:
        """Returns the parameter that this name is tied to, if that is declared already."""
        for other in sorted(self._tied_to.get(name, ())):
            if (index := self.variables.index.get(other, ZERO)) not in self.variables.parameters:
                continue
            theirs = self.variables.parameters[index].scale
            lower = max(scale.lower, theirs.lower)
            upper = min(scale.upper, theirs.upper)
            if not (scale.is_like(theirs) and lower < upper):
                fault = f"joins {name} and {other}, which are different kinds of number."
                self.fault(("tied",), f"{fault} Tie an sd to an sd, and so on.")
                return None
            self.variables.limit(index, lower, upper)
            self._aliases[name] = index
            return Ref.of(index, scale if scale.is_undone_for_equations else None)
        return None

    def _named(self, section: str, written: str, name: str | None = None) -> int | None:
        """Finds the parameter `name`, by default the key `written`. A fault goes to that key."""
        subject = f"names {name}, which is" if name else "is"
        name = name or written
        has_another_last_year = self.stock.peeled_years or self.stock.added_years
        if has_another_last_year and name in self._last_year_parameters:
            return None
        parameters = self.variables.parameters
        if (index := self._index_of(name)) in parameters:
            return index
        if not self.stock.is_cut:
            names = [*(parameter.name for parameter in parameters.values()), *self._aliases]
            hint = nearest(name, names)
            self.fault((section, written), f"{subject} no parameter of this model. {hint}")
        return None

    def _bound(self, name: str, lower: float, upper: float) -> None:
        if (index := self._named("bounds", name)) is None:
            return
        scale = self.variables.parameters[index].scale
        if scale.is_undone_for_equations:  # its own limits are those of the possible
            lower = max(lower, scale.lower)
            upper = min(upper, scale.upper)
        elif isinstance(scale, Log):
            lower = max(lower, 0.0)
        if lower < upper:
            self.variables.limit(index, lower, upper)
        else:
            self.fault(("bounds", name), "leaves no possible value. Give the lower limit first.")

    def _priors(self) -> dict[int, Prior]:
        priors = {}
        for name, prior in self._choices.priors.items():
            index = self._named("priors", name)
            if index is not None and index not in self.variables.fixed:
                scale = self.variables.parameters[index].scale
                if scale.lower < 0:  # a lognormal prior rules the rest out
                    self.variables.limit(index, 1e-9, scale.upper)
                priors[index] = prior
        return priors

    def _free_name(self, name: str, owner: Owner) -> str:
        """Returns an unused name. Of two equal names, that which the user chose gives way."""
        if name not in self.variables.index:
            return name
        if owner.is_named_by_user:
            return self._free_name(f"{owner.key[0]}.{name}", owner)
        index = self.variables.index[name]
        holder = next(other for (other, _), ref in self._declared.items() if int(ref) == index)
        self.variables.rename(name, self._free_name(name, holder))
        return name

    def _choose(
        self, section: str, name: str, value: float, apply: Callable[[int, float], None]
    ) -> None:
        if (index := self._named(section, name)) is None:
            return
        scale = self.variables.parameters[index].scale
        is_within_limits = scale.lower - 1e-3 <= value <= scale.upper + 1e-3
        if is_within_limits and np.isfinite(scale.nearest_working(value)):
            apply(index, value)
        else:
            limits = f"between {scale.lower:g} and {scale.upper:g}"
            self.fault((section, name), f"is {value:g}, but must lie {limits}.")
