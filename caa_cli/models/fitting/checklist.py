"""Says of an optimum, in a biologist's words, whether it can be trusted."""

from collections.abc import Collection, Mapping, Sequence
from functools import cached_property

import numpy as np

from caa_cli.arrays import Z_95, Array, Row, Table, table_of
from caa_cli.engine.position import Position
from caa_cli.engine.scales import StandardDeviation
from caa_cli.engine.solution import FLAT, GRADIENT_TOLERANCE, Solution, involved_in
from caa_cli.engine.uncertainty import state_variances
from caa_cli.engine.variables import Parameter, Variables
from caa_cli.errors import listed
from caa_cli.models.fitting.fit import Check

MOVES_THE_STOCK = 0.02  # change of log N for one unit along a flat direction
NO_TRACE = 1e-3  # an F so low that the data cannot tell it from none
KNOWN_SIZE = 1.0  # a standard error of log N
SCALE = "scale"
_NO_SCALE = (
    "The data cannot determine the size of the stock: they are fitted best by ever more fish and "
    "an F near zero, because fishing leaves no trace in them."
)


class Checklist:
    def __init__(self, solution: Solution[Position], variables: Variables) -> None:
        self._solution = solution
        self._variables = variables
        self._layout = solution.point.layout
        self._parameters = [variables.parameters[index] for index in self._layout.parameters]

    def checks(
        self,
        stock_movement: Array,
        unfished_log_se: float | None,
        scale_remedy: str,
        ordinary_at_bound: Collection[int],
        warnings: Sequence[str],
    ) -> tuple[Check, ...]:
        """Returns the checks of the gradient, the Hessian, the bounds, and what is determined.

        `stock_movement` is how far each flat direction moves the log numbers. `unfished_log_se` is
        their usual standard error where F is below NO_TRACE, and else None.
        """
        extra = [Check("data", False, warning) for warning in dict.fromkeys(warnings)]
        bounds = self._bounds(ordinary_at_bound)
        determined = self._determined(stock_movement)
        # Far out on the way to an infinite stock, rounding can pass for a little curvature.
        is_regular = determined.passed and bounds.passed
        if unfished_log_se is not None and not (is_regular and unfished_log_se < KNOWN_SIZE):
            message = f"{_NO_SCALE} {scale_remedy}; or fix a survey's catchability."
            determined = Check(SCALE, False, message, stops_convergence=True)
        return (self._gradient(), self._hessian(), bounds, determined, *extra)

    def table(self, tied: Mapping[str, int], with_intervals: bool = True) -> Table:
        """Returns a row for each parameter, and one for each further name that is `tied` to it."""
        undetermined = involved_in(self._solution.flat) | involved_in(self._solution.falling)
        row_of: dict[int, Row] = {}
        for index, parameter in self._variables.parameters.items():
            status = self._status(index, undetermined)
            estimate = float(parameter.scale.natural(self._solution.point.values[index]))
            has_interval = status == "estimated" and with_intervals
            low, high = self.interval(index) if has_interval else (None, None)
            row_of[index] = {
                "parameter": parameter.name,
                "estimate": None if status == "no data" else estimate,
                "low": low,
                "high": high,
                "status": status,
                "description": parameter.description,
            }
        rows = list(row_of.values())
        for name, index in tied.items():
            same = f"the same as {row_of[index]['parameter']}"
            rows.append({**row_of[index], "parameter": name, "status": "tied", "description": same})
        return table_of(rows)

    @cached_property
    def _state_variances(self) -> Array:
        return state_variances(self._solution)

    def _status(self, index: int, undetermined: Array) -> str:
        if (state := self._layout.state_of[index]) >= 0:
            return "estimated" if self._state_variances[state] < 1 / FLAT else "undetermined"
        position = self._layout.parameter_of[index]
        if position < 0:
            return "fixed"
        if not self._solution.informed[position]:
            return "no data"
        if self._solution.at_bound[position]:
            return "at bound"
        return "undetermined" if undetermined[position] else "estimated"

    def is_estimated(self, index: int) -> bool:
        return bool(self._layout.parameter_of[index] >= 0)

    def interval(self, index: int, z: float = Z_95) -> tuple[float, float]:
        """Returns a parameter's interval, or NaNs if it has no standard error."""
        scale = self._variables.parameters[index].scale
        working = float(self._solution.point.values[index])
        if (state := self._layout.state_of[index]) >= 0:
            return scale.interval(working, np.sqrt(self._state_variances[state]), z)
        at = self._layout.parameter_of[index]
        covariance = self._solution.covariance
        if at < 0 or covariance[at, at] <= 0 or involved_in(self._solution.flat)[at]:
            return np.nan, np.nan
        return scale.interval(working, np.sqrt(covariance[at, at]), z)

    def _gradient(self) -> Check:
        sizes = np.abs(self._solution.gradient)
        largest = f"largest {sizes.max(initial=0.0):.1e}"
        if self._solution.is_stationary:
            return Check("gradient", True, f"{largest}, below {GRADIENT_TOLERANCE:g}")
        worst = self._parameters[int(sizes.argmax())]
        finding = f"the gradient is {largest}, for the {worst.description}"
        message = f"The optimum was not reached: {finding}. {_remedy(worst)}"
        return Check("gradient", False, message, stops_convergence=True)

    def _hessian(self) -> Check:
        if not self._solution.falling.size:
            return Check("Hessian", True, "the likelihood falls away from the optimum")
        involved = self._leading(self._solution.falling)
        message = f"This is no maximum: the likelihood can still rise with the {_names(involved)}."
        return Check("Hessian", False, f"{message} {_remedy(involved[0])}", stops_convergence=True)

    def _bounds(self, ordinary_at_bound: Collection[int]) -> Check:
        found = []
        advice = "That is a result, not a failure"
        for at in np.flatnonzero(self._solution.at_bound):
            parameter = self._parameters[at]
            is_lower = self._solution.point.theta[at] <= self._layout.lower[at]
            found.append(f"the {parameter.description} is {_limit(parameter, is_lower)}")
            is_ordinary = self._layout.parameters[at] in ordinary_at_bound
            if not (is_ordinary or parameter.scale.is_dispersion):
                advice = "Check that this is plausible, or fix the value"
        if not found:
            return Check("bounds", True, "no parameter is at a bound")
        message = f"At a bound: {listed(found, 6)}. {advice}. Intervals are conditional on it."
        return Check("bounds", False, message)

    def _determined(self, stock_movement: Array) -> Check:
        flat = self._solution.flat
        if not flat.size:
            return Check("determined", True, "the data determine every parameter")
        moves = stock_movement > MOVES_THE_STOCK
        # Where only variances and correlations trade off, each choice smooths the same stock a
        # little differently.
        among_means = flat[[not each.scale.is_dispersion for each in self._parameters]]
        harmful = moves & ((among_means**2).sum(axis=0) > 0.05)
        involved = self._leading(flat[:, harmful] if harmful.any() else flat)
        finding = f"The data cannot determine the {_names(involved)}"
        remedy = _remedy(involved[0])
        if harmful.any():
            message = f"{finding}, nor therefore the stock. {remedy}"
            return Check("determined", False, message, stops_convergence=True)
        effect = "The stock estimates do not depend on that."
        if moves.any():
            effect = "Intervals are conditional on that."
        return Check("determined", False, f"{finding}. {effect} {remedy}")

    def _leading(self, directions: Array) -> list[Parameter]:
        """Returns the parameters that make up most of these directions, the largest part first."""
        share = (directions**2).sum(axis=1)
        order = np.argsort(-share.round(3), kind="stable")
        return [self._parameters[at] for at in order if share[at] > 0.1 * share.max()]


def _names(parameters: list[Parameter]) -> str:
    return listed((parameter.description for parameter in parameters), 4)


def _remedy(parameter: Parameter) -> str:
    remedy = parameter.remedy or "Simplify the model, or fix it"
    return f"{remedy} (fixed: {{{parameter.name}: VALUE}})."


def _limit(parameter: Parameter, is_lower: bool) -> str:
    if is_lower and isinstance(parameter.scale, StandardDeviation):
        return "zero"
    return f"{parameter.scale.lower if is_lower else parameter.scale.upper:.3g}"
