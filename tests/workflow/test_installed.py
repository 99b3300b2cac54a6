"""The package as users install it, run from an empty folder outside the checkout."""

import shutil
import site
import sys
import zipfile

import pytest

from checkout import run
from ps_study import results
from ps_study.common.layout import ROOT


def install(source, folder):
    """Install into a new environment, which borrows only the dependencies from this one."""
    python = folder / "bin" / "python"
    run([sys.executable, "-m", "venv", "--without-pip", folder], folder.parent)
    run([sys.executable, "-m", "pip", "--python", python, "install", "--no-deps", source], folder)
    packages = next(folder.glob("lib/python*/site-packages"))
    (packages / "dependencies.pth").write_text("\n".join(site.getsitepackages()))
    where = run([python, "-c", "import ps_study; print(ps_study.__file__)"], folder, PYTHONPATH="")
    assert where.startswith(str(packages))
    return folder / "bin" / "ps-study"


@pytest.mark.slow
def test_from_a_wheel(tmp_path):
    run([sys.executable, "-m", "build", "--outdir", tmp_path, ROOT], tmp_path)
    command = install(next(tmp_path.glob("*.whl")), tmp_path / "environment")
    folder = tmp_path / "my work"
    folder.mkdir()

    assert "ps-study init" in run([command, "run"], folder, succeeds=False, PYTHONPATH="")
    run([command, "init"], folder, PYTHONPATH="")
    assert "File exists" in run([command, "init"], folder, succeeds=False, PYTHONPATH="")
    config = folder / "config.yaml"
    config.write_text(config.read_text(), encoding="utf-16", newline="\r\n")
    output = run([command, "run", "--cores", "2", "--config", "budget=20"], folder, PYTHONPATH="")
    assert "Report: results/my-study/report.html" in output
    assert (folder / "results" / "my-study" / "report.html").exists()
    runs = results.read_runs(folder / "results" / "my-study")
    assert (runs["nfev"] <= 20 * (runs["n"] + 1)).all()
    assert "failed" not in set(runs["status"])
    bundle = ["--config", "budget=20", "--report", "bundle.zip"]
    run([command, "run", *bundle], folder, PYTHONPATH="")
    assert any(name.endswith(".png") for name in zipfile.ZipFile(folder / "bundle.zip").namelist())
    assert "3,240 to solve" in run([command, "run", "paper", "-n"], folder, PYTHONPATH="")


@pytest.mark.slow
def test_from_a_git_url(tmp_path):
    if not (ROOT / ".git").exists() or not shutil.which("git"):
        pytest.skip("needs a git checkout")
    command = install(f"git+{ROOT.as_uri()}", tmp_path / "environment")
    output = run([command, "run", "quick", "--until", "aggregate"], tmp_path, PYTHONPATH="")
    assert "36 to solve" in output
    commit = run(["git", "rev-parse", "HEAD"], ROOT).strip()
    assert results.read_metadata(tmp_path / "results" / "quick")["commit"] == commit
