"""What the study needs from the solver besides its public names. It is no promise to others."""

from ._arguments import read_start
from ._checks import suggestion
from ._engine.state import Status
from ._evaluation import read_value
from ._native.compile import compile_cached
from ._pattern.bases import NAMED_BASES
from ._pattern.choices import WORDS, list_sizes
from ._scales import first_scales
from ._strategy import applying

__all__ = [
    "NAMED_BASES",
    "WORDS",
    "Status",
    "applying",
    "compile_cached",
    "first_scales",
    "list_sizes",
    "read_start",
    "read_value",
    "suggestion",
]
