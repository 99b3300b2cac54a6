"""A program's evaluations, paid for with the first release, are not paid for again."""

import shutil
import sys
from pathlib import Path

import pytest

from checkout import run
from interface import COMMAND
from ps_study import results

STORED = Path(__file__).parents[1] / "data" / "format-1" / "journals"
JOURNALS = Path("results", "paid", "cache", "journals")


@pytest.fixture
def folder(tmp_path):
    """The user's folder as the release left it. Its programs note each call in the file `calls`."""
    folder = shutil.copytree(STORED, tmp_path / "moved")
    (folder / JOURNALS).parent.mkdir(parents=True)
    (folder / "journals").rename(folder / JOURNALS)
    return folder


def calls(folder, *options):
    log = folder / "calls"
    log.write_text("")
    command = [*COMMAND, "run", "study.yaml", "--until", "aggregate", *options]
    run(command, folder, CALLS=str(log), PATH=f"{Path(sys.executable).parent}:/usr/bin:/bin")
    assert "failed" not in set(results.read_runs(folder / "results" / "paid")["status"])
    return log.read_text().splitlines()


def test_they_are_replayed(folder):
    pytest.importorskip("nlopt")
    assert calls(folder) == []
    assert results.read_runs(folder / "results" / "paid")["nfev"].sum() == 144


def test_they_are_not_replayed_for_an_edited_program(folder):
    (folder / "part.py").write_text("CENTRE = 0.4\n")
    points = calls(folder, "--config", "strategies=basic")
    assert [len(point.split()) for point in points] == [1] * 12


def test_forcing_discards_them(folder):
    assert len(calls(folder, "--forceall", "--config", "strategies=basic")) == 24
