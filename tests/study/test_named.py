"""Problems with named variables and outputs: their configs, templates and formulas."""

import math

import pytest
import yaml

from one_run import Config, write
from ps_study.common.errors import StudyError
from ps_study.problems.base import EvaluationError
from ps_study.problems.named.expressions import Expression
from ps_study.problems.named.extraction import Source
from ps_study.problems.named.quantities import SERIES, preferred_values
from ps_study.problems.named.templates import Template
from ps_study.problems.program.reading import UnreadableError

PLATE = """
command: [awk, -f, plate.awk]
templates: plate.awk
variables:
  w: {start: 2, bounds: [100m, 10], unit: cm}
  h: {start: 3, bounds: [0.1, 10]}
outputs: {area: {unit: cm2}, edge: }
minimize: edge
subject_to: [area >= 4]
"""
DECK = 'BEGIN {printf "area = %.17g\\nedge = %.17g\\n", {{ w }} * {{ h }}, 2 * ({{ w }} + {{ h }})}'


def plate(folder, deck=DECK, **keys):
    write(folder, {"plate.awk": deck})
    entry = yaml.safe_load(PLATE) | {k: yaml.safe_load(text) for k, text in keys.items()}
    return Config(
        folder, {k: v for k, v in entry.items() if v or v is False}, "recommended", max_evals=25
    )


def test_a_deck_is_filled_in_and_its_outputs_are_read(tmp_path):
    record = plate(tmp_path, subject_to="[area >= 4, 'h >= 4 * w']").solve()
    assert (record["f_best"], *record["x_best"]) == pytest.approx([10, 1, 4])
    # The start breaks the limit on variables alone, and no such point is simulated.
    assert record["f0"] == math.inf


def test_steps_stdin_arguments_and_files(tmp_path):
    write(tmp_path, {"in.txt": "{{ h }} {{ seed }}\n", "case/out.csv": "edge\n1\n"})
    steps = "[[sh, -c, 'echo area = {{ w }}'], [sh, -c, '%s; exit 3']]"
    keys = {"templates": "", "stdin": "in.txt", "inputs": "case", "ignore_exit_code": "true"}
    keys["outputs"] = "{area: , edge: {file: case/out.csv, take: sum}}"
    keys["noisy"] = "false"  # The seed is then the run's.
    command = steps % '(echo edge; tr " " "\\n") > case/out.csv'
    problem = plate(tmp_path, command=command, **keys).load()
    value = problem.fun(problem.x0)
    assert (value.fun, *value.inequalities) == (3, 2)

    problem = plate(tmp_path, command=steps % "true", **keys).load()
    with pytest.raises(EvaluationError, match=r"there is no file case/out\.csv"):
        problem.fun(problem.x0)  # The file that came with the inputs is never read.


def test_discrete_variables_are_written_as_they_are_meant(tmp_path):
    variables = """
    r: {start: 4.7k, bounds: [100, 100k], values: E12}
    turns: {start: 12, bounds: [1, 40], step: 1}
    alloy: {start: al, values: [steel, al]}
    """
    deck = 'BEGIN {print "{{ r }} {{ turns }} {{ alloy }}"; exit 1}'
    problem = plate(tmp_path, deck, variables=variables).load()
    assert [lattice.size for lattice in problem.lattices.discrete.values()] == [37, 40, 2]
    with pytest.raises(EvaluationError, match="standard output: 4700 12 al\n"):
        problem.fun(problem.x0)


def test_a_function_takes_names_and_returns_a_mapping(tmp_path):
    write(tmp_path, {"m.py": "def f(h, w, k):\n    return {'area': w * h, 'edge': k * (w + h)}\n"})
    keys = {"command": "", "templates": "", "function": "m.py:f", "options": "{k: 2}"}
    keys |= {"minimize": "", "maximize": "area", "subject_to": "edge == 8"}
    record = plate(tmp_path, **keys).solve()
    assert (record["f_best"], *record["x_best"]) == pytest.approx([-4, 2, 2], abs=1e-3)


