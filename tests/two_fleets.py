"""A stock with two fleets, simulated in plain loops with nothing of caa's.

python -m tests.two_fleets writes the data of stocks/simulated-two-fleets.
"""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

YEARS = range(1985, 2025)
M = np.array([0.5, 0.35, 0.28, 0.24, 0.2, 0.2])
STOCK_WEIGHT = np.array([0.05, 0.12, 0.18, 0.23, 0.27, 0.3])
MATURITY = np.array([0, 0.4, 0.9, 1, 1, 1])
FIRST_F = {"pelagic": [0.02, 0.1, 0.22, 0.3, 0.32, 0.32], "bycatch": [0.12, 0.08, 0.03, 0, 0, 0]}
CATCH_WEIGHT = {"pelagic": 1.1 * STOCK_WEIGHT, "bycatch": 0.7 * STOCK_WEIGHT}
CATCH_SD = {"pelagic": 0.12, "bycatch": 0.3}
SURVEY_SD = 0.2


@dataclass
class Truth:
    numbers: np.ndarray
    f: dict
    catch: dict  # without error

    @property
    def z(self):
        return M + sum(self.f.values())

    @property
    def ssb(self):
        return self.numbers @ (STOCK_WEIGHT * MATURITY)


def truth(seed=1, median_recruits=lambda year, ssb: 1e6):
    rng = np.random.default_rng(seed)
    f = {name: [np.array(first)] for name, first in FIRST_F.items()}
    numbers = [1e6 * np.exp(-0.55 * np.arange(6))]
    for year in YEARS[1:]:
        alive = numbers[-1] * np.exp(-M - f["pelagic"][-1] - f["bycatch"][-1])
        recruits = median_recruits(year, numbers[-1] @ (STOCK_WEIGHT * MATURITY))
        expected = np.array([recruits, *alive[:4], alive[4] + alive[5]])
        numbers.append(expected * rng.lognormal(0, [0.35] + [0.08] * 5))
        for path in f.values():
            steps = rng.normal(0, 0.08) + rng.normal(0, 0.05, 5)
            path.append(path[-1] * np.exp([*steps, steps[-1]]))
    f = {name: np.array(path) for name, path in f.items()}
    z = M + sum(f.values())
    return Truth(
        np.array(numbers),
        f,
        {name: numbers * own / z * (1 - np.exp(-z)) for name, own in f.items()},
    )


def by_year(values, years=YEARS):
    return dict(zip(years, np.asarray(values).tolist(), strict=True))


def observed(true, seed=1):
    """Each fleet's catch at the ages that it fishes, and a survey."""
    rng = np.random.default_rng([seed, 1])
    tables = {}
    for name, catch in true.catch.items():
        fished = catch[:, catch[0] > 0]
        tables[name] = fished * rng.lognormal(0, CATCH_SD[name], fished.shape)
    tables["acoustic"] = (
        1e-3 * true.numbers * np.exp(-0.5 * true.z) * rng.lognormal(0, SURVEY_SD, true.z.shape)
    )
    return tables


def stock_mapping(tables, **model):
    """In the stock file's form, for caa_cli.load."""

    def frame(values):
        return pd.DataFrame(values, YEARS, range(1, values.shape[1] + 1))

    fleets = {
        name: {"numbers": frame(tables[name]), "weight": weight.tolist()}
        for name, weight in CATCH_WEIGHT.items()
    }
    return {
        "name": "Two fleets",
        "fbar_ages": "3-5",
        "catch": {"fleets": fleets},
        "biology": {
            "natural_mortality": M.tolist(),
            "stock_weight": STOCK_WEIGHT.tolist(),
            "maturity": MATURITY.tolist(),
        },
        "surveys": {"acoustic": {"index": frame(tables["acoustic"]), "timing": 0.5}},
        "models": {"base": {"type": "state-space", **model}},
    }


if __name__ == "__main__":
    folder = Path(__file__).resolve().parents[1] / "stocks/simulated-two-fleets/data"
    folder.mkdir(parents=True, exist_ok=True)
    for name, values in observed(truth()).items():
        lines = [",".join(["year", *map(str, range(1, values.shape[1] + 1))])]
        lines += [
            ",".join([str(year), *(f"{value:.5g}" for value in row)])
            for year, row in by_year(values).items()
        ]
        (folder / f"{name}.csv").write_bytes("\n".join([*lines, ""]).encode())
