"""The workflow on a real SLURM, which runs in private namespaces and sees no other."""

import shutil
import subprocess
from pathlib import Path

import psutil
import pytest

from checkout import Workflow, assert_same_numbers, can_unshare, run, started, wait_for
from ps_study.common.layout import PROFILES

NAMESPACES = ["--mount", "--net", "--pid", "--uts"]


@pytest.fixture
def on_cluster(tmp_path):
    """Start the cluster, and return the prefix that runs a command inside it."""
    tools = ("slurmctld", "slurmd", "sbatch", "munged", "ip", "nsenter")
    if not all(map(shutil.which, tools)) or not can_unshare(*NAMESPACES):
        pytest.skip("needs SLURM, munge and iproute2, and the right to make namespaces")
    state = tmp_path / "cluster"
    state.mkdir()
    script = Path(__file__).with_name("slurm_node.sh")
    command = ["unshare", *NAMESPACES, "--mount-proc", "--kill-child", "sh", script, state]
    with started(command, tmp_path, "cluster.log") as holder:
        wait_for((state / "started").exists, holder)
        first = psutil.Process(holder.pid).children()[0].pid
        prefix = ["nsenter", f"--target={first}", *NAMESPACES, f"--wdns={tmp_path}"]
        prefix += ["env", "--unset=SLURM_CONF"]
        wait_for(lambda: b"idle" in subprocess.run([*prefix, "sinfo"], capture_output=True).stdout)
        yield prefix


@pytest.mark.slow
def test_a_study_with_a_cancelled_job_equals_the_local_one(tmp_path, on_cluster):
    config = {
        "problems": "paper",
        "strategies": [{"basis": "minimal", "poll": "order", "derivatives": "shessian"}],
        "problems_per_job": 14,
        "max_iter": 100_000,
    }
    workflow = Workflow(tmp_path, **config)
    options = ["--profile", PROFILES / "slurm", "--jobs", "1", "--until", "aggregate"]
    options += ["--slurm-status-command", "squeue", "--seconds-between-status-checks", "1"]
    options += ["--slurm-init-seconds-before-status-checks", "2"]

    with started([*on_cluster, *workflow.command(*options)], tmp_path) as snakemake:
        wait_for(lambda: len(workflow.cached()) >= 2, snakemake)
        run([*on_cluster, "scancel", "--state=RUNNING", "--user=root"], tmp_path)
        finished = workflow.cached()
        assert snakemake.wait(900) == 0, (tmp_path / "output.log").read_text()

    assert finished.items() <= workflow.cached().items()
    listing = run([*on_cluster, "squeue", "-h", "-t", "all", "-S", "i", "-o", "%T %m %l"], tmp_path)
    assert sorted(listing.splitlines()) == [
        "CANCELLED 1000M 1:00:00",
        "COMPLETED 1000M 15:00",  # The engine's compilation. The other steps stay local.
        "COMPLETED 1000M 1:00:00",
        "COMPLETED 2000M 2:00:00",
    ]
    (tmp_path / "local").mkdir()
    local = Workflow(tmp_path / "local", **config)
    local.run("--until", "aggregate")
    assert_same_numbers(workflow, local)
