"""The ready-made comparisons are fair, and their problems have true targets."""

import collections
from pathlib import Path

import numpy as np
import pytest

from one_run import Config
from ps_study.analysis import best_known
from ps_study.config import load_study
from ps_study.solvers.peers.entry import Peer
from sif_libraries import need

STUDIES = Path(__file__).parents[2] / "workflow" / "studies"
RESTARTED = ["more-wild-full", "held-out", "bounded", "transformed", "smooth-large", "bbob"]
RESTARTED += ["constrained", "residuals", "designs", "bbob-mixint"]
IN_A_BOX = {"differential-evolution", "optuna", "pybads"}


@pytest.mark.parametrize("name", [*RESTARTED, "noise"])
def test_each_peer_is_run_scaled_and_raw_and_with_our_restarts(name):
    entries = load_study([STUDIES / f"{name}.yaml"]).strategies
    ours = next(entry for entry in entries if getattr(entry, "preset", None) == "recommended")
    scalings = collections.defaultdict(set)
    for peer in (entry for entry in entries if isinstance(entry, Peer)):
        scalings[peer.solver].update(peer.grid.get("scaling", [peer.scaling]))
        assert peer.multistart == (name in RESTARTED) or peer.solver == "optuna"  # It never stops.
    assert bool(ours.multistart) == (name in RESTARTED)
    assert {solver for solver, both in scalings.items() if len(both) == 2} == {*scalings} - IN_A_BOX


def test_every_constrained_problem_has_a_target():
    names = load_study([STUDIES / "constrained.yaml"]).problems[0].names
    known = best_known.read().query("suite == 's2mpj'")
    for variant in "", "kinks=1.0":
        assert {name.lower() for name in names} <= set(known[known["variant"] == variant].problem)


@pytest.mark.parametrize(
    ("name", "kinks", "x"),
    [
        (
            "s365mod",
            0,
            [15.8148539344, 15.3148538027, 3.2968944612, 12.5873670456, 1, 14.5873670457, 1],
        ),
        (
            "s365mod",
            1,
            [13.851464595, 13.0634417446, 4.0463539551, 10.5032491697, 1, 12.5032491697, 1],
        ),
        # No coordinate leads down from its start, which is no minimiser.
        ("hs44", 1, [0, 3, 0, 4]),
    ],
)
def test_a_target_that_is_hard_to_find_is_the_value_of_a_feasible_point(tmp_path, name, kinks, x):
    need("s2mpj")
    entry = {"suite": "s2mpj", "names": name, "kinks": kinks}
    problem = Config(tmp_path, entry, "slsqp").load()
    known = best_known.read().query(f"problem == '{name}'").iloc[kinks]
    value = problem.fun(np.array(x))
    assert value.inequalities.max() < 1e-8
    assert (problem.fun(problem.x0).fun, value.fun) == pytest.approx((known.f0, known.f_best))
