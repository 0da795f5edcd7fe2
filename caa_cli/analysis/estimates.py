"""What did the model estimate? One fit, as a Result."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from caa_cli.analysis.assessment.stock_file import Assessment
from caa_cli.analysis.projection.future_recruits import assumed_within
from caa_cli.analysis.result import Address, ResultOfFit
from caa_cli.models.fitting.fit import Fit
from caa_cli.models.fitting.fit_tables import fit_facts, fit_tables


@dataclass(frozen=True, eq=False, kw_only=True)
class Estimates(ResultOfFit):
    """One model's estimates, with the tables and facts that its folder holds."""

    assumed_recruits: Mapping[int, float]  # by year, in place of the model's


def estimates_of(fit: Fit, assessment: Assessment) -> Estimates:
    return Estimates(
        address=Address(fit.name, ("fits", fit.name), ("summary",), facts_name="fit"),
        tables=fit_tables(fit),
        facts=fit_facts(fit),
        notices=fit.notices,
        fits=[fit],
        assumed_recruits=assumed_recruits_of(fit, assessment),
    )


@np.errstate(all="ignore")  # a fit that did not converge may hold anything
def assumed_recruits_of(fit: Fit, assessment: Assessment) -> dict[int, float]:
    if fit.population is None:
        return {}
    return assumed_within(fit.population, assessment.settings.forecast, assessment.document.at)
