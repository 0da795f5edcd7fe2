"""How much a fit owes to one survey, to its starting values, or to one assumed value."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from caa_cli.analysis.compare import trajectories
from caa_cli.analysis.diagnostics.finding import Finding
from caa_cli.analysis.diagnostics.settings import NATURAL_MORTALITY, DiagnosticsSettings
from caa_cli.analysis.refits import Failure, attempt, trouble
from caa_cli.analysis.workers import Workers
from caa_cli.arrays import rows_of, table_of
from caa_cli.errors import CaaError, listed, nearest
from caa_cli.models.fitting.fit import Fit
from caa_cli.models.fitting.named_model import NamedModel
from caa_cli.models.parameters.declarations import SettingError

SAME_OPTIMUM = 0.01  # difference in the negative log-likelihood
M_MULTIPLES = (0.5, 0.625, 0.75, 0.875, 1.0, 1.25, 1.5, 1.75, 2.0)
_OUTCOME = ("converged", "negative_log_likelihood", "year", "recruitment", "ssb", "fbar", "note")


def _outcome(result: Fit | Failure) -> dict[str, Any]:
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
        {"left_out": name} | _outcome(result) for name, result in zip(names, results, strict=True)
    ]
    quantity = "ssb" if np.isfinite(_outcome(fit)["ssb"]) else "fbar"
    changes = listed(
        f"{100 * (r[quantity] / _outcome(fit)[quantity] - 1):+.0f}% without {r['left_out']}"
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
        {"start": number} | _outcome(result)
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


def profile(
    named_model: NamedModel, fit: Fit, settings: DiagnosticsSettings, workers: Workers
) -> Finding:
    name = settings.profile
    parameters = {row["parameter"]: row for row in rows_of(fit.tables["parameters"])}
    if name != NATURAL_MORTALITY and name not in parameters:
        raise CaaError(
            f'"{name}" is neither M nor a parameter of {fit.name}. {nearest(name, parameters)}'
        )
    if name == NATURAL_MORTALITY:
        multiples = settings.profile_values or M_MULTIPLES
        level = float(fit.stock.table("natural_mortality").mean())
        if min(multiples) < 0:
            raise CaaError("A profile over M takes multiples of its table, of 0 or more.")
        values = [multiple * level for multiple in multiples]
        tasks = [
            partial(_with_m, named_model, fit, multiple, "natural_mortality" in parameters)
            for multiple in multiples
        ]
    else:
        values = settings.profile_values or _around(parameters[name])
        tasks = [
            partial(
                attempt,
                named_model.changed(named_model.name, {"fixed": {name: v}}),
                fit.stock,
                fit.working,
                True,
            )
            for v in values
        ]
    rows: list[dict[str, Any]] = [
        {"parameter": name, "value": v} | _outcome(r)
        for v, r in zip(values, workers.map(tasks, "Profiling"), strict=True)
    ]
    good = [row for row in rows if row["converged"]]
    warnings = tuple(
        f"There is no fit at {name} = {row['value']:.3g}. {row['note']}"
        for row in rows
        if not row["converged"]
    )
    best = min(good, key=lambda row: row["negative_log_likelihood"], default=None)
    for row in rows:
        row["difference"] = (
            row["negative_log_likelihood"] - best["negative_log_likelihood"]
            if best and row["converged"]
            else None
        )
    label = "the mean of M" if name == NATURAL_MORTALITY else name
    summary = (
        f"Over {min(values):.3g} to {max(values):.3g}, "
        f"the likelihood is highest where {label} is {best['value']:.3g}."
        if best
        else "No fit converged."
    )
    return Finding(summary, {"profile": table_of(rows)}, warnings)


def _with_m(
    named_model: NamedModel, fit: Fit, multiple: float, is_estimated: bool
) -> Fit | Failure:
    grid = fit.stock.tables["natural_mortality"]
    stock = fit.stock.with_tables(
        {"natural_mortality": replace(grid, values=grid.values * multiple)}
    )
    if is_estimated:
        named_model = named_model.changed(
            named_model.name,
            {"fixed": {"natural_mortality": float(stock.table("natural_mortality").mean())}},
        )
    return attempt(named_model, stock, fit.working, estimates_only=True)


def _around(parameter: dict[str, Any]) -> list[float]:
    """Nine values across the parameter's interval."""
    low = parameter["low"]
    high = parameter["high"]
    if low is None or not np.isfinite([low, high]).all():
        raise CaaError(
            f"{parameter['parameter']} has no interval to profile over. Give values with --value."
        )
    return [
        float(value)
        for value in (np.geomspace(low, high, 9) if low > 0 else np.linspace(low, high, 9))
    ]
