"""A named model of a stock file: its validated settings, and the way from a Stock to a Fit."""

import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace

from caa_cli.errors import CaaError, Problems, nearest
from caa_cli.formats.document import Document, Key
from caa_cli.formats.result_folders import WINDOWS_DEVICE
from caa_cli.models.fitting.estimator import PopulationEstimator
from caa_cli.models.fitting.fit import Fit
from caa_cli.models.fitting.inheritance import (
    Written,
    Yaml,
    inherit,
    pointless_keys,
    without_pointless,
)
from caa_cli.models.fitting.likelihood import ModelLikelihood
from caa_cli.models.fitting.model_type import Estimator, Identity
from caa_cli.models.fitting.registry import TYPES, model_type
from caa_cli.models.fitting.settings import FleetModelSettings, ModelSettings
from caa_cli.models.parameters.declarations import SettingError
from caa_cli.stock.stock import Stock
from caa_cli.stock.validation import validate

# A model's name becomes a folder's, beside these and on any system.
_RESERVED = ("compare", "data", "figures", "simulation", "report.html", "manifest.json")
_SAFE = re.compile(r"\w([\w .+=,()-]{0,78}[\w+)])?")


@dataclass(frozen=True)
class NamedModel:
    name: str
    written: Written
    document: Document
    surveys: tuple[str, ...] | None  # all that the stock file has, where that is known

    def __post_init__(self) -> None:
        object.__setattr__(self, "_settings", self._validated())

    def __reduce__(self) -> tuple[object, ...]:
        return NamedModel, (self.name, self.written, replace(self.document, data={}), self.surveys)

    @property
    def settings(self) -> ModelSettings:
        settings: ModelSettings = self.__dict__["_settings"]
        return settings

    def at(self, key: Key = ()) -> str:
        return self.document.at(self.written.place(key))

    def changed(self, name: str, changes: Mapping[str, object]) -> "NamedModel":
        """Returns a model that extends this one."""
        written = self.written.extended(changes, self.written.place(()))
        return replace(self, name=name, written=written)

    def estimator(self, stock: Stock) -> Estimator:
        if left_out := [own.name for own in stock.surveys if own.name in self.settings.leave_out]:
            stock = replace(stock.without(*left_out), is_cut=stock.is_cut)
        kind = model_type(self.settings.type)
        if self.settings.sum_fleets or not kind.knows_fleets:
            stock = stock.as_one_fleet()
        with self._explained():
            model = kind.build(stock, self.settings)
        identity = Identity(self.name, self.settings.type)
        return (kind.estimator or PopulationEstimator)(identity, model)

    def fit(
        self, stock: Stock, start: Mapping[str, float] | None = None, estimates_only: bool = False
    ) -> Fit:
        estimator = self.estimator(stock)
        with self._explained():
            return estimator.fit(start, estimates_only)

    def refit(self, stock: Stock, neighbour: Fit, estimates_only: bool = True) -> Fit:
        estimator = self.estimator(stock)
        with self._explained():
            return estimator.refit(neighbour, estimates_only)

    def fit_as_variant_of(self, other: Fit) -> Fit:
        """Fits the estimates to another model's data, from its estimates of the population."""
        with self._explained():
            return self._of_population(other.stock).fit_as_variant_of(other)

    def likelihood(self, stock: Stock, like: Fit) -> ModelLikelihood:
        """Returns the likelihood of any data, for a model whose fit has a population."""
        return self._of_population(stock).likelihood(like)

    def _of_population(self, stock: Stock) -> PopulationEstimator:
        estimator = self.estimator(stock)
        assert isinstance(estimator, PopulationEstimator)
        return estimator

    def resolved(self) -> dict[str, Yaml]:
        """Returns every setting with its value, defaults included."""
        settings = self.settings
        dumped = settings.model_dump(mode="json", exclude={"extends", "every_survey"})
        if isinstance(settings, FleetModelSettings):
            dumped["surveys"] = {
                name: settings.survey(name).model_dump(mode="json") for name in self.surveys or ()
            }
        return dumped

    def standalone(self) -> dict[str, Yaml]:
        """Returns the settings as written, with what they inherit filled in."""
        return without_pointless(self.settings, self.written, list(self.surveys or ()))

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except SettingError as error:
            messages = [f"{self.at(key)} {message}" for key, message in error.faults]
            raise CaaError(*messages) from error

    def _validated(self) -> ModelSettings:
        kind = self.written.values.get("type")
        if not isinstance(kind, str) or kind not in TYPES:
            state = "is missing." if kind is None else f'is "{kind}".'
            raise CaaError(f"{self.at(('type',))} {state} {nearest(str(kind or ''), TYPES)}")
        section = model_type(kind).settings
        settings = validate(section, self.written.for_type(section), self.at)
        problems = Problems()
        by_survey = list(settings.surveys) if isinstance(settings, FleetModelSettings) else []
        named: list[tuple[Key, str]] = [(("surveys", name), name) for name in by_survey]
        named += [(("leave_out",), name) for name in settings.leave_out]
        for key, name in named:
            if self.surveys is not None and name not in self.surveys:
                hint = nearest(name, self.surveys)
                problems.add(f'{self.at(key)} names "{name}", which is no survey. {hint}')
        for key, message in pointless_keys(settings, self.written, list(self.surveys or by_survey)):
            problems.add(f"{self.document.at(key)} {message}")
        problems.stop_if_any()
        return settings


def read_models(
    document: Document, section: Key, models: Mapping[str, Yaml], surveys: tuple[str, ...] | None
) -> dict[str, NamedModel]:
    named_models = {}
    problems = Problems()
    for name in models:
        with problems.gather():
            _check_as_folder(name, models, document.at((*section, name)))
            written = inherit(name, models, section, document.at)
            named_models[name] = NamedModel(name, written, document, surveys)
    problems.stop_if_any()
    return named_models


def _check_as_folder(name: str, names: Iterable[str], where: str) -> None:
    is_device = WINDOWS_DEVICE.fullmatch(name.partition(".")[0])
    if not _SAFE.fullmatch(name) or name.lower() in _RESERVED or is_device:
        raise CaaError(
            f"{where} cannot be the name of a results folder. Use letters, digits and hyphens, "
            "and a name other than compare, data, figures or simulation."
        )
    for twin in names:
        if twin != name and twin.lower() == name.lower():
            raise CaaError(f'{where} and "{twin}" would share a folder on Windows. Rename one.')
