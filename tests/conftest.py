import os
from pathlib import Path

import pytest

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

from objectives import STRATEGIES


@pytest.fixture(params=STRATEGIES)
def strategy(request):
    return STRATEGIES[request.param]


@pytest.fixture
def reference():
    """Return the path of a file of reference data, which is not part of the repository."""

    def find(name):
        path = Path(__file__).parents[2] / "shared" / "reference" / name
        if not path.exists():
            pytest.skip(f"the reference data {name} is not beside this checkout")
        return path

    return find
