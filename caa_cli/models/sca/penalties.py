"""ASAP's penalties on the recruits and on the first year's numbers."""

from dataclasses import dataclass

from caa_cli.arrays import ByAge, Value
from caa_cli.models.parts.recruitment_curves import RecruitmentCurve
from caa_cli.models.sca.equations import Years
from caa_cli.stock.survival import log_survivorship


@dataclass(frozen=True, eq=False)
class Parents:
    """The year in which some recruits were spawned."""

    stock: Years
    counts_recruits: Value  # 0 where it is their own year, or is before the first

    def ssb(self) -> Value:
        at_age = self.stock.year().spawning_biomass_at_age
        return self.counts_recruits * at_age[..., 0] + at_age[..., 1:].sum(axis=-1)


def expected_log_recruits(curve: RecruitmentCurve, parents: Parents | None) -> Value:
    return curve.log_recruits(parents.ssb() if parents else None)[..., None]


@dataclass(frozen=True, eq=False)
class RecruitTerms:
    expected: Value  # the curve's log
    deviation: Value
    sum_error: Value  # of the deviations' running sum, which starts and ends at 0


def recruit_terms(
    log_recruits: Value,
    curve: RecruitmentCurve,
    parents: Parents | None,
    sum_before: Value,
    sum_after: Value,
) -> RecruitTerms:
    expected = expected_log_recruits(curve, parents)
    deviation = log_recruits - expected
    return RecruitTerms(expected, deviation, sum_after - sum_before - deviation)


def first_year_terms(first: Years, curve: RecruitmentCurve, log_near: ByAge) -> tuple[ByAge, ByAge]:
    """Returns the expected log numbers, an equilibrium's without `log_near`, and the errors."""
    if log_near is None:
        parents = Parents(first, 0.0) if curve.needs_ssb else None
        log_recruits = expected_log_recruits(curve, parents)
        log_near = log_recruits + log_survivorship(first.year().z, first.plus_group)
    return log_near, first.log_n - log_near


@dataclass(frozen=True, eq=False)
class DownwardPull:
    """A term of ASAP's objective that favours low numbers, and is no true density."""

    logs: Value
    multiple: float

    def log_density(self) -> Value:
        return -self.multiple * self.logs
