"""What only the separable model reports: its effort and selection, and how well M is known."""

import numpy as np

from caa_cli.arrays import Z_95
from caa_cli.engine.terms import resolve
from caa_cli.engine.variables import Ref
from caa_cli.models.fitting.fit import Check
from caa_cli.models.fitting.population_model import Optimum, OwnResults
from caa_cli.models.separable.equations import Mortality

POOR_M = 0.25  # a standard error, relative to the estimate


def separable_results(mortality: Mortality, optimum: Optimum) -> OwnResults:
    estimated = resolve(mortality, optimum.values)
    table = {
        "year": list(optimum.population.years),
        "f": estimated.effort[:, 0].tolist(),
        "age_50": (estimated.age_50 + estimated.u_s[:, 0]).tolist(),
    }
    m = mortality.estimated_mean_m
    is_estimated = m is not None and optimum.checklist.is_estimated(int(m))
    return OwnResults({"selection": table}, checks=(_m_check(m, optimum),) if is_estimated else ())


def _m_check(parameter: Ref, optimum: Optimum) -> Check:
    m = parameter.at(optimum.values)
    low, high = optimum.checklist.interval(int(parameter))
    interval = f" ({low:.3g} to {high:.3g})" if np.isfinite(low) else ""
    if high - m < Z_95 * POOR_M * m:
        return Check("natural mortality", True, f"M is {m:.3g}{interval}")
    message = (
        f"M is poorly determined: {m:.3g}{interval}. Estimating it takes effort that varies much "
        "and recruitment that varies little. Prefer natural_mortality: known, and profile over M."
    )
    return Check("natural mortality", False, message)
