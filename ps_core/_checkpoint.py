"""A run as plain named values, which is what a pickled `Optimizer` holds.

Stored checkpoints must open in every later release. A change to the fields of the state or of a
method therefore needs a new `FORMAT` and a migration here, unless the new field is right with its
initial value.
"""

import contextlib
import dataclasses
import enum
import pickle
import time
from typing import Any

import numpy as np

from ._driver.constraints import Constraints
from ._engine.state import Phase, Role
from ._driver.evaluation import Evaluation
from ._driver.feasibility import Tolerance
from ._gauge import Gauge
from ._history import History
from ._rounds import Rounds, Slot
from ._run import Run, Setup, Start
from ._strategy import Strategy

FORMAT = 2

_COMPILED = ("state", "pattern", "model")
_NOT_SAVED = ("work", "state")  # Scratch space, and a method's reference to the state.
_KINDS = (Evaluation, Gauge, Setup, Slot, Start, Strategy, Tolerance)


class AbsentConstraints(Constraints):
    """Stands for constraints that could not be stored, until they are given again."""

    def __init__(self, inequalities: int, equalities: int, is_linear: bool) -> None:
        self.inequalities, self.equalities, self.is_linear = inequalities, equalities, is_linear
        self.given = []

    def __call__(self, x: Any) -> Any:
        """Refuse to go on."""
        raise RuntimeError(
            "this run has constraints that could not be pickled. Give them again, as in "
            "optimizer.run(fun, constraints=...), or define them at the top level of a module."
        )


def save(rounds: Rounds, *, whole: bool = True) -> dict[str, Any]:
    """Return a copy of the run. Unless it is `whole`, it lacks the history and the constraints."""
    run = rounds.run
    return {
        "format": FORMAT,
        **{name: _plain(getattr(run, name)) for name in ("setup", "start", "tolerance", "best")},
        **{name: _dump(getattr(run, name)) for name in _COMPILED},
        "gauge": _plain(run.gauge),
        "shape": run.shape,
        "seconds": time.monotonic() - run.began,
        "outputs": run.outputs and _plain([run.outputs.progress, run.outputs.local]),
        "probe": run.outputs and _dump(run.outputs.probe),
        "constraints": run.constraints and _save_constraints(run, whole),
        "slots": _plain(rounds.slots),
        "known": _plain(rounds.known),
        "recorded": tuple(run.recorder.history()) if run.recorder and whole else None,
    }


def load(saved: dict[str, Any]) -> Rounds:
    """Return the run that this release, or an earlier one, saved."""
    if saved["format"] > FORMAT:
        raise ValueError(
            f"this checkpoint has format {saved['format']}, and this ps_core reads up to "
            f"{FORMAT}: upgrade to open it"
        )
    if saved["format"] == 1:
        saved = _from_format_1(saved)
    kinds = {kind.__name__: kind for kind in _KINDS}
    run = Run(_revive(saved["setup"], kinds))
    run.shape, run.began = saved["shape"], time.monotonic() - saved["seconds"]
    run.best, run.gauge = _revive(saved["best"], kinds), _revive(saved["gauge"], kinds)
    run.tolerance = _revive(saved["tolerance"], kinds) or run.tolerance
    run.constraints = saved["constraints"] and _load_constraints(saved["constraints"], run)
    run.begin(run.x0[run.free], _revive(saved["start"], kinds))
    for name in _COMPILED:
        _restore(getattr(run, name), saved[name])
    if saved["outputs"]:
        run.outputs.progress, run.outputs.local = _revive(saved["outputs"], run.outputs.KINDS)
        _restore(run.outputs.probe, saved["probe"])
    if run.recorder and saved["recorded"]:
        run.recorder.extend(History(*saved["recorded"]))
    rounds = Rounds(run)
    rounds.slots, rounds.known = _revive(saved["slots"], kinds), _revive(saved["known"], kinds)
    return rounds


