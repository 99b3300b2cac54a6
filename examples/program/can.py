"""Print the area of a can that holds a litre, given its radius in cm."""

import math
import sys
from pathlib import Path

(radius,) = map(float, Path(sys.argv[-1]).read_text().split())
height = 1000 / (math.pi * radius**2)
if height > 25:
    sys.exit("It does not fit on the shelf.")
print(2 * math.pi * radius * (radius + height))
