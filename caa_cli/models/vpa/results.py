"""The year effects and variance components of surveys with compound symmetry."""

from collections.abc import Mapping, Sequence

import numpy as np

from caa_cli.arrays import Array, Table, table_of
from caa_cli.models.parts.lognormal_fleets import LognormalFleet


def year_effect_tables(
    fleets: Sequence[LognormalFleet], outputs: Mapping[str, Array], values: Array
) -> dict[str, Table]:
    """Where ages differ in their sd, phi and sigma squared are means over the ages."""
    effects, components = [], []
    for fleet in (fleet for fleet in fleets if fleet.structure == "compound-symmetry"):
        matrices = fleet.covariance.evaluate(values)
        variances, rho = matrices["covariance"].diagonal(), float(matrices["correlation"][0, 1])
        phi = rho * float(variances.mean())
        components.append(
            {"fleet": fleet.name, "phi": phi, "sigma_squared": float(variances.mean()) - phi, "correlation": rho}
        )
        # The year effect's conditional mean. With one sd and no weights it is the paper's Eq. 8.
        loading = np.sqrt(rho * variances / np.where(fleet.used, fleet.weights, np.inf))
        solved = np.linalg.solve(fleet.covariances(values), np.nan_to_num(fleet.errors(outputs))[:, :, None])[:, :, 0]
        effects += [
            {"fleet": fleet.name, "year": year, "effect": float(effect)}
            for year, effect, used in zip(
                fleet.years, np.sqrt(phi) * (loading * solved).sum(axis=1), fleet.used, strict=True
            )
            if used.any()
        ]
    return {"year_effects": table_of(effects), "variance_components": table_of(components)} if components else {}