def _from_format_1(saved: dict[str, Any]) -> dict[str, Any]:
    """The fields of pattern search were among those of the state, and the model had no opening."""
    lower, upper = saved["bounds"].T.copy()
    plain = {name: saved[name] for name in ("x0", "seed", "history")}
    setup = Setup(strategy=Strategy(**saved["strategy"]), lower=lower, upper=upper, **plain)
    state, model, run = saved["state"], saved["model"], dict(saved["state"]["progress"])
    is_finite = run["f_best"] < np.inf
    run["violation_best"] = 0.0 if is_finite else np.inf
    if model and run["phase"] != Phase.START:
        own = model["progress"]
        run["axis"], run["length"] = max(own["survey_axis"], 0), own["predicted"]
        searching = Role.SURVEY if own["survey_axis"] >= 0 else Role.STEP
        polling = Role.POLL if setup.strategy.poll == "adaptive" else Role.NONE
        run["role"] = polling if run["phase"] == Phase.POLL else searching
        values = model["values"][: own["remembered"]]
        first = values[np.isfinite(values)].max() if np.isfinite(values).any() else run["f"]
        model = model | {"progress": own | {"f_start": first}}
        model["opening"] = {"progress": {"stage": 0, "is_open": False}}
    state = state | {"progress": run}
    return dict.fromkeys(("tolerance", "best", "gauge", "outputs", "constraints")) | {
        "setup": _plain(setup),
        "start": _plain(Start()),
        "state": state,
        "pattern": state,
        "model": model,
        "shape": (0, 0, 0) if is_finite else None,
        "seconds": 0.0,
        "slots": [],
        "known": {},
        "recorded": saved["recorded"],
    }


def _save_constraints(run: Run, whole: bool) -> dict[str, Any]:
    """They are pickled apart, so that the run opens even where their functions cannot be found."""
    given, stored = run.constraints, None
    assert given is not None
    if whole and given.given:
        with contextlib.suppress(pickle.PicklingError, AttributeError, TypeError):
            stored = pickle.dumps(given.given)
    return {"pickle": stored, "sizes": (given.inequalities, given.equalities, given.is_linear)}


def _load_constraints(saved: dict[str, Any], run: Run) -> Constraints:
    with contextlib.suppress(ImportError, AttributeError):
        if saved["pickle"]:
            return Constraints(pickle.loads(saved["pickle"]), run.x0)
    return AbsentConstraints(*saved["sizes"])


def _plain(value: Any) -> Any:
    """Return a copy in which each object of ours is a dict, with its class's name under `kind`."""
    if isinstance(value, np.random.Generator):
        return {"kind": "Generator", "state": value.bit_generator.state}
    if dataclasses.is_dataclass(value) or hasattr(value, "_fields"):
        fields = vars(value) if dataclasses.is_dataclass(value) else value._asdict()
        return _plain(fields) | {"kind": type(value).__name__}
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list):
        return list(map(_plain, value))
    if isinstance(value, np.ndarray):
        return value.copy(order="K")
    return int(value) if isinstance(value, enum.IntEnum) else value


def _revive(value: Any, kinds: dict[str, Any]) -> Any:
    if isinstance(value, list):
        return [_revive(item, kinds) for item in value]
    if not isinstance(value, dict):
        return value
    if value.get("kind") == "Generator":
        generator = np.random.default_rng(0)
        generator.bit_generator.state = value["state"]
        return generator
    fields = {key: _revive(item, kinds) for key, item in value.items() if key != "kind"}
    return kinds[value["kind"]](**fields) if "kind" in value else fields


def _dump(part: Any) -> Any:
    if isinstance(part, tuple):
        fields = zip(part._fields, part, strict=True)  # type: ignore[attr-defined]
        return {name: _dump(value) for name, value in fields if name not in _NOT_SAVED}
    if isinstance(part, np.void):
        return {name: part[name].item() for name in part.dtype.names or ()}
    return None if part is None else part.copy()


def _restore(part: Any, saved: Any) -> None:
    """Copy into a part of a new run those saved fields that it has."""
    if saved is None:
        return
    if isinstance(part, tuple):
        for name in saved.keys() & part._fields:  # type: ignore[attr-defined]
            _restore(getattr(part, name), saved[name])
    elif isinstance(part, np.void):
        for name in saved.keys() & part.dtype.names:
            part[name] = saved[name]
    elif part is not None:
        part[...] = saved
