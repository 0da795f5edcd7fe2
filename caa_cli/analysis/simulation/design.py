"""A simulation study: its scenarios and estimators, from a study file or one stock's models."""

import hashlib
import json
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np

from caa_cli import limits
from caa_cli.analysis.assessment.stock_file import Assessment, load_assessment
from caa_cli.analysis.simulation.operating import OperatingTruth
from caa_cli.analysis.simulation.settings import FittedModel, OperatingModel, Restriction, StudyFile
from caa_cli.analysis.simulation.spare_surveys import SpareSurvey, with_spare_surveys
from caa_cli.errors import CaaError, Problems, nearest
from caa_cli.formats.document import Document, Key, read_document
from caa_cli.formats.files import find, why_not_found
from caa_cli.models.fitting.fit import Fit
from caa_cli.models.fitting.inheritance import Written
from caa_cli.models.fitting.model_type import Simulated
from caa_cli.models.fitting.named_model import NamedModel, read_models
from caa_cli.models.fitting.registry import model_type
from caa_cli.models.fitting.settings import FleetModelSettings
from caa_cli.stock.stock import Stock
from caa_cli.stock.validation import validate
from caa_cli.version import __version__

RESERVED_FACTORS = ("estimator", "quantity", "replicate", "status")


@dataclass(frozen=True)
class FittedTruth:
    named_model: NamedModel
    stock: Stock
    working: Mapping[str, float]
    parameters: Mapping[str, float]
    overrides: Mapping[str, float]
    new_process: bool
    spare_surveys: tuple[SpareSurvey, ...]  # those that the model leaves out
    neighbour: Fit  # from which the same model's refits start

    @classmethod
    def of(
        cls,
        named_model: NamedModel,
        stock: Stock,
        overrides: Mapping[str, float],
        new_process: bool,
    ) -> "FittedTruth":
        fit = named_model.fit(stock)
        if not fit.converged:
            raise CaaError(
                f"{named_model.at()} did not converge, so it is no truth to simulate from. "
                f"{fit.failures}"
            )
        if unknown := [name for name in overrides if name not in fit.estimates]:
            raise CaaError(
                f'"{unknown[0]}" is no parameter of {named_model.name}. '
                f"{nearest(unknown[0], fit.estimates)}"
            )
        if fit.population and overrides:  # which also checks that each value is possible
            named_model = named_model.changed(named_model.name, {"fixed": dict(overrides)})
        working = {**fit.working, **named_model.estimator(stock).working_values(overrides)}
        left_out = [
            survey for survey in stock.surveys if survey.name in named_model.settings.leave_out
        ]
        spare = tuple(
            SpareSurvey.against(survey, stock, fit.population)
            for survey in left_out
            if fit.population
        )
        return cls(
            named_model,
            stock,
            working,
            {**fit.estimates, **overrides},
            overrides,
            new_process,
            spare,
            replace(fit, working=working, tables={}, population=None),
        )

    def check_fleets_of(self, estimators: Sequence[NamedModel]) -> None:
        """A truth that fits the fleets as one draws no catch for any of them."""
        if len(self.neighbour.stock.fleets) == len(self.stock.fleets):
            return
        for estimator in estimators:
            settings = estimator.settings
            names_fleets = isinstance(settings, FleetModelSettings) and settings.by_catch_fleet()
            if names_fleets and not settings.sum_fleets:
                raise CaaError(
                    f"{estimator.at(('fleets',))} has settings by fleet, but the model "
                    f'"{self.named_model.name}" simulates the fleets as one. '
                    "Simulate from a model that keeps them apart."
                )

    def neighbour_for(self, estimator: NamedModel) -> Fit | None:
        """None where a refit starts from its defaults: for another model, or another population."""
        truth = self.neighbour
        is_same_model = (estimator.name, estimator.settings.type) == (truth.name, truth.type)
        return truth if is_same_model and not self.new_process else None

    def fingerprint(self) -> Any:
        return [self.named_model.resolved(), self.stock.checksum, self.overrides, self.new_process]

    def draw(self, seed: int, replicate: int) -> Simulated:
        rng = np.random.default_rng([seed, replicate])
        drawn = self.named_model.estimator(self.stock).simulate(self.working, rng, self.new_process)
        spare = [
            survey.drawn(self.stock, drawn.population, rng)
            for survey in self.spare_surveys
            if drawn.population
        ]
        return replace(
            drawn,
            stock=with_spare_surveys(drawn.stock, self.stock, spare),
            parameters=self.parameters,
        )


