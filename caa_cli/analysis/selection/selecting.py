"""Searches from one model for a better one, and sets the two side by side."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

from caa_cli.analysis.assessment.compare_settings import SelectionSettings
from caa_cli.analysis.assessment.stock_file import Assessment
from caa_cli.analysis.refitting.attempts import attempt
from caa_cli.analysis.refitting.trajectories import trajectories
from caa_cli.analysis.refitting.workers import Workers
from caa_cli.analysis.result import Address, Result
from caa_cli.analysis.selection.moves import SELECTED
from caa_cli.analysis.selection.search import Search, Step, summary_of
from caa_cli.analysis.selection.search_space import SearchSpace
from caa_cli.analysis.selection.shortest import shortest
from caa_cli.analysis.selection.side_by_side import side_by_side
from caa_cli.arrays import Table, table_of
from caa_cli.errors import CaaError
from caa_cli.models.fitting.fit import Fit
from caa_cli.models.fitting.fit_tables import fit_facts
from caa_cli.models.fitting.inheritance import Yaml
from caa_cli.models.fitting.named_model import NamedModel

SAME_OPTIMUM = 0.01  # difference in the negative log-likelihood
_JSON_TABLES = ("steps", "side_by_side")
_COLUMNS = ("step", "change", "aicc", "parameters", "ssb", "fbar")
_AFTER_A_SEARCH = (
    "The chosen model's intervals are too narrow and its p-values too small: "
    "they take no account of the search."
)
_STOPPED = "The search was interrupted. This is the best model that it had found."
_STILL_UNDETERMINED = (
    "The data do not determine all the start's parameters, and no change that was tried mends "
    "that. Follow the checklist's remedy, and search again."
)


@dataclass(frozen=True, eq=False, kw_only=True)
class Selection(Result):
    start: Fit
    chosen: Fit
    chosen_settings: Mapping[str, Yaml]  # as they stand in a stock file
    is_interrupted: bool

    @property
    def steps(self) -> int:
        return len(self.tables["steps"]["step"]) - 1


def select(
    assessment: Assessment, start: Fit, settings: SelectionSettings, workers: Workers
) -> Selection:
    """Searches from a model's fit. At Ctrl-C it ends with the best model so far."""
    model = assessment.model(start.name)
    search = Search(
        path=[Step("The start", _without_starts(model), start, is_verified=True)],
        space=_search_space(assessment, model, start, settings),
        gain=settings.gain,
        workers=workers,
    )
    is_interrupted = False
    try:
        for _ in workers.tracked(search.run(), None, "Trying models"):
            pass
    except KeyboardInterrupt:
        is_interrupted = True
        search.verify()
    chosen_model, chosen = _from_the_stock_file(search.path[-1], assessment)
    search.path[-1] = replace(search.path[-1], fit=chosen)

    tables = {"steps": _steps_table(search), "candidates": _candidates_table(search)}
    fits = {"start": (model, start), SELECTED: (chosen_model, chosen)}
    tables["trajectories"] = trajectories("model", [(name, fit) for name, (_, fit) in fits.items()])
    warnings = list(_warnings(search, is_interrupted))
    notices: list[str] = []
    if not is_interrupted:
        try:
            compared = side_by_side(assessment, fits, workers)
            tables["side_by_side"] = compared.table
            warnings += compared.warnings
            notices += compared.notices
        except CaaError as error:  # which must not cost the search
            warnings.append(f"The choice cannot be set beside the start. {error.problems[0]}")
        except KeyboardInterrupt:
            is_interrupted = True
    return Selection(
        address=Address(f"{start.name}/selection", ("selection",), _JSON_TABLES, facts_name="fit"),
        tables=tables,
        facts=fit_facts(chosen) | {"settings": chosen_model.standalone()},
        settings={"selection": settings.model_dump(mode="json")},
        notices=notices,
        warnings=warnings,
        fits=[chosen],
        start=start,
        chosen=chosen,
        chosen_settings=chosen_model.standalone(),
        is_interrupted=is_interrupted,
    )


def _search_space(
    assessment: Assessment, model: NamedModel, start: Fit, settings: SelectionSettings
) -> SearchSpace:
    """Refuses a start from which no search can go."""
    if not start.converged:
        raise CaaError(
            f"{model.at()} did not converge, so a search has no AICc to start from. "
            "Mend it first, or start from a simpler model with --model. caa fit says what fails."
        )
    if not start.alternatives:
        raise CaaError(
            f"{model.at()} has nothing that a search varies: no groups of ages, and no "
            "correlations. Write the models that you have in mind, and use caa compare."
        )
    if start.why_no_aicc:
        raise CaaError(f"{model.at()} has no AICc, by which a search goes. {start.why_no_aicc}")
    written = assessment.settings.selection.keep
    in_the_file = assessment.document.at(("selection", "keep"))
    SearchSpace.checked(written, start, in_the_file)
    where = in_the_file if settings.keep == written else "The option keep"
    space = SearchSpace.checked(settings.keep, start, where)
    if not space.moves(start):
        raise CaaError(f'{where} leaves nothing of "{model.name}" to vary. Take a setting out.')
    return space


def _without_starts(model: NamedModel) -> NamedModel:
    """Takes out the starting values, whose names a regrouping would make wrong."""
    starts = dict.fromkeys(model.settings.start)
    return model.changed(SELECTED, {"start": starts} if starts else {})


def _from_the_stock_file(last: Step, assessment: Assessment) -> tuple[NamedModel, Fit]:
    """Fits the choice as `caa fit` will, and gives it starting values if it needs them."""
    model = shortest(last.model, last.fit)
    fit = attempt(model, assessment.stock)
    value = last.fit.negative_log_likelihood
    is_sound = (
        isinstance(fit, Fit) and fit.converged and fit.flat_directions <= last.fit.flat_directions
    )
    if isinstance(fit, Fit) and is_sound and fit.negative_log_likelihood < value + SAME_OPTIMUM:
        return model, fit
    estimates = last.fit.estimates
    free = {name: own for name, own in estimates.items() if name not in model.settings.fixed}
    model = model.changed(
        SELECTED, {"start": {name: float(f"{own:.6g}") for name, own in free.items()}}
    )
    return model, replace(last.fit, name=SELECTED)


def _steps_table(search: Search) -> Table:
    rows = [
        {"step": number, "change": step.change, **summary_of(step.fit)}
        for number, step in enumerate(search.path)
    ]
    return {name: column for name, column in table_of(rows).items() if name in _COLUMNS}


def _candidates_table(search: Search) -> Table:
    taken = {(number, step.change) for number, step in enumerate(search.path)}
    rows = [
        {
            "step": own.step,
            "change": own.change,
            **own.summary,
            "taken": (own.step, own.change) in taken,
            "note": search.note_on(own),
        }
        for own in search.candidates
    ]
    return table_of(rows, (*_COLUMNS, "negative_log_likelihood", "converged", "taken", "note"))


def _warnings(search: Search, is_interrupted: bool) -> Iterator[str]:
    if is_interrupted:
        yield _STOPPED
    if len(search.path) > 1:
        yield _AFTER_A_SEARCH
    elif not search.path[0].fit.is_determined:
        yield _STILL_UNDETERMINED
