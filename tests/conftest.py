import os
from pathlib import Path

import pytest

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
# A last bit changes all the later steps of a run, as another seed would. So that a test's fixed
# seed means one run, CPUs with AVX-512 take the kernels that those with AVX2 take.
_CPU = Path("/proc/cpuinfo")
if "OPENBLAS_CORETYPE" not in os.environ and _CPU.exists() and "avx512f" in _CPU.read_text():
    os.environ["OPENBLAS_CORETYPE"] = "Haswell"
    os.environ["NPY_DISABLE_CPU_FEATURES"] = "X86_V4 AVX512_ICL AVX512_SPR"

from objectives import STRATEGIES  # noqa: E402 - it imports NumPy, which reads those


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
