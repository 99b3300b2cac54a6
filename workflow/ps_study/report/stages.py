"""The jobs that follow aggregation."""

from pathlib import Path

import pandas as pd

from .. import files, results
from ..analysis import paper
from ..analysis.summary import VERSION, summarize
from ..config.report import Report

_PUBLISHED = Path(__file__).parents[1] / "published"


def run(stage: str, folder: Path, settings: str) -> None:
    """Run one of them."""
    {"tables": write_tables}[stage](folder, Report.model_validate_json(settings))


def write_tables(folder: Path, settings: Report) -> None:
    """Write summary.parquet, tables/ and headline.txt."""
    runs = results.read_runs(folder)
    summary = summarize(runs)
    results.write_frame(folder / "summary.parquet", summary, results.read_metadata(folder))
    tables = {"summary": summary}
    failed = runs[runs["status"] == "failed"]
    lines = [f"{len(runs):,} runs, of which {len(failed):,} failed."]
    lines += [f"  {r.strategy} on {r.problem}: {r.message}" for r in failed.head(10).itertuples()]
    if settings.compare_with_paper:
        counts = paper.compare_runs(runs, _published("runs"))
        tables["comparison-runs"] = counts
        for table, rows in counts.groupby("table"):
            tables[f"table-{table}"] = rows[["problem", "n", *VERSION, "nfev", "f_best"]]
            exact = (rows["nfev_difference"] == 0).sum()
            lines.append(f"Table {table}: {exact} of {len(rows)} evaluation counts are exact.")
        if runs["instance"].nunique() == len(_published("runs").groupby(["problem", "n"])):
            means = paper.compare_summary(summary, _published("summary"))
            tables["comparison-summary"] = means
            for table, rows in means.groupby("table"):
                tables[f"table-{table}"] = rows[["strategy", *paper.MEASURES]]
            off = means.drop_duplicates("strategy")["nfev_change_difference"].abs()
            lines.append(
                f"Tables A.1 to A.4: {(off <= 2).sum()} of {len(off)} mean changes are within "
                f"2 points; the median difference is {off.median():.2f}."
            )
    with files.atomic(folder / "tables") as scratch:
        scratch.mkdir()
        for name, frame in tables.items():
            frame.to_csv(scratch / f"{name}.csv", index=False)
    files.write_text(folder / "headline.txt", "\n".join(lines) + "\n")


def _published(name: str) -> pd.DataFrame:
    return pd.read_csv(_PUBLISHED / f"{name}.csv", dtype={"table": str})
