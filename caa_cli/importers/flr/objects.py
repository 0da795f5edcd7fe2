"""Finds FLR's objects in R files, and reads their tables."""

import math
from collections.abc import Callable, Collection, Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from caa_cli.errors import CaaError, listed
from caa_cli.formats.grid import Grid, age_range, year_range
from caa_cli.formats.r_objects import RObject
from caa_cli.stock.stock import last_year_in

_FURTHER_DIMENSIONS = ("unit", "season", "area", "iter")


@dataclass(frozen=True, eq=False)
class Saved:
    """One object, with the file that holds it and its name there."""

    path: Path
    name: str
    content: RObject

    def __str__(self) -> str:
        return f"{self.path}: {self.name}"

    @property
    def kind(self) -> str:
        """Returns its class. One that extends FLStock counts as that."""
        r_class = self.content.r_class
        is_stock = r_class.startswith("FLStock") and "catch.n" in self.content.attributes
        return "FLStock" if is_stock else r_class

    @property
    def range(self) -> dict[str, float]:
        """Returns its slot of that name, without what is NA."""
        values = self.content.attribute("range").named_numbers()
        return {name: value for name, value in values.items() if math.isfinite(value)}

    @property
    def given_name(self) -> str:
        """Returns its name without that of any list that holds it."""
        return self.name.rpartition("$")[2]

    def part(self, name: str) -> "Saved":
        return Saved(self.path, f"{self.name}${name}", self.content[name])

    def slot(self, name: str) -> "Saved":
        return Saved(self.path, f"{self.name}@{name}", self.content.attribute(name))

    def table(self, slot: str) -> Grid | None:
        """Returns an FLQuant by year and age, or None if it is absent or NA throughout."""
        quant = self.slot(slot)
        values = quant.content.numbers()
        if not np.isfinite(values).any():
            return None
        labels = quant.content.dimnames()
        if values.ndim != 6 or [len(own) for own in labels] != list(values.shape):
            raise CaaError(f"{quant} is no FLQuant. Check the object in R with validObject().")
        for dimension, count in zip(_FURTHER_DIMENSIONS, values.shape[2:], strict=True):
            if count > 1:
                raise CaaError(
                    f"{quant} has {count} {dimension}s, and caa knows only one. "
                    f"Join them in R, or take one {dimension}, and save that."
                )
        if "len" in quant.content.attribute("dimnames").items():
            raise CaaError(f"{quant} is by length, and caa needs ages. Slice it in R first.")

        ages, years = labels[:2]
        has_ages = ages not in (["all"], ["-1"])
        return Grid(
            values=np.where(values >= 0, values, np.nan)[:, :, 0, 0, 0, 0].T,
            years=_consecutive(years, year_range, f"{quant}'s years"),
            ages=_consecutive(ages, age_range, f"{quant}'s ages") if has_ages else None,
        )


def up_to_last_value(grid: Grid) -> Grid:
    """Cuts a table after its last value, where a new row is to follow."""
    assert grid.years
    last = last_year_in(grid.values, grid.years)
    return grid.on_years(range(grid.years.start, max(last, grid.years.start) + 1))


def _consecutive(labels: list[str], checked: Callable[[int, int, str], range], what: str) -> range:
    numbers = [int(label) for label in labels if label.isascii() and label.isdecimal()]
    if numbers and numbers == list(range(numbers[0], numbers[0] + len(labels))):
        return checked(numbers[0], numbers[-1], what)
    raise CaaError(f"{what} are {listed(labels, 8)}. They must be whole numbers, without a gap.")


def objects_in(files: Mapping[Path, Mapping[str, RObject]]) -> Iterator[Saved]:
    """Yields each file's objects, and then the parts of any that is a plain list or FLStocks."""
    for path, objects in files.items():
        for name, content in objects.items():
            saved = Saved(path, name or path.stem, content)
            yield saved
            if saved.kind in ("", "list", "FLStocks"):
                yield from map(saved.part, content.items())


def the_one(
    kind: str,
    candidates: Sequence[Saved],
    named: Collection[str],
    likeness: Callable[[Saved], Hashable] = id,
) -> Saved | None:
    """Returns the object that the user has named, or else the only one.

    One that stands by itself goes before any within a list, and those with the same `likeness`
    count as one.
    """
    chosen = [saved for saved in candidates if saved.name in named]
    chosen = chosen or [saved for saved in candidates if "$" not in saved.name] or list(candidates)
    if len(set(map(likeness, chosen))) > 1:
        places = listed(dict.fromkeys(str(saved.path) for saved in chosen))
        names = dict.fromkeys(saved.name for saved in chosen)
        remedy = f'Choose one, as with --object "{chosen[0].name}".'
        raise CaaError(
            f"{places}: there is more than one {kind} ({listed(names, 20)}). "
            f"{remedy if len(names) > 1 else 'Name only one of those files.'}"
        )
    return next(iter(chosen), None)


def refuse_unused(
    objects: Sequence[Saved], named: Collection[str], used: Collection[Saved]
) -> None:
    """Stops if the user has chosen an object that the import does not take."""
    taken = dict.fromkeys(saved.name for saved in used)
    for saved in objects:
        if saved.name in named and saved.name not in taken:
            kind = f"of class {saved.kind}" if saved.kind else "of no class that caa knows"
            raise CaaError(
                f"{saved} is {kind}, and the import has no use for it beside {listed(taken, 8)}. "
                "Give --object another name, or leave it out."
            )
