"""Likelihood-ratio tests between nested models."""

import math
from collections.abc import Iterable, Mapping
from typing import NamedTuple

from scipy import special

from caa_cli.analysis.refitting.attempts import attempt
from caa_cli.models.fitting.fit import Fit
from caa_cli.models.fitting.named_model import NamedModel
from caa_cli.stock.stock import Stock

WORSE = 1e-4  # of the negative log-likelihood: more than rounding


class RatioTest(NamedTuple):
    reduced: str
    full: str
    statistic: float
    df: int
    p_value: float
    boundary_p_value: float | None  # where the reduced model holds a parameter at its limit
    note: str


def restart_worse(
    fits: dict[str, Fit],
    pairs: Iterable[tuple[str, str]],
    models: Mapping[str, NamedModel],
    stock: Stock,
    estimates_only: bool = False,
) -> list[str]:
    """Refits each fuller model that ended worse than one within it, and returns notices."""
    notices = []
    for reduced_name, name in sorted(pairs, key=lambda pair: fits[pair[1]].parameter_count):
        reduced = fits[reduced_name]
        before = fits[name].negative_log_likelihood
        if before <= reduced.negative_log_likelihood + WORSE or not reduced.converged:
            continue
        as_reduced = reduced.parameterisation.starts_for(fits[name].parameterisation)
        start = {**reduced.working, **models[name].estimator(stock).working_values(as_reduced)}
        again = attempt(models[name], stock, start, estimates_only)
        if isinstance(again, Fit) and again.negative_log_likelihood < before - WORSE:
            fits[name] = again
            notices.append(
                f"{name} ended worse than {reduced_name}, which is nested in it, "
                "and was restarted from that optimum: "
                f"{before:.3f} became {again.negative_log_likelihood:.3f}."
            )
    return notices


def likelihood_ratios(fits: Mapping[str, Fit], pairs: Iterable[tuple[str, str]]) -> list[RatioTest]:
    """Tests each pair of which both converged."""
    both = [(fits[reduced], fits[full]) for reduced, full in pairs]
    return [likelihood_ratio(*pair) for pair in both if all(fit.converged for fit in pair)]


def likelihood_ratio(reduced: Fit, full: Fit) -> RatioTest:
    gain = reduced.negative_log_likelihood - full.negative_log_likelihood
    statistic = max(2 * gain, 0.0)
    df = full.parameter_count - reduced.parameter_count
    notes = []
    boundary_p = None
    inner, outer = reduced.parameterisation, full.parameterisation
    if not inner.is_within(outer):
        notes.append("caa cannot see that the pair is nested, which the test assumes.")
    elif on_boundary := min(inner.boundary_parameters(outer), df):
        boundary_p = mixture_p_value(statistic, df, on_boundary)
    if gain < -0.01:
        notes.append("The fuller model is the worse even after a restart.")
    p = mixture_p_value(statistic, df, 0)
    return RatioTest(reduced.name, full.name, statistic, df, p, boundary_p, " ".join(notes))


def mixture_p_value(statistic: float, df: int, on_boundary: int) -> float:
    """Returns the p-value from a mixture of chi-squared distributions.

    Under the null, each parameter on a boundary stays there half of the time, and then adds no
    degree of freedom.
    """
    total = 0.0
    for stuck in range(on_boundary + 1):
        tail = special.chdtrc(df - stuck, statistic) if df > stuck else statistic < 2 * WORSE
        total += math.comb(on_boundary, stuck) * float(tail)
    return float(total / 2**on_boundary)
