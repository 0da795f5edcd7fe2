"""The state equations as densities, and as a way to draw new states."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from caa_cli.arrays import Array, Random, Value
from caa_cli.engine.kernel import Density
from caa_cli.engine.normal import Normal, independent
from caa_cli.engine.special import whitened
from caa_cli.engine.terms import Term, in_rows, resolve
from caa_cli.engine.variables import Ref
from caa_cli.models.fitting.population import ProcessNoise
from caa_cli.models.parts.correlation import AgeCovariance
from caa_cli.models.parts.heavy_tails import HeavierTails, drawn_errors
from caa_cli.models.state_space.equations import (
    ProcessErrors,
    States,
    expected_log_n,
    log_f_of,
    process_errors,
)


@dataclass(frozen=True, eq=False)
class Transitions:
    states: States  # of all years
    parent_rows: Array
    process_sd: Ref  # of log N, by age
    process_t_share: Array  # by age
    f_steps: tuple[AgeCovariance, ...]  # by fleet
    f_t_shares: tuple[float, ...]

    def densities(self, errors: Any) -> list[Density]:
        later_years = np.arange(1, len(self.parent_rows))
        covariances = (AgeCovariance("independent", self.process_sd), *self.f_steps)
        t_shares: tuple[Array | float, ...] = (self.process_t_share, *self.f_t_shares)
        of_heavy_tails = tuple(
            of if np.any(share) else None for of, share in zip(covariances, t_shares, strict=True)
        )
        steps, standardised = Term(_errors, *self._inputs_of(later_years), of_heavy_tails).outputs
        densities: list[Density] = [Normal(steps.log_n, independent(self.process_sd))]
        densities += [
            Normal(step, of.term())
            for step, of in zip(steps.log_f_by_fleet, self.f_steps, strict=True)
        ]
        return densities + [
            HeavierTails.density(own, share)
            for own, share in zip(standardised, t_shares, strict=True)
            if own
        ]

    def redraw(self, values: Array, rng: Random) -> None:
        roots = [np.linalg.cholesky(resolve(steps, values).covariance()) for steps in self.f_steps]
        for row in range(1, len(self.parent_rows)):
            for fleet, root, t_share in zip(
                self.states.fleets, roots, self.f_t_shares, strict=True
            ):
                log_f = fleet.log_f.rows.index
                step = root @ drawn_errors((len(root),), t_share, rng)
                last = values[log_f[row - 1]]
                separable = resolve(fleet.separable, values)
                values[log_f[row]] = (
                    log_f_of(separable.expected(last) + step) if separable else last + step
                )
            errors = self.process_sd.at(values) * drawn_errors(
                self.process_sd.shape, self.process_t_share, rng
            )
            inputs = self._inputs_of(row)
            for _ in range(2):  # recruits at age 0 come from this year's SSB
                values[self.states.log_n.rows.index[row]] = (
                    expected_log_n(*resolve(inputs, values)) + errors
                )

    def noise(self, values: Array) -> ProcessNoise:
        sd = self.process_sd.at(values)
        if any(fleet.separable for fleet in self.states.fleets):
            return ProcessNoise(float(sd[0]), sd[1:])
        ages = len(sd)
        f_steps = np.zeros((len(self.f_steps), ages, len(self.f_steps), ages))
        for number, fleet in enumerate(self.states.fleets):
            group = np.array(fleet.group_of_age)
            by_group = resolve(self.f_steps[number], values).covariance()
            f_steps[number, :, number] = by_group[np.ix_(group, group)] * np.outer(
                group >= 0, group >= 0
            )
        return ProcessNoise(float(sd[0]), sd[1:], f_steps.reshape(len(f_steps) * ages, -1))

    def _inputs_of(self, rows: Any) -> tuple[States, States, States | None]:
        """These years' states, those of the years before, and their recruits' parents'."""
        parents = (
            in_rows(self.states, self.parent_rows[rows]) if self.states.curve.needs_ssb else None
        )
        return in_rows(self.states, rows), in_rows(self.states, rows - 1), parents


def _errors(
    now: States,
    last: States,
    parents: States | None,
    of_heavy_tails: tuple[AgeCovariance | None, ...],
) -> tuple[ProcessErrors, tuple[Value, ...]]:
    """Those that have heavy tails are also given standardised."""
    errors = process_errors(now, last, parents)
    pairs = zip((errors.log_n, *errors.log_f_by_fleet), of_heavy_tails, strict=True)
    return errors, tuple(whitened(own, of.covariance())[0] if of else None for own, of in pairs)
