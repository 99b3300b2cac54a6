"""The 95% intervals cover the truth, on simulated studies."""

import numpy as np
import pandas as pd
import pytest

from made_up import analyse, run
from ps_study.analysis import intervals

STUDIES = 3000


def logs(draw):
    return lambda g, of: (draw(g, of.max() + 1)[of] + 0.3 * g.normal(size=of.size), 0.0)


def ratios(sigma):
    def simulate(g, of):
        values = np.exp(sigma * g.normal(size=of.max() + 1)[of] + 0.3 * g.normal(size=of.size))
        return values, np.exp((sigma**2 + 0.3**2) / 2)

    return simulate


def shares(p, likeness):
    """The runs of a problem agree more often as `likeness` falls towards zero."""

    def simulate(g, of):
        chances = g.beta(likeness * p, likeness * (1 - p), of.max() + 1)
        return (g.random(of.size) < chances[of]).astype(float), p

    return simulate


KINDS = {
    "normal": (intervals.symmetric, logs(lambda g, k: g.normal(size=k))),
    "heavy tails": (intervals.symmetric, logs(lambda g, k: g.standard_t(3, k))),
    "uniform": (intervals.symmetric, logs(lambda g, k: g.uniform(-2, 2, k))),
    "close ratios": (intervals.of_ratios, ratios(0.3)),
    "wild ratios": (intervals.of_ratios, ratios(1.5)),
    "half solved": (intervals.of_shares, shares(0.5, 0.1)),
    "most solved": (intervals.of_shares, shares(0.9, 0.5)),
    "solved by chance": (intervals.of_shares, shares(0.7, 20)),
}


@pytest.mark.parametrize("problems", [5, 6, 14, 50])
@pytest.mark.parametrize("kind", KINDS)
def test_coverage(kind, problems):
    (method, simulate), generator, covered = KINDS[kind], np.random.default_rng(problems), 0
    for _ in range(STUDIES):
        counts = generator.integers(1, 5, problems)
        of = np.repeat(np.arange(problems), counts)
        values, truth = simulate(generator, of)
        low, high = method(np.bincount(of, values), counts.astype(float))
        covered += low <= truth <= high
    assert covered / STUDIES >= 0.93
    assert problems < 50 or covered / STUDIES < 0.995, "it is wider than it need be"


def test_fewer_than_five_problems_give_none():
    values = pd.DataFrame([[1.0, 2, 3, 4, 5], [1, 2, 3, 4, np.nan]])
    bounds = intervals.interval_of_mean(values, pd.Series(range(5)))
    assert bounds.iloc[0].tolist() == pytest.approx([0.74967, 5.25033], abs=1e-5)
    assert bounds.iloc[1].isna().all()


def test_solving_every_problem_does_not_prove_that_all_can_be(tmp_path):
    row = analyse(tmp_path, [run("A", name, 5) for name in "pqrst"]).summary.iloc[0]
    assert (row["solved_pct_low"], row["solved_pct_high"]) == pytest.approx((47.818, 100), abs=1e-3)


def test_a_far_start_is_no_further_problem(tmp_path):
    names = ["bard", "bard_far", "watson", "watson_far", "meyer", "palmer1", "palmer2a"]
    runs = analyse(tmp_path, [run("A", name, 5) for name in names]).runs
    assert runs["function"].tolist() == [0, 0, 1, 1, 2, 3, 3]
