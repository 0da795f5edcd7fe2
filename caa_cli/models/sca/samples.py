"""A fleet's totals and compositions by year, with the precision that the settings give them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from caa_cli import records
from caa_cli.arrays import Array
from caa_cli.engine.terms import ByRow
from caa_cli.errors import named
from caa_cli.formats.document import Key
from caa_cli.formats.grid import named_years
from caa_cli.models.parameters.declarations import Declarations
from caa_cli.models.parameters.owners import Owner
from caa_cli.models.sca.equations import Counting
from caa_cli.models.sca.settings import ByYear, SampleSettings
from caa_cli.stock.spans import OPEN, Span

_LARGEST_SAMPLE = 1e5  # fish, each of which is drawn


@dataclass(frozen=True, eq=False)
class Samples:
    """A fleet's total and proportions in each year, over the ages that it has then."""

    is_present: Array  # by year and age
    is_fitted: Array  # the same, without the ages at which the model expects no fish
    total: Array
    precision: Array  # of the log total; 0 where it is left out
    shares: Array
    sample_size: Array  # 0 where the composition is left out
    counting: Counting

    def in_rows(self, rows: slice) -> "Samples":
        return records.mapped(
            lambda leaf: ByRow(leaf.rows[rows]) if isinstance(leaf, ByRow) else leaf[rows], self
        )

    def with_errors_times(self, factor: float) -> "Samples":
        """Returns samples whose errors have sds of so many times these."""
        if factor == 0:  # a sample of size 0 is drawn with the expected shares
            exact = np.where(self.precision > 0, np.inf, 0.0)
            return replace(self, precision=exact, sample_size=0 * self.sample_size)
        sample_size = np.minimum(self.sample_size / factor**2, _LARGEST_SAMPLE)
        return replace(self, precision=self.precision / factor**2, sample_size=sample_size)


@dataclass(frozen=True, eq=False)
class Measured:
    """What a fleet's tables say, by year and age."""

    numbers: Array
    weights: Array  # of the observations. A cell whose weight is 0 is left out
    is_covered: Array  # the ages of a total that has no composition
    total: Array | float = np.nan  # for the years that have no ages
    in_total: Array | None = None  # the weight of a fish, where the total is in weight
    in_shares: Array | None = None  # the same for the composition


def samples_of(
    declare: Declarations,
    owner: Owner,
    settings: SampleSettings,
    measured: Measured,
    is_selected: Array,
    is_open: Array | bool = True,
) -> Samples:
    years = range(declare.stock.years.start, declare.stock.years.start + len(measured.numbers))
    is_present = np.isfinite(measured.numbers) & (measured.weights > 0) & measured.is_covered
    is_present &= is_selected | (measured.numbers > 0)
    numbers = np.where(is_present, measured.numbers, 0.0)
    ages_present = is_present.sum(axis=1)
    has_ages = ages_present > 0
    is_counted = np.where(has_ages[:, None], is_present, measured.is_covered) & is_selected
    in_total = 1.0 if measured.in_total is None else np.nan_to_num(measured.in_total)
    in_shares = 1.0 if measured.in_shares is None else np.nan_to_num(measured.in_shares)

    totals = np.where(has_ages, (numbers * in_total).sum(axis=1), measured.total)
    weights = measured.weights * is_present
    mean_weight = np.where(has_ages, weights.sum(axis=1) / np.maximum(ages_present, 1), 1.0)
    sd = _sd_of_totals(declare, owner, settings, years, totals)
    has_total = (totals > 0) & (sd > 0) & is_counted.any(axis=1)
    precision = np.where(has_total, mean_weight / np.where(sd > 0, sd, 1.0) ** 2, 0.0)
    if (is_zero := (totals == 0) & is_open & is_counted.any(axis=1)).any():
        when = named_years(years, is_zero)
        zeros = f"The total{owner.whose} is 0 in {when}"
        declare.remarks.note(f"{zeros}, which a lognormal likelihood leaves out.")

    sums = (numbers * in_shares).sum(axis=1)
    shares = numbers * in_shares / np.where(sums > 0, sums, np.inf)[:, None]
    size = by_year(declare, (*owner.key, "sample_size"), settings.sample_size, years, has_ages)
    is_fitted = is_present & is_selected
    has_composition = (sums > 0) & (is_fitted.sum(axis=1) > 1)
    is_in_numbers = measured.in_total is None and measured.in_shares is None
    for_shares = None if is_in_numbers else ByRow(1.0 * is_counted * in_shares)
    counting = Counting(ByRow(1.0 * is_counted * in_total), for_shares)
    sample_size = size * has_composition
    return Samples(is_present, is_fitted, totals, precision, shares, sample_size, counting)


def _sd_of_totals(
    declare: Declarations, owner: Owner, settings: SampleSettings, years: range, totals: Array
) -> Array:
    key = (*owner.key, "sd")
    sd = by_year(declare, key, settings.sd, years, np.isfinite(totals))
    if ((sd == 0) & (totals > 0)).any():
        declare.fault(key, "must be above 0 in every year that has a total.")
    return sd


def note_carried_on(
    declare: Declarations, key: Key, latest: Span, later: Sequence[int], value: float | None = None
) -> None:
    """Notes that a setting by years holds after its last, so that a new year needs only data."""
    if not later:
        return
    years = named("year", later)
    carried = f"{'.'.join(map(str, key))} ends with {latest}, which is carried on to {years}."
    if value == 0 and key[-1] == "sample_size":
        carried += (
            f" It is 0, so the composition of {years} counts for nothing in the fit. "
            f"To use it, add a sample size for {years}. To leave it out, add 0."
        )
        # The notice is for caa check, and the warning for the fit's checklist.
        declare.remarks.warn(carried)
    elif value is not None:
        carried += f" It is {value:g}."
    declare.remarks.note(carried)


def by_year(declare: Declarations, key: Key, given: ByYear, years: range, has_data: Array) -> Array:
    """Returns a setting as one value a year. A list spans the fleet's years with data."""
    if isinstance(given, float):
        return np.full(len(years), given)
    values = np.zeros(len(years))
    rows = np.flatnonzero(has_data)
    if isinstance(given, dict):
        latest = max(given, key=lambda span: span.last)
        later = [years[row] for row in rows if years[row] > latest.last]
        note_carried_on(declare, key, latest, later, given[latest])
        given = {**given, Span(latest.last + 1, OPEN): given[latest]} if later else given
        for span, amount in given.items():
            values[np.array(span.within(years), dtype=int) - years.start] = amount
        if lacking := [years[row] for row in rows if not any(years[row] in span for span in given)]:
            left_out = named("year", lacking)
            declare.fault(key, f"leaves out {left_out}. Give every year with data a value.")
    elif len(rows):
        spanned = years[rows[0] : rows[-1] + 1]
        lacking_years = spanned[len(given) :]
        # A list may be as it was before the last year, or any simulated ones, were added.
        if given and 0 < len(lacking_years) <= 1 + declare.stock.added_years:
            last_given = spanned[len(given) - 1]
            note_carried_on(declare, key, Span(last_given, last_given), lacking_years, given[-1])
            given = [*given, *[given[-1]] * len(lacking_years)]
        if len(given) < len(spanned) or (len(given) > len(spanned) and not declare.stock.is_cut):
            needed = f"{len(spanned)}, for {named('year', spanned)}"
            declare.fault(key, f"has {len(given)} values, but needs {needed}.")
        else:
            values[rows[0] : rows[-1] + 1] = given[: len(spanned)]
    return values
