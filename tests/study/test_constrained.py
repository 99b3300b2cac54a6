"""Constraints and residuals in studies."""

import pytest

from one_run import Config, write
from ps_study.common.errors import StudyError
from ps_study.common.tolerances import start_value
from sif_libraries import need

MODEL = """from ps_core import Evaluation
def f(x):
    return Evaluation((x[0] - 3) ** 2 + (x[1] - 4) ** 2, inequalities=[x @ x - 1])
"""
DISC = {"suite": "python", "function": "model.py:f", "x0": [2, 2]}
LIMITS = {"max_evals": 400, "constraint_tol": 1e-6}


@pytest.mark.parametrize("solver", ["recommended", "slsqp", "cobyqa", "cobyla"])
def test_only_feasible_points_are_scored(tmp_path, solver):
    write(tmp_path, {"model.py": MODEL})
    run = Config(tmp_path, DISC, solver, **LIMITS).solve()
    assert run["f_best"] == pytest.approx(16, abs=1e-4)
    assert run["maxcv"] <= 1e-6
    assert min(run["improved_to"]) > 16 - 1e-4  # The start has the value 5.


def test_a_run_with_no_feasible_point_has_no_value(tmp_path):
    write(tmp_path, {"model.py": MODEL})
    run = Config(tmp_path, DISC, "recommended", max_evals=1).solve()
    assert (run["f_best"], run["maxcv"], list(run["improved_to"])) == (float("inf"), 7, [])


@pytest.mark.parametrize(
    ("problem", "solver", "message"),
    [
        (DISC, "nelder-mead", "cannot take the inequalities"),
        ("more-wild", "least-squares", "resid"),
    ],
)
def test_a_solver_that_cannot_is_refused_before_any_job(tmp_path, problem, solver, message):
    write(tmp_path, {"model.py": MODEL})
    with pytest.raises(StudyError, match=message):
        Config(tmp_path, problem, solver)


@pytest.mark.parametrize("suite", ["s2mpj", "cutest"])
def test_hs71_reaches_its_published_optimum(tmp_path, suite):
    need(suite)
    run = Config(tmp_path, {"suite": suite, "names": "HS71"}, "recommended", **LIMITS).solve()
    assert run["f_best"] == pytest.approx(17.0140173, abs=1e-5)


@pytest.mark.parametrize("solver", ["recommended", "least-squares", "nelder-mead"])
def test_residuals_sum_to_the_plain_problem(tmp_path, solver):
    entry = {"suite": "more-wild", "names": "bard", "residuals": True}
    run = Config(tmp_path, entry, solver, max_evals=400).solve()
    assert (run["f0"], run["f_best"]) == pytest.approx((41.6817, 8.21487e-3), rel=1e-5)


def test_models_that_overflow_do_not_end_the_run(tmp_path):
    """The constraints of POLAK6 are polynomials of high degree."""
    need("s2mpj")
    limits = LIMITS | {"max_evals": 600, "tol": 1e-13}
    run = Config(tmp_path, {"suite": "s2mpj", "names": "POLAK6"}, "recommended", **limits).solve()
    assert run["nfev"] == 600 or run["f_best"] == pytest.approx(-44)


@pytest.mark.parametrize(
    ("f0", "lowest", "constrained", "start"),
    [
        (5, 2, True, 5),
        (-1, 2, True, 5),
        (2, 2 - 1e-8, True, 3),
        (0, 1e-16, True, 1),
        (3e-9, 1e-9, True, 3e-9),
        (2, 2 - 1e-8, False, 2),
    ],
)
def test_accuracy_is_measured_from_a_start_that_is_clear_of_the_target(
    f0, lowest, constrained, start
):
    assert start_value(f0, lowest, constrained) == pytest.approx(start)