def test_a_category_may_stand_in_a_limit_on_variables_alone(tmp_path):
    write(tmp_path, {"m.py": "def f(w, alloy):\n    return {'edge': w + len(alloy)}\n"})
    variables = {
        "w": {"start": 2, "bounds": [0, 3]},
        "alloy": {"start": "al", "values": ["steel", "al"]},
    }
    entry = {"function": "m.py:f", "variables": variables, "outputs": "edge", "minimize": "edge"}
    entry["subject_to"] = "w >= (1 if alloy == 'al' else 0)"
    record = Config(tmp_path, entry, "differential-evolution", max_evals=10).solve()
    assert record["f0"] == 4
    assert record["f_best"] >= 3


def test_failed_if(tmp_path):
    problem = plate(tmp_path, failed_if="area > 5 and w < 3").load()
    with pytest.raises(EvaluationError, match=r"failed_if holds: .*, with area = 6.0, w = 2.0"):
        problem.fun(problem.x0)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"minimize": "egde"}, "'egde' is no variable or output. Did you mean 'edge'"),
        ({"minimize": "edge^2"}, r"with \*\*"),
        ({"minimize": "edge > 2"}, "not arithmetic"),
        ({"minimize": "edge.real"}, "not arithmetic"),
        ({"minimize": "open('x')"}, "no function 'open'"),
        ({"minimize": "sqrt(w, edge)"}, "does not take 2"),
        ({"maximize": "area"}, "either minimize or maximize"),
        ({"subject_to": "area >= 1M"}, "mega in SI, and milli in SPICE"),
        ({"subject_to": "area >= 1,5"}, "compares two sides"),
        ({"subject_to": "[area >= 1,5]"}, "compares two sides|not valid"),
        ({"subject_to": "area > 4"}, "write <="),
        ({"subject_to": "area = 4"}, "write =="),
        ({"failed_if": "area"}, "is no condition"),
        ({"variables": "{w: {start: 1M}, h: {start: 1}}"}, r"variables\.w: 1M is mega"),
        ({"variables": "{w: {start: 5m, unit: mm}, h: {start: 1}}"}, "could be 5 mm or 0.005"),
        ({"variables": "{w: {start: 4k7}, h: {start: 1}}"}, "not a number"),
        ({"variables": "{w: {start: 5k, bounds: [1k, 9k], values: E12}}"}, "nearest is 4700"),
        ({"variables": "{w: {start: 1}}"}, "plate.awk: 'h' is no variable"),
        ({"variables": "{w: {start: 1}, h: {start: 1}, t: {start: 1}}"}, "no template has {{ t }}"),
        ({"variables": "{lambda: {start: 1}}"}, "Choose another name"),
        ({"variables": "{w: {start: a, values: [a, b]}}", "minimize": "w * edge"}, "a category"),
        ({"outputs": "[OBJ, PB]"}, "outputs have names"),
        ({"outputs": "{area: {pattern: 'a'}, edge: }"}, "needs one group"),
        ({"outputs": "{area: {file: ../a}, edge: }"}, "within the working folder"),
        ({"x0": "[1, 2]"}, "x0 does not go with variables"),
        ({"deck": "{{ w }} {{ h.real }}"}, "no attributes"),
        ({"deck": "{{ w }} {{ -h**2 }}"}, "only one meaning"),
        ({"deck": "{{ w }} {{ 2 * h | width(8) }}"}, "in brackets"),
        ({"deck": "{{ w }}\n{{ h }"}, "plate.awk, line 2"),
        ({"deck": "{{ w }} {{ h }} {% include 'a' %}"}, "another file"),
        ({"deck": "{w} {h}"}, "has no {{ name }}"),
        (
            {"deck": "{{ w | format('.3f') }}", "variables": "{w: {start: 1u}}"},
            "would be written as 0.000",
        ),
    ],
)
def test_a_mistake_is_caught_before_any_evaluation(tmp_path, keys, message):
    with pytest.raises(StudyError, match=message):
        plate(tmp_path, **keys)


