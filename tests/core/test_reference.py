"""The docstrings and the table of statuses say what the code does."""

import doctest
import inspect
import math
import pydoc
import re

import numpy as np
import pytest

import ps_core
from ps_core import Evaluation, Status, Strategy, minimize
from ps_study import results
from ps_study.common.layout import ROOT

STATUSES = (ROOT / "docs" / "reference" / "statuses.md").read_text("utf-8")
PUBLIC = {name: getattr(module, name) for module in (ps_core, results) for name in module.__all__}


def test_the_table_has_every_status_with_its_number():
    rows = re.findall(r"^\| (\S+) \| `(\w+)` \| .+ \| .+ \|$", STATUSES, re.M)
    listed = [(int(number.replace("−", "-")), name) for number, name in rows]
    assert listed == [(status.value, status.name) for status in Status]


def test_the_table_has_every_status_that_a_study_adds():
    """These modules make a run's status. An evaluation's own is `ok`, `infeasible` or `failed`."""
    package = ROOT / "workflow" / "ps_study"
    source = "".join(
        file.read_text("utf-8")
        for name in ("solvers", "runs")
        for file in (package / name).rglob("*.py")
    )
    given = re.findall(r'(?:status=|"status": |status, message = |\.outcome\(\s*)(".*)', source)
    words = {w for line in given for w in re.findall(r'(?:^|else )"([a-z_]+)"', line)}
    further = words - {status.name.lower() for status in Status}
    assert further == set(re.findall(r"^\| `([a-z_]+)` \|", STATUSES, re.M))


@pytest.mark.parametrize(
    ("fun", "arguments", "status"),
    [
        (lambda x: (x[0] - 1) ** 2, {}, Status.CONVERGED),  # x[1] is unused.
        (lambda x: 1.0, {}, Status.FLAT),
        (lambda x: 1.0, {"strategy": Strategy()}, Status.CONVERGED),
        (lambda x: math.nan if x.any() else 0.0, {}, Status.SURROUNDED),
        (lambda x: math.nan, {"max_evals": 3}, Status.NO_FINITE_VALUE),
        (lambda x: Evaluation(0, inequalities=[1 + x @ x]), {"max_evals": 3}, Status.INFEASIBLE),
        (lambda x: x[0], {"target": -1}, Status.TARGET),
    ],
)
def test_the_endings_that_the_page_describes(fun, arguments, status):
    result = minimize(fun, [0, 0], **arguments)
    assert (result.status, result.success) == (status, status == Status.CONVERGED)


def test_the_page_of_the_interface_has_every_public_name():
    page = (ROOT / "docs" / "reference" / "api.md").read_text("utf-8")
    listed = re.findall(r"`(\w+)`", "".join(re.findall(r"^\| (`.*?) \|", page, re.M)))
    assert sorted(listed) == sorted([*PUBLIC, "__version__"])


@pytest.mark.parametrize("name", sorted(PUBLIC.keys() - {"Optimizer", "Status"}))
def test_every_argument_is_described(name):
    described = re.findall(r"^    \**([a-z]\w*): ", inspect.getdoc(PUBLIC[name]), re.M)
    assert described == list(inspect.signature(PUBLIC[name]).parameters)


def test_an_optimizer_takes_the_arguments_of_minimize():
    taken = [inspect.signature(f).parameters for f in (ps_core.Optimizer, ps_core.Optimizer.run)]
    assert {*taken[0], *taken[1], "options"} == {*inspect.signature(minimize).parameters, "self"}


def test_every_field_of_the_result_is_described():
    heads = re.findall(r"^ +- ((?:`\w+`(?:, )?)+)", minimize.__doc__, re.M)
    result = minimize(sum, [1.0], max_evals=1, history=True, return_all=True)
    assert re.findall(r"\w+", " ".join(heads)) == list(result)


def test_a_failed_start_gives_no_simplex_gradient():
    def fun(x):
        return (x - [1, 2]) @ (x - [1, 2]) if x.any() else float("nan")

    strategy = Strategy(poll="order", store="succ")
    assert minimize(fun, [0, 0], strategy=strategy, max_iter=2).simplex_gradient is None


def test_only_the_papers_strategies_give_a_simplex_gradient():
    def gradient(strategy):
        return minimize(lambda x: x @ x, [3, 1], strategy=strategy).simplex_gradient

    assert gradient(None) is gradient(Strategy()) is None
    assert np.shape(gradient(Strategy(poll="order"))) == (2,)


@pytest.mark.parametrize("name", PUBLIC)
def test_help_does_not_spell_out_type_aliases(name):
    assert not re.search(r"numpy\._typing|_SupportsArray", pydoc.render_doc(PUBLIC[name]))


def test_the_examples_of_a_variable():
    text = ps_core.Variable.__doc__
    example = doctest.DocTestParser().get_doctest(text, dict(PUBLIC), "", None, None)
    assert tuple(doctest.DocTestRunner().run(example)) == (0, text.count(">>>"))
