"""The section `evaluation` with its defaults and what it inherits, as far as no fit is needed."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Self

from caa_cli import limits
from caa_cli.analysis.assessment.agreed_points import ReferencePoints
from caa_cli.analysis.assessment.evaluation_settings import (
    FROM_THE_START,
    EvaluationSettings,
    RuleSettings,
    TruthSettings,
)
from caa_cli.analysis.assessment.stock_file import Assessment, points_in
from caa_cli.analysis.evaluation.harvest_rule import HarvestRule
from caa_cli.analysis.evaluation.inheritance import inherited
from caa_cli.errors import CaaError, Problems, listed, nearest, spans
from caa_cli.formats.document import At
from caa_cli.stock.spans import OPEN, Span

_MSY = {"f": "fmsy", "trigger": "btrigger", "below_blim": "msy"}
_PERIODS = {"short": Span(1, 5), "medium": Span(6, 10), "long": Span(11, OPEN)}
_RULES = ("evaluation", "rules")
_TRUTHS = ("evaluation", "truths")


@dataclass(frozen=True, eq=False)
class WrittenEvaluation:
    settings: EvaluationSettings
    rules: Mapping[str, RuleSettings]
    truths: Mapping[str, TruthSettings]
    periods: Mapping[str, range]
    at: At

    @classmethod
    def of(cls, assessment: Assessment, settings: EvaluationSettings) -> Self:
        at = assessment.document.at
        forecast = assessment.settings.forecast
        usual = {
            "interim": settings.interim or ("status-quo" if forecast.interim else "none"),
            "rule_ssb": forecast.rule_ssb,
        }
        rules = inherited(settings.rules or {"msy": RuleSettings.model_validate(_MSY)}, _RULES, at)
        rules = {
            name: own.model_copy(update={key: getattr(own, key) or usual[key] for key in usual})
            for name, own in rules.items()
        }
        truths = inherited(
            settings.truths or {"base": TruthSettings.model_validate({})}, _TRUTHS, at
        )
        if settings.replicates * settings.years > limits.EVALUATION_CELLS:
            raise CaaError(
                f"{at(('evaluation',))} asks for too many replicates and years together. "
                f"Their product may be {limits.EVALUATION_CELLS} at most."
            )
        first = assessment.stock.last_catch_year + 1
        written = cls(settings, rules, truths, _periods(settings, first, at), at)
        if problems := [*written._truth_faults(assessment, first), *written._search_faults()]:
            raise CaaError(*problems)
        return written

    @property
    def searched(self) -> str:
        search = self.settings.search
        return (search and search.rule) or next(iter(self.rules))

    def rules_with(self, points: ReferencePoints) -> dict[str, HarvestRule]:
        if not self.settings.rules:
            lacking = [name for name in ("fmsy", "btrigger", "blim") if not getattr(points, name)]
            if lacking:
                raise CaaError(
                    f"{self.at(('reference_points',))} lacks {listed(lacking)}, for the MSY "
                    "approach. Add that, or a rule of your own under evaluation.rules."
                )
        problems = Problems()
        rules = {}
        for name, own in self.rules.items():
            with problems.gather():
                rules[name] = HarvestRule.of(own, points, (*_RULES, name), self.at)
                self._check_slope(name, rules[name])
        problems.stop_if_any()
        return rules

    def _check_slope(self, name: str, rule: HarvestRule) -> None:
        """Checks the rule as it is written, and the lowest corner of any grid that varies it."""
        f, trigger = rule.f, rule.trigger
        search = self.settings.search if name == self.searched else None
        if search and search.f:
            f = min(f, search.f.lowest)
        if search and search.trigger:
            trigger = min(trigger or math.inf, search.trigger.lowest)
        whose = "of the rule and its search" if search else "of the rule"
        lowest_f, lowest_at = rule.reduction.lowest_f, rule.reduction.lowest_at
        if (lowest_f or lowest_at) and not (rule.trigger or (search and search.trigger)):
            where = self.at((*_RULES, name))
            raise CaaError(f"{where} has lowest_f or lowest_at, which need a trigger. Add one.")
        if lowest_f > f:
            where = self.at((*_RULES, name, "lowest_f"))
            raise CaaError(f"{where} is {lowest_f:g}, but must be at most the f {whose}, {f:g}.")
        if lowest_at and lowest_at >= trigger:
            where = self.at((*_RULES, name, "lowest_at"))
            raise CaaError(
                f"{where} is {lowest_at:.7g}, but must be below the trigger {whose}, {trigger:.7g}."
            )

    def _truth_faults(self, assessment: Assessment, first: int) -> Iterator[str]:
        for name, truth in self.truths.items():
            if truth.model and truth.model not in assessment.models:
                hint = nearest(truth.model, assessment.models)
                where = self.at((*_TRUTHS, name, "model"))
                yield f'{where} is "{truth.model}", which is no model. {hint}'
            for key in ("recruitment_factor", "natural_mortality_factor"):
                factors = getattr(truth, key)
                if early := [year for year in factors if FROM_THE_START < year <= first]:
                    yield (
                        f"{self.at((*_TRUTHS, name, key))} names {min(early)}, but can hold only "
                        f"from {first + 1}. Give a later year, or a bare number for all of them."
                    )

    def _search_faults(self) -> Iterator[str]:
        if not (search := self.settings.search):
            return
        key = ("evaluation", "search")
        if self.searched not in self.rules:
            hint = nearest(self.searched, self.rules)
            yield f'{self.at((*key, "rule"))} is "{search.rule}", which is no rule. {hint}'
        cells = math.prod(len(axis.values) for axis in (search.f, search.trigger) if axis)
        if cells > limits.SEARCH_CELLS:
            yield f"{self.at(key)} has over {limits.SEARCH_CELLS} cells. Widen the steps."


def evaluation_problems(assessment: Assessment) -> list[str]:
    """Returns what can be known to stop an evaluation before any model is fitted."""
    settings = assessment.settings.evaluation
    problems = Problems()
    with problems.gather():
        written = WrittenEvaluation.of(assessment, settings)
        agreed = assessment.settings.reference_points
        has_derived_points = any(
            not getattr(agreed, name) for name in points_in(assessment.settings)
        )
        if settings.rules and not has_derived_points:
            written.rules_with(agreed)
    return problems.found


def _periods(settings: EvaluationSettings, first: int, at: At) -> dict[str, range]:
    after_first = range(1, settings.years + 1)
    for name, span in settings.periods.items():
        if span.reaches_beyond(after_first):
            raise CaaError(
                f"{at(('evaluation', 'periods', name))} is {span}, but must lie within "
                f"{spans(after_first)}: the years of the evaluation, counted from {first + 1}."
            )
    counted = {
        name: span.within(after_first) for name, span in (settings.periods or _PERIODS).items()
    }
    return {
        name: range(first + own.start, first + own.stop) for name, own in counted.items() if own
    }