def test_yaml_may_cut_a_limit_at_its_comma(tmp_path):
    problem = plate(tmp_path, subject_to="[1 <= max(area, edge) <= 1k]").load()
    assert problem.fun(problem.x0).inequalities.tolist() == [-9, -990]


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("-a**2", -9),
        ("2**a**2", 512),
        ("4.7k + 1Meg + 1e3m", 1004701),
        ("2 if alloy == '1k' else 3", 2),
        ("(-a)**0.5", math.nan),
        ("9**9**9**9", math.nan),
        ("1 / (a - 3)", math.nan),
    ],
)
def test_formulas(text, value):
    assert Expression(text)({"a": 3.0, "alloy": "1k"}) == pytest.approx(value, nan_ok=True)


def test_preferred_values():
    assert preferred_values("E6", 1e-7, 1e-6) == [
        1e-7,
        1.5e-7,
        2.2e-7,
        3.3e-7,
        4.7e-7,
        6.8e-7,
        1e-6,
    ]
    assert SERIES["E96"][:4] + SERIES["E96"][-1:] == [100, 102, 105, 107, 976]


@pytest.mark.parametrize(
    ("text", "x", "written"),
    [
        ("{{ x }}\r\n${#a}\r\n", 0.1 + 0.2, "0.30000000000000004\r\n${#a}\r\n"),
        ("{{ x | format('8.2f') }}|", 3.14159, "    3.14|"),
        ("{{ (2 * x) | width(8) }}", 1 / 3, "0.666667"),
        ("{{ x | width(8) }}", -1.23456e-10, "-1.2e-10"),
        ("{{ x | width(8) }}", 123456789.0, "1.2346e8"),
        ("{{ x | width(6) }}", 80.0, "   80."),
        ("{% if x > 1 %}\nbig\n{% endif %}\nend", 2, "big\nend"),
    ],
)
def test_formats(text, x, written):
    assert Template("deck", text).fill({"x": x}) == written


@pytest.mark.parametrize("text", ["{{ x | format('6.2f') }}", "{{ x | width(3) }}", "{{ x * x }}"])
def test_a_number_that_does_not_fit_fails_its_evaluation(text):
    with pytest.raises(EvaluationError):
        Template("deck", text).fill({"x": 1e200})


def extract(folder, text, **keys):
    (folder / "out").write_bytes(text.encode())
    return Source(**keys).extract(folder, folder / "out").value


@pytest.mark.parametrize(
    ("text", "keys", "value"),
    [
        ("gain   =  3.037904e+01 at=  3.4e+03\n", {"label": "gain"}, 30.37904),
        ("Cm = -0.0545   CD =  0.00977 => CDf = 0.006", {"label": "CD"}, 0.00977),
        ("CL/CD = 70, CD = 0.01, CL = 0.7.", {"label": "CD"}, 0.01),
        ("max stress: 9\nstress: 1.0-100 MPa\r\n", {"label": "stress"}, 1e-100),
        ("total mass 12.5 kg", {"label": "total mass"}, 12.5),
        ("r = ****\rr = 2\r", {"label": "r", "take": "last"}, 2),
        ("U2 -3.0\r\nU2 2.0\r\n", {"pattern": r"^U2 +(\S+)$", "take": "max_abs"}, 3),
        ("U2 -3.0\nU2 2.0\n", {"pattern": r"U2 +(\S+)", "take": "mean"}, -0.5),
        ("1.50002.5000", {"pattern": r"^(.{6})"}, 1.5),
        ("t;Lift (N)\n0;1,5\n1;2,5\n", {"column": "lift", "take": "min"}, 1.5),
        ("total mass (g)\n1500.0\n", {"column": "total mass"}, 1500),
        ('{"modes": [{"f": 3}, {"f": 5}]}', {"json": "modes[1].f"}, 5),
        ('{"modes": [{"f": 3}, {"f": 5}]}', {"json": "modes.f", "take": "sum"}, 8),
    ],
)
def test_an_output_is_found(tmp_path, text, keys, value):
    assert extract(tmp_path, text, **keys) == value


