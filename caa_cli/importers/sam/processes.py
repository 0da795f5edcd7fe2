"""The settings of a SAM run's processes: F, recruitment, biology and the larval components."""

import math
from collections.abc import Collection, Mapping

import numpy as np

from caa_cli.errors import spans
from caa_cli.formats.grid import overlap
from caa_cli.importers.imported import Keys
from caa_cli.importers.sam.fleets import FleetType
from caa_cli.importers.sam.keys import ParameterNames, groups
from caa_cli.importers.sam.observations import SamKeys
from caa_cli.models.parameters.owners import Owner
from caa_cli.models.parts.recruitment import period_name
from caa_cli.models.state_space.fishing import owner_of_f
from caa_cli.stock.fleets import WHOLE_FISHERY

_F_CORRELATION = {0: "independent", 1: "compound-symmetry", 2: "ar1", 4: "compound-symmetry"}
_SEPARABLE = 3
_FIXED_CORRELATION = 4
_USUAL_YEARS_AHEAD = 10  # of a process of biology
_RECRUITMENT = {
    0: "random-walk",
    1: "ricker",
    2: "beverton-holt",
    3: "constant",
    61: "hockey-stick",
    63: "smooth-hockey-stick",
}
_CURVE_PARAMETERS = {
    1: ("a", "b"),
    2: ("a", "b"),
    3: ("median",),
    61: ("plateau", "breakpoint"),
    63: ("breakpoint", "a", "bend"),
}
# Each table's switch, the start of its keys' names, and the end of its vectors' names.
_BIOLOGY = {
    "stock_weight": ("stockWeightModel", "keyStockWeight", "SW"),
    "catch_weight": ("catchWeightModel", "keyCatchWeight", "CW"),
    "natural_mortality": ("mortalityModel", "keyMortality", "NM"),
    "maturity": ("matureModel", "keyMature", "MO"),
}


def fished_by(keys: SamKeys, row: int) -> range:
    grid = keys.fleets[row].grid
    assert grid and grid.ages
    ages = list(keys.used_by_fleet("keyLogFsta", row, keys.ages))
    if keys.matrix("keyLogFsta") is None:
        ages = list(overlap(keys.ages, grid.ages))
    return keys.consecutive("keyLogFsta", row, ages)


def fishing_settings(keys: SamKeys, row: int) -> Keys:
    fleet = keys.fleets[row]
    owner = owner_of_f(fleet.name)
    fished = fished_by(keys, row)
    states = keys.of_fleet("keyLogFsta", row, fished)
    matrix = keys.matrix("keyLogFsta")
    if matrix is not None and np.isin(np.delete(matrix, row, axis=0), list(states.values())).any():
        keys.refuse("keyLogFsta", "gives two fleets the same F")
    settings: Keys = {}
    if fished != keys.ages or fleet.name != WHOLE_FISHERY:
        settings["ages"] = spans(fished)
    if states:
        settings["age_groups"] = groups(states, label="f")
    states = states or {age: min(age, fished[-1] - 1) for age in fished}
    youngest_of = {key: age for age, key in reversed(states.items())}
    youngest = sorted(youngest_of.values())

    flags = keys.config.numbers("corFlag", default=2)
    code = int(flags[min(row, len(flags) - 1)])
    if code in (2, _SEPARABLE) and [states[age] for age in youngest] != sorted(youngest_of):
        keys.refuse("keyLogFsta", "orders the F states otherwise than by age")
    if code == _SEPARABLE:
        _name_separable_f(keys.names, owner, youngest)
        return settings | {"process": "separable"}

    correlation = owner.qualified("f_step_correlation")
    if code == _FIXED_CORRELATION and len(youngest) > 1:
        keys.fixed[correlation] = 0.99
    elif code in (1, 2):
        keys.names.add_in_order("itrans_rho", [correlation])
    # A state's sd is that of its first age.
    variances = keys.of_fleet("keyVarF", row, fished)
    sd = {age: variances[youngest_of[key]] for age, key in states.items()} if variances else {}
    sd_groups = keys.grouped("keyVarF", row, sd, "f_step_sd", owner.name, "step", len(fished))
    settings["sd_groups"] = "all" if sd_groups in (None, [spans(fished)]) else sd_groups
    settings["correlation"] = keys.coded("corFlag", _F_CORRELATION, code)
    if (t_shares := keys.config.decimals("fracMixF")).any():
        settings["heavy_tails"] = float(t_shares[0])
    return settings


