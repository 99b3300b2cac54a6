"""Running the real workflow in a scratch folder."""

import contextlib
import os
import re
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path

import pandas as pd
import yaml

from ps_study import results
from ps_study.common.layout import ROOT


def copy_checkout(target):
    """Copy the workflow and its code, with the compiled code, so that a test can edit them."""
    for name in "Snakefile", "config.yaml", "environment.yml":
        shutil.copy2(ROOT / name, target / name)
    for name in "ps_core", "workflow":
        shutil.copytree(ROOT / name, target / name, ignore=shutil.ignore_patterns("*.tmp.*"))
    (target / "profiles").symlink_to("workflow/profiles")
    return target


class Workflow:
    """A study called `test`, run by Snakemake in `folder` with the code in `root`."""

    def __init__(self, folder, root=ROOT, **config):
        self.folder, self.root = Path(folder), root
        self.results = self.folder / "results" / "test"
        self.config = {"name": "test"} | config

    def command(self, *options):
        (self.folder / "study.yaml").write_text(yaml.safe_dump(self.config), encoding="utf-8")
        snakefile = str(self.root / "Snakefile")
        start = [sys.executable, "-m", "snakemake", "--snakefile", snakefile, "--cores", "2"]
        return [*start, "--configfile", "study.yaml", "--nocolor", *options]

    def run(self, *options, succeeds=True):
        """Return all that was printed. Pass `"--until", "aggregate"` to save the report's time."""
        return run(self.command(*options), self.folder, succeeds=succeeds)

    def plan(self, *options):
        """Return what a dry run announces: the number of runs to solve, and the jobs by rule."""
        output = self.run("--dry-run", *options)
        jobs = {rule: int(count) for rule, count in re.findall(r"^(\w+) +(\d+)$", output, re.M)}
        to_solve = int(re.search(r"([\d,]+) to solve", output)[1].replace(",", ""))
        return to_solve, {rule: n for rule, n in jobs.items() if rule not in ("all", "total")}

    def runs(self):
        return results.read_runs(self.results)

    def cached(self):
        """Return when each cached run was written."""
        files = (self.results / "cache" / "runs").glob("*.json")
        return {file.stem: file.stat().st_mtime_ns for file in files}


def run(command, folder, *, succeeds=True, **environment):
    done = subprocess.run(
        list(map(str, command)),
        cwd=folder,
        env=os.environ | environment,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        timeout=1200,
        check=False,
    )
    assert (done.returncode == 0) == succeeds, done.stdout
    return done.stdout


@contextlib.contextmanager
def started(command, folder, log="output.log"):
    """Yield a running command. On leaving, kill it and all that it started, with no warning."""
    with (folder / log).open("w") as output:
        process = subprocess.Popen(
            list(map(str, command)),
            cwd=folder,
            stdout=output,
            stderr=output,
            start_new_session=True,
        )
    try:
        yield process
    finally:
        with contextlib.suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)
        process.wait()


def wait_for(condition, process=None):
    deadline = time.monotonic() + 600
    while not condition():
        assert process is None or process.poll() is None, "the process ended first"
        assert time.monotonic() < deadline
        time.sleep(0.01)


def can_unshare(*namespaces):
    command = ["unshare", *namespaces, "--fork", "true"]
    return shutil.which("unshare") and subprocess.run(command, capture_output=True).returncode == 0


def assert_same_numbers(one, other):
    pd.testing.assert_frame_equal(
        one.runs().drop(columns="seconds"), other.runs().drop(columns="seconds"), check_exact=True
    )
    pd.testing.assert_frame_equal(
        results.read_histories(one.results), results.read_histories(other.results), check_exact=True
    )
