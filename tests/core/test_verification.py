"""How a run decides that it is done: at kinks, on ridges, under rounding, and without delay."""

import math

import numpy as np
import pytest
from scipy.optimize import NonlinearConstraint, least_squares, linprog
from scipy.optimize import minimize as scipy_minimize

from ps_core import Evaluation, Status, minimize
from ps_core._driver.feasibility import Tolerance
from ps_core._driver.method import Problem
from ps_core._recommended.bundle import Bundle
from ps_core._recommended.iteration import Iteration
from ps_core._recommended.lines import Surroundings
from ps_core._recommended.precision import without_false_rank
from ps_core._recommended.resizing import Resizing
from ps_core._recommended.samples import new_sample
from ps_core._recommended.space import Space
from ps_core._recommended.state import Settings, State
from ps_core._recommended.stopping import CriticalityTest
from ps_core._recommended.texture import Texture
from ps_study.common.verdicts import Verdict
from ps_study.problems.disguises.generator import generate
from ps_study.problems.more_wild.functions import MEYER_Y


def state_at(start, seed=0, lower=-math.inf):
    """Return a descent's state with guessed scales of 1."""
    n = start.x.size
    sides = np.full(n, lower), np.full(n, math.inf)
    tolerance, random = Tolerance(1e-8, 0), np.random.default_rng(seed)
    fields = dict.fromkeys(["scales", "constraints", "tol", "ftol"])
    problem = Problem(
        x0=np.ones(n), lower=sides[0], upper=sides[1], tolerance=tolerance, **fields,
        seed=seed, batch=1, multistart=False,
    )  # fmt: skip
    settings = Settings(alpha0=0.3, tau=1.6, metric=True, roughness=0.004, is_guessing=True)
    return State(settings, Space(problem), np.ones(n), tolerance, random, start)


def bundle_at_zero(fun, n, seed, lower=-math.inf, near=1e-9):
    """Run the bundle by itself, as if a run had stalled at the origin of `fun`."""

    def sample(x):
        value = fun(x - 1)
        return new_sample(x, value if isinstance(value, Evaluation) else Evaluation(value))

    state = state_at(sample(9.0 + 5 * np.arange(n)), seed, lower)
    state.move_to(sample(np.ones(n)))
    state.forget(1e-9)
    for step in state.random.normal(size=(4 * n, n)):
        state.remember(sample(np.maximum(1 + near * step, lower)))
    bundle = Bundle(Surroundings(state, 1e-9))
    while trial := bundle.propose(0):
        bundle.take(trial, sample(trial.x))
    return bundle


def kinks(n, seed, share):
    """Return Σ|aᵢ·x| with a tilt. The origin is its minimiser if, and only if, |share| ≤ 1."""
    random = np.random.default_rng(seed)
    rows = np.eye(n) + 0.3 * random.normal(size=(n, n))
    tilt = np.append(share, random.uniform(-0.6, 0.6, n - 1)) @ rows
    return lambda x: 1 + np.abs(rows @ x).sum() + tilt @ x


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("n", [1, 3, 8])
def test_a_bundle_tells_a_vertex_from_one_with_a_shallow_edge_down(n, seed):
    lowest, beside = (bundle_at_zero(kinks(n, seed, share), n, seed) for share in (0.97, 1.03))
    assert lowest.is_conclusive
    assert lowest.descent is None
    assert 0 < len(lowest.around.seen) < 4 * (n + 2) ** 2
    assert kinks(n, seed, 1.03)(beside.descent) < 1


@pytest.mark.parametrize("form", ["bound", "inequality"])
@pytest.mark.parametrize("seed", range(5))
def test_a_bundle_keeps_to_the_constraints(form, seed):
    def at(slope):
        def fun(x):
            value = 1 + 5 * abs(x[0] - x[1]) + 5 * abs(x[1] - x[2]) + slope * x.sum()
            return Evaluation(value, inequalities=-x) if form == "inequality" else value

        return bundle_at_zero(fun, 3, seed, 1.0 if form == "bound" else -math.inf)

    assert at(0.1).is_conclusive
    assert (at(-0.1).descent > 0).all()


def test_a_bundle_claims_nothing_of_values_that_are_too_coarse():
    fun = kinks(3, 0, 0.5)
    bundle = bundle_at_zero(lambda x: 1e8 + fun(x), 3, 0, near=1e-4)
    assert not bundle.is_conclusive
    assert bundle.descent is None


