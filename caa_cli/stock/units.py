"""The units of a stock's tables. No calculation depends on them."""

from pydantic import Field

from caa_cli.stock.key_types import Text
from caa_cli.stock.sections import Section

_FISH = {
    **dict.fromkeys(("fish", "individuals", "numbers", "1"), 1.0),
    **dict.fromkeys(("thousands", "thousand", "1000", "1000s", "000s", "'000", "1e3", "10^3"), 1e3),
    **dict.fromkeys(("millions", "million", "1000000", "1e6", "10^6"), 1e6),
    **dict.fromkeys(("billions", "billion", "1e9", "10^9"), 1e9),
}
_KG = {
    **dict.fromkeys(("kg", "kilogram", "kilograms"), 1.0),
    **dict.fromkeys(("g", "gram", "grams"), 1e-3),
    **dict.fromkeys(("t", "mt", "tonne", "tonnes"), 1e3),
    **dict.fromkeys(("lb", "lbs", "pounds"), 0.45359237),
}
NUMBER_NAMES = {1.0: "fish", 1e3: "thousands", 1e6: "millions", 1e9: "billions"}
TONNE_NAMES = {1e-3: "kg", 1.0: "tonnes", 1e3: "thousand tonnes", 1e6: "million tonnes"}


class Units(Section):
    numbers: Text = Field(
        "", description="Of numbers of fish: `fish`, `thousands`, `millions`, or any label."
    )
    weight: Text = Field(
        "", description="Of the weight of one fish: `kg`, `g`, `lb`, or any label."
    )

    @property
    def fish(self) -> float | None:
        """Returns how many fish the unit of numbers is, if that is known."""
        return _FISH.get(self.numbers.lower())

    @property
    def kg(self) -> float | None:
        return _KG.get(self.weight.lower())

    @property
    def tonnes(self) -> float | None:
        """Returns how many tonnes the unit of biomass is, if that is known."""
        return float(f"{self.fish * self.kg / 1000:.12g}") if self.fish and self.kg else None

    @property
    def biomass(self) -> str:
        """Names the unit of biomass in the stock file and in the result files."""
        return TONNE_NAMES.get(self.tonnes or 0.0) or self.product

    @property
    def product(self) -> str:
        """Names that unit from the two labels as they are written, as figures' CSV files do."""
        numbers = self.numbers.lower()
        if numbers in ("thousands", "1000") and self.weight.lower() == "kg":
            return "tonnes"
        if not (self.numbers and self.weight):
            return ""
        if numbers in ("fish", "individuals"):
            return self.weight
        return f"{self.numbers} \u00d7 {self.weight}"