@pytest.mark.parametrize(
    ("text", "keys"),
    [
        ("a = 1\na = 2\n", {"label": "a"}),
        ("", {"label": "a"}),
        ("initial a = 1\n", {"label": "a"}),
        *(
            (f"a = 1\na = {v}\n", {"label": "a", "take": "last"})
            for v in ["****", "NaN", "", "1,5"]
        ),
        *((f"a = {v}\n", {"label": "a"}) for v in ["1.0 2.0", "1.0-2.0", "1.2.3", "3/4", "1:30"]),
        ("a = 900 g\na = 1.2 kg\n", {"label": "a", "take": "max"}),
        ("a = 1.5E+03\n", {"pattern": r"a = ([\d.]+)"}),
        ("a = -1.5\n", {"pattern": r"a.*?([\d.]+)"}),
        ("a = 1.5\na = ****\n", {"pattern": r"a = ([\d.]+)", "take": "last"}),
        ("U2 1.5\nU2*****\n", {"pattern": r"U2 +(\S+)", "take": "max"}),
        ("t,a\n0,1\n1,\n", {"column": "a", "take": "last"}),
        *((f"a\n{v}\n2\n", {"column": "a", "take": "max"}) for v in ['""', "n/a", "about 3"]),
        ('[{"a": 1}, {}]', {"json": "a", "take": "max"}),
    ],
)
def test_nothing_is_guessed(tmp_path, text, keys):
    with pytest.raises(UnreadableError):
        extract(tmp_path, text, **keys)


@pytest.mark.parametrize("printed", ["4.7k", "4.7 mm2"])
def test_another_unit_is_not_taken_for_the_declared_one(tmp_path, printed):
    problem = plate(tmp_path, f'BEGIN {{print "area = {printed}; edge = {{{{ w + h }}}}"}}').load()
    with pytest.raises(EvaluationError, match=f"area is printed as {printed}"):
        problem.fun(problem.x0)


@pytest.mark.parametrize("heading", ["area", "area (cm2)", "area [mm2]"])
def test_the_unit_of_a_column_is_checked(tmp_path, heading):
    script = f'BEGIN {{print "edge,{heading}"; print "{{{{ w + h }}}},4.7"}}'
    outputs = "{area: {column: area, unit: cm2}, edge: {column: edge}}"
    problem = plate(tmp_path, script, outputs=outputs).load()
    if "mm2" in heading:
        with pytest.raises(EvaluationError, match=r"area is printed as 4\.7 mm2"):
            problem.fun(problem.x0)
    else:
        assert problem.fun(problem.x0).inequalities == pytest.approx([4 - 4.7])


def test_known_points_are_matched_by_name(tmp_path):
    write(tmp_path, {"old.csv": "note,edge,H,area (cm2),w\nbest,8,2,4,2\nlost,,1,,1\n"})
    assert plate(tmp_path, evaluated="old.csv").load().known[0][0].tolist() == [2, 2]
    write(tmp_path, {"old.csv": "edge,h,area (mm2),w\n8,2,400,2\n"})
    with pytest.raises(StudyError, match="has area in mm2, and the config in cm2"):
        plate(tmp_path, evaluated="old.csv")


def test_no_known_point_is_lost_for_the_spelling_of_its_category(tmp_path):
    variables = "{w: {start: 2}, h: {start: thin, values: [thick, thin]}}"
    write(tmp_path, {"old.csv": "w,h,edge,area\n2,Thin,8,4\n3,thick,9,5\n"})
    known = plate(tmp_path, variables=variables, evaluated="old.csv").load().known
    assert [x.tolist() for x, _ in known] == [[2, 1], [3, 0]]
    write(tmp_path, {"old.csv": "w,h,edge,area\n2,thin,8,4\n3,thik,9,5\n"})
    with pytest.raises(StudyError, match=r"line 3: 'thik' is none of the variable's values"):
        plate(tmp_path, variables=variables, evaluated="old.csv")
