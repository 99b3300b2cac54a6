import csv
import json

import numpy as np
import pytest
import scipy.optimize

from ps_core import Strategy, minimize
from ps_study.analysis.summary import VERSION
from ps_study.common.fingerprint import PACKAGE
from ps_study.problems.paper import loader as paper

SAME_AS_CUTEST = {"arwhead", "biggs6", "broydn3d", "integreq", "penalty1", "powellsg"}
SAME_AS_CUTEST |= {"vardim", "woods"}


def exact_counts(table):
    with (PACKAGE / "reproduction" / "published" / "runs.csv").open() as file:
        rows = [row for row in csv.DictReader(file) if row["table"] == table]
    assert len(rows) == 54
    exact = 0
    for row in rows:
        problem = paper.problem(row["problem"], int(row["n"]))
        strategy = Strategy(**{field: row[field] for field in VERSION if row[field]})
        result = minimize(problem.fun, problem.x0, strategy=strategy, tol=1e-5, max_iter=100_000)
        if result.nfev == int(row["nfev"]):
            exact += 1
            assert result.fun == pytest.approx(float(row["f_best"]), rel=6e-3, abs=1e-20), row
    return exact


def test_table_8_1_is_exact():
    assert exact_counts("8.1") == 54


def test_table_8_4_is_mostly_exact():
    assert exact_counts("8.4") == 43


@pytest.mark.parametrize("name", paper.DEFINITIONS)
def test_values_against_cutest(name, reference):
    records = json.loads(reference("cutest-values.json").read_text())
    records = [record for record in records if record["name"].lower() == name]
    assert records
    for record in records:
        problem = paper.problem(name, record["n"])
        same_values = np.allclose(
            [problem.fun(np.array(x)) for x in record["X"]], record["F"], 1e-9
        )
        same_start = np.allclose(problem.x0, record["x0"])
        if name in SAME_AS_CUTEST or (name, record["n"]) == ("brownal", 10):
            assert same_values
            assert same_start
        else:
            assert (
                (same_values, same_start) == (True, False)
                if name == "srosenbr"
                else not same_values
            )


@pytest.mark.parametrize("n", [10, 20])
@pytest.mark.parametrize("name", ["bdqrtic", "penalty1", "penalty2"])
def test_optima_that_are_not_zero(name, n):
    problem = paper.problem(name, n)
    found = scipy.optimize.minimize(problem.fun, problem.x0, jac="3-point", tol=1e-11)
    assert found.fun == pytest.approx(problem.f_opt, rel=1e-6)


@pytest.mark.parametrize("name", paper.DEFINITIONS)
def test_other_sizes(name):
    for n in range(1, 13):
        if paper.DEFINITIONS[name].size_error(n):
            with pytest.raises(ValueError, match=f"no size n = {n}"):
                paper.problem(name, n)
        else:
            problem = paper.problem(name, n)
            assert problem.fun(problem.x0) == pytest.approx(problem.fun.py_func(problem.x0))
