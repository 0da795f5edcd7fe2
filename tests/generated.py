"""Stocks that combine the features, simulated in plain loops with nothing of caa's.

Every table differs by year, age and fleet. `Generated.file` is the stock file as a mapping, and the
arrays beside it are what its tables hold, for checks by hand.
"""

import json
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

import caa_cli

YEARS = range(2008, 2022)
LAST = YEARS[-1]
AGE_COUNT = 5
# Ways of writing what is landed and what is discarded.
SPELLINGS = ("none", "fraction", "fraction-and-weights", "parts", "two-tables", "released")
CLOSURES = {
    "none": [],
    "middle": [LAST - 1],
    "last": [LAST],
    "stopped": list(YEARS[-4:]),
    "new": list(YEARS[:-5]),
}
MODELS = {
    "state-space": {"type": "state-space"},
    "vpa": {"type": "vpa"},
    "sca": {"type": "sca", "catch": {"selectivity": "logistic"}},
    "separable": {"type": "separable"},
    "multiplicative": {"type": "multiplicative"},
}
RELEASE_MORTALITY = 0.6


@dataclass(frozen=True)
class Features:
    spellings: tuple = ("none",)  # one a fleet
    closure: str = "none"  # of the second fleet
    plus_group: bool = True
    spawning: str = "january"  # or late, or late-for-one-fleet
    weighting: str = "none"
    leading_survey: bool = False
    totals_in_weight: bool = False
    youngest: int = 1
    model: str = "state-space"
    sum_fleets: bool = False
    scaled_catch: bool = False
    process: str = ""  # the table of biology that is one
    seed: int = 1


