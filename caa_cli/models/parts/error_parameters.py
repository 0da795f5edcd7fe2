"""Declares the parameters of a lognormal fleet's errors."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from caa_cli.arrays import Array
from caa_cli.engine.scales import POSITIVE_CORRELATION, SD, Dispersion, Log, Scale
from caa_cli.engine.terms import ByRow, by_row
from caa_cli.engine.variables import ZERO, Ref
from caa_cli.errors import listed
from caa_cli.models.parameters.alternatives import Option
from caa_cli.models.parameters.declarations import Declarations
from caa_cli.models.parameters.owners import THE_MODEL, Owner
from caa_cli.models.parameters.sharing import ByAgeGroup, age_groups
from caa_cli.models.parts.correlation import declare_covariance
from caa_cli.models.parts.error_equations import (
    CatchSpread,
    CellErrors,
    FleetErrors,
    UnevenErrors,
    VarianceLink,
)
from caa_cli.models.parts.settings import ErrorSettings, ExtraSd
from caa_cli.stock.spans import ALL, Groups, members

VARIANCE_FACTOR = Dispersion(1e-30, 1e30)
VARIANCE_POWER = Scale(1.0, 6.0, moderate_change=0.05)
EXTRA_SD = Log(1e-4, 1e4)
START_SD = 0.4


@dataclass(frozen=True, eq=False)
class Observations:
    """A fleet's table over the model's years."""

    name: str
    years: range
    ages: range | None
    values: Array
    weights: Array  # 0 for a cell that is left out
    variances: Array | None
    table_years: range | None

    @cached_property
    def used(self) -> Array:
        return np.asarray((self.values > 0) & (self.weights > 0))

    @cached_property
    def logs(self) -> Array:
        """Returns the log values, with 0 in the cells that are not used."""
        return np.asarray(np.log(np.where(self.used, self.values, 1.0)))

    def drawn(self, log_mean: Array, errors: Array) -> Array:
        """Returns new observations. Zeros stay, and any other unused cell has no error."""
        return np.where(self.values == 0, 0.0, np.exp(log_mean + errors * self.used))

    def is_in_table(self) -> Array:
        """Tells for each year whether it lies between the table's first and last rows."""
        seen = np.array(self.years)[self.used.any(axis=1)]
        spanned = range(seen.min(), seen.max() + 1) if len(seen) else range(0)
        return np.isin(self.years, self.table_years or spanned)


def declare_errors(
    declare: Declarations, owner: Owner, settings: ErrorSettings, data: Observations
) -> FleetErrors:
    def groups(written: Groups) -> Groups:
        return written if data.ages or written == Groups() else written.for_one_value()

    ages = data.ages or declare.stock.ages[:1]
    link = None
    sd_kind = ByAgeGroup("sd", "observation sd", owner, ("sd_groups",), SD)
    if settings.variance_link_groups != Groups():
        link = _variance_link(declare, owner, groups(settings.variance_link_groups), ages, data)
        description = "factor of the variance"
        sd_kind = ByAgeGroup("variance_factor", description, owner, ("sd_groups",), VARIANCE_FACTOR)
    start = START_SD**2 if link else START_SD
    sd = sd_kind.declared(declare, groups(settings.sd_groups), ages, start, may_vary=True)
    setting = ("distance_groups",)
    kind = ByAgeGroup("correlation", "error correlation", owner, setting, POSITIVE_CORRELATION)
    structure = settings.correlation
    by_age = declare_covariance(declare, kind, ages, sd, structure, settings.distance_groups)
    _offer_correlations(declare, kind, settings, ages, years=int(data.used.any(axis=1).sum()))
    return FleetErrors(by_age, link)


def _offer_correlations(
    declare: Declarations, kind: ByAgeGroup, settings: ErrorSettings, ages: range, years: int
) -> None:
    """Lets a search try the other structures. Regrouping ar1's gaps makes irregular-ar1."""
    if len(ages) < 2 or not years or kind.is_constrained(declare):
        return
    structure = settings.correlation
    key = (*kind.owner.key, "correlation")
    others = ["independent"] if "ar1" in structure else ["independent", "ar1"]
    if len(ages) > 2:  # for two ages, every structure is one correlation
        others += ["compound-symmetry", *(["unstructured"] if years > 2 * len(ages) else [])]
    option = Option.among(key, kind.description + kind.owner.whose, structure, others)
    declare.offer(replace(option, costly=("unstructured",)))
    if "ar1" in structure:
        groups = settings.distance_groups if structure == "irregular-ar1" else ALL
        of_gaps = replace(kind, description=f"next-age {kind.description}")
        of_gaps.offer(
            declare, age_groups(declare, kind.key, groups, ages[:-1]), correlation_key=key
        )


