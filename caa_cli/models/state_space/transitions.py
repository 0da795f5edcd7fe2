"""The state equations as densities, and as a way to draw new states."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from caa_cli.arrays import Array
from caa_cli.engine.kernel import Density
from caa_cli.engine.normal import Normal, independent
from caa_cli.engine.terms import Term, in_rows, resolve
from caa_cli.engine.variables import Ref
from caa_cli.models.fitting.population import ProcessNoise
from caa_cli.models.parts.correlation import AgeCovariance
from caa_cli.models.state_space.equations import States, expected_log_n, process_errors


@dataclass(frozen=True, eq=False)
class Transitions:
    states: States  # of all years
    parent_rows: Array
    process_sd: Ref  # of log N, by age
    f_steps: tuple[AgeCovariance, ...]  # by fleet

    def densities(self, errors: Any) -> list[Density]:
        later_years = np.arange(1, len(self.parent_rows))
        steps = Term(process_errors, *self._inputs_of(later_years)).outputs
        f_walks = zip(steps.log_f_by_fleet, self.f_steps, strict=True)
        return [
            Normal(steps.log_n, independent(self.process_sd)),
            *(Normal(step, of.term()) for step, of in f_walks),
        ]

    def redraw(self, values: Array, rng: np.random.Generator) -> None:
        roots = [np.linalg.cholesky(resolve(steps, values).covariance()) for steps in self.f_steps]
        for row in range(1, len(self.parent_rows)):
            for fleet, root in zip(self.states.fleets, roots, strict=True):
                log_f = fleet.log_f.rows.index
                values[log_f[row]] = values[log_f[row - 1]] + root @ rng.standard_normal(len(root))
            errors = self.process_sd.at(values) * rng.standard_normal(self.process_sd.shape)
            inputs = self._inputs_of(row)
            for _ in range(2):  # recruits at age 0 come from this year's SSB
                values[self.states.log_n.rows.index[row]] = (
                    expected_log_n(*resolve(inputs, values)) + errors
                )

    def noise(self, values: Array) -> ProcessNoise:
        sd = self.process_sd.at(values)
        (fleet,) = self.states.fleets
        group = np.array(fleet.group_of_age)
        by_group = resolve(self.f_steps[0], values).covariance()
        by_age = by_group[np.ix_(group, group)] * np.outer(group >= 0, group >= 0)
        return ProcessNoise(float(sd[0]), sd[1:], by_age)

    def _inputs_of(self, rows: Any) -> tuple[States, States, States | None]:
        """These years' states, those of the years before, and their recruits' parents'."""
        parents = (
            in_rows(self.states, self.parent_rows[rows]) if self.states.curve.needs_ssb else None
        )
        return in_rows(self.states, rows), in_rows(self.states, rows - 1), parents
