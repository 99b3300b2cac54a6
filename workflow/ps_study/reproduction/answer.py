"""What the answer says about the paper."""

from collections.abc import Iterator

import pandas as pd

from ..analysis.summary import GAPS
from ..report import numbers
from ..report.tables.answer import Answer
from ..report.words import listed, quoted
from .comparison import Comparison
from .tables import accepted
from .versions import INFERRED_OPTIMUM

_MOST_LINES = 10
_LEADING_CLAIMS = 2  # Of a long list, these are shown even if they agree.
_CLOSE, _ROUNDING = 2, 0.01  # Points.


def answer(compared: Comparison) -> Answer:
    """Return the lines, under their heading."""
    return {"Against the paper": [*_agreement(compared), *_claims(compared.claims)]}


def _agreement(compared: Comparison) -> Iterator[str]:
    if not compared.found.settings.compare_with_paper:
        return
    if compared.runs.empty and compared.summary.empty:
        yield (
            "No run is like those of the published tables. They need the paper's versions on its "
            "unchanged problems, with tol: 1e-5, max_iter: 100000 and no budget."
        )
    for table, rows in compared.runs.groupby("table"):
        missed = rows.loc[rows["nfev_difference"] != 0, "problem"]
        misses = f" The others are on {listed(missed.unique(), 6)}." if len(missed) else ""
        exact = len(rows) - len(missed)
        yield f"Table {table}: {exact} of {len(rows)} evaluation counts are exact.{misses}"
    if not compared.summary.empty:
        rows = compared.summary.drop_duplicates("strategy").set_index("strategy")
        off = rows["nfev_change_difference"].abs()
        yield (
            f"Tables A.1 to A.4: {(off <= _CLOSE).sum()} of {len(off)} mean changes are within "
            f"{_CLOSE} points of the published percentage of evaluations. The median difference is "
            f"{off.median():.2f}, and the largest {off.max():.2f}, for {quoted(off.idxmax())}."
        )
        gaps, inferred = (
            pd.concat([(rows[gap + ours] - rows[f"{gap}_published"]).abs() for gap in GAPS])
            for ours in ("", "_inferred")
        )
        yield (
            f"Their optimal gaps: {(gaps < _ROUNDING).sum()} of {len(gaps)} are exact, and the "
            f"largest difference is {gaps.max():.2f} points. With {INFERRED_OPTIMUM} as the "
            "optimum of bdqrtic at n = 20, a value inferred from those figures, "
            f"{(inferred < _ROUNDING).sum()} are exact."
        )


def _claims(claims: pd.DataFrame) -> Iterator[str]:
    if claims.empty:
        return
    verdicts = claims["verdict"].value_counts()
    not_run = (
        f" The study lacks the runs for {verdicts['not run']}." if "not run" in verdicts else ""
    )
    yield f"{verdicts.get('agrees', 0)} of {len(claims)} claims agree within margin.{not_run}"
    for k, row in enumerate(claims[claims["verdict"] != "not run"].to_dict("records")):
        if row["verdict"] == "differs" or len(claims) <= _MOST_LINES or k < _LEADING_CLAIMS:
            theirs = (
                f"where {accepted(row['accepted_low'], row['accepted_high'])} would agree"
                if pd.isna(row["published"])
                else f"and the paper {numbers.plain(row['published'])}"
            )
            verb = "agrees with" if row["verdict"] == "agrees" else "differs from"
            yield (
                f"Our result {verb} the claim “{row['claim']}”. We get "
                f"{numbers.plain(row['ours'])}, {theirs}, for {row['measure']}."
            )
