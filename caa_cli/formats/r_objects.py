"""R's objects as Python holds them once they are read."""

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from caa_cli.arrays import Array


@dataclass(eq=False)
class RObject:
    """`value` is an array of floats with NaN for NA, a list of texts or of objects, or None.

    An environment is a list with names. Code, which caa never looks at, is None.
    """

    value: Any = None
    attributes: dict[str, "RObject"] = field(default_factory=dict)

    def attribute(self, name: str) -> "RObject":
        return self.attributes.get(name, NULL)

    def items(self) -> dict[str, "RObject"]:
        """The named parts of a list or an environment."""
        parts = self.value if isinstance(self.value, list) else []
        named = zip(self.attribute("names").texts(), parts, strict=False)
        return {name: part for name, part in named if isinstance(part, RObject)}

    def __getitem__(self, name: str) -> "RObject":
        """NULL where there is no such part, as in R."""
        return self.items().get(name, NULL)

    def is_a(self, r_class: str) -> bool:
        return r_class in self.attribute("class").texts()

    def numbers(self) -> Array:
        """In its own shape. Empty for what holds no numbers."""
        if not isinstance(self.value, np.ndarray):
            return np.zeros(0)
        dim = self.attribute("dim").value
        is_shaped = isinstance(dim, np.ndarray) and 0 < dim.size < 8 and (dim >= 0).all()
        if is_shaped and dim.prod() == self.value.size and (dim % 1 == 0).all():
            return self.value.reshape(dim.astype(int), order="F")
        return self.value

    def texts(self) -> list[str]:
        """A factor gives its labels, and NA is "NA"."""
        if isinstance(self.value, list):
            return [text for text in self.value if isinstance(text, str)]
        codes = self.numbers().ravel().tolist()
        levels = self.attribute("levels").value
        if isinstance(levels, list):
            label_of = {float(code): str(label) for code, label in enumerate(levels, 1)}
            return [label_of.get(code, "NA") for code in codes]
        return ["NA" if math.isnan(number) else f"{number:.15g}" for number in codes]


NULL = RObject()
