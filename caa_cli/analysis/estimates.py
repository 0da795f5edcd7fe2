"""What did the model estimate? One fit, as a Result."""

from dataclasses import dataclass

from caa_cli.analysis.result import Address, ResultOfFit
from caa_cli.models.fitting.fit import Fit
from caa_cli.models.fitting.fit_tables import fit_facts, fit_tables


@dataclass(frozen=True, eq=False, kw_only=True)
class Estimates(ResultOfFit):
    """One model's estimates, with the tables and facts that its folder holds."""


def estimates_of(fit: Fit) -> Estimates:
    return Estimates(
        address=Address(fit.name, ("fits", fit.name), ("summary",), facts_name="fit"),
        tables=fit_tables(fit),
        facts=fit_facts(fit),
        notices=fit.notices,
        fits=[fit],
    )
