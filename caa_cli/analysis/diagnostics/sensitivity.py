"""How much a fit owes to one survey, or to its starting values."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from caa_cli.analysis.assessment.diagnostics_settings import DiagnosticsSettings
from caa_cli.analysis.diagnostics.doubt import QUANTITY_WORDS, Doubt, Weight, rival_doubt
from caa_cli.analysis.diagnostics.finding import Finding
from caa_cli.analysis.refitting.attempts import Failure, attempt, trouble
from caa_cli.analysis.refitting.trajectories import QUANTITIES, trajectories
from caa_cli.analysis.refitting.workers import Workers
from caa_cli.arrays import Array, Row, table_of
from caa_cli.errors import listed
from caa_cli.models.fitting.fit import Fit
from caa_cli.models.fitting.model_type import Estimator
from caa_cli.models.fitting.named_model import NamedModel
from caa_cli.models.parameters.declarations import SettingError

SAME_OPTIMUM = 0.01  # difference in the negative log-likelihood
NEARLY_AS_GOOD = 2.0


def outcome_of(result: Fit | Failure) -> Row:
    """Returns a refit's row: whether it converged, its likelihood, and its last catch year."""
    if isinstance(result, Failure):
        empty = dict.fromkeys(("negative_log_likelihood", "year", *QUANTITIES))
        return {"converged": False, **empty, "note": result.reason}
    year = result.stock.last_catch_year
    return {
        "converged": result.converged,
        "negative_log_likelihood": result.negative_log_likelihood,
        "year": year,
        **{name: result.series[name].at(year) for name in QUANTITIES},
        "note": trouble(result),
    }


def rise_above(lowest: float, result: Fit | Failure) -> float | None:
    """Returns how far a refit's negative log-likelihood is above `lowest`, if it converged."""
    if isinstance(result, Failure) or not result.converged:
        return None
    return result.negative_log_likelihood - lowest


def leave_one_out(model: NamedModel, fit: Fit, workers: Workers) -> Finding:
    names = [survey.name for survey in fit.stock.surveys]
    if not names:
        return Finding("Does not apply: the model uses no survey.")
    refits = [partial(attempt, model, fit.stock.without(n), fit.working, True) for n in names]
    results = dict(zip(names, workers.map(refits, "Leaving out"), strict=True))
    fits = {name: result for name, result in results.items() if isinstance(result, Fit)}
    rows = [{"left_out": name, **outcome_of(result)} for name, result in results.items()]
    by_year = trajectories("left_out", [("", fit), *fits.items()])
    tables = {"leave_one_out": by_year, "leave_one_out_fits": table_of(rows)}
    doubts = []
    # That a lone survey matters is no news, nor a sign of any conflict.
    for name, result in results.items() if len(names) > 1 else ():
        if isinstance(result, Fit) and result.converged:
            doubts.append(rival_doubt(f'Without the survey "{name}"', result, fit))
        else:
            doubts.append(Doubt(f'There is no fit without "{name}". {trouble(result)}'))
    return Finding(_changes_without_each(fit, fits), tables, doubts)


def _changes_without_each(full: Fit, without: Mapping[str, Fit]) -> str:
    """Says how the last SSB, or else fbar, changes without each survey."""
    year = full.stock.last_catch_year
    quantity = "ssb" if np.isfinite(full.series["ssb"].at(year)) else "fbar"

    def last(fit: Fit) -> float:
        return fit.series[quantity].at(fit.stock.last_catch_year)

    ratios = {name: last(fit) / last(full) for name, fit in without.items() if fit.converged}
    if not ratios:
        return "No fit could be made without a survey."
    changes = listed(f"{100 * (ratio - 1):+.0f}% without {name}" for name, ratio in ratios.items())
    return f"{QUANTITY_WORDS[quantity]} in {year} changes by {changes}."


def jitter(model: NamedModel, fit: Fit, settings: DiagnosticsSettings, workers: Workers) -> Finding:
    starts = range(1, settings.jitter_starts + 1)
    random_starts = _RandomStarts(model, fit, settings.seed)
    results = workers.map([partial(random_starts.refit, start) for start in starts], "Jittering")
    rises = [rise_above(fit.negative_log_likelihood, result) for result in results]
    rows = [
        {"start": start, **outcome_of(result), "difference": rise, "steps": _steps_of(result)}
        for start, result, rise in zip(starts, results, rises, strict=True)
    ]
    tables = {"jitter": table_of(rows)}
    differences = np.array(rises, dtype=float)
    better = (differences < -SAME_OPTIMUM).sum()
    same = (np.abs(differences) <= SAME_OPTIMUM).sum()
    worse = (differences > SAME_OPTIMUM).sum()
    counts = (
        f"{same} of {len(rows)} random starts reached the same optimum, {worse} a worse one, "
        f"and {np.isnan(differences).sum()} did not converge."
    )
    if not better:
        rivals = _nearly_as_good(results, differences, fit)
        return Finding(f"{counts} No better optimum was found.", tables, rivals)
    best = results[int(np.nanargmin(differences))]
    assert isinstance(best, Fit)
    tables["jitter_best"] = model.fit(fit.stock, best.working).tables["parameters"]
    gain = f"by {-np.nanmin(differences):.2f} in the negative log-likelihood"
    condition = f"A random start found a better optimum, {gain}. There"
    doubt = rival_doubt(condition, best, fit, at_least=Weight.SERIOUS)
    remedy = "Give the values in jitter_best.csv to the model's start key."
    doubt = replace(doubt, remedy=remedy)
    return Finding(f"{counts} {better} found a better one.", tables, [doubt])


def _steps_of(result: Fit | Failure) -> int | None:
    return result.facts["steps"] if isinstance(result, Fit) else None


def _nearly_as_good(results: Sequence[Fit | Failure], rises: Array, fit: Fit) -> list[Doubt]:
    """Returns the doubt from the most unlike optimum that the data can hardly tell from the fit."""
    doubts = [
        rival_doubt(f"At another optimum, which fits worse by only {rise:.2f}", result, fit)
        for result, rise in zip(results, rises.tolist(), strict=True)
        if isinstance(result, Fit) and SAME_OPTIMUM < rise < NEARLY_AS_GOOD
    ]
    return sorted(doubts, key=lambda doubt: abs(doubt.effect or 0.0))[-1:]


@dataclass(frozen=True, eq=False)
class _RandomStarts:
    model: NamedModel
    fit: Fit
    seed: int

    def __reduce__(self) -> tuple[object, ...]:
        """A worker builds an estimator of its own."""
        return _RandomStarts, (self.model, self.fit, self.seed)

    @cached_property
    def _estimator(self) -> Estimator:
        return self.model.estimator(self.fit.stock)

    def refit(self, start: int) -> Fit | Failure:
        rng = np.random.default_rng([self.seed, start])
        try:
            return self._estimator.fit_from_random_start(self.fit, rng)
        except (ArithmeticError, SettingError):
            return Failure(self.model.name, ("The likelihood cannot be evaluated at this start.",))
