"""Which year of a forecast is which."""

from dataclasses import dataclass
from typing import Self

from caa_cli.analysis.assessment.forecast_settings import ForecastSettings


@dataclass(frozen=True)
class ForecastYears:
    shown: range  # from the year after the last data
    has_interim: bool

    @classmethod
    def after(cls, last_year: int, settings: ForecastSettings) -> Self:
        first = last_year + 1
        return cls(range(first, first + settings.years), settings.interim is not None)

    @property
    def interim(self) -> int | None:
        return self.shown.start if self.has_interim else None

    @property
    def advice(self) -> int:
        return self.shown.start + self.has_interim

    @property
    def fished(self) -> range:
        """Returns the shown years, or more: the advice table needs the SSB after its year."""
        return range(self.shown.start, max(self.shown.stop, self.advice + 2))

    @property
    def of_scenarios(self) -> range:
        return range(self.advice, self.fished.stop)
