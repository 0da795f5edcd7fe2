"""Turns the engine's solution into a Fit."""

import hashlib
from dataclasses import replace

import numpy as np

from caa_cli.arrays import Array, Row, joined, table_of
from caa_cli.engine.position import Position
from caa_cli.engine.solution import Solution
from caa_cli.engine.uncertainty import Uncertainty
from caa_cli.models.fitting.checklist import NO_TRACE, Checklist
from caa_cli.models.fitting.fit import Check, Fit, Likelihood, MissedCurvature
from caa_cli.models.fitting.likelihood import ModelLikelihood
from caa_cli.models.fitting.model_type import Identity
from caa_cli.models.fitting.population import Population
from caa_cli.models.fitting.population_model import Optimum, PopulationModel
from caa_cli.models.fitting.year_estimate import YearEstimate
from caa_cli.models.parts.lognormal_fleet import LognormalFleet
from caa_cli.stock.year import total

_HAS_PRIORS = "A prior is a penalty, not a likelihood. For an AICc, take the priors out."
NO_FISH = 1e-3  # of the usual numbers at that age


def fit_at(
    solution: Solution[Position],
    identity: Identity,
    model: PopulationModel,
    likelihood: ModelLikelihood,
    estimates_only: bool,
) -> Fit:
    values = solution.point.values
    checklist = Checklist(solution, model.unknowns.variables)
    with np.errstate(all="ignore"):
        population = model.population(values)
        is_unfished = shows_no_fishing(population)
        needs_uncertainty = solution.flat.size or is_unfished or not estimates_only
        uncertainty = Uncertainty(solution, likelihood.reported) if needs_uncertainty else None
        checks = checklist.checks(
            stock_movement=_stock_movement(solution, uncertainty, population.estimate),
            unfished_log_se=_usual_log_se(population, uncertainty) if is_unfished else None,
            scale_remedy=model.scale_remedy,
            ordinary_at_bound=model.ordinary_at_bound,
            warnings=model.unknowns.warnings,
        )
        failed = {check.name for check in checks if check.stops_convergence}
        is_a_maximum = failed <= {"gradient"}
        if is_a_maximum and not estimates_only:
            later_biology = likelihood.later_biology
            later = Uncertainty(solution, later_biology) if later_biology else None
            population = replace(population, uncertainty=uncertainty, later_uncertainty=later)
        checks += _heavy_tail_checks(model)
        fit = _estimates(solution, identity, model, population, checks)
        if estimates_only:
            return fit
        # Without states, steps are cheap, and the curvature depends more on single observations.
        if fit.converged and len(likelihood.layout.states):
            missed = MissedCurvature(likelihood.parameter_names, solution.missed_curvature)
            fit = replace(fit, missed_curvature=missed)
        return _with_tables(fit, model, values, population, checklist)


def shows_no_fishing(population: Population) -> bool:
    """Tells whether F is so low that the stock's size may have run away."""
    return bool(np.median(total(population.estimate.f_by_fleet).max(axis=1)) < NO_TRACE)


def _usual_log_se(population: Population, uncertainty: Uncertainty | None) -> float:
    of_numbers, _ = replace(population, uncertainty=uncertainty).log_se_at_age()
    known = of_numbers[np.isfinite(of_numbers)]
    return float(np.median(known)) if known.size else np.nan


def _t_shares(model: PopulationModel) -> tuple[float, ...]:
    return tuple(fleet.t_share for fleet in model.fleets if isinstance(fleet, LognormalFleet))


def _heavy_tail_checks(model: PopulationModel) -> tuple[Check, ...]:
    if not any(_t_shares(model)):
        return ()
    message = (
        "With heavy tails, each choice of outliers can be an optimum of its own. "
        "Look for a better one with caa diagnose --only jitter."
    )
    return (Check("optimum", False, message),)


def _estimates(
    solution: Solution[Position],
    identity: Identity,
    model: PopulationModel,
    population: Population,
    checks: tuple[Check, ...],
) -> Fit:
    unknowns = model.unknowns
    values = solution.point.values
    layout = solution.point.layout
    uninformed = set(layout.parameters[~solution.informed].tolist())
    estimated = int(solution.informed.sum()) + layout.maximised_parameters
    observed = {each.name: hashlib.sha256(each.fingerprint()).hexdigest() for each in model.fleets}
    flat_states = model.flat_states.index.size
    why_no_aicc = model.why_no_aicc or (_HAS_PRIORS if unknowns.priors else None)
    structure = (identity.type, model.structure, _t_shares(model))
    largest_gradient = float(np.abs(solution.gradient).max(initial=0.0))
    return Fit(
        name=identity.name,
        type=identity.type,
        stock=model.stock,
        negative_log_likelihood=float(solution.point.value) + model.constant(values),
        parameter_count=estimated - model.constraints,
        observations=sum(fleet.observations for fleet in model.fleets),
        likelihood=Likelihood(model.likelihood_of, observed, flat_states, why_no_aicc),
        checks=checks,
        series=population.series(),
        parameterisation=unknowns.parameterisation(structure, values, uninformed),
        estimates={
            parameter.name: float(parameter.scale.natural(values[index]))
            for index, parameter in unknowns.variables.parameters.items()
            if index not in uninformed
        },
        working=unknowns.variables.by_name(values),
        facts={"largest_gradient": largest_gradient, "steps": solution.steps},
        notices=unknowns.notices,
        last_year_parameters=unknowns.last_year_parameters,
        flat_directions=solution.flat.shape[1],
        alternatives=unknowns.alternatives,
        population=population,
    )


def _with_tables(
    fit: Fit, model: PopulationModel, values: Array, population: Population, checklist: Checklist
) -> Fit:
    predictions = model.term.call(values).by_fleet
    by_fleet = list(zip(model.fleets, predictions, strict=True))
    residuals = joined([fleet.residuals(predicted, values) for fleet, predicted in by_fleet])
    has_intervals = population.uncertainty is not None
    parameters = checklist.table(model.unknowns.aliases, has_intervals)
    tables = {"parameters": parameters, "residuals": residuals}

    rows: dict[str, list[Row]] = {}
    for fleet, predicted in by_fleet:
        for name, own_rows in fleet.own_rows(predicted, values).items():
            rows.setdefault(name, []).extend(own_rows)
    headings = {"correlations": ("fleet", "age", *map(str, model.stock.ages)), **model.headings}
    tables |= {name: table_of(found, headings.get(name, ())) for name, found in rows.items()}

    own = model.own_results(Optimum(values, predictions, population, checklist, residuals))
    facts = {**fit.facts, **own.facts}
    tables |= own.tables
    return replace(fit, tables=tables, facts=facts, checks=fit.checks + own.checks)


def _stock_movement(
    solution: Solution[Position], uncertainty: Uncertainty | None, estimate: YearEstimate
) -> Array:
    """Returns how far each flat direction moves the log numbers of the cohorts that have fish."""
    if uncertainty is None:
        return np.zeros(0)
    by_direction = np.moveaxis(uncertainty.total_derivative @ solution.flat, -1, 0)
    numbers = np.exp(estimate.log_n)
    has_fish = ~(numbers < NO_FISH * np.median(numbers, axis=0))
    movement = np.abs(estimate.like(by_direction).log_n * has_fish)
    return np.asarray(movement.max(axis=(1, 2), initial=0.0))
