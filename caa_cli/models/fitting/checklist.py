"""Says of an optimum, in a biologist's words, whether it can be trusted."""

from collections.abc import Mapping, Sequence
from functools import cached_property

import numpy as np

from caa_cli.arrays import Z_95, Array, Table, table_of
from caa_cli.engine.scales import StandardDeviation
from caa_cli.engine.solution import FLAT, GRADIENT_TOLERANCE, Solution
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
    def __init__(self, solution: Solution, variables: Variables) -> None:
        self._solution = solution
        self._variables = variables
        self._layout = solution.point.joint.layout
        self._parameters = [variables.parameters[index] for index in self._layout.parameters]

    def checks(
        self,
        stock_movement: Array,
        unfished_log_se: float | None,
        scale_remedy: str,
        warnings: Sequence[str],
    ) -> tuple[Check, ...]:
        """`stock_movement` is how far each flat direction moves the log numbers.

        `unfished_log_se` is their usual standard error where F is below NO_TRACE, and else None.
        """
        extra = [Check("data", False, warning) for warning in dict.fromkeys(warnings)]
        bounds = self._bounds()
        determined = self._determined(stock_movement)
        # Far out on the way to an infinite stock, rounding can pass for a little curvature.
        if unfished_log_se is not None and not (
            determined.passed and bounds.passed and unfished_log_se < KNOWN_SIZE
        ):
            determined = Check(
                SCALE,
                False,
                f"{_NO_SCALE} {scale_remedy}; or fix a survey's catchability.",
                stops_convergence=True,
            )
        return (self._gradient(), self._hessian(), bounds, determined, *extra)

    def table(self, tied: Mapping[str, int], with_intervals: bool = True) -> Table:
        """`tied` are further names of some parameters."""
        undetermined = self._involved(self._solution.flat) | self._involved(self._solution.falling)
        rows = []
        for index, parameter in self._variables.parameters.items():
            status = self._status(index, undetermined)
            estimate = float(parameter.scale.natural(self._solution.point.values[index]))
            low, high = (
                self.interval(index) if status == "estimated" and with_intervals else (None, None)
            )
            rows.append(
                {
                    "parameter": parameter.name,
                    "estimate": None if status == "no data" else estimate,
                    "low": low,
                    "high": high,
                    "status": status,
                    "description": parameter.description,
                }
            )
        row_of = dict(zip(self._variables.parameters, rows, strict=True))
        for name, index in tied.items():
            description = f"the same as {row_of[index]['parameter']}"
            rows.append(
                row_of[index] | {"parameter": name, "status": "tied", "description": description}
            )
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
        """NaN for a parameter that has no standard error."""
        scale = self._variables.parameters[index].scale
        working = float(self._solution.point.values[index])
        if (state := self._layout.state_of[index]) >= 0:
            return scale.interval(working, np.sqrt(self._state_variances[state]), z)
        at = self._layout.parameter_of[index]
        if (
            at < 0
            or self._solution.covariance[at, at] <= 0
            or self._involved(self._solution.flat)[at]
        ):
            return np.nan, np.nan
        se = np.sqrt(self._solution.covariance[at, at])
        return scale.interval(working, se, z)

    def _gradient(self) -> Check:
        sizes = np.abs(self._solution.gradient)
        largest = f"largest {sizes.max(initial=0.0):.1e}"
        if self._solution.is_stationary:
            return Check("gradient", True, f"{largest}, below {GRADIENT_TOLERANCE:g}")
        worst = self._parameters[int(sizes.argmax())]
        message = (
            f"The optimum was not reached: the gradient is {largest}, for the {worst.description}."
        )
        return Check("gradient", False, f"{message} {_remedy(worst)}", stops_convergence=True)

    def _hessian(self) -> Check:
        if not self._solution.falling.size:
            return Check("Hessian", True, "the likelihood falls away from the optimum")
        involved = self._leading(self._solution.falling)
        message = f"This is no maximum: the likelihood can still rise with the {_names(involved)}."
        return Check("Hessian", False, f"{message} {_remedy(involved[0])}", stops_convergence=True)

    def _bounds(self) -> Check:
        theta = self._solution.point.theta
        found = [
            f"the {self._parameters[i].description} is "
            f"{_limit(self._parameters[i], theta[i] <= self._layout.lower[i])}"
            for i in np.flatnonzero(self._solution.at_bound)
        ]
        if not found:
            return Check("bounds", True, "no parameter is at a bound")
        ordinary = all(
            _may_be_at_bound(self._parameters[i]) for i in np.flatnonzero(self._solution.at_bound)
        )
        advice = (
            "That is a result, not a failure"
            if ordinary
            else "Check that this is plausible, or fix the value"
        )
        message = f"At a bound: {listed(found, 6)}. {advice}. Intervals are conditional on it."
        return Check("bounds", False, message)

    def _determined(self, stock_movement: Array) -> Check:
        flat = self._solution.flat
        moves = stock_movement > MOVES_THE_STOCK
        # Where only variances and correlations trade off, each choice smooths the same stock a
        # little differently.
        harmful = moves & (
            (flat[[not _is_dispersion(p) for p in self._parameters]] ** 2).sum(axis=0) > 0.05
        )
        if not flat.size:
            return Check("determined", True, "the data determine every parameter")
        involved = self._leading(flat[:, harmful] if harmful.any() else flat)
        message = f"The data cannot determine the {_names(involved)}"
        effect = (
            "Intervals are conditional on that."
            if moves.any()
            else "The stock estimates do not depend on that."
        )
        if harmful.any():
            return Check(
                "determined",
                False,
                f"{message}, nor therefore the stock. {_remedy(involved[0])}",
                True,
            )
        return Check("determined", False, f"{message}. {effect} {_remedy(involved[0])}")

    def _involved(self, directions: Array) -> Array:
        return np.asarray((directions**2).sum(axis=1) > 0.01)

    def _leading(self, directions: Array) -> list[Parameter]:
        share = (directions**2).sum(axis=1)
        return [
            self._parameters[i]
            for i in np.argsort(-share.round(3), kind="stable")
            if share[i] > 0.1 * share.max()
        ]


def _is_dispersion(parameter: Parameter) -> bool:
    return parameter.scale.is_dispersion


def _may_be_at_bound(parameter: Parameter) -> bool:
    return _is_dispersion(parameter) or "selectivity" in parameter.name.split(".")


def _names(parameters: list[Parameter]) -> str:
    return listed((parameter.description for parameter in parameters), 4)


def _remedy(parameter: Parameter) -> str:
    return (
        f"{parameter.remedy or 'Simplify the model, or fix it'} (fixed: "
        f"{{{parameter.name}: VALUE}})."
    )


def _limit(parameter: Parameter, is_lower: bool) -> str:
    if is_lower and isinstance(parameter.scale, StandardDeviation):
        return "zero"
    return f"{parameter.scale.lower if is_lower else parameter.scale.upper:.3g}"
