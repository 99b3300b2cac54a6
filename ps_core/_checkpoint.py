"""A run as plain named values, which is what a pickled `Optimizer` holds.

Stored checkpoints must open in every later release. A change to the fields of the state, of
pattern search or of the model therefore needs a new `FORMAT` and a migration here, unless the new
field is right with its initial value.
"""

import dataclasses
from typing import Any

import numpy as np

from ._history import History
from ._run import Run
from ._strategy import Strategy

FORMAT = 2

_PARTS = ("state", "pattern", "model")
_NOT_SAVED = ("work", "state")  # Scratch space, and a method's reference to the state.


def save(run: Run, *, with_history: bool = True) -> dict[str, Any]:
    """Return a copy of the run, under a format number."""
    recorder = run.recorder if with_history else None
    return {
        "format": FORMAT,
        "strategy": dataclasses.asdict(run.strategy),
        "x0": run.x0,
        "bounds": np.column_stack([run.lower, run.upper]),
        "seed": run.seed,
        "history": recorder is not None and (recorder.everything or "best"),
        "recorded": recorder and tuple(recorder.history()),
        **{name: _dump(getattr(run, name)) for name in _PARTS},
    }


def load(saved: dict[str, Any]) -> Run:
    """Return the run that this release, or an earlier one, saved."""
    if saved["format"] > FORMAT:
        raise ValueError(
            f"this checkpoint has format {saved['format']}, and this ps_core reads up to "
            f"{FORMAT}: upgrade to open it"
        )
    lower, upper = saved["bounds"].T.copy()
    strategy, x0 = Strategy(**saved["strategy"]), saved["x0"].copy()
    run = Run(strategy, x0, lower, upper, seed=saved["seed"], history=saved["history"])
    if saved["format"] == 1:  # The fields of pattern search were among those of the state.
        saved = saved | {"pattern": saved["state"]}
    for name in _PARTS:
        _restore(getattr(run, name), saved[name])
    if run.recorder:
        run.recorder.extend(History(*saved["recorded"]))
    return run


def _dump(part: Any) -> Any:
    if isinstance(part, tuple):
        fields = zip(part._fields, part, strict=True)  # type: ignore[attr-defined]
        return {name: _dump(value) for name, value in fields if name not in _NOT_SAVED}
    if isinstance(part, np.void):
        return {name: part[name].item() for name in part.dtype.names or ()}
    return None if part is None else part.copy()


def _restore(part: Any, saved: Any) -> None:
    """Copy into a part of a new run those saved fields that it has."""
    if isinstance(part, tuple):
        for name in saved.keys() & part._fields:  # type: ignore[attr-defined]
            _restore(getattr(part, name), saved[name])
    elif isinstance(part, np.void):
        for name in saved.keys() & part.dtype.names:
            part[name] = saved[name]
    elif part is not None:
        part[...] = saved
