"""All that a fit estimates of one year, as a record and as a row of numbers."""

from dataclasses import dataclass

import numpy as np

from caa_cli import records
from caa_cli.arrays import Array, ByAge, Value
from caa_cli.engine.variables import Subscript
from caa_cli.models.parts.biology import BiologyFields
from caa_cli.models.parts.recruitment_curves import RecruitmentCurve
from caa_cli.models.parts.trajectory import Dynamics, Trajectory
from caa_cli.stock.year import Biology, Year


@dataclass(frozen=True, eq=False)
class YearEstimate:
    """The estimates of one year, or of several years or draws along the axes before the ages."""

    log_n: ByAge
    f_by_fleet: tuple[ByAge, ...]
    m_factor: Value  # None unless the level of M is estimated
    curve: RecruitmentCurve | None
    biology_fields: BiologyFields | None = None

    @classmethod
    def of(cls, trajectory: Trajectory) -> "YearEstimate":
        year = trajectory.year
        ones = np.ones(year.log_n.shape[:-1])
        scalars = (trajectory.m_factor, trajectory.curve)
        m_factor, curve = records.mapped(lambda scalar: scalar * ones, scalars)
        return cls(year.log_n, year.f_by_fleet, m_factor, curve, trajectory.biology_fields)

    def __getitem__(self, key: Subscript) -> "YearEstimate":
        """Returns some of the years or draws."""
        return records.mapped(lambda leaf: leaf[key], self)

    def biology_from(self, tables: Biology) -> Biology:
        """Returns any year's tables, with what is estimated for all years alike."""
        return tables if self.m_factor is None else tables.with_m_times(self.m_factor[..., None])

    def year(self, tables: Biology) -> Year:
        """Returns the stock in this year, given the same year's `tables`."""
        biology = self.biology_from(tables)
        if self.biology_fields:
            biology = self.biology_fields.in_place_of(biology)
        return Year(self.log_n, self.f_by_fleet, biology)

    def row(self) -> Value:
        """Returns every number, along the last axis."""
        leaves, _ = records.flatten(self)
        columns = [leaf if self._is_by_age(leaf) else leaf[..., None] for leaf in leaves]
        return np.concatenate(columns, axis=-1)

    def like(self, rows: Array) -> "YearEstimate":
        """Returns the same record, filled from any array that is laid out as its rows are."""
        leaves, structure = records.flatten(self)
        parts = []
        start = 0
        for leaf in leaves:
            stop = start + (leaf.shape[-1] if self._is_by_age(leaf) else 1)
            parts.append(rows[..., start:stop] if self._is_by_age(leaf) else rows[..., start])
            start = stop
        estimate: YearEstimate = records.rebuild(structure, parts)
        return estimate

    def _is_by_age(self, leaf: Value) -> bool:
        return len(leaf.shape) == len(self.log_n.shape)


def estimated_row(dynamics: Dynamics) -> Value:
    return YearEstimate.of(dynamics.trajectory()).row()