@pytest.mark.slow
@pytest.mark.parametrize("seed", [4, 7, 9])
def test_a_fit_in_the_1_norm_on_a_simplex_ends_at_the_right_vertex(seed):
    random = np.random.default_rng(seed)
    a = random.normal(size=(30, 5))
    y = a @ random.dirichlet(np.full(5, 0.5)) + 0.3 * random.normal(size=30)
    weights, sides = (
        np.r_[np.ones(5), np.zeros(30)],
        np.block([[a, -np.eye(30)], [-a, -np.eye(30)]]),
    )
    least = linprog(1 - weights, sides, np.r_[y, -y], [weights], [1]).fun
    result = minimize(
        lambda w: np.abs(a @ w - y).sum(),
        np.full(5, 0.2),
        bounds=[(0, 1)] * 5,
        constraints={"type": "eq", "fun": lambda w: w.sum() - 1},
    )
    assert result.success
    assert result.fun == pytest.approx(least, rel=1e-7)


@pytest.mark.parametrize("fall", [lambda t: t, lambda t: math.asinh(t)], ids=["steady", "slow"])
@pytest.mark.parametrize("power", [1, 2, 4])
def test_an_oblique_ridge_without_end_diverges(power, fall):
    ray = np.array([1.0, -2.0, 0.5]) / math.sqrt(5.25)

    def fun(x):
        return np.sum(np.abs(x - (ray @ x) * ray) ** power) - fall(ray @ x)

    assert minimize(fun, [0.3, 1.1, -0.7], max_evals=6000).status == Status.DIVERGED


def test_entries_too_tiny_for_a_difference_to_show_cost_little():
    rows = np.eye(6) + 0.3 * np.random.default_rng(1).normal(size=(6, 6))
    usual, tiny = (
        minimize(lambda x: np.sum((rows @ (x - 2)) ** 2), [1.3, size, -size, 0.7, size, -1.9])
        for size in (1.0, 1e-11)
    )
    assert tiny.success
    assert tiny.x == pytest.approx(2, abs=1e-5)
    assert tiny.nfev < 2 * usual.nfev


def test_gradients_that_differ_only_by_their_errors_become_dependent():
    random = np.random.default_rng(0)
    rows = random.normal(size=(3, 5))
    errors = np.array([1e-4, 1e-6, 1e-4])
    assert without_false_rank(rows, errors) is rows
    rows[2] = 3 * rows[0] - rows[1] + 0.3e-4 * random.normal(size=5)
    mended = without_false_rank(rows, errors)
    assert np.linalg.matrix_rank(mended, tol=1e-12) == 2
    assert (np.abs(mended - rows) < 2 * errors[:, None]).all()


def test_values_show_a_dependence_that_poor_gradients_hide():
    random = np.random.default_rng(0)
    true, errors = random.normal(size=(3, 5)), np.full(3, 1e-5)
    points = random.normal(size=(12, 5))
    fitted = true + 0.05 * random.normal(size=(3, 5))
    assert without_false_rank(fitted, errors, (points @ true.T).round(5)) is fitted
    true[2] = 3 * true[0] - true[1]
    fitted = true + 0.05 * random.normal(size=(3, 5))
    assert without_false_rank(fitted, errors) is fitted
    mended = without_false_rank(fitted, errors, (points @ true.T).round(5))
    assert np.linalg.matrix_rank(mended, tol=1e-12) == 2
    np.testing.assert_allclose(mended, true, atol=0.2)


def test_a_constraint_that_ties_on_a_bound_is_no_barrier():
    def fun(x):
        made = x[0] + math.log1p(x[1]) + 1.2 * math.log1p(x[2])
        cost = 1.8 * (x[1] + x[2]) + 6 * x[0] - 8.9 * made
        return Evaluation(cost, inequalities=[0.9 * made - 1, x[2]])

    result = minimize(fun, [0, 1.9, 0], bounds=[(0, 5)] * 3, scales=2.5)
    assert result.success
    assert result.nfev < 100
    np.testing.assert_allclose(result.x, [0, math.expm1(1 / 0.9), 0], atol=1e-6)


def test_a_start_whose_steps_hardly_change_a_rounded_f_is_left():
    def fun(x):
        y = x / 1e6 - [1, 2, 3]
        return Evaluation(
            float(f"{14 + np.abs(y).sum():.8g}"),
            equalities=[float(f"{9 + y @ [1, 1, -1]:.8g}") - 9],
        )

    result = minimize(fun, [0.3, 0.5, 0.8])
    assert result.success
    assert result.fun == pytest.approx(14, abs=1e-4)


