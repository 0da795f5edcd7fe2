"""What a fit offers that has no population, but can project its catch from the last effort."""

from collections.abc import Sequence
from typing import NamedTuple, Protocol

from caa_cli.arrays import Array
from caa_cli.models.fitting.draws import Draws


class Assumption(NamedTuple):
    """One row of a forecast's table of assumptions."""

    assumption: str
    value: float | None
    source: str
    quantity: str = ""  # such as ssb or catch, where the value has that one's unit


class FutureCatch(Protocol):
    def numbers(self, year: int, multiplier: Array) -> Array:
        """Returns the catch by draw and age, at each draw's multiple of the last effort."""

    def assumptions(self, uncertainty: Assumption) -> Sequence[Assumption]:
        """Returns the rows of the table of assumptions, including the given `uncertainty`."""


class CatchModel(Protocol):
    @property
    def years(self) -> range: ...

    @property
    def ages(self) -> range: ...

    @property
    def is_catch(self) -> bool:
        """Tells whether it describes the fishery, and not a survey."""

    def future_catch(self, years: range, draws: Draws) -> FutureCatch: ...
