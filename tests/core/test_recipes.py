"""CONTRIBUTING's recipes, applied as they are printed."""

import json
import re
import sys

import pytest

from checkout import copy_checkout, run
from ps_study.common.layout import ROOT

POINTS = """
import json, ps_core
def points(**fields):
    strategy = ps_core.Strategy(**fields)
    run = ps_core.minimize(lambda x: x @ x, [8], strategy=strategy, max_evals=6, history=True)
    return run.history.x.ravel().tolist()
runs = points(), points(poll="alternate"), points(search="halve"), points(mesh="always")
print(json.dumps(runs))
"""


@pytest.mark.parametrize("plain", ["1", pytest.param("0", marks=pytest.mark.slow)])
def test_new_rules_act_without_derivatives(tmp_path, plain):
    root = copy_checkout(tmp_path)
    text = (ROOT / "CONTRIBUTING.md").read_text(encoding="utf-8")
    for name, hunk in re.findall(r"^--- (\S+)\n((?:[ +].*\n)+)", text, re.MULTILINE):
        lines, source = hunk.splitlines(keepends=True), (root / name).read_text()
        old = "".join(line[1:] for line in lines if line[0] == " ")
        assert source.count(old) == 1, hunk
        (root / name).write_text(source.replace(old, "".join(line[1:] for line in lines)))

    output = run([sys.executable, "-c", POINTS], root, NUMBA_DISABLE_JIT=plain)
    assert json.loads(output.splitlines()[-1]) == [
        [8, 9, 7, 8, 6, 7],
        [8, 7, 8, 6, 5, 6],
        [8, 4, 2, 1, 0.5, 0.25],
        [8, 9, 7, 9, 5, 9],
    ]
