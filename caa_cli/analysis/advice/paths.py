"""Follows each scenario through the years.

One that the model cannot serve is left empty, and stops no other.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any, TypeVar

from caa_cli.analysis.advice.scenarios import Plan
from caa_cli.analysis.assessment.scenario_settings import Scenario
from caa_cli.analysis.projection.future_year import UnservedError
from caa_cli.errors import CaaError
from caa_cli.formats.document import At
from caa_cli.stock.stock import Stock

AnyStep = TypeVar("AnyStep")  # one year of one scenario


@contextmanager
def interim_errors(at: At) -> Iterator[None]:
    """Every scenario starts from the interim year, so that one must be served."""
    try:
        yield
    except UnservedError as error:
        raise CaaError(f"{at(('forecast', 'interim'))} cannot be met. {error}") from error


def follow(
    plans: Sequence[Plan], steps_of: Callable[[Scenario | None], list[AnyStep]]
) -> tuple[dict[str, list[AnyStep]], dict[str, str]]:
    """Each served plan's steps, and why each other is not served."""
    paths = {}
    unserved = {}
    for plan in plans:
        try:
            paths[plan.name] = steps_of(plan.scenario)
        except UnservedError as error:
            if not plan.is_optional:
                unserved[plan.name] = str(error)
    return paths, unserved


def scenario_rows(
    plans: Sequence[Plan],
    paths: Mapping[str, list[AnyStep]],
    unserved: Mapping[str, str],
    years: range,
    cells_of: Callable[[AnyStep], dict[str, Any]],
) -> list[dict[str, Any]]:
    return [
        {"scenario": name, "year": year}
        | (
            cells_of(paths[name][row])
            if name in paths
            else {"attainable": False, "note": unserved[name]}
        )
        for name in (plan.name for plan in plans)
        for row, year in enumerate(years)
    ]


def unserved_notices(unserved: Mapping[str, str]) -> list[str]:
    return [f'The scenario "{name}" is left empty. {reason}' for name, reason in unserved.items()]


def closed_status_quo(stock: Stock) -> str:
    return (
        f"The fishery was closed in {stock.last_catch_year}, so the status quo, "
        "and any multiple of it, is no fishing. If it has opened again, set forecast.interim."
    )
