"""A black box that may be random: which repeats are run, and how their draws are kept."""

import dataclasses
import json

import numpy as np
import pytest

from one_run import Config, start, write
from ps_study.common.errors import StudyError
from ps_study.problems.loading import load
from ps_study.solvers.harness import Harness

# Each call notes its argument. The first is random, and the second only through that argument.
NOTE = 'echo "$1" >> "$(dirname "$0")/calls"\n'
RANDOM, SEEDED, EXACT = (NOTE + f"echo {word}" for word in ("$$", '"$1"', "7"))
REPEATER = """
import json, pathlib
def five(fun, x0, variables):
    pathlib.Path(__file__).with_name("seen").write_text(json.dumps([fun(x0) for _ in range(5)]))
"""
FIVE = {"solver": "python", "function": "s.py:five"}
FUNCTION = "import numpy as np\ndef f(x):\n    return x @ x + np.random.normal()\n"


def entry(folder, script, argument="a", **keys):
    write(folder, {"box.sh": script, "s.py": REPEATER, "calls": ""})
    return {"command": ["sh", "box.sh", argument], "x0": [0]} | keys


def repeat(folder, script, argument="a", seed=0, **keys):
    """Ask five times for one point. Return the values, the calls that it took, and the record."""
    record = Config(folder, entry(folder, script, argument, **keys), FIVE, seed=seed).solve()
    return json.loads((folder / "seen").read_text()), calls(folder), record


def calls(folder):
    return (folder / "calls").read_text().split()


@pytest.mark.parametrize("keys", [{}, {"noisy": True}, {"reuse": False}, {"integrality": True}])
def test_each_repeat_is_run_once_and_then_replayed(tmp_path, keys):
    seen, paid, record = repeat(tmp_path, RANDOM, **keys)
    assert len(set(seen)) == len(paid) == record["nfev"] == 5
    assert (record["stated_as"], record["f_stated"]) == ("lowest draw", min(seen))
    assert repeat(tmp_path, RANDOM, **keys)[:2] == (seen, [])


def test_another_seed_shares_only_the_draw_from_before_the_noise_was_known(tmp_path):
    first, second = (repeat(tmp_path, RANDOM, seed=seed)[0] for seed in (0, 1))
    assert set(first) & set(second) == {first[0]}


def test_a_deterministic_program_pays_two_repeats_in_all(tmp_path):
    seen, paid, record = repeat(tmp_path, EXACT)
    assert (seen, len(paid), record["stated_as"]) == ([7] * 5, 3, None)
    assert repeat(tmp_path, EXACT, seed=1)[1] == []


def test_the_users_word_that_it_is_exact_stands(tmp_path):
    seen, paid, record = repeat(tmp_path, RANDOM, noisy=False)
    assert (len(set(seen)), len(paid), record["stated_as"]) == (1, 1, None)


def test_each_draw_has_its_own_seed_unless_the_program_is_to_be_exact(tmp_path):
    here, there = (repeat(tmp_path / name, SEEDED, "{{ seed }}")[0] for name in "ab")
    assert here == there
    assert len({*here, *repeat(tmp_path / "a", SEEDED, "{{ seed }}", seed=3)[0]}) == 10
    assert repeat(tmp_path / "a", SEEDED, "{{ seed }}", seed=3, noisy=False)[:2] == ([3] * 5, ["3"])


def test_a_function_that_is_to_be_exact_gets_the_same_random_numbers_everywhere(tmp_path):
    write(tmp_path, {"m.py": FUNCTION})
    keys = {"function": "m.py:f", "x0": [0], "reuse": True, "noisy": False}
    noise = [
        Config(tmp_path, keys, seed=k).load().fun(np.array([float(k)])).fun - k**2 for k in range(3)
    ]
    assert noise == pytest.approx([noise[0]] * 3, abs=1e-12)


@pytest.mark.parametrize(("noise", "count"), [({"noise": 0.1}, 5), ({}, 1)])
def test_a_users_solver_draws_again_under_constraints(tmp_path, noise, count):
    write(tmp_path, {"s.py": REPEATER.replace("variables", "evaluate")})
    problem = {"suite": "paper", "names": "arwhead", "n": 2, "idle_constraint": True} | noise
    assert Config(tmp_path, problem, FIVE).solve()["nfev"] == count
    assert len(set(json.loads((tmp_path / "seen").read_text()))) == count


def test_a_resumed_function_gets_the_draws_of_an_unbroken_run(tmp_path):
    def draws(folder, *counts):
        write(folder, {"m.py": FUNCTION})
        config = Config(folder, {"function": "m.py:f", "x0": [0], "reuse": True})
        for count in counts:
            problem = config.load()
            values = [problem.fun(problem.x0).fun for _ in range(count)]
        return values

    whole = draws(tmp_path / "a", 4)
    assert (draws(tmp_path / "b", 2, 4), len(set(whole))) == (whole, 4)


def test_a_batch_of_one_point_is_paid_once_for_each_and_kept_in_order(tmp_path):
    config = Config(tmp_path, entry(tmp_path, SEEDED, "{{ seed }}", noisy=True))
    harness = Harness(dataclasses.replace(config.load(), threads=2), config.study.limits)
    values = list(harness.map(harness, [np.zeros(1)] * 4))
    assert len(set(values)) == len(calls(tmp_path)) == 4
    again = Harness(config.load(), config.study.limits)
    assert ([again([0]) for _ in range(4)], len(calls(tmp_path))) == (values, 4)


def test_workers_give_a_repeat_other_random_numbers(tmp_path):
    write(tmp_path, {"m.py": FUNCTION})
    context = Config(tmp_path, {"function": "m.py:f", "x0": [0]}).context()
    problem = load(dataclasses.replace(context, batch=2))
    values = {problem.fun(problem.x0) for _ in range(3)}
    problem.finish()
    assert len(values) == 3


def test_a_row_that_noise_contradicts_is_no_error_but_one_that_the_program_does_is(tmp_path):
    def solve(folder, script):
        write(folder, {"known.csv": "x1,f\n1,-5\n"})
        return Config(folder, entry(folder, script, evaluated="known.csv"), max_evals=2).solve()

    record = solve(tmp_path / "a", RANDOM)
    assert (record["stated_as"], record["f_best"] > 0) == ("lowest draw", True)
    with pytest.raises(StudyError, match="not what the simulation gives"):
        solve(tmp_path / "b", EXACT)


@pytest.mark.slow
def test_a_run_that_never_repeats_is_labelled_by_what_another_has_found(tmp_path):
    runs = start(
        tmp_path, problems=entry(tmp_path, RANDOM), strategies=["nelder-mead", FIVE], max_evals=5
    )
    assert runs["stated_as"].tolist() == ["lowest draw"] * 2


@pytest.mark.slow
def test_the_rounding_of_a_table_is_not_taken_for_noise(tmp_path):
    code = "def f(x):\n    return 10 + (x[0] - 2.1) ** 2 / 3\n"
    write(tmp_path, {"m.py": code, "known.csv": "x1,f\n0.5,10.85\n2,10.00\n"})
    problem = {"function": "m.py:f", "x0": [0.5], "evaluated": "known.csv"}
    record = Config(tmp_path, problem, "recommended", max_evals=30).solve()
    assert (record["stated_as"], record["f_best"]) == (None, pytest.approx(10))