@pytest.mark.slow
def test_a_rounded_ridge_is_a_success_only_if_it_has_an_end():
    ray = np.array([1.0, -2.0, 0.5]) / math.sqrt(5.25)

    def ridge(x):
        return float(f"{np.abs(x - (ray @ x) * ray).sum() - math.asinh(ray @ x):.6g}")

    def far_bowl(x):
        return float(f"{1 + np.abs(x / 1e5 - ray).sum():.6g}")

    for seed in range(4):
        assert not minimize(ridge, [0.3, 1.1, -0.7], max_evals=6000, seed=seed).success
        result = minimize(far_bowl, [0.3, 1.1, -0.7], max_evals=6000, seed=seed)
        assert result.success
        assert result.fun == pytest.approx(1, abs=1e-4)


@pytest.mark.parametrize(("violation", "status"), [(0, Status.UNCONFIRMED), (1, Status.CONVERGED)])
def test_a_test_with_no_point_succeeds_only_if_x_may_be_the_only_feasible_one(violation, status):
    state = state_at(new_sample(np.full(2, 3.0), Evaluation(5.0, inequalities=[violation])))
    state.move_to(new_sample(np.ones(2), Evaluation(1.0, inequalities=[0.0])))
    with np.errstate(all="ignore"):  # As the solver runs it.
        test = CriticalityTest(Surroundings(state, 1e-9), Texture.SMOOTH)
    assert test.verdict().status == status


def test_a_failure_across_the_equalities_counts_towards_being_surrounded():
    state = state_at(new_sample(np.ones(2), Evaluation(1.0, equalities=[0.0])))
    with np.errstate(all="ignore"):
        test = CriticalityTest(Surroundings(state, 1e-9), Texture.SMOOTH)
    test.around.check_slopes(new_sample(np.array([1.0, 1.00001]), Evaluation(math.inf)))
    assert test.verdict().status == Status.SURROUNDED


def test_only_the_scale_of_a_variable_that_is_small_by_its_unit_is_cut():
    """The second is in units of 3·10⁻⁵, and the third is on its way to 0."""

    def sample(x):
        return new_sample(x, Evaluation(np.abs((x - [1, 3e-5, 0]) / [1, 3e-5, 1]).sum()))

    state = state_at(sample(np.array([1, 3e-5, 3e-5])))
    resizing = Resizing(state, Iteration)
    while trial := resizing.propose(0):
        resizing.take(trial, sample(trial.x))
    resizing.conclude()
    assert state.scaling.scales == pytest.approx([1, 3e-5, 1])


@pytest.mark.slow
@pytest.mark.parametrize(
    ("number", "seeds"),
    [(3177, [1, 2, 3, 4, 5, 13, 16]), (2113, range(5))],
    ids=["seven of nine variables shrink 10⁴ times", "too few digits for a ladder"],
)
def test_a_kink_that_rounding_hides_is_not_taken_for_a_smooth_minimiser(number, seeds):
    verdicts = []
    for seed in seeds:
        problem = generate(number)
        result = minimize(
            problem.fun, problem.x0, bounds=problem.bounds, max_evals=20_000, seed=seed
        )
        verdicts.append(problem.judge(result.x, Status(result.status).name.lower()))
    assert set(verdicts) <= {Verdict.RIGHT, Verdict.DOUBTED}
    assert verdicts.count(Verdict.DOUBTED) <= 2


@pytest.mark.slow
def test_rounded_kinks_among_constraints_get_true_verdicts():
    verdicts = []
    for problem in map(generate, [1832, 3177, 4406, 5083, 10544, 10549, 10698, 10701, 11339]):
        result = minimize(
            problem.fun,
            problem.x0,
            bounds=problem.bounds,
            constraints=problem.constraints,
            max_evals=20_000,
        )
        verdicts.append(problem.judge(result.x, Status(result.status).name.lower()))
    assert Verdict.FALSE_SUCCESS not in verdicts
    assert verdicts.count(Verdict.RIGHT) >= 7


@pytest.mark.parametrize("form", ["a priori", "output"])
@pytest.mark.parametrize("start", [1.0, 3e3])
def test_a_rounded_equality_may_be_given_twice(form, start):
    row = np.array([0.7, -1.3, 0.4, 2.1])

    def twice(x):
        return [float(f"{unit * (row @ x):.7g}") - unit for unit in (1, 3)]

    def fun(x):
        return float(np.sum((x - 1) ** 2))

    x0 = start * np.array([-1.1, 0.6, 2.3, 0.9])
    if form == "output":
        result = minimize(lambda x: Evaluation(fun(x), equalities=twice(x)), x0)
    else:
        result = minimize(fun, x0, constraints=NonlinearConstraint(twice, 0, 0))
    assert result.success
    assert result.fun == pytest.approx((row.sum() - 1) ** 2 / (row @ row), abs=1e-5)


