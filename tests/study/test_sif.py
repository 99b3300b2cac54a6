"""CUTEst and S2MPJ, each for real. The tests of one that is not installed are skipped."""

import importlib.util
import json
import os
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest
import yaml

from checkout import run
from one_run import Config
from ps_study.common.errors import StudyError
from ps_study.common.layout import ready_made
from ps_study.problems.paper import loader as paper
from sif_libraries import need


@pytest.fixture(params=["s2mpj", pytest.param("cutest", marks=pytest.mark.slow)])
def select(request, tmp_path_factory):
    need(request.param)
    folder = tmp_path_factory.getbasetemp() / "built once; $HOME"
    return lambda **entry: Config(folder, {"suite": request.param} | entry)


def test_a_size_is_the_number_of_free_variables(select):
    config = select(names=["woods"], n=[4, 8])
    problems = [config.load(k) for k in (0, 1)]
    assert [p.fun(p.x0) for p in problems] == pytest.approx([19192, 2 * 19192])
    assert problems[0].bounds is None


def test_a_system_of_equations_is_least_squares_and_says_so(select):
    for name in "broydn3d", "integreq":  # The second has two fixed variables.
        config = select(names=name, n=10)
        ours, theirs = paper.problem(name, 10), config.load()
        assert config.problems[0].variant == "least squares"
        # SIFDecode rounds the start and the coefficients to 11 digits.
        np.testing.assert_allclose(theirs.x0, ours.x0, rtol=1e-10)
        for x in ours.x0, np.linspace(-1, 1, 10):
            assert theirs.fun(x) == pytest.approx(ours.fun(x), rel=1e-10)


def test_bounds_are_kept(select):
    config = select(names="HS5")
    assert config.load().bounds.tolist() == [[-1.5, 4], [-3, 3]]
    assert config.solve()["f_best"] < config.solve()["f0"] == 1


def test_parameters_are_passed(select):
    config = select(names="BROYDN3D", n=10, parameters={"kappa2": 0.5})
    assert config.problems[0].variant == "least squares, KAPPA2=0.5"
    assert config.load().fun(np.zeros(10)) == 10 * 0.5**2


def test_filters(select):
    def names(**filters):
        return {problem.name for problem in select(**filters).problems}

    probes = {"rosenbr", "hs5", "booth", "box3", "hs10"}
    assert names(max_n=2) & probes == {"rosenbr", "hs5"}
    assert names(max_n=2, type="bounded") & probes == {"hs5"}
    assert names(max_n=2, type="equations") & probes == {"booth"}
    assert names(min_n=3, max_n=3) & probes == {"box3"}
    assert names(max_n=2) - names(max_n=2, exclude="hs5") == {"hs5"}


@pytest.mark.parametrize(
    ("entry", "message"),
    [
        ({"names": "WOODS", "n": 7}, "no size n = 7, only multiples of 4"),
        ({"names": "ROSENBR", "n": 3}, "no size n = 3, only n = 2"),
        ({"names": "ROSENBRK"}, "Did you mean ROSENBR"),
        ({"names": "../ROSENBR"}, "no problem"),
        ({"names": "HS10"}, "cannot take the inequalities of hs10"),
        ({"names": "DIXMAANB", "n": 6}, "Its parameters are M"),
        ({"names": "WOODS", "parameters": {"N": 4}}, "no parameter 'N'. Its parameters are NS"),
        ({"names": "WOODS", "parameters": {"NS": 1.5}}, "whole number"),
        ({"names": "WOODS", "max_n": 4}, "does not go with names"),
        ({"n": 4}, "need names"),
        ({}, "give names, or max_n"),
        ({"min_n": 3, "max_n": 2}, "no problem of the type"),
    ],
)
def test_a_mistake_is_named_before_any_job(select, entry, message):
    with pytest.raises(StudyError, match=message):
        select(**entry)


def test_another_size_is_never_given_in_silence(select):
    with pytest.raises(StudyError, match="has 4 free variables, not n = 8"):
        select(names="WOODS", n=8, parameters={"NS": 1}).load()


def test_srosenbr_has_no_odd_size(tmp_path):
    need("cutest")
    with pytest.raises(StudyError, match="SROSENBR has no size n = 7"):
        Config(tmp_path, {"suite": "cutest", "names": "SROSENBR", "n": 7})


def test_without_cutest_the_message_says_how_to_get_it(tmp_path):
    if not importlib.util.find_spec("pycutest"):
        pytest.skip("pycutest is not installed")
    (tmp_path / "config.yaml").write_bytes(ready_made()["cutest"].read_bytes())
    command = [sys.executable, "-c", "import ps_study.cli as cli; cli.main()", "check"]
    output = run(command, tmp_path, succeeds=False, MASTSIF=str(tmp_path / "absent"))
    assert "Install CUTEst, SIFDecode and the SIF files" in output
    assert "Traceback" not in output


def start_build(folder):
    code = """
from pathlib import Path
from ps_study.config import load_study
from ps_study.problems.base import Context
from ps_study.problems.loading import load
(spec,), _ = load_study([Path("study.yaml")]).expand()
problem = load(Context(spec, Path("cache")))
assert problem.fun(problem.x0) == 1
"""
    return subprocess.Popen([sys.executable, "-c", code], cwd=folder, start_new_session=True)


@pytest.mark.slow
def test_a_killed_build_and_then_parallel_builds_leave_one_whole_problem(tmp_path):
    need("cutest")
    config = Config(tmp_path, {"suite": "cutest", "names": "HS5"})
    killed = start_build(tmp_path)
    while not list(config.cache.glob(".*/*/built/*.o")):
        assert killed.poll() is None
        time.sleep(0.01)
    os.killpg(killed.pid, signal.SIGKILL)
    killed.wait()
    assert not list(config.cache.glob("cutest/*"))

    builds = [start_build(tmp_path) for _ in range(3)]
    assert [build.wait() for build in builds] == [0, 0, 0]
    assert len(list(config.cache.glob("cutest/*"))) == 1


@pytest.mark.slow
def test_an_edited_sif_file_is_built_again(tmp_path, monkeypatch):
    need("cutest")
    sif = Path(shutil.copy(Path(os.environ["MASTSIF"], "ROSENBR.SIF"), tmp_path))
    monkeypatch.setenv("MASTSIF", str(tmp_path))
    text, entry = sif.read_text(), {"suite": "cutest", "names": "ROSENBR"}
    assert Config(tmp_path, entry).load().x0[0] == -1.2
    sif.write_text(text.replace("-1.2", "-1.5"))
    assert Config(tmp_path, entry).load().x0[0] == -1.5
    sif.write_text(text.replace("VARIABLES", "NONSENSE"))
    with pytest.raises(StudyError, match="CUTEst could not build it"):
        Config(tmp_path, entry).load()


@pytest.mark.slow
def test_the_ready_made_study_has_the_reference_values(tmp_path, reference):
    need("cutest")
    expected = json.loads(reference("cutest-values.json").read_text())
    config = Config(tmp_path, yaml.safe_load(ready_made()["cutest"].read_text())["problems"])
    loaded = {(spec.name, spec.n): config.load(k) for k, spec in enumerate(config.problems)}
    assert len(loaded) == len(expected) == 27
    for case in expected:
        problem = loaded[case["name"].lower(), case["n"]]
        np.testing.assert_allclose(problem.x0, case["x0"], rtol=1e-14)
        values = [problem.fun(np.array(x)) for x in (case["x0"], *case["X"])]
        np.testing.assert_allclose(values, [case["f0"], *case["F"]], rtol=1e-12)
