"""The manual's examples run, and its links lead somewhere.

Every code block of every page is found by a Markdown parser, and checked as its language says. A
language or a program that has no check here fails. So a new block needs no new test.
"""

import doctest
import functools
import importlib
import re
import runpy
import shlex
import shutil
import sys
import tomllib
from pathlib import Path

import pytest
import yaml
from markdown_it import MarkdownIt
from snakemake import cli as snakemake

from one_run import check_in_an_editor
from ps_study import cli
from ps_study.common.errors import StudyError
from ps_study.common.layout import ROOT, find_config
from ps_study.config import load_study

FILES = [*ROOT.glob("*.md"), *(ROOT / "docs").rglob("*.md"), ROOT / "results" / "README.md"]
PAGES = sorted(str(file.relative_to(ROOT)) for file in FILES)
EXAMPLES = ROOT / "examples"

# A page's blocks in one language that a longer test runs: how many it expects, and that test.
LESSON = "workflow/test_examples.py", "test_the_first_lesson_from_an_empty_folder"
ELSEWHERE = {
    ("docs/tutorial.md", "python"): (1, *LESSON),
    ("docs/tutorial.md", "toml"): (1, *LESSON),
    ("docs/tutorial.md", "yaml"): (1, *LESSON),
    ("docs/tutorial.md", "console"): (2, *LESSON),
    ("docs/reference/outputs.md", "python"): (1, "workflow/test_quick.py", "test_the_quick_study"),
    ("CONTRIBUTING.md", "diff"): (
        3,
        "core/test_recipes.py",
        "test_new_rules_act_without_derivatives",
    ),
}
NO_CODE = {"math", "mermaid", "text"}
PROGRAM = re.compile(r"^(?:\.venv/bin/)?(ps-study|make|python3?|pip|snakemake) +\S", re.M)
STRATEGIES = {"config.md": 6, "solvers.md": 4, "designs.md": 2}


@functools.cache
def tokens(page):
    return MarkdownIt().enable("table").parse((ROOT / page).read_text("utf-8"))


def blocks(page):
    """Return a page's blocks by language. An indented block has commands."""
    found = {}
    for token in tokens(page):
        if token.type in ("fence", "code_block"):
            found.setdefault(token.info.strip() or "sh", []).append(token.content)
    return found


def spans(page, kind):
    return [part for token in tokens(page) for part in token.children or () if part.type == kind]


def pages_with(language):
    return [p for p in PAGES if language in blocks(p) and (p, language) not in ELSEWHERE]


def commands():
    """Return the lines of all the blocks of commands, and the commands within sentences."""
    lines = [
        line for p in pages_with("sh") for text in blocks(p)["sh"] for line in text.split("\n")
    ]
    lines += [s.content for p in PAGES for s in spans(p, "code_inline") if PROGRAM.match(s.content)]
    return sorted({line.partition(" #")[0].strip() for line in lines} - {""})


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """A reader's folder, with the files of the examples and a config `mine.yaml`."""
    for example in EXAMPLES.iterdir():
        shutil.copytree(example, tmp_path, dirs_exist_ok=True)
    shutil.copy(EXAMPLES / "function" / "study.yaml", tmp_path / "mine.yaml")
    (tmp_path / "examples").symlink_to(EXAMPLES)
    monkeypatch.chdir(tmp_path)
    return tmp_path


def expand(config, overrides=None):
    """Return a config's problems and solvers, as a study finds them before it solves."""
    text = config.read_text("utf-8")
    for simulator in "ngspice", "ccx", "xfoil":
        if f"[{simulator}" in text and not shutil.which(simulator):
            pytest.skip(f"{simulator} is not installed")
    try:
        problems, solvers = load_study([config], overrides).expand()
    except StudyError as error:
        if "which is not installed" in str(error) or "needs CUTEst" in str(error):
            pytest.skip(str(error))
        raise
    assert problems
    assert solvers
    return problems, solvers


@pytest.mark.parametrize("page", PAGES)
def test_no_block_escapes(page):
    for language, texts in blocks(page).items():
        if (page, language) in ELSEWHERE:
            count, file, test = ELSEWHERE[page, language]
            assert len(texts) == count, f"see that {test} runs each {language} block"
            assert f"def {test}(" in (ROOT / "tests" / file).read_text("utf-8")
        elif language in NO_CODE:
            assert not PROGRAM.search("\n".join(texts)), "commands go in an sh block"
        else:
            assert language in ("python", "pycon", "yaml", "sh"), f"nothing checks {language}"


@pytest.mark.parametrize("page", pages_with("pycon"))
def test_sessions(page):
    outcome = doctest.testfile(str(ROOT / page), module_relative=False, encoding="utf-8")
    assert (outcome.failed, outcome.attempted) == (0, "".join(blocks(page)["pycon"]).count(">>> "))


def scripts(page):
    """Return a page's Python, without the files of examples/, which test_examples.py runs."""
    files = {file.read_text("utf-8") for file in EXAMPLES.glob("*/*.py")}
    return [text for text in blocks(page)["python"] if text not in files]


