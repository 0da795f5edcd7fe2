"""The long table that FLR turns into an FLStock."""

import numpy as np

from caa_cli.arrays import Table, table_of
from caa_cli.models.fitting.population import Population


def flr_table(estimated: Population) -> Table:
    """Over the catch years. The catch is as reported, and the stock as estimated."""
    stock = estimated.stock.as_one_fleet()
    years = stock.catch_years
    biology = estimated.estimate.year(estimated.tables).biology
    fishery = stock.biology(years).by_fleet[0]
    landed = fishery.landed_fraction if stock.has("landed_fraction") else 1.0
    catch = stock.catch[: len(years)]
    numbers = {"thousands": "1000", "millions": "1e6", "fish": "1", "individuals": "1"}.get(
        stock.units.numbers.lower(), stock.units.numbers
    ) or "NA"
    weight = stock.units.weight or "NA"
    slots = {
        "catch.n": (catch, numbers),
        "catch.wt": (fishery.catch_weight, weight),
        "landings.n": (catch * landed, numbers),
        "landings.wt": (
            np.where(
                np.isnan(fishery.landings_weight), fishery.catch_weight, fishery.landings_weight
            ),
            weight,
        ),
        "discards.n": (catch * (1 - landed), numbers),
        "discards.wt": (
            np.where(
                np.isnan(fishery.discards_weight), fishery.catch_weight, fishery.discards_weight
            ),
            weight,
        ),
        "stock.n": (estimated.numbers, numbers),
        "stock.wt": (biology.spawner_weight, weight),  # FLR has one weight, and makes SSB from it
        "m": (biology.natural_mortality, "m"),
        "mat": (biology.maturity, "NA"),
        "harvest": (estimated.fishing_mortality, "f"),
        "harvest.spwn": (fishery.f_before_spawning, "NA"),
        "m.spwn": (biology.m_before_spawning, "NA"),
    }
    return table_of(
        [
            {
                "slot": slot,
                "age": age,
                "year": year,
                "data": float(values[row, column]),
                "units": unit,
            }
            for slot, (values, unit) in slots.items()
            for row, year in enumerate(years)
            for column, age in enumerate(stock.ages)
        ]
    )
