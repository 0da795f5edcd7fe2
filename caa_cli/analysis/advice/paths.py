"""Follows each scenario through the years.

One that the model cannot serve is left empty, and stops no other.
"""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Generic, TypeVar

from caa_cli.analysis.advice.scenarios import CatchOption
from caa_cli.analysis.assessment.scenario_settings import Scenario
from caa_cli.analysis.projection.future_year import UnservedError
from caa_cli.arrays import Row
from caa_cli.errors import CaaError
from caa_cli.formats.document import At
from caa_cli.stock.stock import Stock

StepT = TypeVar("StepT")  # one year of one scenario


@contextmanager
def interim_errors(at: At) -> Iterator[None]:
    """Stops the forecast if the interim year, where all scenarios start, cannot be served."""
    try:
        yield
    except UnservedError as error:
        raise CaaError(f"{at(('forecast', 'interim'))} cannot be met. {error}") from error


class Paths(Generic[StepT]):
    """Each catch option's steps from the interim year on, or the reason why it has none."""

    def __init__(
        self, options: Sequence[CatchOption], steps_of: Callable[[Scenario | None], list[StepT]]
    ) -> None:
        self.options: list[CatchOption] = []  # those that have a row in the tables
        self.served: dict[str, list[StepT]] = {}
        self.unserved: dict[str, str] = {}
        for option in options:
            try:
                self.served[option.name] = steps_of(option.scenario)
            except UnservedError as error:
                if option.is_optional:
                    continue
                self.unserved[option.name] = str(error)
            self.options.append(option)

    def first_years(self, count: int) -> dict[str, list[StepT]]:
        return {name: steps[:count] for name, steps in self.served.items()}

    def rows(self, years: range, cells_of: Callable[[StepT], Row]) -> Iterator[Row]:
        """Yields a row for each option in each year, of which the first is the interim year."""
        for name in (option.name for option in self.options):
            for number, year in enumerate(years):
                if name in self.served:
                    cells = cells_of(self.served[name][number])
                else:
                    cells = {"attainable": False, "note": self.unserved[name]}
                yield {"scenario": name, "year": year, **cells}

    def notices(self) -> Iterator[str]:
        for name, reason in self.unserved.items():
            yield f'The scenario "{name}" is left empty. {reason}'


def closed_status_quo(stock: Stock) -> str:
    return (
        f"The fishery was closed in {stock.last_catch_year}, so the status quo, "
        "and any multiple of it, is no fishing. If it has opened again, set forecast.interim."
    )
