"""Our figure for each claim of section 8.

A topic's function takes frames from `versions.measures_of` and returns figures by the keys of
published/claims.csv. A figure that the study lacks the runs for is NaN.
"""

import math
from collections.abc import Callable

import pandas as pd

from ..analysis.labels import VERSION
from ..analysis.summary import GAPS
from . import versions

Figures = dict[str, float]

_CHANGE, _QUALITY = "nfev_change_pct", "gap_1e-4_pct"
_KEYS = [*VERSION, "departures"]
_BASIC = dict(zip(_KEYS, ["coordinate", "stored", "none", "keep", "", "", ""], strict=True))
_BASES = "coordinate", "minimal"
_NAMED_BASES, _VERSIONS = 7, 120


def measure(topic: str, runs: pd.DataFrame, problems: pd.DataFrame) -> Figures:
    """Return our figures, from the runs that are like the paper's. `problems` are its 27."""
    if topic == "dimensions":
        return _dimensions(by_dimension(runs))
    if topic == "quadratics":
        problems = _problems_of(runs[(runs["suite"] == "quadratic") & (runs["n"] == 10)])
    basis = "coordinate" if topic == "bases" else None
    return _TOPICS[topic](_keyed(versions.measures_of(runs, problems, basis)))


def measure_published(topic: str, appendix: pd.DataFrame) -> Figures:
    """Return the same figures from Tables A.1 to A.4, for claims that the text puts in words."""
    if topic not in ("versions", "quadratics"):
        return {}
    rows = appendix.assign(departures="", nfev_change_q75_pct=math.nan, acute_pct=math.nan)
    return _TOPICS[topic](_keyed(rows.drop_duplicates(VERSION)))


def judge(claims: pd.DataFrame, ours: Figures, from_appendix: Figures) -> pd.DataFrame:
    """Set our figures beside the claims, with the range that counts as agreement.

    That range reaches `below` and `above` the published figure, or zero if there is none.
    """
    printed = pd.to_numeric(claims["published"], errors="coerce")
    derived = claims["key"].map(from_appendix).astype(float)
    published = printed.mask(claims["published"] == "appendix", derived)
    low = published.fillna(0) - claims["below"].fillna(math.inf)
    high = published.fillna(0) + claims["above"].fillna(math.inf)
    value = claims["key"].map(ours).astype(float)
    verdict = value.between(low, high).map({True: "agrees", False: "differs"})
    return claims[["section", "claim", "measure"]].assign(
        published=published,
        ours=value,
        accepted_low=low,
        accepted_high=high,
        verdict=verdict.where(value.notna(), "not run"),
    )


def by_dimension(runs: pd.DataFrame) -> pd.DataFrame:
    """Return `versions.measures_of` at n = 20, 40 and 80, on the functions that have all three."""
    sizes = [20, 40, 80]
    problems = _problems_of(runs[(runs["suite"] == "paper") & runs["n"].isin(sizes)])
    problems = problems[problems.groupby("problem")["n"].transform("size") == len(sizes)]
    parts = [versions.measures_of(runs, problems[problems["n"] == n]).assign(n=n) for n in sizes]
    return _keyed(pd.concat(parts, ignore_index=True))


def _versions(rows: pd.DataFrame) -> Figures:
    rows = _where(rows, departures="")
    rows = rows[
        rows["basis"].isin(_BASES)
        & rows["poll"].isin(["stored", "dynamic", "order"])
        & rows["search"].isin(["none", "gradient"])
    ]
    if rows[_CHANGE].count() < _VERSIONS:
        return {}
    return _complete_results(rows) | _best_results(_where(rows, basis="coordinate"))


def _complete_results(rows: pd.DataFrame) -> Figures:
    """Section 8.1."""
    simplex = rows[rows["store"] != ""]
    figures = {
        "reduce": 100 * (simplex[_CHANGE] < 0).mean(),
        "quartile": (simplex["nfev_change_q75_pct"] < 0).sum(),
        "sgradient": _effect(rows, "derivatives", "sgradient", "shessian"),
    }
    for basis in _BASES:
        part = _where(rows, basis=basis)
        figures |= {
            f"store-{basis}": _effect(part, "store", "all", "succ"),
            f"order-{basis}": _effect(part, "poll", "order", "stored"),
            f"search-{basis}": _effect(part, "search", "gradient", "none"),
            f"sd-{basis}": _effect(part, "mesh", "sd", "keep"),
            f"hkt-{basis}": _effect(part, "mesh", "hkt", "keep"),
        }
    return figures


