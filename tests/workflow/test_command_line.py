import pytest

from checkout import run
from interface import COMMAND
from one_run import write
from ps_study.common.layout import CONFIG_VARIABLE, ready_made
from ps_study.driver import launch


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


def test_the_list_sets_each_name_apart_from_its_description(tmp_path):
    lines = run([*COMMAND, "list"], tmp_path).splitlines()
    assert [line.split()[0] for line in lines] == list(ready_made())


def test_a_copy_of_a_ready_made_study_in_an_ascii_terminal(tmp_path):
    run([*COMMAND, "init", "--from", "quick"], tmp_path)
    output = run([*COMMAND, "check"], tmp_path, PYTHONIOENCODING="ascii")
    assert output.startswith(r"6 strategies \xd7 6 problems")


@pytest.mark.parametrize("flag", [["--profile", "slurm"], ["--profile=slurm"], ["--prof", "slurm"]])
def test_our_slurm_profile_is_only_the_fallback(tmp_path, monkeypatch, flag):
    seen = []
    monkeypatch.setattr(
        launch, "_run", lambda cli, given, **_: seen.append(cli.parse_args(given)[1])
    )
    monkeypatch.setenv(CONFIG_VARIABLE, "")
    monkeypatch.chdir(tmp_path)
    launch.launch(["quick", *flag])
    write(tmp_path, {"slurm/config.yaml": "executor: slurm\njobs: 7\n"})
    launch.launch(["quick", *flag])
    assert [(parsed.executor, parsed.jobs) for parsed in seen] == [("slurm", 100), ("slurm", 7)]


def test_one_job_at_a_time_does_not_take_all_cores(tmp_path):
    config = ["--config", "problems=paper", "strategies=recommended"]
    assert " in 4 jobs" in run([*COMMAND, "run", "quick", "-j", "1", "-n", *config], tmp_path)
    assert " in 4 jobs" not in run([*COMMAND, "run", "quick", "-c", "16", "-n", *config], tmp_path)


def test_a_profile_that_turns_conda_on_builds_no_environment(tmp_path):
    output = run([*COMMAND, "run", "quick", "-n", "--verbose", "--sdm", "conda"], tmp_path)
    assert "36 to solve" in output
    assert "will be created" not in output
