"""How much a fit owes to one survey, to its starting values, or to one assumed value."""

from functools import partial
from typing import Any

import numpy as np

from caa_cli.analysis.assessment.diagnostics_settings import DiagnosticsSettings
from caa_cli.analysis.diagnostics.finding import Finding
from caa_cli.analysis.refitting.attempts import Failure, attempt, trouble
from caa_cli.analysis.refitting.trajectories import trajectories
from caa_cli.analysis.refitting.workers import Workers
from caa_cli.arrays import table_of
from caa_cli.errors import listed
from caa_cli.models.fitting.fit import Fit
from caa_cli.models.fitting.named_model import NamedModel
from caa_cli.models.parameters.declarations import SettingError

SAME_OPTIMUM = 0.01  # difference in the negative log-likelihood
_OUTCOME = ("converged", "negative_log_likelihood", "year", "recruitment", "ssb", "fbar", "note")


def outcome_of(result: Fit | Failure) -> dict[str, Any]:
    if isinstance(result, Failure):
        return dict.fromkeys(_OUTCOME) | {"converged": False, "note": result.reason}
    year = result.stock.last_catch_year
    last = (result.series[name].at(year) for name in ("recruitment", "ssb", "fbar"))
    return dict(
        zip(
            _OUTCOME,
            (result.converged, result.negative_log_likelihood, year, *last, trouble(result)),
            strict=True,
        )
    )


def leave_one_out(named_model: NamedModel, fit: Fit, workers: Workers) -> Finding:
    names = [survey.name for survey in fit.stock.surveys]
    if not names:
        return Finding("Does not apply: the model uses no survey.")
    results = workers.map(
        [partial(attempt, named_model, fit.stock.without(n), fit.working, True) for n in names],
        "Leaving out",
    )
    rows = [
        {"left_out": name} | outcome_of(result) for name, result in zip(names, results, strict=True)
    ]
    quantity = "ssb" if np.isfinite(outcome_of(fit)["ssb"]) else "fbar"
    changes = listed(
        f"{100 * (r[quantity] / outcome_of(fit)[quantity] - 1):+.0f}% without {r['left_out']}"
        for r in rows
        if r["converged"]
    )
    fits = [
        ("", fit),
        *(
            (name, result)
            for name, result in zip(names, results, strict=True)
            if isinstance(result, Fit)
        ),
    ]
    tables = {"leave_one_out": trajectories("left_out", fits), "leave_one_out_fits": table_of(rows)}
    warnings = tuple(
        f'There is no fit without "{row["left_out"]}". {row["note"]}'
        for row in rows
        if not row["converged"]
    )
    summary = (
        f"{quantity.replace('ssb', 'SSB')} in {fit.stock.last_catch_year} changes by {changes}."
        if changes
        else "No survey can be spared."
    )
    return Finding(summary, tables, warnings if len(names) > 1 else ())


def jitter(
    named_model: NamedModel, fit: Fit, settings: DiagnosticsSettings, workers: Workers
) -> Finding:
    numbers = range(1, settings.jitter_starts + 1)
    results = workers.map(
        [partial(_jittered, named_model, fit, settings.seed, number) for number in numbers],
        "Jittering",
    )
    rows = [
        {"start": number} | outcome_of(result)
        for number, result in zip(numbers, results, strict=True)
    ]
    for row in rows:
        row["difference"] = (
            row["negative_log_likelihood"] - fit.negative_log_likelihood
            if row["converged"]
            else None
        )
    differences = np.array([row["difference"] for row in rows], dtype=float)
    better = (differences < -SAME_OPTIMUM).sum()
    same = (np.abs(differences) <= SAME_OPTIMUM).sum()
    tables = {"jitter": table_of(rows)}
    counts = (
        f"{same} of {len(rows)} random starts reached the same optimum, "
        f"{(differences > SAME_OPTIMUM).sum()} a worse one"
    )
    summary = f"{counts}, and {np.isnan(differences).sum()} did not converge. " + (
        "No better optimum was found." if not better else f"{better} found a better one."
    )
    if not better:
        return Finding(summary, tables)
    best = results[int(np.nanargmin(differences))]
    assert isinstance(best, Fit)
    estimates = named_model.fit(fit.stock, best.working).tables["parameters"]
    warning = (
        f"A random start found a better optimum, by {-np.nanmin(differences):.2f} in the negative "
        "log-likelihood. Give the values in jitter_best.csv to the model's start key."
    )
    return Finding(summary, tables | {"jitter_best": estimates}, (warning,))


def _jittered(named_model: NamedModel, fit: Fit, seed: int, number: int) -> Fit | Failure:

    try:
        return named_model.estimator(fit.stock).fit_from_random_start(
            fit, np.random.default_rng([seed, number])
        )
    except (ArithmeticError, SettingError):
        return Failure(named_model.name, ("The likelihood cannot be evaluated at this start.",))
