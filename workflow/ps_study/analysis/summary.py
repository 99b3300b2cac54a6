"""One row for each strategy, with the measures of the paper's Table 8.3."""

import pandas as pd

VERSION = ["basis", "poll", "search", "mesh", "store", "derivatives"]
GAPS = {"gap_1e-7_pct": 1e-7, "gap_1e-4_pct": 1e-4, "gap_1e-1_pct": 1e-1}


def with_baseline(runs: pd.DataFrame) -> pd.DataFrame:
    """Add `nfev_ratio`: a run's evaluations over those of `basic` on the same basis."""
    is_basic = (
        runs[["poll", "search", "mesh", "prune"]] == ["stored", "none", "keep", "none"]
    ).all(axis=1)
    basic = runs.loc[is_basic, ["instance", "basis", "nfev"]].drop_duplicates(["instance", "basis"])
    merged = runs.merge(basic, on=["instance", "basis"], how="left", suffixes=("", "_basic"))
    return merged.assign(nfev_ratio=merged["nfev"] / merged["nfev_basic"])


def summarize(runs: pd.DataFrame) -> pd.DataFrame:
    """Return the share of poised iterations, the change in evaluations and the optimal gaps."""
    runs = with_baseline(runs)
    gap = runs["f_best"] - runs["f_opt"]
    measures = pd.DataFrame(
        {
            "poised_pct": runs["poised_fraction"],
            "nfev_change_pct": runs["nfev_ratio"] - 1,
            **{
                name: (gap <= level).astype(float).where(gap.notna())
                for name, level in GAPS.items()
            },
        }
    )
    means = 100 * measures.groupby(runs["strategy"], sort=False).mean()
    return runs.drop_duplicates("strategy")[["strategy", *VERSION]].join(means, on="strategy")
