"""Which fits have likelihoods that can be ranked, or tested against each other."""

from collections.abc import Iterable, Mapping
from itertools import permutations

from caa_cli.models.fitting.fit import Fit


def why_incomparable(one: Fit, other: Fit) -> str | None:
    mine = one.likelihood
    theirs = other.likelihood
    if mine.kind != theirs.kind:
        return f"{one.name} has a likelihood for {mine.kind}; {other.name} for {theirs.kind}."
    if fleets := sorted({name for name, _ in mine.observed.items() ^ theirs.observed.items()}):
        names = ", ".join(fleets)
        return f"{one.name} and {other.name} do not use the same observations of {names}."
    return None


def why_untestable(reduced: Fit, full: Fit) -> str | None:
    for fit in (reduced, full):
        if fit.likelihood.why_no_aicc:
            return f"{fit.name} has no likelihood to test. {fit.likelihood.why_no_aicc}"
    if reason := why_incomparable(reduced, full):
        return reason
    if full.parameter_count <= reduced.parameter_count:
        remedy = "Name the reduced model first."
        return f"{full.name} has no more parameters than {reduced.name}. {remedy}"
    return None


def nested_pairs(fits: Mapping[str, Fit]) -> list[tuple[str, str]]:
    return [
        (reduced.name, full.name)
        for reduced, full in permutations(fits.values(), 2)
        if not why_untestable(reduced, full)
        and reduced.parameterisation.is_within(full.parameterisation)
    ]


def comparable_groups(fits: Iterable[Fit]) -> list[list[Fit]]:
    groups: list[list[Fit]] = []
    for fit in fits:
        if group := next((group for group in groups if not why_incomparable(group[0], fit)), None):
            group.append(fit)
        else:
            groups.append([fit])
    return groups


def aiccs(group: Iterable[Fit]) -> dict[str, float]:
    """Returns the AICc of each fit that can be ranked."""
    return {fit.name: fit.aicc for fit in group if fit.converged and fit.aicc is not None}
