"""What a model's equations give: the stock in one year, or in all of them."""

from dataclasses import dataclass
from typing import Protocol

from caa_cli.arrays import ByAge, Value
from caa_cli.models.parts.biology import BiologyFields
from caa_cli.models.parts.recruitment_curves import RecruitmentCurve
from caa_cli.stock.year import Year


@dataclass(frozen=True, eq=False)
class Trajectory:
    year: Year
    curve: RecruitmentCurve | None = None  # what recruitment varies around, if the model says
    m_factor: Value = None  # an estimated factor on the table of M, which holds in later years too
    as_surveyed: Year | None = None  # where surveys see another Z than the year's own
    log_catch_shift: ByAge = 0.0  # of the expected observation from the catch equation
    biology_fields: BiologyFields | None = None  # the parts of the biology that are estimated
    errors: object = None  # a record of process errors that the model puts densities on


class Dynamics(Protocol):
    """A record of a model's variables and data. Those with one row a year are `ByRow`."""

    def trajectory(self) -> Trajectory: ...
