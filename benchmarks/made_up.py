"""Simulated stocks of any shape, and models from plain settings."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from caa_cli.analysis.simulation.operating import OperatingTruth
from caa_cli.analysis.simulation.settings import OperatingModel
from caa_cli.arrays import Array
from caa_cli.formats.document import Document
from caa_cli.models.fitting.named_model import NamedModel, read_models
from caa_cli.stock.stock import Stock


def named_model_of(settings: dict[str, Any]) -> NamedModel:
    return read_models(Document(Path("benchmark"), {}, {}), ("models",), {"model": settings}, None)[
        "model"
    ]


def simulated(truth: dict[str, Any], seed: int = 1) -> Stock:
    return (
        OperatingTruth.checked("made up", OperatingModel.model_validate(truth), str)
        .draw(seed, 1)
        .stock
    )


def regular_stock(years: int, ages: int, surveys: int, catch_sd: float = 0.2) -> Stock:
    return simulated(
        {
            "years": f"1-{years}",
            "ages": f"1-{ages}",
            "natural_mortality": 1.6 / ages,
            "recruitment": {"median": 1e5, "sd": 0.5},
            "process_sd": 0.1,
            "fishery": {
                "reports_effort": True,
                "catchability": {"level": 3.2 / ages, "sd": 0.15, "correlation": 0.85},
                "selectivity": {
                    "age_50": ages / 3,
                    "slope": 10 / ages,
                    "sd": 0.1,
                    "correlation": 0.7,
                },
                "sd": catch_sd,
            },
            "surveys": {
                f"survey-{n}": {"catchability": 0.01, "sd": 0.3, "timing": 0.5}
                for n in range(surveys)
            },
        }
    )


def stock_with_fleets(count: int) -> Stock:
    """Each fleet's share of the catch is a random walk, and its errors are its own."""
    stock = regular_stock(50, 8, 2, catch_sd=0.0)
    rng = np.random.default_rng(1)
    years, ages = stock.catch.shape
    steps = rng.normal(0, 0.12, (count, years, 1)) + rng.normal(0, 0.08, (count, years, ages))
    effort = np.exp(steps.cumsum(axis=1))
    catches = stock.catch * effort / effort.sum(axis=0) * rng.lognormal(0, 0.2, effort.shape)
    fleets = tuple(
        replace(stock.fishery, name=f"fleet-{number}", numbers=catch)
        for number, catch in enumerate(catches)
    )
    return replace(stock, fleets=fleets)


def varied_stock(number: int) -> Stock:
    """10 to 60 years and 4 to 15 ages, with gaps, zeros, short surveys and any units."""
    rng = np.random.default_rng([2026, number])
    years = int(rng.integers(10, 61))
    count = int(rng.integers(4, 16))
    first = int(rng.integers(0, 4))
    ages = first + np.arange(count)
    last = 1959 + years
    age_50 = first + rng.uniform(0.1, 0.4) * count
    pace = (8 / count) ** 0.5
    truth = {
        "years": f"1960-{last}",
        "ages": f"{first}-{ages[-1]}",
        "plus_group": bool(rng.random() < 0.7),
        "fbar_ages": f"{round(age_50)}-{ages[-2]}",
        "natural_mortality": rng.uniform(0.1, 0.35) * pace,
        "weight": (10 ** rng.uniform(-2, 3) * (1 - np.exp(-0.3 * (ages + 1))) ** 3).tolist(),
        "maturity": (1 / (1 + np.exp(-1.5 * (ages - age_50)))).tolist(),
        "recruitment": {"median": 10 ** rng.uniform(0, 10), "sd": rng.uniform(0.3, 0.9)},
        "first_year_sd": 0.5,
        "process_sd": float(rng.choice([0, 0.05, 0.15])),
        "fishery": {
            "effort": (
                effort := 10 ** rng.uniform(-1, 5) * np.exp(np.cumsum(rng.normal(0, 0.06, years)))
            ).tolist(),
            "reports_effort": True,
            "catchability": {
                "level": rng.uniform(0.3, 0.8) * pace / effort.mean(),
                "sd": 0.12,
                "correlation": 0.7,
            },
            "selectivity": {
                "age_50": age_50,
                "slope": rng.uniform(0.8, 2),
                "sd": 0.12,
                "correlation": 0.7,
            },
            "sd": rng.uniform(0.1, 0.35),
            "age_correlation": float(rng.choice([0, 0.4])),
        },
        "surveys": {
            f"survey-{n}": _survey(rng, n, last, years, ages) for n in range(rng.integers(1, 4))
        },
    }
    stock = simulated(truth, number)
    catch = _with_zeros(stock.catch, rng)
    if rng.random() < 0.3:
        catch[rng.integers(1, years - 1, 2)] = np.nan
    surveys = [
        replace(
            s, index=np.where(rng.random(s.index.shape) < 0.03, np.nan, _with_zeros(s.index, rng))
        )
        for s in stock.surveys
    ]
    return replace(stock.with_catch(catch), surveys=tuple(surveys))


def _survey(
    rng: np.random.Generator, number: int, last: int, years: int, ages: Array
) -> dict[str, Any]:
    """The first runs to the end, from the youngest age. The others are short."""
    length = int(rng.integers(3, 11) if number else rng.integers(max(8, years // 3), years + 1))
    end = (
        last - int(rng.integers(0, years - length + 1))
        if number
        else last + int(rng.random() < 0.4)
    )
    youngest = int(rng.choice(ages[: len(ages) // 2])) if number else ages[0]
    oldest = int(rng.integers(youngest if number else ages[len(ages) // 2], ages[-1] + 1))
    return {
        "years": f"{end - length + 1}-{end}",
        "ages": f"{youngest}-{oldest}",
        "catchability": 10 ** rng.uniform(-6, 1),
        "timing": rng.random(),
        "sd": rng.uniform(0.2, 0.5),
        "age_correlation": float(rng.choice([0, 0.5])),
    }


def _with_zeros(values: Array, rng: np.random.Generator) -> Array:
    """In half of the tables, the smallest values fall below what sampling can detect."""
    return np.where(values < np.nanquantile(values, rng.choice([0, 0.02])), 0.0, values)