def test_a_constraint_that_curves_sharply_is_reached_although_f_has_kinks():
    weights = np.linspace(1, 300, 5)
    result = minimize(
        lambda x: Evaluation(
            np.sum((x + 1) ** 2) + np.abs(np.diff(x)).sum(),
            equalities=[weights @ (x[1:] - 1) ** 2 + 1 - x[0]],
        ),
        np.zeros(6),
        max_evals=700,
    )
    assert result.maxcv <= 1e-8
    assert result.fun < 24  # The value at (1, …, 1), which is feasible.


def decay(seed):
    """Return the residuals of a noisy exponential with a baseline, and a start."""
    random, t = np.random.default_rng(seed), np.linspace(0, 5, 40)
    true = random.uniform([2, 0.5, 0.2], [8, 1.5, 1])
    y = true[0] * np.exp(-true[1] * t) + true[2] + 0.05 * random.normal(size=t.size)
    return lambda b: b[0] * np.exp(-b[1] * t) + b[2] - y, true * random.uniform(0.4, 2, 3)


def counted(fun, calls):
    return lambda x: (calls.append(None), fun(x))[1]


@pytest.mark.parametrize(("as_residuals", "most"), [(True, 2.0), (False, 1.6)])
def test_a_run_ends_about_when_scipy_s_does(as_residuals, most):
    """These fits are so easy that the criticality test is much of their cost."""
    ratios = []
    for residuals, x0 in map(decay, range(15)):
        calls = []

        def total(b, residuals=residuals):
            return np.sum(residuals(b) ** 2)

        if as_residuals:
            theirs = least_squares(counted(residuals, calls), x0).x
            result = minimize(lambda b, fun=residuals: Evaluation(residuals=fun(b)), x0)
        else:
            theirs = scipy_minimize(counted(total, calls), x0, method="BFGS").x
            result = minimize(total, x0)
        assert result.success
        assert result.fun - total(theirs) < 1e-8 * (total(x0) - result.fun)
        ratios.append(result.nfev / len(calls))
    assert np.median(ratios) < most


def test_the_thermistor_fit_is_solved_from_far_away():
    """This is MGH10 from the first start of NIST's reference data, which certify the sum."""
    t = 50.0 + 5.0 * np.arange(16)

    def fun(b):
        with np.errstate(all="ignore"):
            return Evaluation(residuals=b[0] * np.exp(b[1] / (t + b[2])) - MEYER_Y)

    result = minimize(fun, [2, 4e5, 2.5e4])
    assert result.success
    assert result.fun == pytest.approx(87.945855171, rel=1e-6)


def test_constraints_with_seven_digits_cost_little():
    """The least mass of a stepped cantilever, with limits on the stress in each step."""
    moments = np.array([4.0, 3.0, 2.0, 1.0])

    def beam(x, digits):
        stresses = [float(f"{s:.{digits}g}") for s in 2e6 * moments / (x[4] * x[:4] ** 2)]
        return Evaluation(
            x[4] * x[:4].sum(), inequalities=[*np.subtract(stresses, 90), x[0] - 5 * x[4]]
        )

    starts = np.array([80, 80, 80, 80, 30]) * np.random.default_rng(0).uniform(0.9, 1.1, (7, 5))
    exact, rounded = (
        [minimize(beam, x0, (digits,), bounds=[(5, 150)] * 5) for x0 in starts]
        for digits in (17, 7)
    )
    height = (5 * 2e6 * 4 / 90) ** (1 / 3)
    for result in rounded:
        assert result.success
        assert result.fun == pytest.approx(height**2 / 5 * np.sqrt(moments / 4).sum(), rel=1e-6)
    assert np.median([a.nfev / b.nfev for a, b in zip(rounded, exact, strict=True)]) < 1.5


def test_a_far_answer_is_not_flat_beside_a_start_that_was_far_too_high():
    result = minimize(lambda x: (x[0] - 1) ** 4 + (x[0] - 1) ** 2 + (x[1] / 1e3 - 1) ** 2, [1e3, 1])
    assert result.success
    assert result.x == pytest.approx([1, 1e3], rel=1e-4)


@pytest.mark.slow
def test_slopes_from_a_far_start_do_not_hold_the_run_back():
    """f falls from 10⁹ along rounded equalities, and the samples never renew the slope across."""
    problem = generate(675)
    result = minimize(problem.fun, problem.x0, constraints=problem.constraints, max_evals=2500)
    assert problem.judge(result.x, Status(result.status).name.lower()) == Verdict.RIGHT
