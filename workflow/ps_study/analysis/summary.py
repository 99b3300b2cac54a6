"""One row for each strategy: the measures of the paper's Table 8.3, and those at equal accuracy."""

import pandas as pd

from . import changes
from .accuracy import cost_column
from .intervals import of_shares
from .labels import VERSION, by_case
from .profiles import performance_ratio

GAPS = {"gap_1e-7_pct": 1e-7, "gap_1e-4_pct": 1e-4, "gap_1e-1_pct": 1e-1}

_USUALLY_HIGHLIGHTED = 6
_MOST_CUT_SHORT = 0.1


def summarize(runs: pd.DataFrame, tau: float) -> pd.DataFrame:
    """Return the summary, in the order of the config. `tau` is the accuracy that it ranks by."""
    pairs = changes.baseline_pairs(runs)
    relative = changes.at_the_stop(runs, pairs).join(changes.at_equal_accuracy(runs, pairs, tau))
    strategies = runs.drop_duplicates("strategy").set_index("strategy")
    parts = [
        strategies[["solver", *VERSION, "baseline"]],
        _counts(runs, tau),
        outcomes(runs),
        relative.droplevel("rival"),
    ]
    summary = pd.concat(parts, axis=1).reindex(strategies.index).reset_index()
    return summary.astype({"both_solved": "Int64"})


def outcomes(runs: pd.DataFrame) -> pd.DataFrame:
    """Return, by strategy, the mean shares of iterations and the shares within each optimal gap.

    Only the runs `with_optimum` have a gap. A run that failed among them is not within it.
    """
    f_opt = runs["f_opt"].astype(float).groupby(runs["case"]).transform("min")
    gap = runs["f_best"].astype(float) - f_opt
    shares = {
        "poised_pct": runs["poised_fraction"].astype(float),
        "acute_pct": runs["acute_fraction"].astype(float),
        **{name: (gap <= level).astype(float).where(f_opt.notna()) for name, level in GAPS.items()},
    }
    means = 100 * pd.DataFrame(shares).groupby(runs["strategy"], sort=False).mean()
    return means.assign(with_optimum=f_opt.groupby(runs["strategy"]).count())


def ranking(runs: pd.DataFrame, tau: float) -> "pd.Series[int]":
    """Rank by the share solved, and then by the geometric mean of the performance ratios."""
    logs = performance_ratio(runs, tau).transform("log").groupby(runs["strategy"], sort=False)
    unsolved, slowness = -logs.count() / logs.size(), logs.mean().fillna(0).round(12)
    keys = pd.DataFrame({"unsolved": unsolved, "slowness": slowness})
    return keys.groupby(list(keys)).ngroup().rank(method="min").astype(int)


def stops_are_comparable(runs: pd.DataFrame) -> bool:
    """Say whether evaluations at the stop mean anything. They do not if a budget decides them."""
    return bool(runs["status"].isin(["max_evals", "max_time"]).mean() <= _MOST_CUT_SHORT)


def highlights(
    summary: pd.DataFrame, method: "pd.Series[str]", room: int, *, at_the_stop: bool
) -> list[str]:
    """Choose what to draw: all if there is `room`, or two baselines, their winners and the best.

    The best variant of each `method` goes before any second one.
    """
    if len(summary) <= room:
        return list(summary["strategy"])
    ranked = summary.sort_values("rank", kind="stable")
    chosen = []
    for baseline in summary["baseline"].dropna().unique()[:2]:
        rivals = ranked[ranked["baseline"] == baseline]
        measure = "nfev_change_geomean_pct" if at_the_stop else "rank"
        chosen += [baseline, rivals.sort_values(measure, kind="stable")["strategy"].iloc[0]]
    firsts = ranked.loc[~ranked["strategy"].map(method).duplicated(), "strategy"]
    return list(dict.fromkeys([*chosen, *firsts, *ranked["strategy"]]))[:_USUALLY_HIGHLIGHTED]


def _counts(runs: pd.DataFrame, tau: float) -> pd.DataFrame:
    reached = by_case(runs.assign(reached=runs[cost_column(tau)].notna()), "reached")
    share = changes.with_interval("solved_pct", reached, runs, of_shares)
    strategy = runs["strategy"]
    return pd.DataFrame(
        {
            "rank": ranking(runs, tau),
            "runs": strategy.value_counts(),
            "failed": (runs["status"] == "failed").groupby(strategy).sum(),
            "seconds": runs["seconds"].astype(float).groupby(strategy).sum(),
            "tolerance": tau,
            "solved": reached.sum(axis=1).astype(int),
            **{key: 100 * value for key, value in share.items()},
        }
    )
