"""Checkpoints of formats 1 and 2, brought to the present format.

They held the state of one compiled engine, which served both methods. The paper's part of it is
still the paper's snapshot. Of the recommended method only its evaluations are taken.
"""

import math
from typing import Any

import numpy as np

from .._driver.arrays import Floats
from .._driver.constraints import AbsentConstraints
from .._driver.evaluation import Evaluation, total
from .._driver.history import History
from .._driver.status import MESSAGES, Status

Saved = dict[str, Any]

_NO_LIMIT = 2**63 - 1
_START = 0  # The engine's phase before its first value.
_ADAPTIVE_TOL = 1e-9  # What was stored where the user gave none.
_OWN_ENDINGS = (Status.CONVERGED, Status.FLAT, Status.INFEASIBLE, Status.UNCONFIRMED)


def from_format_1(saved: Saved) -> Saved:
    """Return format 2. The fields of pattern search were among those of the state."""
    lower, upper = saved["bounds"].T.copy()
    setup = {name: saved[name] for name in ("strategy", "x0", "seed")}
    setup |= {"lower": lower, "upper": upper, "batch": 1, "multistart": False}
    state, run = saved["state"], saved["state"]["progress"]
    is_finite = run["f_best"] < math.inf
    counts = {"violation_best": 0.0 if is_finite else math.inf, "nfail": 0, "barren": 0}
    if saved["recorded"] and saved["history"] != "best":
        counts["nfail"] = int(np.isinf(saved["recorded"][1]).sum())
    return dict.fromkeys(("best", "gauge", "outputs", "constraints")) | {
        "setup": setup | dict.fromkeys(("scales", "max_time")),
        "start": {"number": 0, "to_beat": math.inf},
        "tolerance": {"given": None, "wanted": 2 * int((lower < upper).sum()) + 2},
        "state": state | {"progress": run | counts},
        "pattern": None if saved["strategy"]["poll"] == "adaptive" else state,
        "model": saved["model"],
        "shape": (0, 0, 0) if is_finite else None,
        "seconds": 0.0,
        "slots": [],
        "known": {},
        "recorded": saved["recorded"],
    }


def from_format_2(saved: Saved) -> Saved:
    """Return format 3."""
    setup, settings, run = saved["setup"], saved["state"]["settings"], saved["state"]["progress"]
    names = "x0", "lower", "upper", "scales", "seed", "batch", "multistart"
    is_default = not saved["pattern"] and settings["tol"] == _ADAPTIVE_TOL
    tolerances = {"tol": None if is_default else settings["tol"], "ftol": None}
    limits = {name: settings[name] for name in ("max_evals", "max_iter")}
    limits = {name: math.inf if limit == _NO_LIMIT else limit for name, limit in limits.items()}
    stop, best, remembered = _stop(saved), _best(saved), _remembered(saved)
    known = [(key, one) for key, found in saved["known"].items() for one in found]
    return {
        "strategy": _fields(setup["strategy"]),
        "problem": {name: setup[name] for name in names}
        | tolerances
        | {"target": settings["target"]},
        "constraints": saved["constraints"],
        "tolerance": _fields(saved["tolerance"]),
        "limits": limits
        | {"max_time": math.inf if setup["max_time"] is None else setup["max_time"]},
        "seconds": saved["seconds"],
        "stop": stop,
        "has_begun": run["nfev"] > 0 or run["phase"] != _START,
        "has_rounded": False,
        "is_settled": False,
        "nfev": run["nfev"],
        "nfail": run["nfail"],
        "shape": saved["shape"],
        "best": best,
        "history": _history(saved, [*remembered, (best["x"], best["evaluation"])]),
        "pending": _pending(saved) if stop is None or saved["slots"] else [],
        "ahead": [],
        "known": [(np.frombuffer(key).copy(), _evaluation(one)) for key, one in known],
        "standing": _standing(saved, stop),
        "nit_before": 0,
        "has_proposed": True,
        "remembered": remembered,
        "snapshot": saved["pattern"] and _snapshot(saved),
    }


def _fields(stored: Saved) -> Saved:
    """Each object was a dict, with the name of its class under `kind`."""
    return {name: value for name, value in stored.items() if name != "kind"}


def _evaluation(stored: Saved) -> Evaluation:
    return Evaluation(**_fields(stored))


def _free(saved: Saved) -> Any:
    return np.flatnonzero(saved["setup"]["lower"] < saved["setup"]["upper"])


def _full(saved: Saved, point: Floats) -> Floats:
    """The engine's points were padded, and lacked the fixed variables."""
    x, free = np.array(saved["setup"]["x0"]), _free(saved)
    x[free] = point[: free.size]
    return x


def _a_priori(saved: Saved) -> AbsentConstraints:
    return AbsentConstraints(saved["constraints"] or {"sizes": (0, 0, True)}, None)


