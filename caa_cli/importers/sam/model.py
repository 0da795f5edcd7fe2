"""Turns SAM's key matrices into a state-space model's age groups."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from caa_cli.arrays import Array
from caa_cli.errors import Problems, named, spans
from caa_cli.formats.grid import age_range
from caa_cli.importers.sam.config import Config

_F_CORRELATION = {0: "independent", 1: "compound-symmetry", 2: "ar1"}
_RECRUITMENT = {0: "random-walk", 1: "ricker", 2: "beverton-holt", 3: "constant"}
_MEASURES = {0: "ssb", 2: "fishable-biomass", 5: "total-biomass"}


def groups(
    keys: Mapping[int, int], shared: Sequence[int] = (), label: str = "group", partial: bool = False
) -> Any:
    """The plainest way to write which ages share a key. `shared` keys are other fleets' too."""
    by_key: dict[int, list[int]] = {}
    for age, key in keys.items():
        by_key.setdefault(key, []).append(age)
    ranges = [spans(ages) for ages in by_key.values()]
    sizes = [len(ages) for ages in by_key.values()]
    if set(by_key) & set(shared) or any("," in text for text in ranges):
        return {
            text: f"{label}-{key}"
            for key, joined in zip(by_key, ranges, strict=True)
            for text in joined.split(", ")
        }
    words = {"all": [len(keys)], "each": [1] * len(keys), "oldest-two": [1] * (len(keys) - 2) + [2]}
    return next(
        (word for word, pattern in words.items() if sizes == pattern and not partial), ranges
    )


