"""The worked examples of docs/problems.md and docs/solvers.md."""

import math
import shutil
import sys

import pytest

from checkout import run
from ps_study.common.layout import ROOT
from ps_study.results import read_runs
from sif_libraries import need

EXAMPLES = ROOT / "examples"


def run_example(folder, name, suite="cutest"):
    """Run a copy, from another folder than the config's."""
    config = shutil.copytree(EXAMPLES / name, folder / "my files") / "study.yaml"
    config.write_text(config.read_text().replace("suite: cutest", f"suite: {suite}"))
    command = [sys.executable, "-c", "import ps_study.cli as cli; cli.main()", "run", config]
    run([*command, "--cores", "2", "--until", "aggregate"], folder)
    (results,) = (folder / "results").iterdir()
    runs = read_runs(results)
    assert "failed" not in set(runs["status"])
    return runs


@pytest.mark.slow
def test_my_function(tmp_path):
    runs = run_example(tmp_path, "function")
    assert len(runs) == 3
    for x in runs["x_best"]:
        assert x == pytest.approx([3, 0.7], abs=1e-3)


@pytest.mark.slow
def test_my_program(tmp_path):
    radii = [x[0] for x in run_example(tmp_path, "program")["x_best"]]
    assert radii == pytest.approx([(500 / math.pi) ** (1 / 3)] * 2, abs=0.01)


@pytest.mark.slow
def test_my_solver(tmp_path):
    runs = run_example(tmp_path, "solver").query("strategy == 'random search'")
    assert runs["nfev"].tolist() == [1100] * 9
    assert runs["f_best"].nunique() == 9
    assert (runs["f_best"] < 0.2 * runs["f0"]).all()


@pytest.mark.slow
@pytest.mark.parametrize("suite", ["cutest", "s2mpj"])
def test_my_selection(tmp_path, suite):
    need(suite)
    best = run_example(tmp_path, "cutest", suite).groupby(["problem", "n"])["f_best"].min()
    optima = {("arwhead", 6): 0, ("broydn3d", 6): 0, ("dixmaanb", 6): 1}
    optima["hs5", 2] = -math.sqrt(3) / 2 - math.pi / 3
    assert best.to_dict() == pytest.approx(optima, abs=1e-8)


@pytest.mark.parametrize(
    "file",
    sorted([*EXAMPLES.glob("*/*.py"), *EXAMPLES.glob("*/*.yaml")]),
    ids=lambda file: str(file.relative_to(EXAMPLES)),
)
def test_the_docs_show_the_examples_as_they_are(file):
    page = "solvers.md" if file.parent.name == "solver" else "problems.md"
    assert file.read_text("utf-8") in (ROOT / "docs" / page).read_text("utf-8")