@dataclass(frozen=True)
class StudyScenario:
    levels: Mapping[str, str]  # by factor
    truth: OperatingTruth | FittedTruth
    estimators: tuple[tuple[NamedModel, int], ...]  # each with its number of replicates

    @property
    def replicates(self) -> int:
        return max((count for _, count in self.estimators), default=0)


@dataclass(frozen=True)
class Study:
    name: str
    settings: StudyFile
    scenarios: tuple[StudyScenario, ...]
    inputs: Mapping[str, str]

    @property
    def data_sets(self) -> int:
        return sum(scenario.replicates for scenario in self.scenarios)

    def resolved(self) -> dict[str, Any]:
        estimators = {
            named_model.name: named_model.resolved()
            for each in reversed(self.scenarios)
            for named_model, _ in each.estimators
        }
        return self.settings.model_dump(mode="json", exclude={"published", "estimators"}) | {
            "estimators": estimators
        }

    def fingerprint(self) -> str:
        """Of all that a replicate's result depends on."""
        content = [
            __version__,
            self.resolved(),
            self.settings.estimators,
            [scenario.truth.fingerprint() for scenario in self.scenarios],
        ]
        return hashlib.sha256(json.dumps(content, default=str).encode()).hexdigest()


def kept_data_notices(assessment: Assessment, model: str | None, new_process: bool) -> list[str]:
    """Effort is no observation, and so stays as it was, even under an F that does not follow it."""
    truth = assessment.model(model)
    has_effort = any("effort" in fleet.tables for fleet in assessment.stock.fleets)
    if not (new_process and has_effort) or "effort" in model_type(truth.settings.type).catch_keys:
        return []
    return [
        f'The model "{truth.name}" does not use effort, so the simulated stocks keep the real '
        "effort, which their F does not follow."
    ]


def self_test(
    assessment: Assessment,
    truth: str | None,
    estimators: Sequence[str],
    overrides: Mapping[str, float],
    new_process: bool,
    options: Mapping[str, Any],
) -> Study:
    """One scenario, drawn from a model of the stock file."""
    named_model = assessment.model(truth)
    named_models = [assessment.model(name) for name in dict.fromkeys(estimators)] or [named_model]
    described = {
        "model": named_model.name,
        "parameters": dict(overrides),
        "new_process": new_process,
    }
    settings = StudyFile.model_validate(
        {"truth": described, "selection": len(named_models) > 1, **options}
    )
    fitted = FittedTruth.of(named_model, assessment.stock, overrides, new_process)
    fitted.check_fleets_of(named_models)
    scenario = StudyScenario(
        {}, fitted, tuple((estimator, settings.replicates) for estimator in named_models)
    )
    return Study(assessment.stock.name, settings, (scenario,), assessment.inputs)


def load_study(path: Path, options: Mapping[str, Any]) -> Study:
    """`options` override the file's keys."""
    document = read_document(path)
    problems = Problems()
    inputs = {path.name: document.checksum}
    problems.found += document.duplicates
    settings = validate(StudyFile, document.data | dict(options), document.at)
    name = settings.name or path.stem
    with problems.gather():
        named_models = read_models(document, ("estimators",), settings.estimators, None)
    _check_names(settings, document, problems)
    problems.stop_if_any()
    scenarios = []
    for chosen in product(*settings.grid.values()):
        with problems.gather():
            levels = dict(zip(settings.grid, chosen, strict=True))
            written, estimators = _changed_for(levels, settings, list(named_models.values()))
            counts = [
                (
                    named_model,
                    _replicates(settings, settings.restrict.get(named_model.name), levels),
                )
                for named_model in estimators
            ]
            counts = [(named_model, count) for named_model, count in counts if count]
            truth = _truth(name, written, document, inputs)
            if isinstance(truth, FittedTruth):
                truth.check_fleets_of([named_model for named_model, _ in counts])
            scenarios.append(StudyScenario(levels, truth, tuple(counts)))
    problems.stop_if_any()
    _check_quantities(settings, scenarios, document)
    return Study(name, settings, tuple(scenarios), inputs)


