"""An ASAP3 run's model, as the settings of an sca."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import groupby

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
from caa_cli.importers.imported import Keys, without_empty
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


Bounds = tuple[float, float]
_CHOICES = ("fixed", "tied", "priors", "bounds", "start")


def _short(value: float | Array) -> float:
    return float(f"{value:.7g}")


def _clipped(guess: Guess, low: float, high: float) -> Guess:
    return guess._replace(value=min(max(guess.value, low), high))


def _bounds_of(guess: Guess, low: float, high: float) -> Bounds:
    """Returns ASAP's limits, widened for a value that it holds, since they do not bind that."""
    return (low, high) if guess.phase > 0 else (min(low, guess.value), max(high, guess.value))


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
        self._choices: dict[str, Keys] = {key: {} for key in _CHOICES}
        self._first_use_of_block: dict[int, str] = {}
        named_fleets = zip(fleet_names, run.fleets, strict=True)
        fleets: Keys = {name: self._fleet(name, fleet) for name, fleet in named_fleets}
        settings: Keys = {"type": "sca"}
        settings |= fleets if WHOLE_FISHERY in fleets else {"fleets": fleets}
        settings["surveys"] = {
            name: self._survey(name, run.indices[number]) for number, name in index_names.items()
        }
        settings["recruitment"] = self._recruitment()
        settings["first_year"] = self._first_year()
        settings["highest_f"] = max(run.highest_f, 0)
        self.settings = without_empty(settings | self._choices)

    def _guess(
        self, name: str, guess: Guess, bounds: Bounds | None = None, is_start: bool = True
    ) -> None:
        """Records a guess as a fixed value, or else as a starting value and a prior."""
        choices = self._choices
        value = _short(_clipped(guess, *bounds).value if bounds else guess.value)
        if bounds:
            choices["bounds"][name] = [_short(end) for end in bounds]
        if guess.phase <= 0:
            choices["fixed"][name] = value
            return
        if is_start and value > 0 and not self._run.ignores_guesses:
            choices["start"][name] = value
        if guess.prior.weight > 0 and guess.value > 0:
            choices["priors"][name] = {"median": _short(guess.value), "sd": _short(guess.prior.sd)}

    def _by_year(self, values: Array, is_used: Array | None = None) -> float | dict[str, float]:
        """Returns one number, or one for each run of years. An unused year joins the run before."""
        years = self._run.years
        rows = np.arange(len(years))
        used = rows[is_used] if is_used is not None and is_used.any() else rows
        latest_used = used[np.maximum(np.searchsorted(used, rows, side="right") - 1, 0)]
        by_year = dict(zip(years, map(_short, values[latest_used]), strict=True))
        runs = {spans(own): value for value, own in groupby(years, key=by_year.__getitem__)}
        return runs if len(runs) > 1 else by_year[years[0]]

    def _errors(self, data: Sampled, has_ages: bool) -> Keys:
        is_used = data.total > 0
        sd = self._by_year(data.error.sd, is_used) if data.error.weight > 0 else WITHOUT_WEIGHT
        sample_size = self._by_year(np.maximum(data.sample_size, 0.0) * has_ages, is_used)
        return {"sd": sd, "sample_size": sample_size}

    def _curve(self, curve: Curve, ages: range) -> Iterator[tuple[str, Guess, Bounds | None]]:
        """Yields each parameter of a selectivity: the end of its name, its guess and its bounds."""
        if curve.form == BY_AGE:
            for age in ages:
                yield str(age), _clipped(curve.guesses[age - 1], -np.inf, 1.0), None
            return
        oldest = self._run.ages[-1]
        limbs = zip(("", "falling_"), curve.guesses[::2], curve.guesses[1::2], strict=False)
        for limb, age_50, width in limbs:
            slope = width._replace(value=1 / max(width.value, 1 / STEEPEST))
            yield f"{limb}age_50", age_50, _bounds_of(age_50, 0.0, oldest)
            yield f"{limb}slope", slope, _bounds_of(slope, 1 / oldest, STEEPEST)

    def _selectivity(self, name: str, fleet: Fleet) -> str | dict[str, str]:
        run = self._run
        block_of = dict(zip(run.years, fleet.block_of_year, strict=True))
        periods = {spans(years): block for block, years in groupby(run.years, block_of.__getitem__)}
        for years, block in periods.items():
            prefix = f"{name}.selectivity" + (f".{years}" if len(periods) > 1 else "")
            first_use = self._first_use_of_block.setdefault(block, prefix)
            for ending, guess, bounds in self._curve(run.blocks[block - 1], run.ages):
                if first_use == prefix or guess.phase <= 0:
                    self._guess(f"{prefix}.{ending}", guess, bounds)
                else:
                    self._choices["tied"][f"{prefix}.{ending}"] = f"{first_use}.{ending}"
        forms = {years: _FORMS[run.blocks[block - 1].form] for years, block in periods.items()}
        return forms if len(forms) > 1 else next(iter(forms.values()))

    def _fleet(self, name: str, fleet: Fleet) -> Keys:
        settings = self._errors(fleet.catch, has_ages=bool((fleet.catch.at_age > 0).any()))
        settings["selectivity"] = self._selectivity(name, fleet)
        if has_discards(fleet):
            has_ages = bool((fleet.discards.at_age > 0).any())
            settings["discards"] = self._errors(fleet.discards, has_ages)
        closed = closed_years(self._run, fleet)
        prefix = "f" if name == WHOLE_FISHERY else f"{name}.f"
        by_year = [f"{prefix}.{year}" for year in self._run.years if year not in closed]
        first, *later = by_year or [""]
        if self._run.years[0] not in closed:
            self._guess(first, fleet.first_f, is_start=False)
        if fleet.f_steps is None:
            self._choices["tied"] |= dict.fromkeys(later, first)
            self._notes.append(
                f'The F of "{name}" is the same in all years. Add each new year under tied.'
            )
        elif fleet.f_steps.weight > 0:
            settings["f_step_sd"] = _short(fleet.f_steps.sd)
        if closed:
            self._notes.append(
                f'"{name}" has no catch in {named("year", closed)}. '
                "ASAP drives its F to nearly 0 there; here it is 0, and no step."
            )
        return settings

    def _survey(self, name: str, index: Index) -> Keys:
        settings = self._errors(index.data, has_composition(index))
        if index.linked_fleet is not None:
            settings["selectivity"] = {"same_as": self._fleet_names[index.linked_fleet]}
        else:
            settings["selectivity"] = _FORMS.get(index.curve.form, _FORMS[DOUBLE_LOGISTIC])
            for ending, guess, bounds in self._curve(index.curve, index.ages):
                self._guess(f"{name}.selectivity.{ending}", guess, bounds)
        self._guess(f"{name}.catchability", index.first_q, is_start=False)
        if steps := index.q_steps:
            sd = _short(steps.sd) if steps.weight > 0 else WITHOUT_WEIGHT
            settings["catchability_step_sd"] = sd
        return settings

    def _recruitment(self) -> Keys | None:
        run = self._run
        own = run.recruitment
        has_penalty = own.deviations is None or own.deviations.weight > 0
        holds_the_level = own.scaler.phase <= 0 or own.scaler.prior.weight > 0
        if not (has_penalty or holds_the_level or self._is_near_equilibrium):
            return None  # the curve then follows the recruits, and has no say in them
        is_constant = own.steepness.phase <= 0 and own.steepness.value >= 1
        settings: Keys = {"model": "constant" if is_constant else "beverton-holt"}
        if has_penalty:
            settings["sd"] = HELD if own.deviations is None else self._by_year(own.deviations.sd)
        settings["sum_to_zero"] = True
        self._notes.append(ODDITIES["sum_to_zero"])
        if run.has_constants and own.deviations and has_penalty:
            settings["downward_pull"] = float(own.deviations.weight)
            self._notes.append(ODDITIES["recruitment"])
        recruits = own.scaler.value
        if not own.scaler_is_recruits:
            recruits /= _unfished_ssb_per_recruit(run.biology)
        self._guess("recruitment.unfished", own.scaler._replace(value=recruits), is_start=False)
        if not is_constant:
            self._guess("recruitment.steepness", _clipped(own.steepness, 0.20001, 1.0))
        return settings

    @property
    def _is_near_equilibrium(self) -> bool:
        own = self._run.first_year
        return own.is_estimated and own.penalty.weight > 0 and own.is_near_equilibrium

    def _first_year(self) -> Keys | None:
        own = self._run.first_year
        guesses = [_short(max(value, 1e-10)) for value in own.guesses.tolist()]
        if not own.is_estimated:
            for age, value in zip(self._run.ages[1:], guesses[1:], strict=True):
                held = Guess(value, phase=0, prior=own.penalty)
                self._guess(f"first_year.{age}", held, (value / 10, value * 10))
            return None
        if own.penalty.weight <= 0:
            self._hold_unseen_cohorts(guesses)
            return None
        sd = _short(own.penalty.sd)
        if not own.is_near_equilibrium:
            return {"near": guesses, "sd": sd}
        self._notes.append(ODDITIES["first_year"])
        return {"near": "equilibrium", "sd": sd, "downward_pull": own.penalty.weight}

    def _hold_unseen_cohorts(self, guesses: Sequence[float]) -> None:
        """Holds the first year's fish that are older than any fleet or index sees."""
        run = self._run
        indices = [index for index in run.indices if index.is_used]
        oldest_seen = max(own.ages[-1] for own in run.fleets)
        oldest_seen = max([oldest_seen, *(index.ages[-1] for index in indices)])
        if unseen := range(oldest_seen + 1, run.ages.stop):
            self._choices["fixed"] |= {f"first_year.{age}": guesses[age - 1] for age in unseen}
            self._notes.append(
                f"No fleet or index sees {named('age', unseen)}. As in ASAP, "
                "their numbers in the first year stay at the file's guesses (fixed)."
            )


def _unfished_ssb_per_recruit(biology: StockTables) -> float:
    """Returns the unfished SSB per recruit under the last year's biology."""
    m = biology.natural_mortality[-1]
    weight = 1.0 if biology.is_fecundity else biology.spawning_weight[-1]
    spawning = np.exp(log_survivorship(m, plus_group=True) - biology.spawning_time * m)
    return float((spawning * biology.maturity[-1] * weight).sum())
