"""What all runs of an evaluation share: the data, the assessment and the settings."""

from dataclasses import dataclass
from functools import cached_property

from caa_cli.analysis.assessment.evaluation_settings import EvaluationSettings
from caa_cli.analysis.assessment.forecast_settings import ForecastSettings
from caa_cli.analysis.projection.outlooks import as_of_earlier
from caa_cli.formats.document import At
from caa_cli.models.fitting.fit import Fit
from caa_cli.models.fitting.named_model import NamedModel
from caa_cli.models.fitting.replicated_fits import is_replicable
from caa_cli.stock.spans import OPEN, Span
from caa_cli.stock.stock import Stock

_FORECAST_YEARS = 3  # the interim year, the advice year, and that whose SSB the advice leaves


@dataclass(frozen=True, eq=False)
class Trial:
    stock: Stock
    model: NamedModel
    fit: Fit  # the real assessment
    settings: EvaluationSettings
    forecast: ForecastSettings

    @property
    def at(self) -> At:
        return self.model.document.at

    @property
    def years(self) -> range:
        """Returns the year after the last catch, and those for which TACs are set."""
        first = self.stock.last_catch_year + 1
        return range(first, first + self.settings.years + 1)

    @property
    def first_tac(self) -> float | None:
        """Returns the first year's real TAC. Without an interim year, the last is a year older."""
        return self.forecast.last_tac if self.forecast.interim else None

    @cached_property
    def can_refit_together(self) -> bool:
        return is_replicable(self.model.likelihood(self.stock, self.fit))

    def forecast_in(self, year: int) -> ForecastSettings:
        """Returns the forecast's settings, with their years moved on to a later assessment's."""
        forecast = self.forecast
        later_by = year - self.years.start

        def moved(span: Span | None) -> Span | None:
            if span is None or not later_by:
                return span
            span = span.moved(later_by)
            # The new tables end with the assessment's year.
            last = OPEN if span.last == OPEN else min(span.last, year)
            return Span(min(span.first, year), last)

        rule = forecast.recruitment
        if rule and (span := rule.geometric_mean or rule.resample):
            key = "resample" if rule.resample else "geometric_mean"
            rule = rule.model_copy(update={key: Span(span.first, span.moved(later_by).last)})
        changes = {
            "years": _FORECAST_YEARS,
            "recruitment": rule,
            "biology_years": moved(forecast.biology_years),
            "selection_years": moved(forecast.selection_years),
        }
        return as_of_earlier(forecast, -later_by).model_copy(update=changes)
