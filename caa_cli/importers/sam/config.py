"""SAM's settings, from a model.cfg or a saved fit. Whatever caa cannot do is refused by name."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from caa_cli.arrays import Array
from caa_cli.errors import CaaError
from caa_cli.formats.files import read_text
from caa_cli.formats.r_objects import RObject

_OLDEST_ORDER = (  # the first SAM's files have comments, but no names
    "minAge",
    "maxAge",
    "maxAgePlusGroup",
    "keyLogFsta",
    "corFlag",
    "keyLogFpar",
    "keyQpow",
    "keyVarF",
    "keyVarLogN",
    "keyVarObs",
    "stockRecruitmentModelCode",
    "noScaledYears",
    "keyScaledYears",
    "keyParScaledYA",
    "fbarRange",
)
_CARRIED = (
    *_OLDEST_ORDER,
    "obsCorStruct",
    "keyCorObs",
    "keyBiomassTreat",
    "fixVarToWeight",
    "keyXtraSd",
    "keyVarLogP",
    "predVarObsLink",
    "constRecBreaks",
    "fracMixF",
    "fracMixN",
    "fracMixObs",
    "stockWeightModel",
    "catchWeightModel",
    "matureModel",
    "mortalityModel",
)
# Settings that are read only with another, or that do not bear on a fit.
_DEPENDENT = re.compile(
    r"key(StockWeight|CatchWeight|Mature|Mortality)(Mean|ObsVar)|hockeyStickCurve|season(FirstYear|FixedEffect)|(sim|res)Flag"
)
# Defaults that look like something switched on.
_DEFAULTS = {
    "obsLikelihoodFlag": {"LN"},
    "seasonTimes": {"0", "1"},
    "isFishingSeason": {"1"},
    "keyScaleMModel": {"0"},
    "fecundityScaling": {"1"},
}
_HOLDS_KEYS = re.compile(r"key.*|.*Link")  # where 0 is the first parameter, and not "off"


@dataclass(frozen=True)
class Config:
    path: Path
    rows: dict[str, list[list[str]]]  # each setting's words, line by line
    lines: dict[str, int] = field(default_factory=dict)
    as_written: Mapping[str, str] = field(default_factory=dict)  # names, where they are not SAM's

    def error(self, name: str, message: str) -> CaaError:
        place = f"{self.path}:{self.lines[name]}" if name in self.lines else self.path
        return CaaError(f"{place}: {self.as_written.get(name, name)} {message}")

    def mismatch(self, name: str, fault: str) -> CaaError:
        """Returns the error for a setting that does not suit the run's data."""
        return self.error(name, f"{fault}. Is it this run's file?")

    def refusal(self, name: str, what: str) -> CaaError:
        return self.error(name, f"{what}, which caa cannot do. Change it, or keep this run in SAM.")

    def words(self, name: str) -> list[str]:
        return [word for row in self.rows.get(name, []) for word in row]

    def decimals(self, name: str) -> Array:
        words = self.words(name)
        try:
            values = np.array([np.nan if word == "NA" else float(word) for word in words])
        except ValueError as error:
            raise self.error(name, "should hold numbers.") from error
        return np.asarray(values[np.isfinite(values)])

    def numbers(self, name: str, count: int | None = None, default: int | None = None) -> Array:
        """Returns a setting's whole numbers. NA is -1, as is a key that is not used."""
        words = self.words(name)
        if not words and default is not None:
            return np.full(count or 1, default)
        if count is not None and len(words) != count:
            fault = f"has {len(words)} values, but the data's fleets and ages call for {count}"
            raise self.mismatch(name, fault)
        return self._keys(name, words)

    def matrix(self, name: str, rows: int, columns: int) -> Array | None:
        """Returns a matrix of keys, without spare columns on the right. None if it is absent."""
        lines = self.rows.get(name, [])
        if not self.words(name):
            return None
        if len(lines) == rows and all(len(line) >= columns for line in lines):
            words = [word for line in lines for word in line[:columns]]
            return self._keys(name, words).reshape(rows, columns)
        if len(self.words(name)) != rows * columns and (self.numbers(name) < 0).all():
            return None
        return self.numbers(name, rows * columns).reshape(rows, columns)

    def unsupported(self) -> dict[str, str]:
        """Returns the refusal of each setting that caa lacks, unless it is at its default."""
        message = (
            "is switched on, and caa has no such setting. Switch it off, or keep this run in SAM."
        )
        rest = [name for name in self.rows if not (name in _CARRIED or _DEPENDENT.fullmatch(name))]
        switched_on = [name for name in rest if not _is_off(name, set(self.words(name)))]
        return {name: str(self.error(name, message)) for name in switched_on}

    def _keys(self, name: str, words: list[str]) -> Array:
        if not all(re.fullmatch(r"NA|-?\d{1,6}(\.0*)?", word, re.ASCII) for word in words):
            raise self.error(name, "should hold whole numbers.")
        return np.array([-1 if word == "NA" else int(float(word)) for word in words], dtype=int)


def _is_off(name: str, words: set[str]) -> bool:
    values = {word.removesuffix(".0") for word in words} - {"NA"}
    if name in _DEFAULTS:
        return values <= _DEFAULTS[name]
    return values <= {"-1"} or (values <= {"0", "FALSE"} and not _HOLDS_KEYS.fullmatch(name))


def rows_of_setting(setting: RObject) -> list[list[str]]:
    """Returns a setting from an R file as the lines of words that model.cfg would have."""
    values = setting.numbers()
    return [RObject(row).texts() for row in values] if values.ndim == 2 else [setting.texts()]


def read_config(path: Path) -> Config:
    text = read_text(path)
    if not re.search(r"(?m)^\s*\$", text):
        return _oldest(path, text)
    config = Config(path, {})
    name = None
    for number, line in enumerate(text.split("\n"), 1):
        words = line.partition("#")[0].replace('"', " ").split()
        if words and words[0].startswith("$"):  # SAM ignores the rest of this line
            name = words[0][1:].partition("|")[0]
            config.rows[name] = []
            config.lines[name] = number
        elif name and words:
            config.rows[name].append(words)
    return config


def _oldest(path: Path, text: str) -> Config:
    """Reads the first SAM's file: blocks of numbers in a fixed order, with keys from 1."""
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
    are_whole = all(word.isdecimal() for _, words in blocks[: len(names)] for word in words)
    if len(blocks) < len(names) or not are_whole:
        raise CaaError(
            f"{path}: this is no model.cfg that caa can read. Save it from R with saveConf()."
        )
    if extra := [line for line, words in blocks[len(names) :] if set(words) - {"0", "123456"}]:
        raise CaaError(
            f"{path}:{extra[0]}: this setting is unknown to caa. "
            "Save the configuration from R with saveConf()."
        )
    config = Config(path, {"corFlag": [["0"]]})
    for name, (line_number, words) in zip(names, blocks, strict=False):
        counts_from_1 = name.startswith("key") and name != "keyScaledYears"
        config.rows[name] = [[str(int(word) - counts_from_1) for word in words]]
        config.lines[name] = line_number
    return config