def _stop(saved: Saved) -> int | None:
    run = saved["state"]["progress"]
    if run["status"] == Status.RUNNING:
        return None
    is_surrounded = run["status"] in _OWN_ENDINGS and run["barren"] >= 2 * (_free(saved).size + 1)
    return int(Status.SURROUNDED if is_surrounded else run["status"])


def _best(saved: Saved) -> Saved:
    run = saved["state"]["progress"]
    has_outputs = saved["constraints"] or any(saved["shape"] or ())
    is_stored = has_outputs and saved["best"]
    return {
        "violation": run["violation_best"],
        "value": run["f_best"],
        "x": _full(saved, saved["state"]["x_best"]),
        "evaluation": _evaluation(saved["best"]) if is_stored else Evaluation(run["f_best"]),
    }


def _standing(saved: Saved, stop: int | None) -> Saved:
    run, pattern, free = saved["state"]["progress"], saved["pattern"], _free(saved)
    standing = {"nit": run["nit"], "alpha": run["alpha"], "ending": None}
    if stop == Status.CONVERGED:
        message = MESSAGES[Status.CONVERGED] if free.size else "The bounds fix every variable."
        standing["ending"] = stop, message
    if pattern and pattern["progress"]["has_derivatives"]:
        standing["simplex_gradient"] = np.zeros(saved["setup"]["x0"].size)
        standing["simplex_gradient"][free] = pattern["gradient"][: free.size]
    if pattern and pattern["settings"]["uses_derivatives"] and run["nit"]:
        standing["poised_fraction"] = pattern["progress"]["poised_iterations"] / run["nit"]
    return standing


def _pending(saved: Saved) -> list[Saved]:
    """A round was opened only by `ask`. Before that, the gauge or the engine held the points."""
    gauge = saved["gauge"]
    if saved["slots"]:
        return [
            {
                "x": slot["x"],
                "evaluation": slot["evaluation"] and _evaluation(slot["evaluation"]),
                "is_paid": not slot["is_known"],
            }
            for slot in saved["slots"]
        ]
    if gauge and gauge["status"] is not None:
        steps = np.diag(gauge["steps"])[gauge["steps"] != 0][: saved["setup"]["batch"]]
        return [{"x": _full(saved, gauge["origin"] + step)} for step in steps]
    return [{"x": _full(saved, saved["state"]["trial"])}]


def _remembered(saved: Saved) -> list[tuple[Floats, Evaluation]]:
    if saved["outputs"]:
        own = saved["outputs"][0]
        samples = [sample for sample in own["memory"] if sample["f"] < math.inf]
        iterate = own["iterate"]
        is_new = iterate and not any(np.array_equal(iterate["x"], s["x"]) for s in samples)
        samples += [iterate] if is_new and iterate["f"] < math.inf else []
        return [(_full(saved, sample["x"]), _from_sample(saved, sample)) for sample in samples]
    if not (model := saved["model"]):
        return []
    # The model kept a ring of steps from the iterate, in the coordinates of its frame.
    state, n, count = saved["state"], _free(saved).size, model["progress"]["remembered"]
    size = model["settings"]["memory_size"]
    slots = np.arange(max(count - size, 0), count) % size
    points = state["x"][:n] + (model["frame"][:n, :n] @ model["offsets"][:n, slots]).T
    points = np.clip(points, state["lower"][:n], state["upper"][:n])
    pairs = zip(points, model["values"][slots], strict=True)
    return [(_full(saved, x), Evaluation(value)) for x, value in pairs if np.isfinite(x).all()]


def _from_sample(saved: Saved, sample: Saved) -> Evaluation:
    """Its outputs were the objective or 0, all the inequalities, and all the equalities."""
    fun, inequalities, equalities = np.split(
        sample["outputs"], [1, 1 + _a_priori(saved).inequalities + saved["shape"][0]]
    )
    has_no_fun = fun[0] == 0 and saved["best"] and saved["best"]["fun"] is None
    return Evaluation(
        None if has_no_fun else fun[0],
        inequalities=inequalities,
        equalities=equalities,
        residuals=sample["residuals"],
    )


def _history(saved: Saved, complete: list[tuple[Floats, Evaluation]]) -> History | None:
    """It held no constraints or residuals. They are known where the method still had them."""
    if not saved["recorded"]:
        return None
    history = History(*saved["recorded"])
    if history.x is not None and any(saved["shape"] or ()):
        a_priori = _a_priori(saved)
        own = {(x.tobytes(), total(one)): a_priori.split(one)[0] for x, one in complete}
        rows = zip(history.x, history.fun.tolist(), strict=True)
        history.evaluations = [own.get((x.tobytes(), value)) for x, value in rows]
    return history


def _snapshot(saved: Saved) -> Saved:
    """How the earlier starts of a multistart had ended was not stored."""
    return {
        "state": saved["state"],
        "pattern": saved["pattern"],
        "start": saved["start"]["number"],
        "verdict": None,
        "f_verdict": saved["start"]["to_beat"],
        "is_waiting": True,
        "unasked": [],
        "search": None,
    }
