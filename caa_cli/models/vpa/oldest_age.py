"""The rule for F at the oldest true age: the ages that it follows, and its ratio in each year."""

from statistics import NormalDist

import numpy as np

from caa_cli.arrays import Array, Table, table_of
from caa_cli.engine.scales import Log
from caa_cli.engine.variables import ZERO, Ref
from caa_cli.errors import named, spans
from caa_cli.models.fitting.checklist import Checklist
from caa_cli.models.parameters.declarations import Draft
from caa_cli.models.vpa.equations import MEAN_RATIO
from caa_cli.models.vpa.settings import OldestAgeF
from caa_cli.stock.spans import EACH, Group, Groups, members

RATIO = Log(0.02, 50.0)
_KEY = ("oldest_age_f",)


def reference_ages(draft: Draft, settings: OldestAgeF, true_ages: range) -> dict[int, float]:
    """The ages whose F the oldest follows, with weights that sum to 1."""
    younger = true_ages[:-1]
    if settings.ages and any(span.reaches_beyond(younger) for span in settings.ages):
        draft.fault((*_KEY, "ages"), f"must lie within {spans(younger)}, below the oldest true age.")
    ages = members(settings.ages or (), younger) or [younger[-1]]
    weights = settings.weights or [1.0] * len(ages)
    if len(weights) != len(ages) or not sum(weights):
        draft.fault((*_KEY, "weights"), f"needs one weight for each of {named('age', ages)}, not all zero.")
        weights = [1.0] * len(ages)
    return {age: weight / sum(weights) for age, weight in zip(ages, weights, strict=True) if weight}


class Ratios:
    """`years` are those in which the rule applies, and `informed` those whose oldest cohort a survey has seen."""

    def __init__(self, draft: Draft, ratio: float | str | Groups, years: range, informed: set[int]) -> None:
        self._draft, self.years = draft, years
        self.is_estimated = not isinstance(ratio, float)
        self.varies = isinstance(ratio, Groups) or ratio == "by-year"
        if isinstance(ratio, float):
            self.logs: Ref | Array = np.log([ratio])
            self._position = dict.fromkeys(years, 0)
            for year in years:
                draft.slot(("ratio", year), ZERO, ratio)
            return
        groups = self._groups(ratio, informed) if self.varies else [Group(tuple(years))]
        self.variables = [self._parameter(group) for group in groups]
        self.logs = Ref.of(self.variables)
        self._position = {year: position for position, group in enumerate(groups) for year in group.ages}
        for year in years:
            if year in self._position:
                draft.slot(("ratio", year), self.variables[self._position[year]])
            else:
                draft.derived_slots["ratio", year] = tuple(self.variables)

    def of_years(self, years: range) -> tuple[int, ...]:
        return tuple(self._position.get(year, MEAN_RATIO) for year in years)

    def table(self, values: Array, checklist: Checklist) -> Table:
        """Each year's ratio, with intervals that hold for all of them at once, as in the paper's Fig. 1."""
        z = NormalDist().inv_cdf(1 - 0.025 / len(self.variables))
        estimates, rows = np.exp(values[self.variables]), []
        for year, position in zip(self.years, self.of_years(self.years), strict=True):
            tied = position == MEAN_RATIO
            low, high = (np.nan, np.nan) if tied else checklist.interval(self.variables[position], z)
            ratio = float(estimates.mean() if tied else estimates[position])
            rows.append({"year": year, "ratio": ratio, "bonferroni_low": low, "bonferroni_high": high, "tied": tied})
        return table_of(rows)

    def _groups(self, ratio: str | Groups, informed: set[int]) -> list[Group]:
        draft, written = self._draft, ratio if isinstance(ratio, Groups) else EACH
        if not draft.stock.is_cut and (beyond := [s for s, _ in written.ranges if s.reaches_beyond(draft.stock.years)]):
            draft.fault(
                (*_KEY, "ratio"), f"has the group {beyond[0]}, but the stock has {named('year', draft.stock.years)}."
            )
        # A peel's groups keep their names, by which the user may have fixed them.
        groups = written.split(range(self.years.start, self.years.stop + draft.stock.peeled_years), gaps_allowed=True)
        kept = [group for group in groups if informed & set(group.ages)]
        if tied := [
            year
            for group in groups
            if group not in kept
            for year in group.ages
            if year in self.years and year not in draft.stock.closed_years
        ]:
            draft.notices.append(
                f"No survey has seen the cohorts that reach the oldest age in {named('year', tied)}. "
                "Their F ratio is the mean of the estimated ones."
            )
        return kept or [Group(tuple(self.years))]

    def _parameter(self, group: Group) -> int:
        which = (group.label or spans(group.ages).replace(" ", "")) if self.varies else ""
        name, description = (
            f"oldest_age_f.ratio.{which}".rstrip("."),
            "F ratio of the oldest age" + (f" in {which}" if which else ""),
        )
        remedy = "Join years in oldest_age_f.ratio, share the oldest catchability with the age below, or fix it"
        return self._draft.variables.parameter(name, description, 1.0, RATIO, remedy)
