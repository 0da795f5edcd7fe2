"""Weighs every doubt by what it would do to the advice."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

import numpy as np

from caa_cli.analysis.advice.advised_row import is_advice
from caa_cli.analysis.advice.advising import catch_if
from caa_cli.analysis.advice.forecast import Forecast
from caa_cli.analysis.diagnostics.doubt import LARGE_CHANGE, Doubt, Weight, higher_or_lower
from caa_cli.analysis.diagnostics.finding import Finding
from caa_cli.analysis.projection.retrospective_bias import RetrospectiveBias
from caa_cli.analysis.result import Address, Result
from caa_cli.analysis.selection.comparison import Comparison
from caa_cli.analysis.verdict.alike import said_once
from caa_cli.analysis.verdict.doubts import doubts_of_comparison, doubts_of_fit, doubts_of_forecast
from caa_cli.models.fitting.fit import Fit

Answer = Literal["yes", "with care", "no"]


@dataclass(frozen=True, eq=False, kw_only=True)
class Verdict(Result):
    answer: Answer
    doubts: Sequence[Doubt]  # the weightiest first
    abridged: Sequence[str]  # the warnings that the doubts only name, since they are like another
    is_diagnosed: bool  # or else it rests on the fit and the forecast alone

    @property
    def serious(self) -> list[Doubt]:
        return [doubt for doubt in self.doubts if doubt.weight == Weight.SERIOUS]


def weigh(
    fit: Fit,
    forecast: Forecast | None = None,
    findings: Mapping[str, Finding] | None = None,
    comparison: Comparison | None = None,
    input_warnings: Sequence[str] = (),
) -> Verdict:
    of_forecast = {"retrospective": forecast.peels} if forecast and forecast.peels else {}
    doubts = [
        replace(doubt, source=name)
        for name, finding in (findings or of_forecast).items()
        for doubt in finding.doubts
    ]
    doubts += doubts_of_comparison(comparison, fit) if comparison else ()
    if forecast and fit.converged:
        doubts = list(map(_Advice(forecast).with_effect, doubts))
    serious_input = forecast.serious_warnings if forecast else ()
    of_input = said_once(text for text in input_warnings if text not in serious_input)
    # What has no measured effect keeps this order: the data, the fit, its tests, the forecast.
    doubts[:0] = [*(Doubt(text, source="input") for text in of_input), *doubts_of_fit(fit)]
    doubts += doubts_of_forecast(forecast) if forecast else ()
    doubts = _joined(sorted((doubt for doubt in doubts if doubt.weight), key=_rank))

    is_doubtful = any(doubt.weight == Weight.SERIOUS for doubt in doubts)
    answer: Answer = "no" if not fit.converged else "with care" if is_doubtful else "yes"
    said = [*input_warnings, *(forecast.notices if forecast else ())]
    as_json = [
        {"text": own.in_full, "serious": own.weight == Weight.SERIOUS, "effect": own.effect}
        for own in doubts
    ]
    return Verdict(
        address=Address("", ("verdict",), part="report"),
        facts={"answer": answer, "doubts": as_json},
        answer=answer,
        doubts=doubts,
        abridged=[text for text in said if not any(text in own.text for own in doubts)],
        is_diagnosed=bool(findings),
    )


def _rank(doubt: Doubt) -> tuple[float, float]:
    """Wrong input goes before every other serious doubt, since no other number then holds."""
    is_wrong_input = doubt.weight == Weight.SERIOUS and doubt.source == "input"
    effect = -1.0 if doubt.effect is None else abs(doubt.effect)
    return -doubt.weight, -(math.inf if is_wrong_input else effect)


def _joined(doubts: Sequence[Doubt]) -> list[Doubt]:
    """Makes one doubt of the rival fits from each source, in the place of the weightiest."""
    joined: dict[object, Doubt] = {}
    for doubt in doubts:
        key = (doubt.source, doubt.weight) if doubt.rival else doubt
        first = joined.get(key)
        joined[key] = replace(first, text=f"{first.text} {doubt.text}") if first else doubt
    return list(joined.values())


@dataclass(frozen=True, eq=False)
class _Advice:
    forecast: Forecast

    @cached_property
    def catch(self) -> float:
        return catch_if(self.forecast.fit, self.forecast.bias, self.forecast)

    def with_effect(self, doubt: Doubt) -> Doubt:
        """Adds what the advised catch would be if the doubt were right."""
        forecast = self.forecast
        if doubt.rho is not None and forecast.bias:
            return replace(doubt, text=f"{doubt.text} The forecast starts from adjusted numbers.")
        if doubt.rho is not None:
            bias = RetrospectiveBias(np.full(len(forecast.stock.ages), doubt.rho), doubt.rho)
            return self._compared(
                doubt,
                catch_if(forecast.fit, bias, forecast),
                f"Adjusted for SSB's rho of {doubt.rho:.2f},",
            )
        if doubt.rival:
            return self._compared(doubt, catch_if(doubt.rival, forecast.bias, forecast), "Then")
        return doubt

    def _compared(self, doubt: Doubt, catch: float, condition: str) -> Doubt:
        if not math.isfinite(catch + self.catch):
            return doubt
        noun = "advised catch" if is_advice(self.forecast.advised) else "catch at the status quo"
        if self.catch > 0:
            effect = catch / self.catch - 1
            outcome = f"be {higher_or_lower(effect) if catch > 0 else 'zero'}"
        else:
            effect = float(catch > 0)
            outcome = "no longer be zero" if catch > 0 else "still be zero"
        moves_the_advice = abs(effect) > LARGE_CHANGE and doubt.source != "other models"
        return replace(
            doubt,
            text=f"{doubt.text} {condition} the {noun} would {outcome}.",
            weight=Weight.SERIOUS if moves_the_advice else doubt.weight,
            effect=effect,
        )
