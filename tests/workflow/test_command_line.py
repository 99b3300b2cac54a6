import pytest

from checkout import run
from interface import COMMAND


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["run"], "there is no config.yaml here"),
        (["run", "quik"], "Did you mean 'quick'?"),
        (["run", "-n", "quick"], "ps-study run quick ..."),
        (["run", "quick", "--configfile", "a.yaml"], "not both"),
        (["run", "quick", "--config", "tol=small"], "tol: 'small' is not a number"),
        (["init", "no/such/folder.yaml"], "cannot write"),
    ],
)
def test_a_mistake_is_named_before_anything_runs(tmp_path, arguments, message):
    output = run([*COMMAND, *arguments], tmp_path, succeeds=False)
    assert message in output
    assert "Traceback" not in output
    assert not (tmp_path / "results").exists()


def test_a_copy_of_a_ready_made_study_in_an_ascii_terminal(tmp_path):
    run([*COMMAND, "init", "--from", "quick"], tmp_path)
    output = run([*COMMAND, "check"], tmp_path, PYTHONIOENCODING="ascii")
    assert output.startswith(r"6 strategies \xd7 6 problems")
