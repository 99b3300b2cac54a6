"""A can, from its radius and height in cm: print its area, and two constraints."""

import math
import sys
from pathlib import Path

radius, height = map(float, Path(sys.argv[-1]).read_text().split())
print("can simulator, version 1")
area = 2 * math.pi * radius * (radius + height)
volume = math.pi * radius**2 * height
print(area, 1000 - volume, 3 * radius - height)
