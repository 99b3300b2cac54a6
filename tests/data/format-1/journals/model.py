import os
import sys
from pathlib import Path

from part import CENTRE

text = Path(sys.argv[-1]).read_text()
with Path(os.environ["CALLS"]).open("a") as calls:
    calls.write(text)
print((float(text) - CENTRE) ** 2)
