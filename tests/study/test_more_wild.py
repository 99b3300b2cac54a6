import numpy as np
import pytest

from one_run import Config
from ps_study.problems.more_wild import loader as more_wild

FORMS = ["smooth", "nondiff", "wild3", "noisy3"]


def value(problem, x):
    return problem.fun(np.array(x, dtype=float), *problem.args)


def load(folder, name, form="smooth", **study):
    return Config(folder, {"suite": "more-wild", "names": name, "form": form}, **study).load()


def test_each_form_has_53_distinct_problems_and_no_stated_optimum(tmp_path):
    config = Config(tmp_path, {"suite": "more-wild", "form": FORMS})
    assert len(set(config.ids)) == 4 * 53
    assert [p.variant for p in config.problems] == [form for form in FORMS for _ in range(53)]
    assert config.load().f_opt is None


def test_rows_are_the_published_ones(reference):
    assert np.array_equal(more_wild.ROWS, np.loadtxt(reference("more-wild-dfo.dat")))


@pytest.mark.parametrize("form", FORMS)
def test_values_at_the_start_are_the_published_ones(tmp_path, reference, form):
    lines = [line.split() for line in reference("more-wild-testout.dat").read_text().splitlines()]
    published = {(kind, int(row)): float(f0) for row, kind, _, _, f0, *_ in lines}
    config = Config(tmp_path, {"suite": "more-wild", "form": form})
    for k in range(53):
        problem = config.load(k)
        f0 = value(problem, problem.x0)
        # The published noisy3 values are draws, which lie within the noise of the true value.
        assert f0 == pytest.approx(published[form, k + 1], rel=2.1e-3 if form == "noisy3" else 1e-5)
        if form == "noisy3":
            assert f0 == pytest.approx(published["smooth", k + 1], rel=1e-5)


@pytest.mark.parametrize(
    ("name", "root"),
    [
        ("rosenbrock", [1, 1]),
        ("helical_valley", [1, 0, 0]),
        ("powell_singular", [0] * 4),
        ("freudenstein_roth", [5, 4]),
        ("box_3d", [1, 10, 1]),
        ("brown_almost_linear", [1] * 10),
        ("cube", [1] * 5),
    ],
)
@pytest.mark.parametrize("form", FORMS[:3])
def test_known_roots(tmp_path, name, root, form):
    problem = load(tmp_path, name, form)
    assert value(problem, root) < 1e-14 < value(problem, problem.x0)


def test_nondiff_clips_only_the_functions_that_should_be(tmp_path):
    bard, rosenbrock = (load(tmp_path, name, "nondiff") for name in ("bard", "rosenbrock"))
    assert value(bard, [-3, 1, 1]) == value(bard, [0, 1, 1])
    assert value(rosenbrock, [-1, 1]) == 2


def test_a_pole_gives_no_exception(tmp_path):
    assert value(load(tmp_path, "bard"), [1, 0, 0]) == np.inf


def test_noisy3_is_seeded_and_small(tmp_path):
    def seen(seed):
        problem = load(tmp_path, "rosenbrock", "noisy3", seed=seed)
        return [problem.observe(problem.x0, 24.2) for _ in range(100)]

    assert seen(1) == seen(1) != seen(2)
    assert 1e-3 < np.abs(np.array(seen(1)) / 24.2 - 1).max() < 2.001e-3


def test_noisy3_is_scored_on_the_true_value(tmp_path):
    config = Config(tmp_path, {"suite": "more-wild", "names": "rosenbrock", "form": "noisy3"})
    run, smooth = config.solve(), load(tmp_path, "rosenbrock")
    assert run["f0"] == value(smooth, smooth.x0)
    assert run["f_best"] == value(smooth, run["x_best"]) < run["f0"]