def _check_quantities(
    settings: StudyFile, scenarios: list[StudyScenario], document: Document
) -> None:
    known = ["all_numbers", "all_f"]
    for scenario in scenarios if settings.quantities else ():
        drawn = scenario.truth.draw(settings.seed, 1)
        known += [*drawn.truth, *drawn.parameters, *(f"numbers.{age}" for age in drawn.stock.ages)]
        if set(settings.quantities) <= set(known):
            return
    for name in (name for name in settings.quantities if name not in known):
        raise CaaError(
            f'{document.at(("quantities",))} names "{name}", which has no truth. '
            f"{nearest(name, known)}"
        )


def _changed_for(
    levels: Mapping[str, str], settings: StudyFile, named_models: list[NamedModel]
) -> tuple[Written, list[NamedModel]]:
    written = Written().extended(settings.truth, ("truth",))
    for factor, level in levels.items():
        written = written.extended(settings.grid[factor][level] or {}, ("grid", factor, level))
    for number, case in enumerate(settings.cases):
        if case.where.items() <= levels.items():
            written = written.extended(case.truth, ("cases", number, "truth"))
            named_models = [
                replace(
                    s, written=s.written.extended(case.estimators, ("cases", number, "estimators"))
                )
                for s in named_models
            ]
    return written, named_models


def _truth(
    name: str, written: Written, document: Document, inputs: dict[str, str]
) -> OperatingTruth | FittedTruth:
    def at(key: Key) -> str:
        origin = written.origin(key) if key else None
        return document.at(origin.key if origin else ("truth", *key))

    if "stock" not in written.values:
        return OperatingTruth.checked(name, validate(OperatingModel, written.values, at), at)
    fitted = validate(FittedModel, written.values, at)
    if (path := find(document.path.parent, fitted.stock)) is None:
        raise CaaError(f"{at(('stock',))} {why_not_found(document.path.parent, fitted.stock)}")
    assessment = load_assessment(path)
    inputs |= {f"{fitted.stock}: {file}": checksum for file, checksum in assessment.inputs.items()}
    return FittedTruth.of(
        assessment.model(fitted.model), assessment.stock, fitted.parameters, fitted.new_process
    )


def _replicates(
    settings: StudyFile, restriction: Restriction | None, levels: Mapping[str, str]
) -> int:
    if restriction is None:
        return settings.replicates
    allowed = all(levels[factor] in chosen for factor, chosen in restriction.only.items())
    return min(settings.replicates, restriction.replicates or settings.replicates) * allowed


def _check_names(settings: StudyFile, document: Document, problems: Problems) -> None:
    count = math.prod(map(len, settings.grid.values()))
    if not 0 < count <= limits.STUDY_CELLS or set(settings.grid) & set(RESERVED_FACTORS):
        reserved = ", ".join(RESERVED_FACTORS)
        problems.add(
            f"{document.at(('grid',))} needs 1 to {limits.STUDY_CELLS} scenarios, "
            f"and no factor called {reserved}."
        )
    for number, table in enumerate(settings.published):
        labels = len(table.rows_by)
        figures = len(table.columns)
        if any(
            len(row) != labels + figures
            or not all(isinstance(v, int | float | None) for v in row[labels:])
            for row in table.rows
        ):
            problems.add(
                f"{document.at(('published', number, 'rows'))} needs {labels} labels and "
                f"{figures} figures in each row."
            )
    for key, kind, label in _named(settings):
        choices: dict[str, Any] = dict(settings.grid)
        if key[0] == "published" or len(key) == 2:
            choices |= {
                "estimator": settings.estimators,
                "quantity": settings.quantities or [label],
            }
        for name, known in ((kind, choices), (label, choices.get(kind, [label]))):
            if name not in known:
                problems.add(
                    f'{document.at(key)} names "{name}", which the study does not have. '
                    f"{nearest(name, known)}"
                )


def _named(settings: StudyFile) -> Iterator[tuple[Key, str, str]]:
    """Each place that names a factor's level, an estimator or a quantity."""
    for estimator, restriction in settings.restrict.items():
        yield ("restrict", estimator), "estimator", estimator
        yield from (
            (("restrict", estimator, "only"), f, level)
            for f, levels in restriction.only.items()
            for level in levels
        )
    for number, case in enumerate(settings.cases):
        yield from ((("cases", number, "where"), *pair) for pair in case.where.items())
    for number, table in enumerate(settings.published):
        pairs = [*table.where.items(), *((table.columns_by, column) for column in table.columns)]
        pairs += [
            (by, str(label))
            for row in table.rows
            for by, label in zip(table.rows_by, row, strict=False)
        ]
        yield from ((("published", number), *pair) for pair in pairs)
