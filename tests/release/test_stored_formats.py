"""What each format stored still opens. The files under tests/data must never change."""

import json
import pickle
import shutil
from pathlib import Path

import numpy as np
import pyarrow.parquet as pq
import pytest

from objectives import rosenbrock
from ps_core import Evaluation
from ps_study import results
from ps_study.common.errors import StudyError
from ps_study.driver import jobs
from ps_study.problems.user.store import read_journal
from ps_study.runs.cache import RunCache

STORED = Path(__file__).parents[1] / "data" / "format-1"
SECOND = STORED.with_name("format-2")
THIRD = STORED.with_name("format-3")


def test_results_open():
    runs = results.read_runs(STORED).set_index(["strategy", "problem"])
    assert len(runs) == 6
    assert runs.loc["basic", "nfev"].to_dict() == {"arwhead": 361, "bdqrtic": 948}
    assert runs.loc["order (all)", "bdqrtic"]["x_best"].shape == (10,)
    histories = results.read_histories(STORED).set_index("run_id")
    for run in runs.itertuples():
        assert histories.loc[run.run_id, "f_best"][[0, -1]].tolist() == [run.f0, run.f_best]
    assert set(results.read_summary(STORED)["strategy"]) == {"basic", "order (all)", "recommended"}
    assert results.read_metadata(STORED)["format_version"] == 1


def test_cached_runs_open():
    for run in results.read_runs(STORED).itertuples():
        record = RunCache(STORED / "cache").get(run.run_id)
        assert (record["nfev"], record["f_best"]) == (run.nfev, run.f_best)
        assert np.array_equal(record["x_best"], run.x_best)


def test_tables_can_be_made_from_them(tmp_path):
    folder = shutil.copytree(STORED, tmp_path / "old")
    jobs.main("tables", str(folder / "runs.parquet"), "{}")
    assert "3 strategies on 2 problems" in (folder / "headline.txt").read_text(encoding="utf-8")


def test_checkpoints_go_on():
    """Each was stopped at evaluation 17 of 50, and is stored with the points that followed."""
    for name, (optimizer, rest) in pickle.loads(
        (STORED / "checkpoints.pickle").read_bytes()
    ).items():
        assert optimizer.nfev == len(optimizer.history.x) == 17, name
        optimizer.run(rosenbrock)
        assert optimizer.nfev == len(optimizer.history.x) == 50, name
        # The recommended strategy may improve from one release to the next. The others may not.
        same = 1 if name == "recommended" else len(rest)
        assert np.array_equal(optimizer.history.x[17:][:same], rest[:same]), name


def test_results_and_evaluations_of_format_2_open():
    (run,) = results.read_runs(SECOND).itertuples()
    assert (run.nfev, run.nfail, run.maxcv, run.f_best) == (28, 0, 0, pytest.approx(563.2819))
    assert RunCache(SECOND / "cache").get(run.run_id)["f_best"] == run.f_best
    assert results.read_histories(SECOND)["f_best"][0][-1] == run.f_best
    points = [line["x"] for line in read_journal(SECOND / "evaluations.jsonl")[0] if "x" in line]
    assert (len(points), points[0]) == (28, [3, 8])


def test_earlier_formats_have_no_verdicts():
    for folder in STORED, SECOND:
        runs = results.read_runs(folder)
        assert runs[["verdict", "x_returned", "disguises"]].isna().all(axis=None)
        assert RunCache(folder / "cache").get(runs["run_id"][0])["verdict"] is None


def test_results_of_format_3_open():
    judged, skipped = results.read_runs(THIRD).itertuples()
    assert (judged.status, judged.verdict) == ("converged", "right and says so")
    assert (skipped.status, skipped.disguises) == ("skipped", judged.disguises)
    record = RunCache(THIRD / "cache").get(judged.run_id)
    assert (record["verdict"], record["x_returned"]) == (judged.verdict, judged.x_returned.tolist())
    assert results.read_histories(THIRD)["f_best"][0][-1] == judged.f_best


def test_checkpoints_of_format_2_go_on():
    """Each was stopped at evaluation 17, and is stored with the points that were outstanding."""
    stored = pickle.loads((SECOND / "checkpoints.pickle").read_bytes())
    for name, (optimizer, waiting) in stored.items():
        assert optimizer.nfev == 17, name
        assert np.array_equal(optimizer.ask_batch(), waiting), name
    stored["batch"][0].run(rosenbrock)
    stored["disc"][0].run(lambda x: Evaluation(rosenbrock(x), inequalities=[x @ x - 1]))
    assert stored["batch"][0].x == pytest.approx([1, 1], abs=1e-4)
    assert stored["disc"][0].x == pytest.approx([0.7864, 0.6177], abs=1e-4)


def test_newer_formats_are_refused(tmp_path):
    table = pq.read_table(STORED / "runs.parquet")
    newer = table.replace_schema_metadata({"ps_study": json.dumps({"format_version": 99})})
    pq.write_table(newer, tmp_path / "runs.parquet")
    with pytest.raises(StudyError, match=r"format version 99.*Upgrade"):
        results.read_runs(tmp_path)

    cache = RunCache(tmp_path)
    cache.folder.mkdir()
    cache.path("a").write_text('{"format": 99}')
    with pytest.raises(StudyError, match=r"format version 99.*Upgrade"):
        cache.holds("a")


def test_other_files_are_refused(tmp_path):
    with pytest.raises(StudyError, match="does not exist"):
        results.read_runs(tmp_path)
    (tmp_path / "runs.parquet").write_bytes((STORED / "runs.parquet").read_bytes()[:-9])
    with pytest.raises(StudyError, match="damaged"):
        results.read_runs(tmp_path)
