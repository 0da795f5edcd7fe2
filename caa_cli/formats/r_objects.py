"""R's objects as Python holds them once they are read."""

import math
from dataclasses import dataclass, field
from typing import TypeAlias

import numpy as np

from caa_cli.arrays import Array

# Numbers are floats, with NaN for NA. Code, which caa never looks at, is None.
RValue: TypeAlias = "Array | str | list[str] | list[RObject] | None"


@dataclass(eq=False)
class RObject:
    """A value with its attributes. An environment is a list with names."""

    value: RValue = None
    attributes: dict[str, "RObject"] = field(default_factory=dict)

    def attribute(self, name: str) -> "RObject":
        return self.attributes.get(name, NULL)

    def items(self) -> dict[str, "RObject"]:
        """Returns the named parts of a list or an environment."""
        parts = self.value if isinstance(self.value, list) else []
        named = zip(self.attribute("names").texts(), parts, strict=False)
        return {name: part for name, part in named if isinstance(part, RObject)}

    def __getitem__(self, name: str) -> "RObject":
        """Returns the named part, or NULL where there is none, as R does."""
        return self.items().get(name, NULL)

    def named_numbers(self) -> dict[str, float]:
        """Returns a named vector, such as an FLR object's range."""
        return dict(zip(self.attribute("names").texts(), self.numbers().tolist(), strict=False))

    def dimnames(self) -> list[list[str]]:
        """Returns the labels along each dimension of an array."""
        parts = self.attribute("dimnames").value
        return (
            [own.texts() for own in parts if isinstance(own, RObject)]
            if isinstance(parts, list)
            else []
        )

    @property
    def r_class(self) -> str:
        return next(iter(self.attribute("class").texts()), "")

    def is_a(self, r_class: str) -> bool:
        return r_class in self.attribute("class").texts()

    def numbers(self) -> Array:
        """Returns the numbers in their own shape, or an empty array if there are none."""
        if not isinstance(self.value, np.ndarray):
            return np.zeros(0)
        dim = self.attribute("dim").value
        if not (isinstance(dim, np.ndarray) and 0 < dim.size < 8 and (dim >= 0).all()):
            return self.value
        if dim.prod() == self.value.size and (dim % 1 == 0).all():
            return self.value.reshape(dim.astype(int), order="F")
        return self.value

    def texts(self) -> list[str]:
        """Returns the values as texts. A factor gives its labels, and NA is "NA"."""
        if isinstance(self.value, list):
            return [text for text in self.value if isinstance(text, str)]
        codes = self.numbers().ravel().tolist()
        levels = self.attribute("levels").value
        if isinstance(levels, list):
            label_of = {float(code): str(label) for code, label in enumerate(levels, 1)}
            return [label_of.get(code, "NA") for code in codes]
        return ["NA" if math.isnan(number) else f"{number:.15g}" for number in codes]


NULL = RObject()
