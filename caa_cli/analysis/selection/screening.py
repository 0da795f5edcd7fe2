"""Foresees, from one evaluation, what every regrouping of ages would do to the likelihood.

The model with a parameter for each age holds all groupings. At the present fit its gradient and its
information matrix give a parabola, whose minimum among a grouping's values is the score test of a
cut, and the Wald test of a join.
"""

from collections.abc import Hashable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from caa_cli.analysis.selection.moves import Labels, changed, regrouped
from caa_cli.arrays import Array
from caa_cli.engine.laplace import Point, point_at
from caa_cli.engine.optimiser import box_step, positive_definite
from caa_cli.engine.solution import FLAT, informed_parameters
from caa_cli.engine.variables import ZERO
from caa_cli.errors import CaaError
from caa_cli.formats.document import Key
from caa_cli.models.fitting.fit import Fit
from caa_cli.models.fitting.likelihood import ModelLikelihood
from caa_cli.models.fitting.named_model import NamedModel
from caa_cli.models.parameters.alternatives import Grouping

LONGEST_STEP = 1.5  # on the working scale, beyond which the parabola says nothing
_HELD = -2  # in place of a column, for the age whose selectivity is 1 by definition
_NO_COLUMN = -1


@dataclass(frozen=True, eq=False)
class Screen:
    fit: Fit
    point: Point  # of the model with a parameter for each age
    groupings: Mapping[Key, Grouping]
    columns: Mapping[Key, list[int]]  # of each grouping's units, among the point's parameters

    @classmethod
    def of(cls, model: NamedModel, fit: Fit, groupings: Sequence[Grouping]) -> Self | None:
        """Returns None if that model cannot be evaluated."""
        with suppress(CaaError, ArithmeticError), np.errstate(all="ignore"):
            likelihood = saturated(model, fit, groupings)
            start = likelihood.model.unknowns.starts_like(fit.parameterisation)
            point = point_at(likelihood.joint, likelihood.values_at({**fit.working, **start}))
            columns = {own.key: _columns_of(own, likelihood) for own in groupings}
            return cls(fit, point, {own.key: own for own in groupings}, columns)
        return None

    def foreseen(self, key: Key, labels: Labels) -> Fit:
        """Returns the fit, with the likelihood and the parameter count that it would then have."""
        value, count = self._minimum({key: labels})
        present_value, present_count = self._present
        return replace(
            self.fit,
            negative_log_likelihood=self.fit.negative_log_likelihood + value - present_value,
            parameter_count=self.fit.parameter_count + count - present_count,
        )

    @cached_property
    def _present(self) -> tuple[float, int]:
        return self._minimum({})

    @cached_property
    def _hessian(self) -> Array:
        return positive_definite(self.point.information) + FLAT * np.eye(len(self.point.theta))

    @cached_property
    def _is_informed(self) -> Array:
        return informed_parameters(self.point.joint)

    def _minimum(self, relabelled: Mapping[Key, Labels]) -> tuple[float, int]:
        """Returns the parabola's lowest value under these groups, and their parameters' number."""
        point = self.point
        layout = point.joint.layout
        sharing = self._sharing(relabelled)
        precision = self._hessian.diagonal()
        # Each shared parameter starts from its members' mean, and a held one from a log of 0.
        start = (precision * point.theta) @ sharing / (precision @ sharing)
        shift = (sharing @ start - point.theta) * self._is_informed
        gradient = sharing.T @ (point.gradient + self._hessian @ shift)
        member = sharing.argmax(axis=0)
        low = np.clip(layout.lower[member] - start, -LONGEST_STEP, 0.0)
        high = np.clip(layout.upper[member] - start, 0.0, LONGEST_STEP)
        step = shift + sharing @ box_step(sharing.T @ self._hessian @ sharing, gradient, low, high)
        return float(point.gradient @ step + 0.5 * step @ self._hessian @ step), len(start)

    def _sharing(self, relabelled: Mapping[Key, Labels]) -> Array:
        """Returns which of the point's parameters, down, each parameter of the groups fills."""
        group_of: dict[int, Hashable] = {own: own for own in range(len(self.point.theta))}
        held = set()
        for key, grouping in self.groupings.items():
            kind = grouping.places[0][0]
            labels = relabelled.get(key, grouping.labels)
            for column, label in zip(self.columns[key], labels, strict=True):
                group = (kind if isinstance(label, str) else key, label)
                if column == _HELD:
                    held.add(group)
                elif column != _NO_COLUMN:
                    group_of[column] = group
        free = {
            at: own for at, own in group_of.items() if self._is_informed[at] and own not in held
        }
        position = {group: at for at, group in enumerate(dict.fromkeys(free.values()))}
        sharing = np.zeros((len(group_of), len(position)))
        sharing[list(free), [position[group] for group in free.values()]] = 1.0
        return sharing


def saturated(model: NamedModel, fit: Fit, groupings: Sequence[Grouping]) -> ModelLikelihood:
    """Builds the model with a group for each age. Raises CaaError if its settings forbid that."""
    changes: dict[Key, object] = {}
    for grouping in groupings:
        changes |= regrouped(grouping, tuple(range(len(grouping.units))))
    return changed(model, changes).likelihood(fit.stock, fit)


def _columns_of(grouping: Grouping, likelihood: ModelLikelihood) -> list[int]:
    occupants = [likelihood.model.unknowns.occupants[place] for place in grouping.places]
    return [
        _HELD
        if own.variable == ZERO and own.fixed_value == 1
        else int(likelihood.layout.parameter_of[own.variable])
        for own in occupants
    ]