def _best_results(rows: pd.DataFrame) -> Figures:
    """Section 8.2, which is about [I −I]."""
    table = versions.table_8_3(rows[rows["derivatives"] != "shessian"].assign(table="A.1"))
    best = _one(rows, poll="order", mesh="hkt", store="all")
    return {
        "quality": min(table[gap].min() - _one(rows, gap) for gap in GAPS),
        "hkt-alone": _one(rows, mesh="hkt"),
        "sd-alone": _one(rows, mesh="sd", store="all"),
        "no-derivatives": _where(rows, store="")[_CHANGE].min(),
        "about-half": (_where(table, poll="order")[_CHANGE] <= -45).sum(),
        "order": _one(rows, poll="order", store="all"),
        "dynamic": _one(rows, poll="dynamic"),
        "best": best,
        "best-rank": 1 + (rows[_CHANGE] < best).sum(),
    }


def _bases(rows: pd.DataFrame) -> Figures:
    rows = _where(rows, **{key: value for key, value in _BASIC.items() if key != "basis"})
    rows = rows[~rows["basis"].str.startswith("custom")].set_index("basis")
    if len(rows) < _NAMED_BASES:
        return {}
    figures = {}
    for basis, rivals in ("coordinate", rows), ("minimal", rows.filter(regex="^[mu]", axis=0)):
        figures[f"{basis}-mean"] = rivals[_CHANGE].rank(method="min")[basis]
        figures[f"{basis}-geomean"] = rivals["log_nfev"].rank(method="min")[basis]
        figures[f"{basis}-quality"] = (-rivals[_QUALITY]).rank(method="min")[basis]
    return figures


def _dimensions(rows: pd.DataFrame) -> Figures:
    simplex = rows[rows["store"] != ""]
    figures = {"basis": _effect(simplex, "basis", "coordinate", "minimal")}
    for n in 40, 80:
        figures[f"quality-{n}"] = _effect(simplex, "n", n, 20, _QUALITY)
        for basis in _BASES:
            figures[f"{basis}-{n}"] = _effect(_where(simplex, basis=basis), "n", n, 20)
    return figures


def _xi(rows: pd.DataFrame) -> Figures:
    return {
        f"{basis}-{xi}": _effect(_where(rows, basis=basis), "departures", f"xi={xi}", "")
        for basis in _BASES
        for xi in (0.5, 0.95)
    }


def _quadratics(rows: pd.DataFrame) -> Figures:
    return {
        "acute": _where(rows, derivatives="sgradient")["acute_pct"].mean(),
        "order": _one(rows, poll="order", store="all"),
        "dynamic": _one(rows, poll="dynamic"),
        "best": _one(rows, poll="order", mesh="hkt", store="all"),
        "order-minimal": _one(rows, basis="minimal", poll="order", store="succ"),
        "search-minimal": _one(rows, basis="minimal", search="gradient", store="succ"),
        "sd-minimal": _one(rows, basis="minimal", mesh="sd", store="succ"),
    }


def _pruning(rows: pd.DataFrame) -> Figures:
    ordered = _where(rows, poll="order")
    figures = {"poised": _effect(ordered, "departures", "prune=acute", "", "poised_pct")}
    for poll in "stored", "order":
        for store in "succ", "all":
            figures[f"{poll}-{store}"] = _one(
                rows, poll=poll, store=store, departures="prune=acute"
            )
    for basis in _BASES:
        for prune in "acute", "single":
            pruned = _where(rows, basis=basis, poll="stored", departures=f"prune={prune}")
            basic = _one(rows, _QUALITY, basis=basis)
            figures[f"quality-{basis}-{prune}"] = pruned[_QUALITY].mean() - basic
    return figures


_TOPICS: dict[str, Callable[[pd.DataFrame], Figures]] = {
    "versions": _versions,
    "bases": _bases,
    "xi": _xi,
    "quadratics": _quadratics,
    "pruning": _pruning,
}


def _problems_of(runs: pd.DataFrame) -> pd.DataFrame:
    return runs[["suite", "problem", "n"]].drop_duplicates()


def _keyed(rows: pd.DataFrame) -> pd.DataFrame:
    return versions.as_text(rows, _KEYS)


def _where(rows: pd.DataFrame, **fields: object) -> pd.DataFrame:
    return rows[(rows[list(fields)] == list(fields.values())).all(axis=1)]


def _one(rows: pd.DataFrame, column: str = _CHANGE, **fields: str) -> float:
    """Return a figure of the version that is `basic` but for `fields`."""
    derivatives = {"derivatives": "sgradient"} if "store" in fields else {}
    return float(_where(rows, **(_BASIC | derivatives | fields))[column].mean())


def _effect(
    rows: pd.DataFrame, field: str, value: object, other: object, column: str = _CHANGE
) -> float:
    """Return the mean difference between versions that are alike in all but `field`."""
    alike = [key for key in [*_KEYS, "n"] if key != field and key in rows]
    both = rows[rows[field] == value].merge(rows[rows[field] == other], on=alike)
    return float((both[f"{column}_x"] - both[f"{column}_y"]).mean())
