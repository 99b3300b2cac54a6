"""Skipping a test where CUTEst or S2MPJ is not installed."""

import importlib.util

import pytest

from ps_study.common.errors import StudyError
from ps_study.problems.cutest.loader import import_pycutest


def need(suite):
    if suite == "s2mpj" and not importlib.util.find_spec("optiprofiler"):
        pytest.skip("the extra s2mpj is not installed")
    if suite == "cutest":
        try:
            import_pycutest()
        except StudyError:
            pytest.skip("CUTEst is not installed")
