"""The user's function, program and solver, through real Snakemake."""

import psutil
import pytest

from checkout import Workflow
from one_run import write

pytestmark = pytest.mark.slow

FILES = {
    "model.py": "import part\ncost = lambda x: (x[0] - part.CENTRE) ** 2\n",
    "part.py": "CENTRE = 1\n",
    "box.sh": 'cat "$1" >> "$(dirname "$0")/calls"; awk \'{print $1 * $1}\' "$1"\n',
    "mine.py": "def search(fun, x0):\n    fun(x0)\n    fun(x0 - 1)\n",
}
PROGRAM = {"suite": "program", "command": ["sh", "box.sh"], "x0": 3}
SOLVER = {"solver": "python", "function": "mine.py:search"}


def test_an_edit_redoes_exactly_the_runs_that_it_affects(tmp_path):
    write(tmp_path, FILES)
    problems = [{"suite": "python", "function": "model.py:cost", "x0": 3}, PROGRAM]
    workflow = Workflow(tmp_path, problems=problems, strategies=["powell", SOLVER], max_evals=5)

    def redone(file, old, new):
        before = workflow.cached()
        write(tmp_path, {file: FILES[file].replace(old, new)})
        workflow.run("--until", "aggregate")
        after, runs = workflow.cached(), workflow.runs()
        assert before.items() <= after.items()
        return runs[~runs["run_id"].isin(before)].set_index(["problem", "strategy"])

    assert len(redone("part.py", "", "")) == 4
    runs = redone("part.py", "1", "2")
    assert runs["f0"].to_dict() == {("cost", "powell"): 1, ("cost", "search"): 1}
    runs = redone("box.sh", "*", "+")
    assert runs["f0"].to_dict() == {("box", "powell"): 6, ("box", "search"): 6}
    runs = redone("mine.py", "1", "2")
    assert runs["f_best"].to_dict() == {("cost", "search"): 1, ("box", "search"): 2}
    assert (tmp_path / "calls").read_text().split().count("3.0") == 2  # Once for each box.sh.


def test_a_run_ended_at_the_time_limit_resumes_from_its_journal(tmp_path):
    hang = 'cd "$(dirname "$0")"; cat "$1" >> calls\n'
    hang += "if [ $(wc -l < calls) = 2 ]; then (sleep 600 & echo $! > pid); sleep 600; fi\n"
    hang += "echo 1\n"
    write(tmp_path, FILES | {"box.sh": hang})
    workflow = Workflow(tmp_path, problems=PROGRAM, strategies=SOLVER, max_evals=5, time_limit=5)
    workflow.run("--until", "aggregate")
    assert "time limit" in workflow.runs()["message"].item()
    pid = int((tmp_path / "pid").read_text())
    assert not psutil.pid_exists(pid) or psutil.Process(pid).status() == psutil.STATUS_ZOMBIE

    workflow.run("--until", "aggregate")
    assert workflow.runs()["nfev"].item() == 2
    assert (tmp_path / "calls").read_text().split() == ["3.0", "2.0", "2.0"]

    workflow.run("--forceall", "--until", "aggregate")
    assert (tmp_path / "calls").read_text().split()[3:] == ["3.0", "2.0"]
