"""What an edit redoes after aggregation, and Snakemake's own report."""

import zipfile

import pytest

from checkout import Workflow, copy_checkout

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    root = copy_checkout(tmp_path_factory.mktemp("checkout"))
    problems = [{"suite": "paper", "names": "arwhead", "n": 4}]
    workflow = Workflow(root, root, problems=problems, strategies=["basic", "dynamic"])
    workflow.run()
    return workflow


@pytest.mark.parametrize(
    ("file", "line", "redone"),
    [
        ("report/figures/style.py", "# A comment.", set()),
        ("report/figures/style.py", "EDITED = 1", {"figures", "report"}),
        ("report/page/report.css", "p { color: red; }", {"report"}),
        ("analysis/changes.py", "EDITED = 1", {"tables", "figures", "report"}),
    ],
)
def test_an_edit_redoes_only_what_follows_from_it(study, file, line, redone):
    path = study.root / "workflow" / "ps_study" / file
    original = path.read_bytes()
    path.write_bytes(original + f"{line}\n".encode())
    try:
        _, jobs = study.plan()
    finally:
        path.write_bytes(original)
    assert set(jobs) == redone


def test_snakemakes_report_holds_the_figures(study):
    study.run("--report", "bundle.zip")
    with zipfile.ZipFile(study.folder / "bundle.zip") as bundle:
        names = {name.rpartition("/")[2] for name in bundle.namelist()}
    assert {"performance-profiles.png", "convergence.png", "solved.csv"} <= names