def _name_separable_f(names: ParameterNames, owner: Owner, youngest_ages: list[int]) -> None:
    by_vector = {
        "sepFalpha": [*(f"f_pattern_drift.{age}" for age in youngest_ages[:-1]), "f_level_drift"],
        "sepFlogitRho": ["f_pattern_correlation", "f_level_correlation"],
        "sepFlogSd": ["f_pattern_sd", "f_level_sd"],
    }
    for vector, parameters in by_vector.items():
        names.add_in_order(vector, map(owner.qualified, parameters))


def numbers_settings(keys: SamKeys, years: range) -> Keys:
    config = keys.config
    code = int(config.numbers("stockRecruitmentModelCode", 1, 0)[0])
    settings: Keys = {"recruitment": keys.coded("stockRecruitmentModelCode", _RECRUITMENT, code)}
    parameters = [f"recruitment.{name}" for name in _CURVE_PARAMETERS.get(code, ())]
    breaks = sorted(set(map(math.floor, config.decimals("constRecBreaks").tolist())))
    if code == 3 and breaks:
        if not all(year in years[:-1] for year in breaks):
            fault = f"must lie within {spans(years[:-1])}. Take the others out."
            raise config.error("constRecBreaks", fault)
        parameters = [period_name(breaks, period) for period in range(len(breaks) + 1)]
        settings["recruitment_breaks"] = breaks
    keys.names.add_in_order("rec_pars", parameters)
    if (matrix := config.matrix("keyVarLogN", 1, len(keys.ages))) is not None:
        by_age = dict(zip(keys.ages, matrix[0].tolist(), strict=True))
        settings["process_sd_groups"] = written = groups(by_age, label="process")
        keys.names.add_groups("logSdLogN", "process_sd", "", by_age, written)
    if (shares := config.decimals("fracMixN")).any():
        settings["process_heavy_tails"] = shares.tolist() if np.ptp(shares) else float(shares[0])
    return settings


def scaled_years(keys: SamKeys, fished: Collection[int]) -> Keys:
    count = int(keys.config.numbers("noScaledYears", 1, 0)[0])
    if count <= 0:
        return {}
    matrix = keys.config.matrix("keyParScaledYA", count, len(keys.ages))
    by_year = matrix[:, np.isin(keys.ages, list(fished))] if matrix is not None else None
    if by_year is None or (by_year != by_year[:, :1]).any():
        keys.refuse("keyParScaledYA", "scales ages differently")
        return {}
    years = keys.config.numbers("keyScaledYears", count).tolist()
    pairs = zip(years, by_year[:, 0].tolist(), strict=True)
    key_of = {year: key for year, key in pairs if key >= 0}
    for year, key in key_of.items():
        keys.names.add("logScale", key, f"catch.multiplier.{year}")
    if max(key_of, default=0) >= max(keys.fleets[0].years, default=1):
        keys.notes.append(
            f"The catch is scaled up to {max(key_of)}, its last year. "
            "A later year is taken as reported, unless you add it to scaled_years."
        )
    return {"scaled_years": spans(key_of).split(", ")} if key_of else {}


def biology_settings(keys: SamKeys, years_ahead: Mapping[str, int]) -> Keys:
    settings: Keys = {}
    for table, (switch, _, _) in _BIOLOGY.items():
        code = int(keys.config.numbers(switch, 1, 0)[0])
        if code > 0 and keys.coded(switch, {1: "process", 2: "process"}, code):
            own = _process(keys, table, smooths_plus_group=code == 2)
            if own is not None:
                if years_ahead.get(table, _USUAL_YEARS_AHEAD) != _USUAL_YEARS_AHEAD:
                    own["years_ahead"] = years_ahead[table]
                settings[table] = own or "process"
    return settings and settings | {"later_rows": False}


