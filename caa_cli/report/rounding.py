"""Numbers as a reader wants them."""

from collections.abc import Callable
from decimal import Decimal
from typing import TypeAlias

from caa_cli.arrays import is_missing

Writer: TypeAlias = Callable[[float | None], str]


def ices(value: float | None) -> str:
    """ICES rounding: two significant figures, or three if the first is 1.

    A half goes to the even digit, as in R's signif, and so in ICES's icesRound.
    """
    if value is None or is_missing(value):
        return ""
    if abs(value) < 1e-7:  # also a solver's leftovers
        return "0"
    exact = Decimal(f"{value:.12g}")
    rounded = _significant(exact, 3 if exact.as_tuple().digits[0] == 1 else 2)
    return f"{_significant(rounded, 3) if rounded.adjusted() > exact.adjusted() else rounded:f}"


def _significant(value: Decimal, figures: int) -> Decimal:
    decimals = figures - 1 - value.adjusted()
    # In floating point, as R does it: there 0.545 times 100 is a little over the half.
    scaled = float(value) * 10**decimals if decimals >= 0 else float(value) / 10**-decimals
    return Decimal(round(scaled)).scaleb(-decimals)


def amount(value: float | None) -> str:
    """Whole numbers from 100 up, in groups of three; three significant figures below."""
    if value is None or is_missing(value):
        return ""
    if 100 <= abs(value) < 1e13:
        return f"{value:,.0f}".replace(",", " ")
    return f"{value:#.3g}".rstrip(".") if value else "0"


def fixed(value: float | None, decimals: int) -> str:
    if value is None or is_missing(value):
        return ""
    return f"{round(value, decimals) + 0.0:.{decimals}f}"  # adding 0.0 takes the sign off -0.0


def p_value(value: float | None) -> str:
    if value is None or is_missing(value):
        return ""
    return "<0.001" if value < 0.001 else f"{value:.3f}"


def percent(share: float | None) -> str:
    return "" if share is None or is_missing(share) else f"{ices(100 * share)}%"


def ranged(write: Writer, estimate: float | None, low: float | None, high: float | None) -> str:
    has_interval = not (is_missing(estimate) or is_missing(low) or is_missing(high) or low == high)
    return write(estimate) + (f" ({write(low)} to {write(high)})" if has_interval else "")


def signed(change: float | None) -> str:
    """Writes a change in percent with its sign, or 0 if it is too small to matter."""
    if change is None or is_missing(change):
        return ""
    return "0" if abs(change) < 0.005 else ("+" if change > 0 else "") + ices(change)


def probability(share: float | None, draws: int) -> str:
    """Writes a percentage with the digits that so many draws can give, and never 0 or 100."""
    if share is None or is_missing(share):
        return ""
    least = max(1 / max(draws, 1), 0.001)
    if min(share, 1 - share) < least - 1e-12:
        return f"<{100 * least:.2g}%" if share < 0.5 else f">{100 * (1 - least):.3g}%"
    has_tenths = min(share, 1 - share) < 0.0995 and draws >= 1000
    return f"{100 * share:.{int(has_tenths or min(share, 1 - share) < 0.01)}f}%"
