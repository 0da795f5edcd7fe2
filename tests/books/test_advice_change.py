"""Changing one input is blamed on that input."""

import numpy as np
import pytest

import caa_cli
from tests.generated import LAST, by_year
from tests.helpers import read_csv, run

POINTS = {"fmsy": 0.2, "btrigger": 1e4}
LATER = range(LAST + 1, LAST + 3)


def in_the_advice_year(table, factor):
    """The table with two more rows, of which only the second has the factor."""
    return by_year(
        np.vstack([table, table[-1], factor * np.array(table[-1])]), range(2008, LAST + 3)
    )


def with_m(made, factor):
    m = in_the_advice_year(made.biology["natural_mortality"], factor)
    return {"biology": {"natural_mortality": m}}


def with_weights(made, factor):
    def heavier(keys):
        own = {
            name: in_the_advice_year(list(table.values()), factor)
            for name, table in keys.items()
            if name in ("weight", "landings_weight", "discards_weight")
        }
        return own | ({"discards": heavier(keys["discards"])} if "discards" in keys else {})

    catch = made.file["catch"]
    if "fleets" in catch:
        return {"catch": {"fleets": {name: heavier(own) for name, own in catch["fleets"].items()}}}
    return {"catch": heavier(catch)}


# For each cause, the stock file's keys before and after.
CHANGES = {
    "target F": lambda made: ({}, {"reference_points": {**POINTS, "fmsy": 0.26}}),
    "numbers": lambda made: ({}, {"forecast": {"interim": {"f_multiplier": 0.3}}}),
    "weights": lambda made: (with_weights(made, 1.0), with_weights(made, 1.2)),
    "natural mortality": lambda made: (with_m(made, 1.0), with_m(made, 1.5)),
    "discard rate": lambda made: ({}, {"forecast": {"discard_rate": 0.2}}),
    "discard survival": lambda made: ({}, {"forecast": {"discard_survival": 0.4}}),
    "selection": lambda made: (
        {"forecast": {"interim": {"f": 0}}},
        {"forecast": {"interim": {"f": 0}, "selection_years": LAST - 6}},
    ),
}


@pytest.mark.parametrize("cause", CHANGES)
@pytest.mark.sweep
def test_one_changed_input_takes_all_the_blame(case, cause):
    made, _ = case
    before, after = ({"reference_points": POINTS} | keys for keys in CHANGES[cause](made))
    if cause == "discard survival" and not made.is_split:
        with pytest.raises(caa_cli.CaaError, match=r"needs catch\.landed_fraction"):
            caa_cli.forecast(made.loaded(**after))
        return
    run("forecast", made.written(**before), "--out", "old")
    present = caa_cli.forecast(made.loaded(**after), previous="old")

    effects = present.advice_change["catch"].to_dict()
    old = float(read_csv("old/base/forecast/advice.csv")[0]["catch"])
    new = present.advice["catch"].iloc[0]
    assert (effects.pop("previous advice"), effects.pop("present advice")) == pytest.approx(
        (old, new)
    )
    assert sum(effects.values()) == pytest.approx(new - old, abs=1e-6 * old)
    # Some stocks have one selection in all years, no discards left, or weights from a process.
    assert cause in ("selection", "discard survival", "weights") or abs(new / old - 1) > 0.01
    assert effects.pop(cause) == pytest.approx(new - old, abs=1e-6 * old)
    assert list(effects.values()) == pytest.approx([0] * len(effects), abs=1e-6 * old)
