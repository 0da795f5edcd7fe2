"""The model types. Each is imported only when a stock file uses it."""

from importlib import import_module

from caa_cli.models.fitting.model_type import Model

TYPES = {
    "state-space": "state_space.model.StateSpace",
    "vpa": "vpa.model.Vpa",
    "sca": "sca.model.Sca",
    "separable": "separable.model.Separable",
    "multiplicative": "multiplicative.model.Multiplicative",
}


def model_type(name: str) -> type[Model]:
    module, _, attribute = TYPES[name].rpartition(".")
    found: type[Model] = getattr(import_module(f"caa_cli.models.{module}"), attribute)
    return found
