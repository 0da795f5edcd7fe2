"""FLR's objects for a generated stock, with the slots that R saves."""

import numpy as np

from tests.generated import LAST, YEARS, generated
from tests.importers.r_writer import WithAttributes

MADE = generated(spellings=("fraction-and-weights",), spawning="late", leading_survey=True)
FLEET = MADE.fleets["trawl"]
INDEX = np.array(list(MADE.file["surveys"]["spring"]["index"].values()))
BIOMASS = (INDEX[:-1] * MADE.biology["stock_weight"]).sum(axis=1) * (
    1 + 0.2 * np.sin(np.arange(14))
)
NA = np.nan


def s4(r_class, **slots):
    named = {name.replace("_", "."): value for name, value in slots.items()}
    return WithAttributes(None, named | {"class": [r_class]})


def named(**values):
    return WithAttributes(list(values.values()), {"names": list(values)})


def quant(values, ages=None, units="NA", areas=1):
    """`values` are by year and age."""
    values = np.reshape(values, (len(values), -1))
    labels = {
        "age": ages or [str(age) for age in range(1, values.shape[1] + 1)],
        "year": [str(YEARS[0] + row) for row in range(len(values))],
        "unit": ["unique"],
        "season": ["all"],
        "area": [str(area) for area in range(areas)],
        "iter": ["1"],
    }
    cube = np.tile(values.T[:, :, None, None, None, None], (1, 1, 1, 1, areas, 1))
    return WithAttributes(cube, {"dimnames": labels, "units": [units], "class": ["FLQuant"]})


def fl_stock(**changes):
    biology = MADE.biology
    tonnes = FLEET.landings * FLEET.landings_weight + FLEET.discards * FLEET.discards_weight
    slots = {
        "name": ["Færø cod"],
        "range": named(
            min=1, max=5, plusgroup=5, minyear=YEARS[0], maxyear=LAST, minfbar=1, maxfbar=4
        ),
        "catch_n": quant(FLEET.numbers, units="1000"),
        "catch_wt": quant(tonnes / FLEET.numbers, units="kg"),
        "landings_n": quant(FLEET.landings, units="1000"),
        "landings_wt": quant(FLEET.landings_weight),
        "discards_n": quant(FLEET.discards),
        "discards_wt": quant(FLEET.discards_weight),
        "stock_n": quant(NA * FLEET.numbers),
        "stock_wt": quant(biology["stock_weight"], units="kg"),
        "m": quant(biology["natural_mortality"]),
        "mat": quant(biology["maturity"]),
        "harvest_spwn": quant(biology["f_before_spawning"]),
        "m_spwn": quant(biology["m_before_spawning"]),
    }
    return s4("FLStock", **slots | changes)


def fl_index(values=INDEX, **changes):
    limits = named(min=1, max=5, plusgroup=NA, startf=0.2, endf=0.4)
    slots = {"name": [""], "type": ["number"], "range": limits, "index": quant(values)}
    return s4("FLIndex", **slots | changes)


def fl_indices(**parts):
    biomass = fl_index(type=["biomass"], index=quant(BIOMASS, ["-1"]))
    return WithAttributes(
        parts or {"spring": fl_index(), "lpue": biomass}, {"class": ["FLIndices"]}
    )


def fl_control(**changes):
    none = [-1] * 5
    slots = {
        "range": named(
            min=1, max=5, plusgroup=5, minyear=YEARS[0], maxyear=LAST + 1, minfbar=2, maxfbar=4
        ),
        "fleets": named(catch=0, lpue=3, spring=2),
        "plus_group": [1],
        "states": [[0, 1, 2, 2, 2], none, none],
        "logN_vars": [0, 1, 1, 1, 1],
        "catchabilities": [none, [0, -1, -1, -1, -1], [1, 2, 3, 3, 3]],
        "power_law_exps": [none, none, none],
        "f_vars": [[0] * 5, none, none],
        "obs_vars": [[0, 1, 1, 1, 1], [2, -1, -1, -1, -1], [3] * 5],
        "cor_F": [1],
        "biomassTreat": [-1, 2, -1],
        "srr": [0],
        "timeout": [3600],
    }
    return s4("FLSAM.control", **slots | changes)
