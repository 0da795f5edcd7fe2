"""A stepwise search for the model of lowest AICc."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import partial

from caa_cli.analysis.refitting.attempts import Failure, attempt_refit, trouble
from caa_cli.analysis.refitting.comparable_fits import why_incomparable
from caa_cli.analysis.refitting.workers import Workers
from caa_cli.analysis.selection.moves import Move, changed
from caa_cli.analysis.selection.screening import Screen
from caa_cli.analysis.selection.search_space import SearchSpace
from caa_cli.arrays import Row
from caa_cli.errors import CaaError
from caa_cli.models.fitting.fit import Fit
from caa_cli.models.fitting.named_model import NamedModel

# A move's cost is the change in AICc, plus the gain that its further parameters must bring.
WORTH_A_STEP = -0.05
WORTH_A_FIT = 3.0  # as the screen foresees it, which is only roughly
WORTH_ANOTHER_FIT = 15.0  # as it was found from an earlier model
NOT_WORTH_A_FIT = math.inf
UNKNOWN = -math.inf  # so that such a move is fitted first
# How many moves are fitted before the best is taken. No result may depend on the number of cores.
PROMISING_AT_ONCE = 2
OTHERS_AT_ONCE = 6
USUAL_ROUNDS = 10
_UNDETERMINED = "The data do not determine all its parameters."


@dataclass(frozen=True, eq=False)
class Step:
    change: str
    model: NamedModel
    fit: Fit
    is_verified: bool = False  # with the true Hessian, which may show more to be undetermined


@dataclass(frozen=True, eq=False)
class Candidate:
    """A model that was tried. Only what is reported of it is kept."""

    step: int  # that it would have been
    change: str
    summary: Row
    cost: float  # infinite where it cannot be chosen
    note: str


@dataclass(eq=False)
class Search:
    """Its `path` holds the best model so far at any time, so that it can be interrupted."""

    path: list[Step]
    space: SearchSpace
    gain: float
    workers: Workers
    candidates: list[Candidate] = field(default_factory=list)
    _last_costs: dict[str, float] = field(default_factory=dict)  # by the moves' words
    _refused: dict[str, str] = field(default_factory=dict)  # why, by the same

    def run(self) -> Iterator[Candidate]:
        """Searches, and yields each model as it is tried."""
        while True:
            length = len(self.path)
            yield from self._step()
            if len(self.path) == length and self.verify():
                return

    def verify(self) -> bool:
        """Fits the last model in full, and steps back until one holds. Tells if the last did."""
        length = len(self.path)
        while not (last := self.path[-1]).is_verified:
            fit = attempt_refit(last.model, last.fit.stock, last.fit, estimates_only=False)
            if isinstance(fit, Fit) and fit.is_determined:
                self.path[-1] = replace(last, fit=fit, is_verified=True)
            else:
                why = trouble(fit) or _UNDETERMINED
                self._refused[last.change] = why
                self.path.pop()
        return len(self.path) == length

    def note_on(self, candidate: Candidate) -> str:
        return candidate.note or self._refused.get(candidate.change, "")

    def _step(self) -> Iterator[Candidate]:
        """Fits moves, the most promising first, until one is worth taking."""
        last = self.path[-1]
        number = len(self.path)
        moves = [own for own in self.space.moves(last.fit) if own.words not in self._refused]
        screen = self.space.screen(last.model, last.fit)
        for batch in _batches({move: self._foreseen_cost(move, screen) for move in moves}):
            tasks = [partial(_tried, last.model, last.fit, move) for move in batch]
            steps: dict[Step, float] = {}
            for move, outcome in zip(batch, self.workers.results(tasks, USUAL_ROUNDS), strict=True):
                note = _why_not_chosen(outcome, last.fit)
                cost = math.inf
                if isinstance(outcome, Step) and not note:
                    cost = steps[outcome] = self._cost(outcome.fit)
                self._last_costs[move.words] = cost
                summary = summary_of(outcome.fit) if isinstance(outcome, Step) else {}
                self.candidates.append(Candidate(number, move.words, summary, cost, note))
                yield self.candidates[-1]
            if steps and min(steps.values()) < WORTH_A_STEP:
                self.path.append(min(steps, key=steps.__getitem__))
                return

    def _cost(self, fit: Fit) -> float:
        last = self.path[-1].fit
        if fit.aicc is None or last.aicc is None:
            return math.inf
        further = max(fit.parameter_count - last.parameter_count, 0)
        return fit.aicc - last.aicc + self.gain * further

    def _foreseen_cost(self, move: Move, screen: Screen | None) -> float:
        key = move.alternative.key
        if screen and key in screen.groupings:
            cost = self._cost(screen.foreseen(key, move.labels))
            is_idle = abs(cost) < 1e-6  # it regroups ages that have no data
            is_promising = cost < (WORTH_A_FIT if move.is_plain else 0.0) and not is_idle
        else:
            cost = self._last_costs.get(move.words, UNKNOWN)
            is_promising = move.is_plain and cost < WORTH_ANOTHER_FIT
        return cost if is_promising else NOT_WORTH_A_FIT


def summary_of(fit: Fit) -> Row:
    year = fit.stock.last_catch_year
    return {
        "aicc": fit.aicc,
        "parameters": fit.parameter_count,
        **{name: fit.series[name].at(year) for name in ("ssb", "fbar")},
        "negative_log_likelihood": fit.negative_log_likelihood,
        "converged": fit.converged,
    }


def _batches(costs: dict[Move, float]) -> Iterator[Sequence[Move]]:
    worth_a_fit = [move for move in costs if costs[move] != NOT_WORTH_A_FIT]
    ordered = sorted(worth_a_fit, key=costs.__getitem__)
    queue = [move for move in ordered if not move.is_costly]
    while queue:
        unknown = sum(costs[move] == UNKNOWN for move in queue)
        size = unknown + PROMISING_AT_ONCE if costs[queue[0]] < 0 else OTHERS_AT_ONCE
        yield queue[:size]
        queue = queue[size:]
    yield [move for move in ordered if move.is_costly]


def _tried(model: NamedModel, fit: Fit, move: Move) -> Step | Failure:
    try:
        variant = changed(model, move.changes)
        return Step(move.words, variant, variant.fit_as_variant_of(fit))
    except CaaError as error:
        return Failure(model.name, error.problems)
    except ArithmeticError:
        return Failure(model.name, ("Its likelihood cannot be evaluated.",))


def _why_not_chosen(outcome: Step | Failure, last: Fit) -> str:
    if isinstance(outcome, Failure):
        return outcome.reason
    fit = outcome.fit
    if why := trouble(fit) or fit.why_no_aicc or why_incomparable(fit, last):
        return why
    # From a start that is undetermined, the way out may take several steps.
    if fit.flat_directions and fit.flat_directions >= last.flat_directions:
        return _UNDETERMINED
    return ""
