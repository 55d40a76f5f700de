"""What makes an alert fire."""

import operator
from dataclasses import dataclass
from decimal import Decimal

_TESTS = {">": operator.gt, ">=": operator.ge, "<": operator.lt, "<=": operator.le}
_WORDS = {">": "over", ">=": "at least", "<": "under", "<=": "at most"}


@dataclass(frozen=True)
class Threshold:
    """Stored as JSON, so a new field needs a default."""

    operator: str  # >, >=, < or <=
    number: str  # a decimal, exactly
    is_percent: bool = False

    def is_met_by(self, figure: object, unit: str) -> bool:
        """No figure at all, as the sum of no rows is, counts as zero. A share is compared as it is shown: 12.5%."""
        value = Decimal(f"{figure:.14g}" if isinstance(figure, float) else str(figure or 0))
        value *= 100 if unit == "fraction" and self.is_percent else 1
        return not value.is_nan() and bool(_TESTS[self.operator](value, Decimal(self.number)))

    def __str__(self) -> str:
        return f"{_WORDS[self.operator]} {Decimal(self.number):,f}{'%' * self.is_percent}"
