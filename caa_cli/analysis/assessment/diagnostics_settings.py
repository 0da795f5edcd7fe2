"""The stock file's keys for diagnostics."""

from pydantic import Field

from caa_cli.stock.key_types import Number
from caa_cli.stock.sections import Section

NATURAL_MORTALITY = "M"
DIAGNOSTICS = (
    "residuals",
    "retrospective",
    "hindcast",
    "leave-one-out",
    "jitter",
    "profile",
    "sample-sizes",
)


class DiagnosticsSettings(Section):
    peels: int = Field(
        5, ge=1, le=50, description="How many years the retrospective and the hindcast go back."
    )
    short_lived: bool = Field(False, description="Use the wider band for Mohn's rho.")
    bootstrap: int = Field(
        0, ge=0, le=100_000, description="On how many simulated data sets to test Mohn's rho."
    )
    jitter_starts: int = Field(10, ge=1, le=10_000, description="How many random starts.")
    seed: int = Field(1, ge=0, description="Of the random starts, and of the bootstrap.")
    profile: str = Field(
        NATURAL_MORTALITY, description="`M`, or a parameter's name in `parameters.csv`."
    )
    profile_values: list[Number] = Field(
        [], max_length=1000, description="The parameter's values; for `M`, multiples of its table."
    )
