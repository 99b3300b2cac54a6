"""What people type is accepted, or refused with the right form."""

import pytest

from one_run import write
from ps_study.common.errors import StudyError
from ps_study.common.layout import ROOT, ready_made
from ps_study.config import load_study

MINE = "problems:\n  - suite: python\n    function: m.py:f\n    "
WOODS = "problems: [{suite: paper, names: woods, n: 12}]\nbudget: 10\n"


@pytest.fixture
def load(tmp_path):
    files = {"m.py": "def f(x, power=2): return 0", "s.py": "def s(fun, x0, step=1): fun(x0)"}
    write(tmp_path, files | {"x0.txt": "1 2\n"})

    def load(text):
        write(tmp_path, {"study.yaml": text})
        study = load_study([tmp_path / "study.yaml"])
        return study, *study.expand()

    return load


@pytest.mark.parametrize(
    ("typed", "bounds"),
    [
        ("bounds: [[None, 5], [0, None]]", [(None, 5), (0, None)]),
        ("bounds: {lower: [0, 1], upper: [5, 6]}", [(0, 5), (1, 6)]),
        ("lower: [0, 1]\n    upper: [5, 6]", [(0, 5), (1, 6)]),
        ("bounds: [0, 5]", [(0, 5), (0, 5)]),
        ("bounds: [(0, 5), (1, 6)]", [(0, 5), (1, 6)]),
    ],
)
def test_bounds(load, typed, bounds):
    assert load(f"{MINE}x0: [1, 2]\n    {typed}")[0].problems[0].bounds == bounds


@pytest.mark.parametrize("typed", ["x0.txt", "1, 2"])
def test_starts(load, typed):
    assert load(f"{MINE}x0: {typed}")[0].problems[0].x0 == [1, 2]


@pytest.mark.parametrize(("typed", "seconds"), [("10m", 600), ("01:00:00", 3600), ("90", 90)])
def test_durations(load, typed, seconds):
    assert load(f"{WOODS}time_limit: {typed}")[0].time_limit == seconds


@pytest.mark.parametrize(
    ("typed", "count"),
    [
        ("solvers: [basic]", 1),
        ("", 1),
        ("strategies: [Nelder-Mead, L-BFGS-B]", 2),
        ("strategies: [{solver: python, function: 's.py:s', grid: {step: [1, 2]}}]", 2),
    ],
)
def test_strategies(load, typed, count):
    assert len(load(WOODS + typed)[2]) == count


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (MINE + "x0: [1, 2]\n    options: {powr: 2}", "no option 'powr'. Did you mean"),
        ("problems:\n\t- suite: paper\n", "line 2 has a tab"),
        (WOODS + "strategies: [{poll: order, p_max: 1000000000}]", "p_max"),
        ("problems: [{suite: s2mpj, names: ARWHEAD, parameters: {N: 100000000}}]", "100|s2mpj"),
    ],
)
def test_refusals(load, text, message):
    with pytest.raises(StudyError, match=message):
        load(text)


@pytest.mark.parametrize(
    "config", [ROOT / "config.yaml", *map(ready_made().get, ["pruning", "xi"])]
)
def test_a_printed_name_is_valid_in_a_config(load, config):
    solvers = load_study([config]).expand()[1]
    again = load(WOODS + f"strategies: {[solver.name for solver in solvers]}")[2]
    assert [solver.key for solver in again] == [solver.key for solver in solvers]


def test_decimal_commas_give_a_warning(load, capsys):
    load(MINE + "x0: [1,5, 2,5]")
    assert "is read as 4 numbers" in capsys.readouterr().err
