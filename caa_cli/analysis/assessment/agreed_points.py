"""The stock file's keys for the agreed reference points."""

from collections.abc import Iterator

from pydantic import Field

from caa_cli.stock.key_types import Positive
from caa_cli.stock.sections import Section

HIGHEST_FBAR = 5.0
# Pairs of reference points, of which the first cannot be the higher.
_ORDERED_POINTS = (
    ("blim", "bpa"),
    ("blim", "btrigger"),
    ("fpa", "flim"),
    ("fmsy", "flim"),
    ("fmsy_lower", "fmsy"),
    ("fmsy", "fmsy_upper"),
    ("fmsy_lower", "fmsy_upper"),
)
AGREED_F = ("fmsy", "fmsy_lower", "fmsy_upper", "fpa", "flim")
AGREED_SSB = ("blim", "bpa", "btrigger")
_POINT_NAMES = {
    "fmsy": "FMSY",
    "fmsy_lower": "FMSY lower",
    "fmsy_upper": "FMSY upper",
    "fpa": "Fpa",
    "flim": "Flim",
    "fp05": "Fp05",
    "fmsy_unconstrained": "FMSY without the cap",
    "btrigger": "MSY Btrigger",
    "bpa": "Bpa",
    "blim": "Blim",
    "last_tac": "Last TAC",
    "last_advice": "Last advice",
    "f0.1": "F0.1",
    "fmax": "Fmax",
    "equilibrium-fmsy": "Equilibrium FMSY",
    "equilibrium-msy": "Equilibrium MSY",
    "equilibrium-bmsy": "Equilibrium SSB at FMSY",
}


def point_name(key: str) -> str:
    """Returns a reference point's name as it is printed. Any other key is a share, as in f35%."""
    return _POINT_NAMES.get(key) or key.upper()


class ReferencePoints(Section):
    fmsy: Positive | None = Field(
        None, description="The F that gives the maximum sustainable yield."
    )
    fmsy_lower: Positive | None = Field(None, description="The lower end of its range.")
    fmsy_upper: Positive | None = Field(None, description="The upper end of its range.")
    fpa: Positive | None = Field(None, description="The precautionary F.")
    flim: Positive | None = Field(None, description="The limit F.")
    btrigger: Positive | None = Field(
        None, description="The SSB below which the MSY approach reduces F."
    )
    bpa: Positive | None = Field(None, description="The precautionary SSB.")
    blim: Positive | None = Field(None, description="The limit SSB.")

    def doubts(self) -> Iterator[tuple[str, str]]:
        """Each point that can hardly be right, and why."""
        given = {name: value for name, value in self if value is not None}
        for low, high in _ORDERED_POINTS:
            if low in given and high in given and given[low] > given[high]:
                yield (
                    low,
                    f"is {given[low]:g}, which is above {high}, {given[high]:g}. "
                    "Check whether they are swapped.",
                )
        for name, value in given.items():
            if name.startswith("f") and value > HIGHEST_FBAR:
                yield (
                    name,
                    f"is {value:g}, but an F is a rate such as 0.3. "
                    "Check for a percentage or a lost point.",
                )
