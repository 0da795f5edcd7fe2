"""An ASAP3 run's model, as the settings of an sca."""

from collections.abc import Mapping, Sequence
from itertools import groupby
from typing import Any

import numpy as np

from caa_cli.arrays import Array
from caa_cli.errors import named, spans
from caa_cli.importers.asap.data_file import (
    BY_AGE,
    DOUBLE_LOGISTIC,
    LOGISTIC,
    AsapRun,
    Curve,
    Fleet,
    Guess,
    Index,
    Sampled,
    StockTables,
)
from caa_cli.importers.asap.tables import closed_years, has_composition, has_discards
from caa_cli.stock.fleets import WHOLE_FISHERY
from caa_cli.stock.survival import log_survivorship

WITHOUT_WEIGHT = 1000.0  # the sd of a term whose lambda is 0
HELD = 0.001  # the sd of deviations that ASAP holds at 0
STEEPEST = 1000.0  # ASAP lets a limb's width go to 0
_FORMS = {BY_AGE: "by-age", LOGISTIC: "logistic", DOUBLE_LOGISTIC: "peaked-double-logistic"}
ODDITIES = {
    "sum_to_zero": "ASAP makes the recruits' deviations sum to zero (sum_to_zero).",
    "recruitment": (
        "ASAP's likelihood constants include the log of each expected recruitment, "
        "which pulls the curve down (recruitment.downward_pull)."
    ),
    "first_year": (
        "ASAP's penalty on the first year includes the logs of the expected numbers, "
        "which pulls them down (first_year.downward_pull)."
    ),
}


def _short(value: float) -> float:
    return float(f"{value:.7g}")