def _variance_link(
    declare: Declarations, owner: Owner, groups: Groups, ages: range, data: Observations
) -> VarianceLink:
    setting = ("variance_link_groups",)
    kind = ByAgeGroup("variance_power", "power of the variance", owner, setting, VARIANCE_POWER)
    power = kind.declared(declare, groups, ages, 2.0, otherwise=2.0)
    usual_log_mean = data.logs.sum(axis=0) / np.maximum(data.used.sum(axis=0), 1)
    return VarianceLink(power, tuple((power.index != ZERO).tolist()), usual_log_mean)


def declare_cells(
    declare: Declarations, owner: Owner, settings: ErrorSettings, data: Observations
) -> CellErrors:
    variances = np.full(data.values.shape, np.nan) if data.variances is None else data.variances
    is_known = np.isfinite(variances) & data.used
    weight = np.where(data.used, data.weights, 1.0) / np.where(is_known, variances, 1.0)
    log_extra = np.full(data.values.shape, ZERO)
    for block in settings.extra_sd:
        # The first block that has a cell counts.
        is_chosen = _cells_of(block, data) & (log_extra == ZERO)
        if not (is_chosen & data.used).any() and not declare.stock.is_cut:
            declare.fault(
                (*owner.key, "extra_sd"),
                f"has a block for {listed(map(str, block.years))} that holds no observation of "
                "its own. Check its years and ages.",
            )
        factor = _extra_sd(declare, owner, block)
        log_extra[is_chosen] = int(factor)
        for row, column in np.argwhere(is_chosen & data.used & ~is_known).tolist():
            declare.fill_factor(("extra sd", owner.name, row, column), factor)
    return CellErrors(weight, 1.0 * is_known, Ref.of(log_extra))


def _cells_of(block: ExtraSd, data: Observations) -> Array:
    is_year = np.isin(data.years, members(block.years, data.years))
    is_age = np.ones(data.values.shape[1], dtype=bool)
    if block.ages and data.ages:
        is_age = np.isin(data.ages, members(block.ages, data.ages))
    return np.outer(is_year, is_age)


def extra_sd_name(block: ExtraSd) -> str:
    ranges = [",".join(map(str, part)) for part in (block.years, block.ages) if part]
    return f"extra_sd.{block.label or '.'.join(ranges)}"


def _extra_sd(declare: Declarations, owner: Owner, block: ExtraSd) -> Ref:
    name = extra_sd_name(block)
    where = f"{owner.whose} in {listed(map(str, block.years))}"
    if block.label:  # it is shared between owners, and so belongs to the model
        where = f' in the block "{block.label}"'
        owner = THE_MODEL
    return declare.parameter(name, f"factor on the sd{where}", 1.0, EXTRA_SD, owner=owner)


def missing_errors(declare: Declarations, name: str, years: range, is_missing: Array) -> Ref:
    """Declares a random effect for each missing cell."""
    index = np.full(is_missing.shape, ZERO)
    for row, column in np.argwhere(is_missing).tolist():
        year = years[row]
        state = declare.variables.state(f"missing.{year}.{column}.{name}", 0.0, year)
        index[row, column] = int(state)
    return Ref.of(index)


def uneven_errors(
    declare: Declarations,
    settings: ErrorSettings,
    data: Observations,
    errors: FleetErrors,
    cells: CellErrors,
    catch_spread: CatchSpread | None,
) -> UnevenErrors | None:
    if not (errors.link or settings.heavy_tails or catch_spread):
        return None
    is_missing = data.is_in_table()[:, None] & ~data.used
    return UnevenErrors(
        log_observed=ByRow(data.logs),
        is_observed=ByRow(1.0 * data.used),
        missing_errors=ByRow(missing_errors(declare, data.name, data.years, is_missing)),
        errors=errors,
        cells=by_row(cells),
        catch_spread=catch_spread,
        has_heavy_tails=settings.heavy_tails > 0,
    )
