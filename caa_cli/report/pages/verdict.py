"""The verdict on whether a fit can be trusted, with the figure that shows each doubt."""

from collections.abc import Sequence
from typing import Literal

from caa_cli.analysis.diagnostics.doubt import Doubt
from caa_cli.analysis.verdict.weighing import Verdict
from caa_cli.models.fitting.fit import Fit
from caa_cli.report.blocks import Warnings
from caa_cli.report.views.verdict import answer_in_words

_FIGURES = {
    "residuals": "residuals",
    "retrospective": "retrospective",
    "hindcast": "hindcast",
    "leave-one-out": "leave_one_out",
    "profile": "profile",
    "sample-sizes": "sample_sizes",
    "selectivity": "selectivity",
    "precision": "summary",
    "models": "models",
    "other models": "models",
}


def verdict_blocks(verdict: Verdict, fit: Fit) -> list[Warnings]:
    """Returns the answer with any serious doubts, and then the lesser ones apart."""
    answer = answer_in_words(verdict)
    lesser = [doubt for doubt in verdict.doubts if doubt not in verdict.serious]
    if verdict.answer == "no":
        return [Warnings([fit.failures], answer, "grave"), *_listed(verdict.doubts, "Other doubts")]
    if verdict.answer == "with care":
        return [*_listed(verdict.serious, answer, "grave"), *_listed(lesser, "Lesser cautions")]
    return _listed(lesser, answer) or [Warnings([], answer, "sound")]


def _listed(doubts: Sequence[Doubt], title: str, tone: Literal["", "grave"] = "") -> list[Warnings]:
    figures = {doubt.in_full: _figure_of(doubt) for doubt in doubts}
    return [Warnings(list(figures), title, tone, figures)] if doubts else []


def _figure_of(doubt: Doubt) -> str:
    if "track its cohorts" in doubt.text:
        return "cohort_consistency"
    return _FIGURES.get(doubt.source, "")
