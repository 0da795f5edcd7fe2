"""A simulation study: its scenarios and estimators, from a study file or one stock's models."""

import hashlib
import json
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import product
from pathlib import Path

from caa_cli.analysis.assessment.stock_file import Assessment, load_assessment
from caa_cli.analysis.simulation.fitted_truth import FittedTruth
from caa_cli.analysis.simulation.operating import OperatingTruth
from caa_cli.analysis.simulation.settings import FittedModel, OperatingModel, StudyFile
from caa_cli.analysis.simulation.study_checks import study_problems
from caa_cli.errors import CaaError, Problems, nearest
from caa_cli.formats.document import At, Document, Key, read_document
from caa_cli.formats.files import find, why_not_found
from caa_cli.models.fitting.fit import Fit
from caa_cli.models.fitting.inheritance import Written
from caa_cli.models.fitting.named_model import NamedModel, read_models
from caa_cli.models.fitting.registry import model_type
from caa_cli.stock.validation import validate
from caa_cli.version import __version__


@dataclass(frozen=True)
class StudyScenario:
    levels: Mapping[str, str]  # by factor
    truth: OperatingTruth | FittedTruth
    estimators: tuple[tuple[NamedModel, int], ...]  # each with its number of replicates

    @property
    def replicates(self) -> int:
        return max((count for _, count in self.estimators), default=0)

    def neighbour_for(self, estimator: NamedModel) -> Fit | None:
        """Returns the fit from which an estimator starts, if there is one."""
        return self.truth.neighbour_for(estimator) if isinstance(self.truth, FittedTruth) else None


@dataclass(frozen=True)
class Study:
    name: str
    settings: StudyFile
    scenarios: tuple[StudyScenario, ...]
    inputs: Mapping[str, str]

    @property
    def data_sets(self) -> int:
        return sum(scenario.replicates for scenario in self.scenarios)

    def resolved(self) -> dict[str, object]:
        """Returns every setting. An estimator's are those of the first scenario that uses it."""
        models = [model for each in reversed(self.scenarios) for model, _ in each.estimators]
        settings = self.settings.model_dump(mode="json", exclude={"published", "estimators"})
        return settings | {"estimators": {model.name: model.resolved() for model in models}}

    def fingerprint(self) -> str:
        """Returns a checksum of all that a replicate's result depends on."""
        truths = [scenario.truth.fingerprint() for scenario in self.scenarios]
        content = [__version__, self.resolved(), self.settings.estimators, truths]
        return hashlib.sha256(json.dumps(content, default=str).encode()).hexdigest()


def kept_data_notices(assessment: Assessment, model: str | None, new_process: bool) -> list[str]:
    """Warns where effort, which is no observation, stays as it was under a newly drawn F."""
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
    options: Mapping[str, object],
) -> Study:
    """Returns a study of one scenario, which is drawn from a model of the stock file."""
    true_model = assessment.model(truth)
    models = [assessment.model(name) for name in dict.fromkeys(estimators)] or [true_model]
    written = {"model": true_model.name, "parameters": dict(overrides), "new_process": new_process}
    settings = StudyFile.model_validate({"truth": written, "selection": len(models) > 1, **options})
    fitted = FittedTruth.of(true_model, assessment.stock, overrides, new_process)
    fitted.check_fleets_of(models)
    scenario = StudyScenario({}, fitted, tuple((model, settings.replicates) for model in models))
    return Study(assessment.stock.name, settings, (scenario,), assessment.inputs)


def load_study(path: Path, options: Mapping[str, object]) -> Study:
    """Reads a study file, with `options` in place of its keys."""
    document = read_document(path)
    problems = Problems()
    inputs = {path.name: document.checksum}
    problems.found += document.duplicates
    settings = validate(StudyFile, document.data | dict(options), document.at)
    name = settings.name or path.stem
    with problems.gather():
        models = read_models(document, ("estimators",), settings.estimators, None)
    for problem in study_problems(settings, document.at):
        problems.add(problem)
    problems.stop_if_any()

    scenarios = []
    for chosen in product(*settings.grid.values()):
        with problems.gather():
            levels = dict(zip(settings.grid, chosen, strict=True))
            estimators = tuple(_estimators_at(levels, settings, models.values()))
            truth = _truth(name, _written_truth_at(levels, settings), document, inputs)
            if isinstance(truth, FittedTruth):
                truth.check_fleets_of([model for model, _ in estimators])
            scenarios.append(StudyScenario(levels, truth, estimators))
    problems.stop_if_any()
    if settings.quantities:
        _check_quantities(settings, scenarios, document.at)
    return Study(name, settings, tuple(scenarios), inputs)


def _estimators_at(
    levels: Mapping[str, str], settings: StudyFile, models: Iterable[NamedModel]
) -> Iterator[tuple[NamedModel, int]]:
    """Yields each model that is fitted at these levels, with its number of replicates."""
    for number, case in settings.cases_at(levels):
        key = ("cases", number, "estimators")
        models = [replace(m, written=m.written.extended(case.estimators, key)) for m in models]
    for model in models:
        restriction = settings.restrict.get(model.name)
        if restriction is None:
            yield model, settings.replicates
        elif all(levels[factor] in allowed for factor, allowed in restriction.only.items()):
            yield model, min(settings.replicates, restriction.replicates or settings.replicates)


def _written_truth_at(levels: Mapping[str, str], settings: StudyFile) -> Written:
    written = Written().extended(settings.truth, ("truth",))
    for factor, level in levels.items():
        written = written.extended(settings.grid[factor][level] or {}, ("grid", factor, level))
    for number, case in settings.cases_at(levels):
        written = written.extended(case.truth, ("cases", number, "truth"))
    return written


def _truth(
    name: str, written: Written, document: Document, inputs: dict[str, str]
) -> OperatingTruth | FittedTruth:
    """Builds a scenario's truth, and adds the files that it reads to `inputs`."""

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
    model = assessment.model(fitted.model)
    return FittedTruth.of(model, assessment.stock, fitted.parameters, fitted.new_process)


def _check_quantities(settings: StudyFile, scenarios: list[StudyScenario], at: At) -> None:
    """Refuses a quantity that has a truth in no scenario."""
    known = ["all_numbers", "all_f"]
    for scenario in scenarios:
        drawn = scenario.truth.draw(settings.seed, 1)
        known += [*drawn.truth, *drawn.parameters, *(f"numbers.{age}" for age in drawn.stock.ages)]
        if set(settings.quantities) <= set(known):
            return
    name = next(name for name in settings.quantities if name not in known)
    remedy = nearest(name, known)
    raise CaaError(f'{at(("quantities",))} names "{name}", which has no truth. {remedy}')