class SamModel:
    """`fleet_ages` are each survey's ages in its file; None for a biomass index."""

    def __init__(self, config: Config, fleet_ages: Mapping[str, range | None]) -> None:
        self.config = config
        self.problems = Problems()
        self.problems.found += config.unsupported()
        self.ages = age_range(
            config.numbers("minAge", 1)[0], config.numbers("maxAge", 1)[0], str(config.path)
        )
        self.fleets = ["catch", *fleet_ages]
        self.plus_groups = self._per_fleet("maxAgePlusGroup") == 1
        self.fished = self._used("keyLogFsta", 0, self.ages)
        self.survey_data = {
            name: self._survey_data(row, ages)
            for row, (name, ages) in enumerate(fleet_ages.items(), 1)
        }
        self._ages_of = [
            self.fished,
            *(self._survey_ages(row, ages) for row, ages in enumerate(fleet_ages.values(), 1)),
        ]
        self.settings = self._settings()
        self.problems.stop_if_any()

    def _refuse(self, name: str, what: str) -> None:
        self.problems.add(
            str(
                self.config.error(
                    name, f"{what}, which caa cannot do. Change it, or keep this run in SAM."
                )
            )
        )

    def _matrix(self, name: str) -> Array:
        width = len(self.ages) - (name == "keyCorObs")
        default = -1 if name in ("keyQpow", "keyCorObs") else None
        return self.config.numbers(name, len(self.fleets) * width, default).reshape(
            len(self.fleets), width
        )

    def _per_fleet(self, name: str) -> Array:
        values = self.config.numbers(name)
        return (
            np.r_[values, np.zeros(len(self.fleets) - 1)]
            if len(values) == 1
            else self.config.numbers(name, len(self.fleets))
        )

    def _coded(self, name: str, words: Mapping[int, str], code: int) -> str:
        if code not in words:
            self._refuse(name, f"is {code}")
        return words.get(code, "")

    def _used(self, name: str, row: int, within: range) -> range:
        ages = [
            age
            for age, key in zip(self.ages, self._matrix(name)[row], strict=True)
            if key >= 0 and age in within
        ]
        if not ages or len(ages) != ages[-1] - ages[0] + 1:
            raise self.config.error(
                name, f'must use consecutive ages for "{self.fleets[row]}". Is it this run\'s file?'
            )
        return range(ages[0], ages[-1] + 1)

    def _survey_ages(self, row: int, in_file: range | None) -> range:
        return self._used("keyLogFpar", row, in_file or self.ages[:1])

    def _survey_data(self, row: int, in_file: range | None) -> dict[str, Any]:
        if in_file is None:
            measures = self._coded(
                "keyBiomassTreat",
                _MEASURES,
                self.config.numbers("keyBiomassTreat", len(self.fleets), 0)[row],
            )
            return {"measures": measures} | (
                {"timing": 0} if measures == "total-biomass" else {}
            )  # SAM's is on 1 January
        used = self._survey_ages(row, in_file)
        is_usual = (
            self.plus_groups[row] == (self.plus_groups[0] and used[-1] == self.ages[-1])
            or in_file[-1] == self.ages[-1]
        )
        return ({} if used == in_file else {"ages": spans(used)}) | (
            {} if is_usual else {"plus_group": bool(self.plus_groups[row])}
        )

    def _groups(self, name: str, row: int, ages: range, label: str) -> Any:
        matrix = self._matrix(name)
        keys = {age: int(matrix[row, age - self.ages[0]]) for age in ages}
        if name != "keyQpow" and (lacking := [age for age, key in keys.items() if key < 0]):
            self.problems.add(
                str(
                    self.config.error(
                        name, f'has no key for "{self.fleets[row]}" at {named("age", lacking)}.'
                    )
                )
            )
        others = [
            int(matrix[other, age - self.ages[0]])
            for other, used in enumerate(self._ages_of)
            for age in (used[:-1] if name == "keyCorObs" else used)
            if other != row
        ]
        keys = {age: key for age, key in keys.items() if key >= 0}
        return groups(keys, others, label, partial=name == "keyQpow") if keys else None

    def _errors(self, row: int) -> dict[str, Any]:
        ages = self._ages_of[row]
        structures = self.config.values.get("obsCorStruct") or ["ID"] * len(self.fleets)
        if len(structures) != len(self.fleets):
            raise self.config.error(
                "obsCorStruct", f"needs one value for each of the {len(self.fleets)} fleets."
            )
        settings = {"sd_groups": self._groups("keyVarObs", row, ages, "sd")}
        if structures[row] not in ("ID", "AR", "US"):
            self._refuse("obsCorStruct", f"has {structures[row]}")
        elif structures[row] == "AR" and len(ages) > 1:
            distances = self._groups("keyCorObs", row, ages[:-1], "gap")
            settings |= (
                {"correlation": "ar1"}
                if distances == "all"
                else {"correlation": "irregular-ar1", "distance_groups": distances}
            )
        elif structures[row] == "US":
            settings["correlation"] = "unstructured"
        return settings

    def _fishing(self) -> dict[str, Any]:
        states = self._matrix("keyLogFsta")
        variances = self._matrix("keyVarF")[0]
        if (states[1:] >= 0).any():
            self._refuse("keyLogFsta", "has more than one fishing fleet")
        keys = {age: int(states[0, age - self.ages[0]]) for age in self.fished}
        correlation = self._coded(
            "corFlag", _F_CORRELATION, self.config.numbers("corFlag", default=0)[0]
        )
        if correlation == "ar1" and list(dict.fromkeys(keys.values())) != sorted(
            set(keys.values())
        ):
            self._refuse("keyLogFsta", "orders the correlated F states otherwise than by age")
        # A state's variance is that of its first age.
        sd = {age: int(variances[list(states[0]).index(key)]) for age, key in keys.items()}
        fished = {} if self.fished == self.ages else {"ages": spans(self.fished)}
        sd_groups = "all" if len(set(sd.values())) == 1 else groups(sd, label="step", partial=True)
        return fished | {
            "age_groups": groups(keys, label="f"),
            "sd_groups": sd_groups,
            "correlation": correlation,
        }

    def _scaled_years(self) -> dict[str, Any]:
        count = int(self.config.numbers("noScaledYears", 1, 0)[0])
        if count <= 0:
            return {}
        keys = self.config.numbers("keyParScaledYA", count * len(self.ages)).reshape(count, -1)
        keys = keys[:, self.fished[0] - self.ages[0] :][:, : len(self.fished)]
        if (keys != keys[:, :1]).any() or len(set(keys[:, 0])) < count or (keys < 0).any():
            self._refuse("keyParScaledYA", "scales ages differently, or years together")
        return {"scaled_years": spans(self.config.numbers("keyScaledYears", count)).split(", ")}

    def _settings(self) -> dict[str, Any]:
        config = self.config
        surveys = {}
        for row, name in enumerate(self.fleets[1:], 1):
            power = self._groups("keyQpow", row, self._ages_of[row], "power")
            own = {"catchability_groups": self._groups("keyLogFpar", row, self._ages_of[row], "q")}
            surveys[name] = own | ({"power_groups": power} if power else {}) | self._errors(row)
        process = dict(
            zip(self.ages, config.numbers("keyVarLogN", len(self.ages)).tolist(), strict=True)
        )
        return {
            "type": "state-space",
            "recruitment": self._coded(
                "stockRecruitmentModelCode",
                _RECRUITMENT,
                config.numbers("stockRecruitmentModelCode", 1)[0],
            ),
            "process_sd_groups": groups(process, label="process"),
            "fishing_mortality": self._fishing(),
            "catch": self._errors(0) | self._scaled_years(),
        } | ({"surveys": surveys} if surveys else {})
