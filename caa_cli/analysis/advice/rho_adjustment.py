"""The adjustment for a retrospective pattern, as it is made in the north-east of the USA."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from caa_cli.analysis.diagnostics.finding import Finding
from caa_cli.analysis.projection.basis import EstimatesError
from caa_cli.analysis.projection.retrospective_bias import RetrospectiveBias
from caa_cli.arrays import Row, Table, rows_of, table_of
from caa_cli.models.fitting.fit import Fit


@dataclass(frozen=True, eq=False)
class RhoAdjustment:
    bias: RetrospectiveBias
    table: Table  # the last SSB and F both ways, and then the rho that each age is adjusted by
    notices: list[str]

    @classmethod
    def of(cls, fit: Fit, peels: Finding, is_by_age: bool, where: str) -> Self:
        """`peels` is the fit's retrospective, and `where` the place of the setting."""
        mohn = {row["quantity"]: row for row in rows_of(peels.tables["mohn"])}
        rho_of_ssb = mohn["ssb"]["rho"]
        same_for_all = np.full(len(fit.stock.ages), rho_of_ssb)
        rho_at_age = np.array(peels.tables["mohn_at_age"]["rho"]) if is_by_age else same_for_all

        used = mohn["fbar" if is_by_age else "ssb"]
        if not np.isfinite(rho_at_age).all():
            reason = "there is no SSB" if mohn["fbar"]["peels_used"] else "no peel could be fitted"
            raise EstimatesError(
                f"{where} needs Mohn's rho, but {reason}. "
                "See caa diagnose --only retrospective, or take the key out."
            )
        notices = []
        if used["peels_used"] < used["peels"]:
            notices.append(
                f"{where} rests on {used['peels_used']} of {used['peels']} peels. "
                "caa diagnose says why the others failed."
            )

        rows = [_status(fit, name, mohn[name]["rho"]) for name in ("ssb", "fbar")]
        by_age = zip(fit.stock.ages, rho_at_age.tolist(), strict=True)
        rows += [{"quantity": "numbers", "age": age, "rho": rho} for age, rho in by_age]
        table = table_of(rows, ("quantity", "age", "year", "rho"))
        return cls(RetrospectiveBias(rho_at_age, float(np.nan_to_num(rho_of_ssb))), table, notices)


def _status(fit: Fit, quantity: str, rho: float) -> Row:
    series = fit.series[quantity]
    # The year in which the peels measure rho. A VPA's SSB can go on for one more.
    year = min(series.last_year, fit.series["recruitment"].last_year)
    estimate = series.at(year)
    values = {"rho": rho, "estimate": estimate, "adjusted": estimate / (1 + rho)}
    return {"quantity": quantity, "year": year, **values}