@pytest.mark.parametrize("page", list(filter(scripts, pages_with("python"))))
def test_python(folder, page):
    names = {}
    exec("\n".join(scripts(page)), names)
    if page == "docs/how-to/python.md":
        assert names["optimizer"].done
    if page == "docs/how-to/parallel.md":
        assert names["optimizer"].result().success


@pytest.mark.parametrize(
    ("page", "k"), [(p, k) for p in pages_with("yaml") for k in range(len(blocks(p)["yaml"]))]
)
def test_configs(folder, page, k):
    text = blocks(page)["yaml"][k]
    if "# variables, outputs and the rest" in text:
        config = yaml.safe_load(text)
        (rest,) = yaml.safe_load((EXAMPLES / "cantilever" / "study.yaml").read_text())["problems"]
        config["problems"] = [rest | config["problems"][0]]
        text = yaml.safe_dump(config, default_flow_style=None)
    check_in_an_editor(text)
    (folder / "study.yaml").write_text(text, "utf-8")
    _, solvers = expand(folder / "study.yaml")
    if k == 0 and Path(page).name in STRATEGIES:
        assert len(solvers) == STRATEGIES[Path(page).name]


def check_ps_study(words):
    """Read it as the command does, and load the study that it names."""
    if any(re.search(r"^\[|^[A-Z]+$", word) for word in words):  # It has places to fill in.
        (commands,) = cli._parser()._subparsers._group_actions
        flags = re.findall(r"(?<![\w-])--?[a-z][\w-]*", " ".join(words))
        assert set(flags) <= set(commands.choices[words[0]]._option_string_actions)
        return
    options, rest = cli._parser().parse_known_args(words)
    assert options.command == "run" or not rest
    overrides = snakemake.parse_config(snakemake_parser().parse_args(rest).config)
    if config := vars(options).get("config") or vars(options).get("source"):
        expand(find_config(config), overrides)


@functools.cache
def snakemake_parser():
    return snakemake.get_argument_parser()


def check_snakemake(words):
    snakemake_parser().parse_args([word.strip("[]") for word in words])


def check_make(words):
    makefile = (ROOT / "Makefile").read_text("utf-8")
    settings = dict(re.findall(r"^(\w+) \?= (.*)", makefile, re.M))
    target, *given = words
    assert re.search(rf"^{target}:", makefile, re.M)
    for name, value in (word.split("=") for word in given):
        assert name in settings
        settings[name] = value
    if target == "study":
        check_ps_study(["run", settings["STUDY"]])


def check_pip(words):
    """It installs the project, or what the project's own tests are run with."""
    extras = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"][
        "optional-dependencies"
    ]
    assert words[0] == "install"
    for word in words[1:]:
        if own := re.fullmatch(r"\.(?:\[(.*)\])?", word):
            assert set(re.findall(r"[\w-]+", own[1] or "")) <= set(extras)
        else:
            assert word in extras["dev"]


def check_python(words):
    if words[0] != "-m":
        assert (ROOT / words[0]).is_file()
    elif words[1] == "benchmarks":
        with pytest.MonkeyPatch.context() as patch:
            ran, names = [], [word for word in words[2:] if word != "NAME"]
            for file in (ROOT / "benchmarks").glob("[!_]*.py"):
                if "\ndef run(" in file.read_text("utf-8"):
                    module = importlib.import_module(f"benchmarks.{file.stem}")
                    patch.setattr(module, "run", functools.partial(ran.append, file.stem))
            patch.setattr(sys, "argv", ["benchmarks", *names])
            runpy.run_module("benchmarks", run_name="__main__")
        assert ran == names if names else ran
    else:  # tests/study/test_coco.py gives cocopp our files.
        assert importlib.util.find_spec(words[1])


CHECKS = {"ps-study": check_ps_study, "snakemake": check_snakemake, "make": check_make}
CHECKS |= {"pip": check_pip, "python": check_python, "python3": check_python}


def check(command):
    program, *words = shlex.split(command.partition(" > ")[0].removeprefix(".venv/bin/"))
    assert program in CHECKS, f"nothing checks {program}"
    CHECKS[program](words)


@pytest.mark.parametrize("command", commands())
def test_commands(folder, command):
    check(command)


@pytest.mark.parametrize(
    "command",
    [
        "ps-study walk quick",
        "ps-study run quack",
        "ps-study run quick --config budgte=5",
        "ps-study run quick --no-such-flag",
        "ps-study try [CONFIG] [--worst]",
        "make study STUDY=quack",
        "make manual",
        "pip install .[pears]",
        "python -m benchmarks dishonesty",
        "cargo build",
    ],
)
def test_a_wrong_command_is_caught(folder, command):
    with pytest.raises((AssertionError, StudyError, SystemExit)):
        check(command)


@pytest.mark.parametrize("page", PAGES)
def test_links(page):
    file = ROOT / page
    for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", file.read_text("utf-8")):
        target = file.parent / path if path else file
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8").lower(), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", text).replace(" ", "-") for text in headings]
