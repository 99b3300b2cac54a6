"""What each release did, which every later one must. tests/data/release-* never change."""

import csv
from pathlib import Path

import pandas as pd
import pyarrow.parquet as pq
import pytest
import yaml

import interface
from checkout import run
from one_run import Config
from ps_study import results

RELEASE = Path(__file__).parents[1] / "data" / "release-1"


def test_names_signatures_flags_and_config_keys():
    pins = RELEASE.parent.glob("release-*/interface.txt")
    released = {line for path in pins for line in path.read_text(encoding="utf-8").splitlines()}
    released.remove("config study requires ['problems', 'strategies']")  # Now it has a default.
    assert sorted(released - interface.lines()) == []


def test_a_seed_gives_the_same_instance_and_the_same_noise(tmp_path):
    config = Config(tmp_path, **yaml.safe_load((RELEASE / "seeded.yaml").read_text()))
    with (RELEASE / "seeded.csv").open() as file:
        released = list(csv.DictReader(file))
    assert len(released) == len(config.ids)
    for k, row in enumerate(released):
        solver, problem = divmod(k, len(config.problems))
        record = config.solve(problem, solver)
        assert config.problems[problem].label == row["problem"]
        for name in "nfev", "f0", "f_best":
            assert record[name] == pytest.approx(float(row[name]), rel=1e-12), row


@pytest.mark.slow
def test_the_papers_study(tmp_path):
    output = run([*interface.COMMAND, "run", "paper", "--until", "tables"], tmp_path)
    folder = tmp_path / "results" / "paper"

    runs = results.read_runs(folder)
    names = runs["problem"] + " " + runs["n"].astype(str)
    counts = pd.read_csv(RELEASE / "paper-counts.csv", index_col=0).stack()
    assert len(counts) == 3240
    assert runs.set_index(["strategy", names])["nfev"].to_dict() == counts.to_dict()

    assert "Table 8.1: 54 of 54 evaluation counts are exact" in output
    assert "Table 8.4: 43 of 54 evaluation counts are exact" in output
    assert "108 of 120 mean changes are within 2 points" in output
    assert "176 of 360 are exact" in output
    assert "inferred from those figures, 315 are exact" in output

    for line in (RELEASE / "columns.txt").read_text().splitlines():
        name, _, columns = line.partition(": ")
        path = folder / name
        found = pd.read_csv(path).columns if path.suffix == ".csv" else pq.read_schema(path).names
        assert set(columns.split()) <= set(found), name
