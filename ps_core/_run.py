"""One run, seen from Python: the engine's state, the method in use, and the best point.

The engine sees only the variables that the bounds leave free. `_rounds` feeds a run with values,
and `_starts` begins it anew.
"""

import dataclasses
import math
import time
from typing import Any, Literal

import numpy as np

from ._driver.constraints import Constraints
from ._engine import gate
from ._engine.state import Phase, Role, Status, new_state
from ._engine.steps import Method
from ._driver.evaluation import Evaluation, sizes, total
from ._driver.feasibility import Tolerance
from ._gauge import Gauge, new_gauge
from ._history import Recorder
from ._model.method import Model, PatternWithModel, new_model
from ._native.arrays import Floats, padded
from ._native.compile import Entry, entry_point, type_of
from ._pattern.method import Pattern, new_pattern
from ._driver.scales import first_scales
from ._status import MESSAGES, OWN_ENDINGS
from ._strategy import Strategy, applying

_RUNNING = Status.RUNNING.value  # An enum is slow to look up at every evaluation.


@dataclasses.dataclass(frozen=True, kw_only=True)
class Setup:
    """The checked arguments of a run, less the limits that the engine holds."""

    strategy: Strategy
    x0: Floats
    lower: Floats
    upper: Floats
    seed: int
    history: bool | Literal["best"]
    scales: Floats | None = None
    batch: int = 1
    multistart: bool = False
    max_time: float | None = None
    constraint_tol: float | None = None


@dataclasses.dataclass(frozen=True)
class Start:
    """How one start of a run differs from the first.

    Attributes:
        number: How many came before it.
        retries: How many of those ended in a way that called for another.
        scale: The factor on the scales.
        fields: Those of the strategy that it replaces.
        to_beat: The best value of the starts before it, in a multistart.
    """

    number: int = 0
    retries: int = 0
    scale: float = 1.0
    fields: dict[str, Any] = dataclasses.field(default_factory=dict)
    to_beat: float = math.inf


