"""Follows each scenario through the years.

One that the model cannot serve is left empty, and stops no other.
"""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Generic, TypeVar

from caa_cli.analysis.advice.advised_row import MSY_APPROACH, STATUS_QUO
from caa_cli.analysis.advice.scenarios import CatchOption, ForecastRequest, MsyRule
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
    """Each catch option's steps from the first year on, or the reason why it has none."""

    def __init__(
        self,
        options: Sequence[CatchOption],
        steps_of: Callable[[Scenario | MsyRule], list[StepT]],
        request: ForecastRequest,
    ) -> None:
        self.years = request.years
        self.options: list[CatchOption] = []  # those that have a row in the tables
        self.served: dict[str, list[StepT]] = {}
        self.unserved: dict[str, str] = {}
        basis = request.settings.advice_basis
        for option in options:
            try:
                self.served[option.name] = steps_of(option.scenario)
            except UnservedError as error:
                if option.name == basis:
                    where = request.at(("forecast", "advice_basis"))
                    raise CaaError(f'{where} is "{basis}", which cannot be met. {error}') from error
                if option.is_optional:
                    continue
                self.unserved[option.name] = str(error)
            self.options.append(option)
        has_msy_approach = MSY_APPROACH in self.served.keys() - request.settings.scenarios.keys()
        self.advice = basis or (MSY_APPROACH if has_msy_approach else None)

    @property
    def leading(self) -> str:
        """Returns the scenario that is explained in detail: the advice, or else the status quo."""
        return self.advice or (STATUS_QUO if STATUS_QUO in self.served else next(iter(self.served)))

    def step(self, name: str, year: int) -> StepT:
        return self.served[name][year - self.years.fished.start]

    def through(self, last_year: int) -> dict[str, list[StepT]]:
        count = last_year + 1 - self.years.fished.start
        return {name: steps[:count] for name, steps in self.served.items()}

    def rows(self, cells_of: Callable[[StepT], Row]) -> Iterator[Row]:
        """Yields a row for each option in each year."""
        for name in (option.name for option in self.options):
            for year in self.years.fished:
                if name in self.served:
                    cells = cells_of(self.step(name, year))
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