def random_features(seed):
    """Each value of each feature comes up in turn, in an order of its own."""

    def turn(number, *choices):
        order = np.random.default_rng([number, seed // len(choices)]).permutation(len(choices))
        return choices[order[seed % len(choices)]]

    model = turn(1, "state-space", "state-space", "state-space", "sca", "vpa", "separable")
    spellings = (turn(2, *SPELLINGS), turn(3, *SPELLINGS))[: turn(4, 1, 2, 2)]
    is_state_space = model == "state-space"
    return Features(
        spellings=spellings,
        closure=turn(5, *CLOSURES) if len(spellings) > 1 else "none",
        plus_group=turn(6, True, False),
        spawning=turn(7, "january", "late", "late-for-one-fleet"),
        weighting=turn(8, "none", "numbers", "biomass"),
        leading_survey=turn(9, True, False),
        totals_in_weight=turn(10, False, False, True),
        youngest=turn(11, 0, 1, 2),
        model=model,
        sum_fleets=turn(12, False, False, False, True),
        scaled_catch=is_state_space and turn(13, False, False, True),
        process=turn(14, "", "", "stock_weight", "catch_weight") if is_state_space else "",
        seed=seed,
    )


@dataclass
class Fleet:
    """What was observed of it, over the catch years."""

    landings: np.ndarray
    discards: np.ndarray
    landings_weight: np.ndarray
    discards_weight: np.ndarray
    f_before_spawning: np.ndarray
    closed_years: list = field(default_factory=list)

    @property
    def numbers(self):
        return self.landings + self.discards

    def tonnes(self, part):
        landed = (self.landings * self.landings_weight).sum(axis=1)
        discarded = (self.discards * self.discards_weight).sum(axis=1)
        return {"catch": landed + discarded, "landings": landed, "discards": discarded}[part]


@dataclass
class Generated:
    features: Features
    file: dict
    fleets: dict
    biology: dict

    @property
    def ages(self):
        return range(self.features.youngest, self.features.youngest + AGE_COUNT)

    @property
    def is_split(self):
        return set(self.features.spellings) != {"none"}

    def tonnes(self, part):
        return sum(fleet.tonnes(part) for fleet in self.fleets.values())

    def loaded(self, **changes):
        return caa_cli.load(merged(self.file, changes))

    def written(self, path="stock.yaml", /, **changes):
        Path(path).write_text(json.dumps(merged(self.file, changes), indent=1), encoding="utf-8")
        return Path(path)


def merged(base, changes):
    """None takes a key out, and a table by year replaces the whole table."""
    result = dict(base)
    for key, value in changes.items():
        if value is None:
            result.pop(key, None)
        elif _is_section(value):
            result[key] = merged(result[key] if _is_section(result.get(key)) else {}, value)
        else:
            result[key] = value
    return result


def _is_section(value):
    return isinstance(value, dict) and not any(str(key)[:1].isdigit() for key in value)


def by_year(values, years=YEARS):
    rows = np.where(np.isnan(values), -1.0, values).tolist()
    return dict(zip(years, rows, strict=False))


def generated(features=None, **changes):
    features = features or Features(**changes)
    rng = np.random.default_rng([22, features.seed])
    shape = (len(YEARS), AGE_COUNT)

    def varying(by_age, sd=0.04):
        return np.asarray(by_age) * rng.lognormal(0, sd, shape)

    is_late = features.spawning != "january"
    biology = {
        "natural_mortality": varying([0.45, 0.3, 0.25, 0.22, 0.2]),
        "stock_weight": varying([0.15, 0.5, 1.0, 1.6, 2.3]),
        "maturity": varying([0, 0.3, 0.7, 0.85, 0.85]).clip(max=1),
        "m_before_spawning": np.full(shape, 0.4 * is_late),
        "f_before_spawning": np.full(shape, 0.3 * (features.spawning == "late")),
    }
    names = ("trawl", "nets")[: len(features.spellings)]
    f = _fishing_mortality(features, names, rng)
    n, z = _numbers(features, sum(f.values()) + biology["natural_mortality"], rng)

    fleets = {}
    for number, (name, spelling) in enumerate(zip(names, features.spellings, strict=True)):
        caught = varying(n[:-1] * f[name] / z[:-1] * -np.expm1(-z[:-1]), 0.08)
        landed = varying([0.3, 0.6, 0.8, 0.88, 0.9], 0.02) if spelling != "none" else 1.0
        weight = varying(np.array([0.3, 0.7, 1.2, 1.8, 2.5]) * (1 + 0.25 * number))
        has_own_weights = spelling not in ("none", "fraction")
        is_own = features.spawning == "late-for-one-fleet" and name == names[-1]
        fleets[name] = Fleet(
            landings=caught * landed,
            discards=caught * (1 - landed),
            landings_weight=weight,
            discards_weight=varying(0.55 * weight) if has_own_weights else weight,
            f_before_spawning=np.full(shape, 0.8) if is_own else biology["f_before_spawning"],
            closed_years=CLOSURES[features.closure] if number else [],
        )

    seen = len(YEARS) + features.leading_survey
    index = (n * np.exp(-0.3 * z) * [0.004, 0.008, 0.01, 0.01, 0.01])[:seen]
    index = index * rng.lognormal(0, 0.12, index.shape)
    return Generated(features, _stock_file(features, fleets, biology, index), fleets, biology)


def _fishing_mortality(features, names, rng):
    selections = {"trawl": [0.06, 0.22, 0.38, 0.42, 0.42], "nets": [0.01, 0.04, 0.1, 0.15, 0.16]}
    f = {}
    for name in names:
        effort = np.exp(0.3 * np.sin(np.arange(len(YEARS)) / 2 + len(name)))
        f[name] = np.outer(effort * rng.lognormal(0, 0.08, len(YEARS)), selections[name])
    if "nets" in f:
        f["nets"][np.isin(YEARS, CLOSURES[features.closure])] = 0.0
    return f


def _numbers(features, z, rng):
    """Through the year after the last catch, which has the last year's mortality."""
    z = np.vstack([z, z[-1]])
    n = [5e4 * np.exp(-0.6 * np.arange(AGE_COUNT))]
    for last_z in z[:-1]:
        alive = n[-1] * np.exp(-last_z)
        oldest = alive[-2] + alive[-1] * features.plus_group
        expected = np.array([5e4, *alive[:-2], oldest])
        n.append(expected * rng.lognormal(0, [0.4] + [0.04] * (AGE_COUNT - 1)))
    return np.array(n), z


def _stock_file(features, fleets, biology, index):
    youngest = features.youngest
    written = {
        name: _fleet_keys(fleet, spelling, features.totals_in_weight)
        for (name, fleet), spelling in zip(fleets.items(), features.spellings, strict=True)
    }
    if features.spawning == "late-for-one-fleet":
        written[list(written)[-1]]["f_before_spawning"] = 0.8
    model = dict(MODELS[features.model])
    if features.sum_fleets:
        model["sum_fleets"] = True
    if features.scaled_catch:
        model["catch"] = {"scaled_years": str(LAST - 3)}
    if features.process:
        model["biology"] = {features.process: "process"}
    return {
        "name": "Generated",
        "units": {"numbers": "thousands", "weight": "kg"},
        "ages": f"{youngest}-{youngest + AGE_COUNT - 1}",
        "plus_group": features.plus_group,
        "fbar_ages": f"{youngest}-{youngest + 3}",
        "fbar_weighting": features.weighting,
        "catch": {"fleets": written} if len(written) > 1 else written["trawl"],
        "biology": {name: by_year(table) for name, table in biology.items() if table.any()},
        "surveys": {"spring": {"index": by_year(index, range(YEARS[0], LAST + 2)), "timing": 0.3}},
        "models": {"base": model},
        "forecast": {"draws": 0},
        "diagnostics": {"peels": 1, "jitter_starts": 1},
        "ices": {
            "stock_code": "cod.27.99",
            "contact": "assessor@example.org",
            "purpose": "Advice",
            "model_name": "SAM",
        },
    }


def _fleet_keys(fleet, spelling, totals_in_weight):
    def sampled(numbers, weight):
        if not totals_in_weight:
            return {"numbers": by_year(numbers)}
        shares = numbers / np.maximum(numbers.sum(axis=1, keepdims=True), 1e-9)
        return {"numbers": by_year(shares), "total_weight": by_year((numbers * weight).sum(axis=1))}

    landed = np.where(fleet.numbers > 0, fleet.landings / np.maximum(fleet.numbers, 1e-9), 0.7)
    weight = landed * fleet.landings_weight + (1 - landed) * fleet.discards_weight
    keys = {"closed_years": fleet.closed_years} if fleet.closed_years else {}
    if spelling in ("two-tables", "released"):
        keys |= sampled(fleet.landings, fleet.landings_weight)
        keys["weight"] = by_year(fleet.landings_weight)
        keys["discards"] = sampled(fleet.discards, fleet.discards_weight)
        keys["discards"]["weight"] = by_year(fleet.discards_weight)
    else:
        keys |= sampled(fleet.numbers, weight)
    if spelling == "released":
        let_go = (1 - landed) / RELEASE_MORTALITY
        keys["released"] = by_year(let_go / (landed + let_go))
        keys["release_mortality"] = RELEASE_MORTALITY
    if spelling in ("none", "fraction", "fraction-and-weights"):
        keys["weight"] = by_year(weight)
    if spelling in ("fraction", "fraction-and-weights", "parts"):
        keys["landed_fraction"] = by_year(landed)
    if spelling in ("fraction-and-weights", "parts"):
        keys["landings_weight"] = by_year(fleet.landings_weight)
        keys["discards_weight"] = by_year(fleet.discards_weight)
    return keys
