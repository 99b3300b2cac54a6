"""How finely f is known. Programs often print six digits, and some compute in single precision."""

import dataclasses
import decimal
import math
import sys

import numpy as np

_FULL = 14  # So many digits are as good as all.
_LARGEST_SINGLE = 3e38
_EXACT = decimal.Context(prec=17)


@dataclasses.dataclass
class Digits:
    """The most that any value so far has needed.

    Attributes:
        significant: Decimal digits.
        last: The power of ten of the last one, which is what a fixed format keeps constant.
        is_single: Whether single precision holds them all.
    """

    significant: int = 0
    last: int = sys.float_info.max_10_exp
    is_single: bool = True

    def note(self, value: float) -> None:
        """Take one more finite value."""
        _, digits, last = decimal.Decimal(repr(value)).normalize(_EXACT).as_tuple()
        self.significant, self.last = max(self.significant, len(digits)), min(self.last, int(last))
        self.is_single &= abs(value) < _LARGEST_SINGLE and float(np.float32(value)) == value

    def resolution(self, value: float) -> float:
        """Return the spacing of the values near this one, or 0 if no rounding is seen."""
        if value == 0 or not math.isfinite(value):
            return 0.0
        if self.significant >= _FULL:
            return float(np.spacing(np.float32(abs(value)))) if self.is_single else 0.0
        first = math.floor(math.log10(abs(value)))
        return 10.0 ** max(first + 1 - self.significant, self.last)