class Run:
    """The parts that a strategy and a problem call for.

    Attributes:
        shape: The numbers of inequalities, equalities and residuals, once a call has told them.
        best: What the best point gave, if there are constraints or residuals.
        outputs: The method for those, under the adaptive poll.
        gauge: The check of the scales, if they are guessed from the start.
    """

    def __init__(self, setup: Setup, **limits: Any) -> None:
        self.setup, self.x0, self.is_adaptive = setup, setup.x0, setup.strategy.poll == "adaptive"
        self.free = np.flatnonzero(setup.lower < setup.upper)
        x0, lower, upper = (side[self.free] for side in (setup.x0, setup.lower, setup.upper))
        self.state = new_state(x0, lower, upper, setup.strategy.alpha0, **limits)
        self.progress: Any = self.state.progress  # Read by key, which is faster than by name.
        everything = setup.history != "best"
        self.recorder = Recorder(setup.x0.size, everything=everything) if setup.history else None
        self.began = time.monotonic()
        self.constraints: Constraints | None = None
        self.tolerance = Tolerance(setup.constraint_tol, 2 * self.free.size + 2)
        self.shape: tuple[int, int, int] | None = None
        self.best: Evaluation | None = None
        self.pattern: Pattern | None = None
        self.model: Model | None = None
        self.outputs: Any = None
        self.gauge: Gauge | None = None
        if self.is_adaptive and setup.scales is None and setup.strategy.scaling:
            self.gauge = new_gauge(self.scales, setup.strategy.alpha0)
        self.begin(self.x0[self.free], Start())

    def begin(self, x: Floats, start: Start) -> None:
        """Begin at x, in the free variables, with a new method. The counts and the best stay."""
        setup, state, self.start = self.setup, self.state, start
        fields = applying(setup.strategy) | start.fields
        state.x[:] = state.trial[:] = padded(x)
        run = state.progress
        run.phase, run.role, run.alpha, run.f = Phase.START, Role.NONE, fields["alpha0"], math.inf
        run.barren = 0
        seed, scales = setup.seed + start.number, start.scale * self.scales
        poised = self.pattern.progress.poised_iterations if self.pattern else 0
        self.pattern = self.model = self.outputs = None
        self._entries: dict[Any, Entry] = {}
        self.method: Method
        if self.is_adaptive and self.has_outputs:
            self.method = self.outputs = self._new_outputs(fields, seed, scales)
            return
        if not self.is_adaptive:
            self.method = self.pattern = new_pattern(state, fields, setup.lower < setup.upper)
            self.pattern.progress.poised_iterations = poised
        if fields["search"] == "model":
            self.method = self.model = new_model(state, fields, seed, scales, setup.batch)
            self.model.progress.has_rival = setup.multistart
        if self.pattern and self.model:
            self.method = PatternWithModel(state, self.pattern, self.model)

    @property
    def scales(self) -> Floats:
        """The scales of the free variables at the first start."""
        setup = self.setup
        if self.gauge:
            return self.gauge.scales
        if setup.scales is not None:
            return setup.scales[self.free]
        found = first_scales(self.x0, setup.lower, setup.upper, relative=setup.strategy.scaling)
        return found[self.free]

    @property
    def has_outputs(self) -> bool:
        """Whether the problem is known to have constraints or residuals."""
        return self.constraints is not None or any(self.shape or ())

    @property
    def is_gauging(self) -> bool:
        """Whether the next points are the gauge's, and not the method's."""
        return self.gauge is not None and self.gauge.status is not None

    @property
    def until_gauge(self) -> float:
        """How many evaluations may pass before the remaining scales are gauged."""
        return self.gauge.latest - self.nfev if self.gauge and self.gauge.first else math.inf

    def allows(self, point: Floats) -> bool:
        """Say whether a point of the engine is finite, within the bounds and cheap constraints."""
        x, setup = self.full(point), self.setup
        is_inside = np.all(np.isfinite(x) & (setup.lower <= x) & (x <= setup.upper))
        return bool(is_inside) and (not self.constraints or self.constraints.allow(x))

    def call(self, function: Any, *arguments: Any) -> Any:
        """Call an entry point of the engine on the method."""
        if self.outputs:
            with np.errstate(all="ignore"):
                return function(self.method, *arguments)
        entry = self._entries.get(function) or self.entry(function, *arguments)
        return entry.call(self.method, *arguments)

    def entry(self, function: Any, *arguments: Any) -> Entry:
        """Return an entry point for the compiled method, and arguments like these."""
        types = tuple(map(type_of, (self.method, *arguments)))
        self._entries[function] = entry_point(
            function, types, hurried=self.setup.max_time is not None
        )
        return self._entries[function]

    def admit(self, x: Floats, evaluation: Evaluation, *, counted: bool = True) -> Evaluation:
        """Pass a point's evaluation through the gate. Return it with the cheap constraints in it.

        A value that was known already is not `counted`, but may be the best.
        """
        evaluation, value = self.complete(x, evaluation), total(evaluation)
        if value < math.inf and self.has_outputs:
            self._observe(
                np.abs(np.append(evaluation.inequalities, evaluation.equalities)), evaluation
            )
        violation, before = self.violation(evaluation), self.rank
        if counted:
            gate.count_evaluation(self.state, padded(x[self.free]), value, violation)
        elif value < math.inf:
            gate.keep_if_best(self.state, padded(x[self.free]), value, violation)
        if self.rank < before:
            self.best = evaluation
        if counted and self.recorder and (violation == 0 or self.recorder.everything):
            self.recorder.add(self.nfev, value, x)
        return evaluation

    def check_shape(self, evaluation: Evaluation) -> None:
        """Refuse an evaluation whose outputs differ from the earlier ones'. A failure may."""
        if total(evaluation) == math.inf:
            return
        if sizes(evaluation)[1] and not self.is_adaptive:
            raise ValueError(NO_EQUALITIES)
        if self.shape not in (None, sizes(evaluation)):
            raise ValueError(
                "every evaluation must have the same numbers of inequalities, equalities and "
                f"residuals, but they were {self.shape} and are now {sizes(evaluation)}"
            )
        self.shape = sizes(evaluation)

    def complete(self, x: Floats, evaluation: Evaluation) -> Evaluation:
        """Return an evaluation with the cheap inequalities first, and the cheap equalities last."""
        if self.constraints is None:
            return evaluation
        first, last = np.split(self.constraints(x), [self.constraints.inequalities])
        return Evaluation(
            evaluation.fun,
            inequalities=np.append(first, evaluation.inequalities),
            equalities=np.append(evaluation.equalities, last),
            residuals=evaluation.residuals,
        )

    def violation(self, evaluation: Evaluation) -> float:
        """Return the largest violation in a complete evaluation; 0 if it counts as feasible."""
        if total(evaluation) == math.inf:
            return math.inf
        values = np.append(evaluation.inequalities, evaluation.equalities)
        return self.tolerance.violation(values, evaluation.inequalities.size)

    def trial(self) -> Floats:
        """Return the point that the iteration is waiting for."""
        return self.full(self.state.trial)

    def full(self, point: Floats) -> Floats:
        """Return a point of the engine as a new array, with the fixed variables put back."""
        if self.free.size == self.x0.size:
            return point[: self.x0.size].copy()
        full = self.x0.copy()
        full[self.free] = point[: self.free.size]
        return full

    @property
    def done(self) -> bool:
        """Whether the run has stopped."""
        return int(self.progress["status"]) != _RUNNING

    @property
    def x(self) -> Floats:
        """The best point so far."""
        return self.full(self.state.x_best)

    @property
    def rank(self) -> tuple[float, float]:
        """The violation and the value of the best point. A lower pair is better."""
        return float(self.progress["violation_best"]), float(self.progress["f_best"])

    @property
    def nfev(self) -> int:
        """The number of evaluations."""
        return int(self.progress["nfev"])

    @property
    def nit(self) -> int:
        """The number of finished iterations."""
        return int(self.progress["nit"])

    @property
    def status(self) -> Status:
        """Why the run stopped."""
        status, (violation, value) = Status(self.progress["status"]), self.rank
        if status in (Status.RUNNING, Status.CALLBACK) or self.nfev == 0 < violation:
            return status
        if value == math.inf:
            return Status.NO_FINITE_VALUE
        if violation > 0:
            return Status.INFEASIBLE
        if status == Status.INFEASIBLE:  # The method left the feasible set, and did not return.
            return Status.UNCONFIRMED
        is_surrounded = self.progress["barren"] >= 2 * (self.free.size + 1)
        return Status.SURROUNDED if status in OWN_ENDINGS and is_surrounded else status

    @property
    def message(self) -> str:
        """The status, in words."""
        if self.status == Status.CONVERGED and self.free.size == 0:
            return "The bounds fix every variable."
        return MESSAGES[self.status]

    def _observe(self, magnitudes: Floats, evaluation: Evaluation) -> None:
        """Let the tolerance learn the units, and judge the best point by it again."""
        if self.outputs and self.constraints and self.tolerance.is_learning:
            # Points satisfy these so closely that only their slopes tell their units.
            first, last = self.constraints.inequalities, self.constraints.equalities
            rows = np.r_[:first, magnitudes.size - last : magnitudes.size]
            magnitudes[rows] = self.outputs.cheap_slopes()
        if self.tolerance.observe(magnitudes, evaluation.inequalities.size) and self.best:
            self.progress["violation_best"] = self.violation(self.best)

    def _cheap_values(self, x: Floats) -> Floats:
        assert self.constraints is not None
        return self.constraints(self.full(x))

    def _new_outputs(self, fields: dict[str, Any], seed: int, scales: Floats) -> Any:
        from ._model.outputs import method  # noqa: PLC0415 - SciPy doubles the time to import

        given, cheap = self.constraints, None
        if given:
            counts = given.inequalities, given.equalities, given.is_linear
            cheap = method.Cheap(self._cheap_values, *counts)
        return method.WithOutputs(
            self.state, fields, seed, scales, self.setup.batch, cheap, self.tolerance.violation
        )


NO_EQUALITIES = "equality constraints need poll='adaptive': the paper's barrier needs an interior"
