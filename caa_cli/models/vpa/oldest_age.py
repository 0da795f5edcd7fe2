"""The rule for F at the oldest true age: the ages that it follows, and its ratio in each year."""

from collections.abc import Mapping
from dataclasses import dataclass
from statistics import NormalDist

import numpy as np

from caa_cli.arrays import Array, Table, table_of
from caa_cli.engine.scales import Log
from caa_cli.engine.variables import NOTHING, Ref
from caa_cli.errors import named, spans
from caa_cli.models.fitting.checklist import Checklist
from caa_cli.models.parameters.declarations import Declarations
from caa_cli.models.vpa.equations import MEAN_RATIO
from caa_cli.models.vpa.settings import OldestAgeF
from caa_cli.stock.spans import EACH, Group, Groups, members

RATIO = Log(0.02, 50.0)
_KEY = ("oldest_age_f",)


def followed_ages(
    declare: Declarations, settings: OldestAgeF, true_ages: range
) -> dict[int, float]:
    """Returns the ages whose F the oldest follows, with weights that sum to 1."""
    younger = true_ages[:-1]
    if settings.ages and any(span.reaches_beyond(younger) for span in settings.ages):
        message = f"must lie within {spans(younger)}, below the oldest true age."
        declare.fault((*_KEY, "ages"), message)
    ages = members(settings.ages or (), younger) or [younger[-1]]
    weights = settings.weights or [1.0] * len(ages)
    if len(weights) != len(ages) or not sum(weights):
        message = f"needs one weight for each of {named('age', ages)}, not all zero."
        declare.fault((*_KEY, "weights"), message)
        weights = [1.0] * len(ages)
    return {age: weight / sum(weights) for age, weight in zip(ages, weights, strict=True) if weight}


@dataclass(frozen=True, eq=False)
class Ratios:
    years: range  # in which the rule applies
    logs: Ref | Array
    position_of_year: Mapping[int, int]  # a year without one takes their mean
    vary_by_year: bool = False

    def of_years(self, years: range) -> tuple[int, ...]:
        return tuple(self.position_of_year.get(year, MEAN_RATIO) for year in years)

    def table(self, values: Array, checklist: Checklist) -> Table:
        """Returns each year's ratio, with intervals that hold for all at once, as in Fig. 1."""
        assert isinstance(self.logs, Ref)
        estimates = np.exp(self.logs.at(values))
        z = NormalDist().inv_cdf(1 - 0.025 / len(estimates))
        rows = []
        for year, position in zip(self.years, self.of_years(self.years), strict=True):
            tied = position == MEAN_RATIO
            ratio = float(estimates.mean() if tied else estimates[position])
            low = high = np.nan
            if not tied:
                low, high = checklist.interval(int(self.logs[position]), z)
            interval = {"bonferroni_low": low, "bonferroni_high": high}
            rows.append({"year": year, "ratio": ratio, **interval, "tied": tied})
        return table_of(rows)


def declare_ratios(
    declare: Declarations, ratio: float | str | Groups, years: range, informed: set[int]
) -> Ratios:
    """Declares the ratios. In the `informed` years, a survey has seen the oldest cohort."""
    if isinstance(ratio, float):
        for year in years:
            declare.fill(("ratio", year), NOTHING, otherwise=ratio)
        return Ratios(years, np.log([ratio]), dict.fromkeys(years, 0))
    vary_by_year = ratio != "constant"
    groups = [Group(tuple(years))]
    if vary_by_year:
        groups = _informed_groups(declare, ratio, years, informed)
    logs = Ref.stack([_parameter(declare, group if vary_by_year else None) for group in groups])
    position_of_year = {year: at for at, group in enumerate(groups) for year in group.ages}
    for year in years:
        if year in position_of_year:
            declare.fill(("ratio", year), logs[position_of_year[year]])
        else:
            declare.fill_with_mean(("ratio", year), logs)
    return Ratios(years, logs, position_of_year, vary_by_year)


def _informed_groups(
    declare: Declarations, ratio: str | Groups, years: range, informed: set[int]
) -> list[Group]:
    stock = declare.stock
    written = ratio if isinstance(ratio, Groups) else EACH
    beyond = [span for span, _ in written.ranges if span.reaches_beyond(stock.years)]
    if beyond and not stock.is_cut:
        message = f"has the group {beyond[0]}, but the stock has {named('year', stock.years)}."
        declare.fault((*_KEY, "ratio"), message)
    # A peel's groups keep their names, by which the user may have fixed them.
    groups = written.split(range(years.start, years.stop + stock.peeled_years), gaps_allowed=True)
    kept = [group for group in groups if informed & set(group.ages)]
    uninformed = {year for group in groups if group not in kept for year in group.ages}
    if tied := uninformed.intersection(years).difference(stock.closed_years):
        declare.remarks.note(
            f"No survey has seen the cohorts that reach the oldest age in {named('year', tied)}. "
            "Their F ratio is the mean of the estimated ones."
        )
    return kept or [Group(tuple(years))]


def _parameter(declare: Declarations, years: Group | None) -> Ref:
    name = "oldest_age_f.ratio"
    description = "F ratio of the oldest age"
    if years:
        which = years.label or spans(years.ages).replace(" ", "")
        name += f".{which}"
        description += f" in {which}"
    remedy = (
        "Join years in oldest_age_f.ratio, share the oldest catchability with the age below, "
        "or fix it"
    )
    return declare.parameter(name, description, 1.0, RATIO, remedy)
