"""What the optimiser asks of the likelihood at some parameters."""

from typing import Protocol, Self

from caa_cli.arrays import Array
from caa_cli.engine.variables import Layout


class Position(Protocol):
    @property
    def layout(self) -> Layout: ...

    @property
    def values(self) -> Array: ...

    @property
    def theta(self) -> Array: ...

    @property
    def value(self) -> float: ...

    @property
    def gradient(self) -> Array: ...

    @property
    def information(self) -> Array: ...

    @property
    def is_at_mode(self) -> bool: ...

    def extrapolated(self, theta: Array, hessian: Array) -> Self: ...
