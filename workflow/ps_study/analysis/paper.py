"""The paper's tables from our runs, and the published figures beside ours."""

import pandas as pd

from .summary import GAPS, VERSION

MEASURES = ["poised_pct", "nfev_change_pct", *GAPS]


def compare_runs(runs: pd.DataFrame, published: pd.DataFrame) -> pd.DataFrame:
    """Return the rows of Tables 8.1 and 8.4 that the study has, with both evaluation counts."""
    keys = ["problem", "n", *VERSION]
    both = published.merge(runs[[*keys, "nfev", "f_best"]], on=keys, suffixes=("_published", ""))
    return both.assign(nfev_difference=both["nfev"] - both["nfev_published"])


def compare_summary(summary: pd.DataFrame, published: pd.DataFrame) -> pd.DataFrame:
    """Return the rows of Tables A.1 to A.4 that the study has, with both sets of figures."""
    both = published.merge(summary, on=VERSION, suffixes=("_published", ""))
    return both.assign(
        nfev_change_difference=both["nfev_change_pct"] - both["nfev_change_pct_published"]
    )
