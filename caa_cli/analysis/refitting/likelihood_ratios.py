"""Likelihood-ratio tests between nested models."""

import math
from collections.abc import Iterable, Mapping
from typing import Any

from caa_cli.analysis.refitting.attempts import attempt
from caa_cli.models.fitting.fit import Fit
from caa_cli.models.fitting.named_model import NamedModel
from caa_cli.stock.stock import Stock

WORSE = 1e-4  # of the negative log-likelihood: more than rounding
TEST_COLUMNS = ("reduced", "full", "statistic", "df", "p_value", "boundary_p_value", "note")


def restart_worse(
    fits: dict[str, Fit],
    pairs: Iterable[tuple[str, str]],
    named_models: Mapping[str, NamedModel],
    stock: Stock,
    estimates_only: bool = False,
) -> list[str]:
    """Refits each fuller model that ended worse than one within it, from that one's optimum.

    Returns notices.
    """
    notices = []
    for reduced_name, name in sorted(pairs, key=lambda pair: fits[pair[1]].parameter_count):
        reduced = fits[reduced_name]
        full = fits[name]
        if (
            full.negative_log_likelihood <= reduced.negative_log_likelihood + WORSE
            or not reduced.converged
        ):
            continue
        start = (
            named_models[name]
            .estimator(stock)
            .working_values(reduced.parameterisation.starts_for(full.parameterisation))
        )
        again = attempt(named_models[name], stock, {**reduced.working, **start}, estimates_only)
        if (
            isinstance(again, Fit)
            and again.negative_log_likelihood < full.negative_log_likelihood - WORSE
        ):
            fits[name] = again
            notices.append(
                f"{name} ended worse than {reduced_name}, which is nested in it, "
                "and was restarted from that optimum: "
                f"{full.negative_log_likelihood:.3f} became {again.negative_log_likelihood:.3f}."
            )
    return notices


def likelihood_ratio(reduced: Fit, full: Fit) -> dict[str, Any]:
    gain = reduced.negative_log_likelihood - full.negative_log_likelihood
    statistic = max(2 * gain, 0.0)
    df = full.parameter_count - reduced.parameter_count
    is_nested = reduced.parameterisation.is_within(full.parameterisation)
    on_boundary = (
        min(reduced.parameterisation.boundary_parameters(full.parameterisation), df)
        if is_nested
        else 0
    )
    notes = [] if is_nested else ["caa cannot see that the pair is nested, which the test assumes."]
    if gain < -0.01:
        notes.append("The fuller model is the worse even after a restart.")
    return {
        "reduced": reduced.name,
        "full": full.name,
        "statistic": statistic,
        "df": df,
        "p_value": mixture_p_value(statistic, df, 0),
        "boundary_p_value": mixture_p_value(statistic, df, on_boundary) if on_boundary else None,
        "note": " ".join(notes),
    }


def mixture_p_value(statistic: float, df: int, on_boundary: int) -> float:
    """Under the null, each parameter on a boundary stays there half of the time, and then adds no
    freedom.
    """
    from scipy.special import chdtrc

    tails = (
        chdtrc(df - stuck, statistic) if df > stuck else float(statistic < 2 * WORSE)
        for stuck in range(on_boundary + 1)
    )
    return float(
        sum(math.comb(on_boundary, stuck) * tail for stuck, tail in enumerate(tails))
        / 2**on_boundary
    )
