"""The state equations as densities, and as a way to draw new states."""

from dataclasses import dataclass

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
from caa_cli.models.parts.processes import first_new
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

    def densities(self, errors: object) -> list[Density]:
        later_years = np.arange(1, len(self.parent_rows))
        covariances = (AgeCovariance("independent", self.process_sd), *self.f_steps)
        t_shares: tuple[Array | float, ...] = (self.process_t_share, *self.f_t_shares)
        pairs = zip(covariances, t_shares, strict=True)
        of_heavy_tails = tuple(covariance if np.any(share) else None for covariance, share in pairs)
        steps, standardised = Term(_errors, *self._inputs_of(later_years), of_heavy_tails).outputs
        densities: list[Density] = [Normal(steps.log_n, independent(self.process_sd))]
        for step, covariance in zip(steps.log_f_by_fleet, self.f_steps, strict=True):
            densities.append(Normal(step, covariance.term()))
        for own, share in zip(standardised, t_shares, strict=True):
            if own:
                densities.append(HeavierTails.density(own, share))
        return densities

    def redraw(self, values: Array, rng: Random, is_new: Array) -> None:
        roots = [np.linalg.cholesky(resolve(steps, values).covariance()) for steps in self.f_steps]
        by_fleet = list(zip(self.states.fleets, roots, self.f_t_shares, strict=True))
        log_n = self.states.log_n.rows.index
        for row in range(max(first_new(self.states.log_n.rows, is_new), 1), len(log_n)):
            for fleet, root, t_share in by_fleet:
                log_f = fleet.log_f.rows.index
                step = root @ drawn_errors((len(root),), t_share, rng)
                last = values[log_f[row - 1]]
                if separable := resolve(fleet.separable, values):
                    values[log_f[row]] = log_f_of(separable.expected(last) + step)
                else:
                    values[log_f[row]] = last + step
            standard = drawn_errors(self.process_sd.shape, self.process_t_share, rng)
            errors = self.process_sd.at(values) * standard
            inputs = self._inputs_of(row)
            for _ in range(2):  # recruits at age 0 come from this year's SSB
                values[log_n[row]] = expected_log_n(*resolve(inputs, values)) + errors

    def noise(self, values: Array) -> ProcessNoise:
        sd = self.process_sd.at(values)
        if any(fleet.separable for fleet in self.states.fleets):
            return ProcessNoise(float(sd[0]), sd[1:])
        ages = len(sd)
        f_steps = np.zeros((len(self.f_steps), ages, len(self.f_steps), ages))
        for number, fleet in enumerate(self.states.fleets):
            group = np.array(fleet.group_of_age)
            by_group = resolve(self.f_steps[number], values).covariance()
            both_fished = np.outer(group >= 0, group >= 0)
            f_steps[number, :, number] = by_group[np.ix_(group, group)] * both_fished
        return ProcessNoise(float(sd[0]), sd[1:], f_steps.reshape(len(f_steps) * ages, -1))

    def _inputs_of(self, rows: int | Array) -> tuple[States, States, States | None]:
        """Returns these years' states, those of the years before, and their recruits' parents'."""
        states = self.states
        parents = in_rows(states, self.parent_rows[rows]) if states.curve.needs_ssb else None
        return in_rows(states, rows), in_rows(states, rows - 1), parents


def _errors(
    now: States,
    last: States,
    parents: States | None,
    of_heavy_tails: tuple[AgeCovariance | None, ...],
) -> tuple[ProcessErrors, tuple[Value, ...]]:
    """Returns the process errors and, standardised, those of them that have heavy tails."""
    errors = process_errors(now, last, parents)
    pairs = zip((errors.log_n, *errors.log_f_by_fleet), of_heavy_tails, strict=True)
    return errors, tuple(whitened(own, of.covariance())[0] if of else None for own, of in pairs)
