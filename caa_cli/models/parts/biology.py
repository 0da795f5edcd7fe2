"""The stock's biology as a model's input."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from caa_cli import records
from caa_cli.arrays import Array, ByAge, Value
from caa_cli.engine.scales import SHARE
from caa_cli.errors import named
from caa_cli.models.parameters.declarations import Declarations
from caa_cli.stock.stock import Stock
from caa_cli.stock.year import Biology

_STAND_IN = 0.5
SSB_TABLES = ("maturity", "spawning_weight", "f_before_spawning", "m_before_spawning")
_CATCH_KEYS = {"catch_weight": "catch.weight", "landed_fraction": "catch.landed_fraction"}


@dataclass(frozen=True, eq=False)
class BiologyFields:
    """The parts of the biology that are processes, on the scales on which they are normal."""

    log_stock_weight: ByAge = None
    logit_maturity: ByAge = None
    log_natural_mortality: ByAge = None
    log_catch_weights: tuple[ByAge, ...] = ()  # by fleet

    def in_place_of(self, tables: Biology) -> Biology:
        if self.log_stock_weight is not None:
            tables = replace(tables, stock_weight=np.exp(self.log_stock_weight))
        if self.logit_maturity is not None:
            tables = replace(tables, maturity=SHARE.natural(self.logit_maturity))
        if self.log_natural_mortality is not None:
            tables = replace(tables, natural_mortality=np.exp(self.log_natural_mortality))
        if self.log_catch_weights:
            fleets = zip(tables.by_fleet, self.log_catch_weights, strict=True)
            by_fleet = tuple(replace(fleet, catch_weight=np.exp(logs)) for fleet, logs in fleets)
            tables = replace(tables, by_fleet=by_fleet)
        return tables

    def row(self) -> Value:
        """Returns every number, along the last axis."""
        return np.concatenate(records.flatten(self)[0], axis=-1)

    def like(self, rows: Array) -> "BiologyFields":
        leaves, structure = records.flatten(self)
        same_parts: BiologyFields = records.rebuild(structure, np.split(rows, len(leaves), axis=-1))
        return same_parts


def known_biology(stock: Stock, years: range) -> Biology:
    """Returns the biology with a number in every gap; `require` makes sure that none matters.

    NaN would spoil derivatives even where it has no weight.
    """
    biology = stock.biology(years)
    by_fleet = tuple(
        replace(
            fleet,
            landings_weight=fleet.fish_weight("landings"),
            discards_weight=fleet.fish_weight("discards"),
        )
        for fleet in biology.by_fleet
    )
    biology = replace(biology, by_fleet=by_fleet)
    return records.mapped(lambda table: np.where(np.isnan(table), _STAND_IN, table), biology)


def require(
    declare: Declarations, tables: Iterable[str], purpose: str, years: range | None = None
) -> None:
    """Reports a fault for each of these tables that is missing, or that has gaps."""
    stock = declare.stock
    years = years or stock.years
    for name in tables:
        if name == "spawning_weight" and not stock.has(name):
            name = "stock_weight"
        if name in declare.estimated_tables:
            continue
        gaps = np.isnan(stock.table(name, years)).any(axis=1)
        if gaps.any():
            with_gaps = f"has gaps in {named('year', np.array(years)[gaps])}"
            state = with_gaps if stock.has(name) else "is not given"
            key = _CATCH_KEYS.get(name, f"biology.{name}")
            message = f"needs {key} {purpose}, but it {state}. Complete it in the stock file."
            declare.fault((), message)
