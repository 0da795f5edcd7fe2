"""Each replicate's TAC as it stands, and what has been banked or borrowed."""

import numpy as np

from caa_cli.analysis.evaluation.harvest_rule import Advice
from caa_cli.arrays import Array


class Quotas:
    def __init__(self, count: int, last_tac: float | None) -> None:
        self.tac = np.full(count, np.nan if last_tac is None else last_tac)
        self._is_below_trigger = np.zeros(count, dtype=bool)  # in the latest forecast
        self._borrowed = np.zeros(count)  # last year; negative where it was banked

    def follow(self, advice: Advice, last_catch: Array, sets_tac: bool) -> None:
        """Takes a year's advice. Without any, the last TAC stands, or else the last catch."""
        has_advice = np.isfinite(advice.tac)
        self._is_below_trigger = np.where(
            has_advice, advice.is_below_trigger, self._is_below_trigger
        )
        if sets_tac:
            standing = np.where(np.isnan(self.tac), last_catch, self.tac)
            self.tac = np.where(has_advice, advice.tac, standing)

    def settle(self, percent: float) -> Array:
        """Borrows this share of the TAC, repays last year's, and returns what may be caught."""
        repaid = self._borrowed
        self._borrowed = np.where(self._is_below_trigger, 0.0, self.tac * percent / 100)
        return np.asarray(np.maximum(self.tac + self._borrowed - repaid, 0.0))
