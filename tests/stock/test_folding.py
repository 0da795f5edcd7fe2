"""Each table of a plus group is a mean over the fish that it describes."""

import numpy as np
import pandas as pd
import pytest

import caa_cli
from tests.generated import YEARS, generated, merged

MADE = generated(spellings=("fraction-and-weights",))
FLEET = MADE.fleets["trawl"]


def on_five_ages(table):
    return pd.DataFrame(table, YEARS, range(1, 6))


def folded(**catch):
    file = merged(MADE.file, {"ages": "1-4+", "fbar_ages": "2-3"})
    tables = {"numbers": FLEET.numbers, "weight": FLEET.landings_weight} | catch
    file["catch"] = {name: on_five_ages(table) for name, table in tables.items()}
    file["biology"] = {"natural_mortality": 0.2}
    file["surveys"] = {}
    file["models"] = {"base": {"type": "multiplicative"}}
    return caa_cli.load(file).stock


def test_landings_and_discards_keep_their_weight_in_all():
    stock = folded(
        landed_fraction=FLEET.landings / FLEET.numbers,
        landings_weight=FLEET.landings_weight,
        discards_weight=FLEET.discards_weight,
    )
    for part in ("landings", "discards"):
        assert stock.reported.part(part).total_weight == pytest.approx(FLEET.tonnes(part))


def test_an_observations_weight_is_the_mean_by_numbers():
    weights = np.random.default_rng(1).uniform(0.5, 2, FLEET.numbers.shape)
    expected = np.average(weights[:, 3:], weights=FLEET.numbers[:, 3:], axis=1)
    (fleet,) = folded(weights=weights).fleets
    assert fleet.observation_weights[:, :3] == pytest.approx(weights[:, :3])
    assert fleet.observation_weights[:, 3] == pytest.approx(expected)
