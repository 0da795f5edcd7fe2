"""What the user can say of any parameter, by its name."""

from collections.abc import Mapping

from pydantic import Field

from caa_cli.stock.key_types import Number, Positive
from caa_cli.stock.sections import Section


class Prior(Section):
    median: Positive = Field(description="The value that is expected.")
    sd: Positive = Field(description="The standard deviation of the parameter's log.")


class ParameterChoices(Section):
    fixed: dict[str, Number] = Field(
        {}, description="Parameters held at a value, by their names in `parameters.csv`."
    )
    start: dict[str, Number] = Field({}, description="Starting values, by the same names.")
    tied: dict[str, str] = Field(
        {}, description="Parameters that are one with another, as in `{spring.sd: autumn.sd}`."
    )
    bounds: dict[str, tuple[Number, Number]] = Field(
        {}, description="Limits in place of a parameter's own, as `[low, high]`."
    )
    priors: dict[str, Prior] = Field(
        {}, description="Lognormal priors. A model with one has no AICc."
    )


def tied_groups(tied: Mapping[str, str]) -> dict[str, frozenset[str]]:
    """Returns, for each name, all the names that are one parameter with it."""
    groups: dict[str, frozenset[str]] = {}
    for one, other in tied.items():
        joined_names = frozenset({one, other, *groups.get(one, ()), *groups.get(other, ())})
        groups |= dict.fromkeys(joined_names, joined_names)
    return groups
