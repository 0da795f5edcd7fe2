"""The stock's biology as a model's input."""

from collections.abc import Iterable

import numpy as np

from caa_cli import records
from caa_cli.errors import named
from caa_cli.models.parameters.declarations import Declarations
from caa_cli.stock.stock import Stock
from caa_cli.stock.year import Biology

_STAND_IN = 0.5


def known_biology(stock: Stock, years: range) -> Biology:
    """With a number in every gap, since NaN would spoil derivatives even where it has no weight.

    `require` makes sure that no gap matters.
    """
    return records.mapped(
        lambda table: np.where(np.isnan(table), _STAND_IN, table), stock.biology(years)
    )


def require(
    declare: Declarations, tables: Iterable[str], purpose: str, years: range | None = None
) -> None:
    """Tables that the model cannot do without."""
    stock = declare.stock
    years = years or stock.years
    for name in tables:
        gaps = np.isnan(stock.table(name, years)).any(axis=1)
        if gaps.any():
            state = (
                f"has gaps in {named('year', np.array(years)[gaps])}"
                if stock.has(name)
                else "is not given"
            )
            key = "catch.weight" if name == "catch_weight" else f"biology.{name}"
            declare.fault(
                (), f"needs {key} {purpose}, but it {state}. Complete it in the stock file."
            )


SSB_TABLES = ("maturity", "stock_weight", "f_before_spawning", "m_before_spawning")
