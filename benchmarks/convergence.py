"""Fits each model type, with several options, to simulated stocks of varied shape, and jitters each
fit.

python -m benchmarks.convergence [STOCKS [TYPE ...]]
"""

import sys
import time
from collections import Counter
from functools import partial
from typing import Any

from benchmarks.made_up import named_model_of, varied_stock
from caa_cli.analysis.assessment.diagnostics_settings import DiagnosticsSettings
from caa_cli.analysis.diagnostics.sensitivity import SAME_OPTIMUM, jitter
from caa_cli.analysis.refitting.attempts import Failure, attempt
from caa_cli.analysis.refitting.workers import Workers
from caa_cli.models.fitting.registry import TYPES

JITTER = DiagnosticsSettings.model_validate({"jitter_starts": 3})


# Every second stock is fitted with one of these in turn.
OPTIONS: dict[str, list[dict[str, Any]]] = {
    "state-space": [
        {"every_survey": {"heavy_tails": 0.05}},
        {"every_survey": {"variance_link_groups": "all"}},
        {"fishing_mortality": {"process": "separable"}},
    ],
    "separable": [{"f_deviations": True}, {"every_survey": {"heavy_tails": 0.05}}],
    "sca": [
        {"catch": {"selectivity": "logistic"}},
        {"recruitment": {"model": "constant", "sd": 0.6}},
        {"catchability": {"model": "free"}, "catch": {"f_step_sd": 0.2}},
    ],
    "vpa": [{"oldest_age_f": {"method": "heincke"}}, {"every_survey": {"heavy_tails": 0.05}}],
}


def outcome(kind: str, number: int) -> tuple[str, str, float]:
    options = OPTIONS.get(kind, [{}])
    named_model = named_model_of(
        {"type": kind, **(options[number // 2 % len(options)] if number % 2 else {})}
    )
    started = time.perf_counter()
    fit = attempt(named_model, varied_stock(number))
    seconds = time.perf_counter() - started
    if isinstance(fit, Failure):
        return (
            "not converged" if "cannot be evaluated" in fit.reason else "cannot serve",
            fit.reason,
            seconds,
        )
    if not fit.converged:
        is_infinite = any(check.name == "scale" and not check.passed for check in fit.checks)
        return "infinite stock" if is_infinite else "not converged", fit.failures, seconds
    differences = (
        jitter(named_model, fit, JITTER, Workers(1)).tables["jitter"]["difference"]
        if fit.population
        else []
    )
    best = min((difference for difference in differences if difference is not None), default=0.0)
    return (
        ("better optimum", f"by {-best:.2f}", seconds)
        if best < -SAME_OPTIMUM
        else ("converged", "", seconds)
    )


def main(count: int, kinds: list[str]) -> None:
    for kind in kinds:
        results = Workers(2).map([partial(outcome, kind, number) for number in range(count)], kind)
        for number, (status, message, _) in enumerate(results):
            if status in ("not converged", "better optimum"):
                print(f"  stock {number}: {status}: {message}")
        slowest = max(seconds for _, _, seconds in results)
        print(
            f"{kind}: {dict(Counter(status for status, _, _ in results))}; "
            f"slowest fit {slowest:.1f} s",
            flush=True,
        )


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 200, sys.argv[2:] or list(TYPES))
