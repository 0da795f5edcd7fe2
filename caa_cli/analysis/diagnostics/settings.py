"""The stock file's keys for diagnostics."""

from caa_cli.stock.key_types import Number
from caa_cli.stock.sections import Section, key

NATURAL_MORTALITY = "M"
DIAGNOSTICS = ("residuals", "retrospective", "leave-one-out", "jitter", "profile", "sample-sizes")


class DiagnosticsSettings(Section):
    peels: int = key("How many years the retrospective goes back.", 5, ge=1, le=50)
    short_lived: bool = key("Use the wider band for Mohn's rho.", False)
    jitter_starts: int = key("How many random starts.", 10, ge=1, le=10_000)
    seed: int = key("Of the random starts.", 1, ge=0)
    profile: str = key("`M`, or a parameter's name in `parameters.csv`.", NATURAL_MORTALITY)
    profile_values: list[Number] = key(
        "The parameter's values; for `M`, multiples of its table.", [], max_length=1000
    )