def _process(keys: SamKeys, table: str, smooths_plus_group: bool) -> Keys | None:
    switch, prefix, vectors = _BIOLOGY[table]
    catches = [fleet.name for fleet in keys.fleets if fleet.type == FleetType.CATCH]
    owners = [table]
    if table == "catch_weight" and len(catches) > 1:
        owners = [f"{name}.{table}" for name in catches]
    transform = "Logit" if table == "maturity" else "Log"
    parts = [("Mean", "mean", f"mean{transform}{vectors}", "each")]
    parts += [("ObsVar", "sd", f"logSdLog{vectors}", "all")] if table != "maturity" else []
    settings: Keys = {"plus_group_smoothing": True} if smooths_plus_group else {}
    for ending, kind, vector, default in parts:
        matrix = keys.config.matrix(prefix + ending, len(owners), len(keys.ages))
        if matrix is None or (matrix < 0).all():
            keys.notes.append(
                f"{switch} is on, but {prefix + ending} has no keys, "
                f"so SAM cannot have fitted it. The {table} is taken as known."
            )
            return None
        by_owner = [dict(zip(keys.ages, row, strict=True)) for row in matrix.tolist()]
        patterns = [groups(by_age, label=f"{table}-{kind}") for by_age in by_owner]
        # Where the fleets' groups differ, each age gets its own, and ties do the rest.
        written = patterns[0] if all(pattern == patterns[0] for pattern in patterns) else "each"
        for owner, by_age in zip(owners, by_owner, strict=True):
            keys.names.add_groups(vector, kind, owner, by_age, written)
        settings |= {f"{kind}_groups": written} if written != default else {}
    smoothed_ways = ("year", "cohort", "plus_group")[: 2 + smooths_plus_group]
    for owner in owners:
        smoothings = [f"{owner}.{way}_smoothing" for way in smoothed_ways]
        keys.names.add_in_order(f"logPhi{vectors}", smoothings)
        keys.names.add_in_order(f"logSdProc{transform}{vectors}", [f"{owner}.process_sd"])
    if table == "maturity":
        keys.names.add("logSdMO", 0, "maturity.precision")
    return settings


def larval_settings(keys: SamKeys) -> Keys:
    rows = [row for row, fleet in enumerate(keys.fleets) if fleet.type == FleetType.LARVAE]
    if not rows:
        return {}
    first = keys.ages[0]
    key_of = {
        name: [keys.of_fleet(name, row, [first]).get(first, -1) for row in rows]
        for name in ("keyLogFpar", "keyQpow", "keyVarObs")
    }
    for name, vector, parameter in (
        ("keyLogFpar", "logFpar", "larvae.catchability"),
        ("keyQpow", "logQpow", "larvae.power"),
    ):
        if len(set(key_of[name])) > 1:
            keys.refuse(name, "differs between the larval components")
        elif key_of[name][0] >= 0:
            keys.names.add(vector, key_of[name][0], parameter)
    if key_of["keyLogFpar"][0] < 0:
        keys.fixed["larvae.catchability"] = 1
    step_keys = keys.config.numbers("keyVarLogP", len(rows) - 1).tolist()
    for row, sd_key, step_key in zip(rows, key_of["keyVarObs"], [None, *step_keys], strict=True):
        fleet = keys.fleets[row]
        assert fleet.grid
        keys.names.add("logSdLogObs", sd_key, f"{fleet.name}.sd")
        later_periods = range(2, fleet.grid.values.shape[1] + 1)
        keys.names.add_in_order("logAlphaSCB", [f"{fleet.name}.period.{n}" for n in later_periods])
        if step_key is not None:
            keys.names.add("logSdLogP", step_key, f"{fleet.name}.share_step_sd")
        if fleet.weights is not None and np.isfinite(fleet.weights).any():
            keys.refuse("weight", f'is given for the larval index "{fleet.name}"')
    if len(rows) > 2:
        keys.names.add("rhop", 0, "larvae.share_correlation")
    return {"larval_power": True} if key_of["keyQpow"][0] >= 0 else {}
