"""The benchmark that hands jobs to the workflow's own code still fits that code."""

import pytest

from benchmarks import scale


@pytest.mark.slow
def test_the_benchmark_of_scale_solves_and_aggregates_a_study():
    usage = scale.measure(replicates=1)
    assert list(usage) == [
        "planning, nothing cached",
        "planning, all cached",
        "aggregation",
        "tables",
    ]