class AsapModel:
    def __init__(
        self,
        run: AsapRun,
        fleet_names: Sequence[str],
        index_names: Mapping[int, str],
        notes: list[str],
    ) -> None:
        self._run = run
        self._fleet_names = fleet_names
        self._notes = notes
        self._choices: dict[str, dict[str, Any]] = {
            key: {} for key in ("fixed", "tied", "priors", "bounds", "start")
        }
        self._first_use_of_block: dict[int, str] = {}
        fleets = {
            name: self._fleet(name, fleet)
            for name, fleet in zip(fleet_names, run.fleets, strict=True)
        }
        settings: dict[str, Any] = {"type": "sca"}
        settings |= fleets if WHOLE_FISHERY in fleets else {"fleets": fleets}
        settings["surveys"] = {
            name: self._survey(name, run.indices[number]) for number, name in index_names.items()
        }
        settings |= {
            "recruitment": self._recruitment(),
            "first_year": self._first_year(),
            "highest_f": max(run.highest_f, 0),
        }
        self.settings = {name: value for name, value in (settings | self._choices).items() if value}

    def _guess(
        self,
        name: str,
        guess: Guess,
        bounds: tuple[float, float] | None = None,
        is_start: bool = True,
    ) -> None:
        choices = self._choices
        value = _short(min(max(guess.value, bounds[0]), bounds[1]) if bounds else guess.value)
        if bounds:
            choices["bounds"][name] = [_short(end) for end in bounds]
        if guess.phase <= 0:
            choices["fixed"][name] = value
            return
        if is_start and value > 0 and not self._run.ignores_guesses:
            choices["start"][name] = value
        if guess.prior.weight > 0 and guess.value > 0:
            choices["priors"][name] = {"median": _short(guess.value), "sd": _short(guess.prior.sd)}

    def _by_year(self, values: Array, is_used: Array | None = None) -> Any:
        """As one number, or as runs of years. A year that is not used joins the run before it."""
        years = self._run.years
        used = np.flatnonzero(
            np.ones(len(years)) if is_used is None or not is_used.any() else is_used
        )
        nearest_used = used[
            np.maximum(np.searchsorted(used, np.arange(len(years)), side="right") - 1, 0)
        ]
        by_year = dict(zip(years, map(_short, values[nearest_used]), strict=True))
        runs = {spans(own): value for value, own in groupby(years, key=by_year.__getitem__)}
        return runs if len(runs) > 1 else by_year[years[0]]

    def _errors(self, data: Sampled, has_ages: bool) -> dict[str, Any]:
        is_used = data.total > 0
        settings = {
            "sd": self._by_year(data.error.sd, is_used) if data.error.weight > 0 else WITHOUT_WEIGHT
        }
        return settings | {
            "sample_size": self._by_year(np.maximum(data.sample_size, 0.0) * has_ages, is_used)
        }

    def _curve_parameters(
        self, prefix: str, curve: Curve, ages: range
    ) -> dict[str, tuple[Guess, tuple[float, float] | None]]:
        if curve.form == BY_AGE:
            return {
                f"{prefix}.{age}": (
                    curve.guesses[age - 1]._replace(value=min(curve.guesses[age - 1].value, 1.0)),
                    None,
                )
                for age in ages
            }
        oldest = self._run.ages[-1]
        parameters: dict[str, tuple[Guess, tuple[float, float] | None]] = {}
        for limb, age_50, width in zip(
            ("", "falling_"), curve.guesses[::2], curve.guesses[1::2], strict=False
        ):
            slope = width._replace(value=1 / max(width.value, 1 / STEEPEST))
            for name, guess, (low, high) in (
                ("age_50", age_50, (0.0, oldest)),
                ("slope", slope, (1 / oldest, STEEPEST)),
            ):
                # ASAP's limits do not bind what it holds.
                bounds = (
                    (low, high)
                    if guess.phase > 0
                    else (min(low, guess.value), max(high, guess.value))
                )
                parameters[f"{prefix}.{limb}{name}"] = (guess, bounds)
        return parameters

    def _selectivity(self, name: str, fleet: Fleet) -> Any:
        block_of = dict(zip(self._run.years, fleet.block_of_year, strict=True))
        periods = [
            (spans(years), block)
            for block, years in groupby(self._run.years, key=block_of.__getitem__)
        ]
        for years, block in periods:
            prefix = f"{name}.selectivity" + (f".{years}" if len(periods) > 1 else "")
            first_use = self._first_use_of_block.setdefault(block, prefix)
            for parameter, (guess, bounds) in self._curve_parameters(
                prefix, self._run.blocks[block - 1], self._run.ages
            ).items():
                if first_use == prefix or guess.phase <= 0:
                    self._guess(parameter, guess, bounds)
                else:
                    self._choices["tied"][parameter] = first_use + parameter.removeprefix(prefix)
        forms = {years: _FORMS[self._run.blocks[block - 1].form] for years, block in periods}
        return forms if len(forms) > 1 else next(iter(forms.values()))

    def _fleet(self, name: str, fleet: Fleet) -> dict[str, Any]:
        settings = self._errors(fleet.catch, bool((fleet.catch.at_age > 0).any())) | {
            "selectivity": self._selectivity(name, fleet)
        }
        if has_discards(fleet):
            settings["discards"] = self._errors(
                fleet.discards, bool((fleet.discards.at_age > 0).any())
            )
        closed = closed_years(self._run, fleet)
        prefix = "f" if name == WHOLE_FISHERY else f"{name}.f"
        first, *later = [f"{prefix}.{year}" for year in self._run.years if year not in closed] or [
            ""
        ]
        if self._run.years[0] not in closed:
            self._guess(first, fleet.first_f, is_start=False)
        if fleet.f_steps is None:
            self._choices["tied"] |= dict.fromkeys(later, first)
        elif fleet.f_steps.weight > 0:
            settings["f_step_sd"] = _short(fleet.f_steps.sd)
        if closed:
            self._notes.append(
                f'"{name}" has no catch in {named("year", closed)}. '
                "ASAP drives its F to nearly 0 there; here it is 0, and no step."
            )
        return settings

    def _survey(self, name: str, index: Index) -> dict[str, Any]:
        settings = self._errors(index.data, has_composition(index))
        if index.linked_fleet is not None:
            settings["selectivity"] = {"same_as": self._fleet_names[index.linked_fleet]}
        else:
            settings["selectivity"] = _FORMS.get(index.curve.form, _FORMS[DOUBLE_LOGISTIC])
            for parameter, (guess, bounds) in self._curve_parameters(
                f"{name}.selectivity", index.curve, index.ages
            ).items():
                self._guess(parameter, guess, bounds)
        self._guess(f"{name}.catchability", index.first_q, is_start=False)
        if index.q_steps:
            settings["catchability_step_sd"] = (
                _short(index.q_steps.sd) if index.q_steps.weight > 0 else WITHOUT_WEIGHT
            )
        return settings

    def _recruitment(self) -> dict[str, Any] | None:
        run = self._run
        own = run.recruitment
        has_penalty = own.deviations is None or own.deviations.weight > 0
        holds_the_level = own.scaler.phase <= 0 or own.scaler.prior.weight > 0
        if not (has_penalty or holds_the_level or self._is_near_equilibrium):
            return None  # the curve then follows the recruits, and has no say in them
        is_constant = own.steepness.phase <= 0 and own.steepness.value >= 1
        settings: dict[str, Any] = {"model": "constant" if is_constant else "beverton-holt"}
        if has_penalty:
            settings["sd"] = HELD if own.deviations is None else self._by_year(own.deviations.sd)
        settings["sum_to_zero"] = True
        self._notes.append(ODDITIES["sum_to_zero"])
        if run.has_constants and own.deviations and has_penalty:
            settings["downward_pull"] = float(own.deviations.weight)
            self._notes.append(ODDITIES["recruitment"])
        recruits = own.scaler.value / (
            1.0 if own.scaler_is_recruits else _unfished_ssb_per_recruit(run.biology)
        )
        self._guess("recruitment.unfished", own.scaler._replace(value=recruits), is_start=False)
        if not is_constant:
            self._guess(
                "recruitment.steepness",
                own.steepness._replace(value=min(max(own.steepness.value, 0.20001), 1.0)),
            )
        return settings

    @property
    def _is_near_equilibrium(self) -> bool:
        own = self._run.first_year
        return own.is_estimated and own.penalty.weight > 0 and own.is_near_equilibrium

    def _first_year(self) -> dict[str, Any] | None:
        own = self._run.first_year
        guesses = [_short(max(value, 1e-10)) for value in own.guesses.tolist()]
        if not own.is_estimated:
            for age, value in zip(self._run.ages[1:], guesses[1:], strict=True):
                self._guess(
                    f"first_year.{age}", Guess(value, 0, own.penalty), (value / 10, value * 10)
                )
        if not (own.is_estimated and own.penalty.weight > 0):
            return None
        if not own.is_near_equilibrium:
            return {"near": guesses, "sd": _short(own.penalty.sd)}
        self._notes.append(ODDITIES["first_year"])
        return {
            "near": "equilibrium",
            "sd": _short(own.penalty.sd),
            "downward_pull": own.penalty.weight,
        }


def _unfished_ssb_per_recruit(biology: StockTables) -> float:
    """Under the last year's biology."""
    m = biology.natural_mortality[-1]
    weight = 1.0 if biology.is_fecundity else biology.spawning_weight[-1]
    spawning = np.exp(log_survivorship(m, plus_group=True) - biology.spawning_time * m)
    return float((spawning * biology.maturity[-1] * weight).sum())
