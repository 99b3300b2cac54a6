"""The lowest values that long runs have found on the built-in problems without a known optimum.

The studies `best-known*` find them. Each writes its rows of values.csv to `tables/best-values.csv`.
A row is replaced only by a lower value, since long runs end elsewhere with another CPU or release.
No such run finds a feasible point of S365MOD, so its rows come from starts nearer to those points.
"""

import re
from pathlib import Path

import numpy as np
import pandas as pd

from ...problems.entry import ProblemEntry
from ..labels import sign_turned

_KEYS = ["suite", "problem", "variant", "n"]
# Problems that are scored on the same function.
_SAME = {"suite": {"cutest": "s2mpj"}, "variant": {"noisy3": "smooth"}}
# These leave the values of a problem as they are. `box` and `kinks` do not.
_HARMLESS = "|".join(ProblemEntry.model_fields.keys() - {"box", "kinks"} | {"residuals"})
_CHANGE = re.compile(rf"(^|, )({_HARMLESS})(=[^,]*)?(?=,|$)")


def read() -> pd.DataFrame:
    """Return the values that ship with the package."""
    path = Path(__file__).with_name("values.csv")
    return pd.read_csv(path).fillna({"variant": ""})


def look_up(runs: pd.DataFrame, known: pd.DataFrame) -> "pd.Series[float]":
    """Return the best known value of each run's problem, or NaN.

    A name need not mean the same problem in every copy of the SIF files, so f(x0) must agree too,
    unless the start was moved.
    """
    variant = runs["variant"].map({v: _CHANGE.sub("", v) for v in runs["variant"].unique()})
    keys = runs[_KEYS].assign(variant=variant).replace(_SAME)
    types = dict.fromkeys(_KEYS, object) | {"n": float}
    found = keys.astype(types).merge(known.astype(types), how="left").set_index(runs.index)
    agrees = np.isclose(runs["f0"].astype(float), found["f0"].astype(float), rtol=1e-8, atol=0)
    moved = runs["variant"].str.contains("perturb_start=")
    return found["f_best"].astype(float).where(agrees | moved)


def lowest(runs: pd.DataFrame) -> pd.DataFrame:
    """Return the best value of a study on each unchanged problem, in the form of values.csv."""
    plain = ~runs["variant"].map(_CHANGE.search).astype(bool) & runs["f_opt"].isna()
    rows = runs[plain & np.isfinite(runs["f_best"].astype(float))].replace(_SAME)
    best = rows.sort_values("f_best", kind="stable").drop_duplicates(_KEYS)
    best = sign_turned(best, ["f0", "f_best"])
    return best.sort_values(_KEYS)[[*_KEYS, "f0", "f_best", "strategy"]].astype({"n": int})
