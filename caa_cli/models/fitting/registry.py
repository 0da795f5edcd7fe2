"""The model types. Each is imported only when a stock file uses it."""

from importlib import import_module

from caa_cli.models.fitting.model_type import ModelType

# By a type's name in the stock file, the module that holds its MODEL_TYPE.
TYPES = {
    "state-space": "caa_cli.models.state_space.model",
    "vpa": "caa_cli.models.vpa.model",
    "sca": "caa_cli.models.sca.model",
    "separable": "caa_cli.models.separable.model",
    "multiplicative": "caa_cli.models.multiplicative.model",
}


def model_type(name: str) -> ModelType:
    found: ModelType = import_module(TYPES[name]).MODEL_TYPE
    return found
