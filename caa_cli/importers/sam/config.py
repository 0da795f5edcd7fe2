"""Reads SAM's model.cfg, and refuses by name whatever caa cannot do."""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from caa_cli.arrays import Array
from caa_cli.errors import CaaError
from caa_cli.formats.files import read_text

_CARRIED = (
    *(
        "minAge",
        "maxAge",
        "maxAgePlusGroup",
        "keyLogFsta",
        "corFlag",
        "keyLogFpar",
        "keyQpow",
        "keyVarF",
        "keyVarLogN",
    ),
    *(
        "keyVarObs",
        "stockRecruitmentModelCode",
        "noScaledYears",
        "keyScaledYears",
        "keyParScaledYA",
        "fbarRange",
    ),
    *("obsCorStruct", "keyCorObs", "keyBiomassTreat"),
)
_OLDEST_ORDER = _CARRIED[:15]  # the first SAM's files have comments, but no names
# Settings that only matter once another is switched on, which is then refused.
_DEPENDENT = re.compile(
    r"key(StockWeight|CatchWeight|Mature|Mortality)\w+|hockeyStickCurve|seasonFirstYear|seasonFixedEffect"
)
_OFF = {
    "obsLikelihoodFlag": {"LN"},
    "seasonTimes": {"0", "1"},
    "isFishingSeason": {"1"},
    "keyXtraSd": set(),
    "constRecBreaks": set(),
}


@dataclass(frozen=True)
class Config:
    path: Path
    values: dict[str, list[str]]
    lines: dict[str, int]

    def error(self, name: str, message: str) -> CaaError:
        return CaaError(f"{self.path}:{self.lines.get(name, 1)}: {name} {message}")

    def numbers(self, name: str, count: int | None = None, default: int | None = None) -> Array:
        """NA is -1, as is a key that is not used."""
        words = self.values.get(name, [])
        if not words and default is not None:
            return np.full(count or 1, default)
        if not all(re.fullmatch(r"NA|-?\d{1,6}(\.0*)?", word) for word in words):
            raise self.error(name, "should hold whole numbers.")
        if count is not None and len(words) != count:
            raise self.error(
                name,
                f"has {len(words)} values, but the data's fleets and ages call for {count}. "
                "Is it this run's file?",
            )
        return np.array([-1 if word == "NA" else int(float(word)) for word in words], dtype=int)

    def unsupported(self) -> list[str]:
        return [
            str(
                self.error(
                    name,
                    "is switched on, and caa has no such setting. "
                    "Switch it off, or keep this run in SAM.",
                )
            )
            for name, words in self.values.items()
            if name not in _CARRIED
            and not _DEPENDENT.fullmatch(name)
            and not set(words) <= _off_values(name)
        ]


def _off_values(name: str) -> set[str]:
    is_key = name.startswith("key") or name == "predVarObsLink"
    return _OFF.get(name, {"NA", "-1"} if is_key else {"NA", "0", "0.0", "FALSE"})


def read_config(path: Path) -> Config:
    text = read_text(path)
    values = dict[str, list[str]]()
    lines = dict[str, int]()
    if not re.search(r"(?m)^\s*\$", text):
        return _oldest(path, text)
    name = None
    for number, line in enumerate(text.split("\n"), 1):
        words = line.partition("#")[0].replace('"', " ").split()
        if words and words[0].startswith("$"):
            name = words[0][1:]
            words = words[1:]
            values[name] = []
            lines[name] = number
        if name:
            values[name] += words
    return Config(path, values, lines)


def _oldest(path: Path, text: str) -> Config:
    """Blocks of numbers in a fixed order, with keys that count from 1."""
    blocks: list[tuple[int, list[str]]] = []
    is_open = False
    for number, line in enumerate(text.split("\n"), 1):
        if words := line.partition("#")[0].split():
            blocks += [] if is_open else [(number, [])]
            blocks[-1][1].extend(words)
        is_open = "#" not in line and (is_open or bool(words))
    names = list(_OLDEST_ORDER)
    if len(blocks) > 4 and len(blocks[4][1]) > 1:
        names.remove("corFlag")
    if len(blocks) > (at := names.index("noScaledYears")) and blocks[at][1] == ["0"]:
        del names[at + 1 : at + 3]
    if len(blocks) < len(names) or not all(
        word.isdecimal() for _, words in blocks[: len(names)] for word in words
    ):
        raise CaaError(
            f"{path}: this is no model.cfg that caa can read. Save it from R with saveConf()."
        )
    if extra := next(
        (line for line, words in blocks[len(names) :] if set(words) - {"0", "123456"}), None
    ):
        raise CaaError(
            f"{path}:{extra}: this setting is unknown to caa. "
            "Save the configuration from R with saveConf()."
        )
    values = {
        name: [str(int(word) - 1) for word in words]
        if name.startswith("key") and name != "keyScaledYears"
        else words
        for name, (_, words) in zip(names, blocks, strict=False)
    }
    return Config(
        path, values, {name: line for name, (line, _) in zip(names, blocks, strict=False)}
    )
