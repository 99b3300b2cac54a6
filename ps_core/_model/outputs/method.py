"""Constraints and residuals as a method of the engine."""

from collections.abc import Callable
from types import MappingProxyType
from typing import Any

import numpy as np

from ..._engine import steps
from ..._engine.state import Phase, Role, Status
from ..._driver.evaluation import Evaluation, total
from ..._native.arrays import Floats
from ..batch import ladder, model_steps
from .cheap import first_point
from .digits import Digits
from .fit import forget_models
from .learning import is_better, learn
from .local import Local, surface
from .merit import rise
from .poll import is_above, next_poll_point, start_poll, update_step_size
from .programs import Polyhedron
from .search import next_model_step, next_repair, next_search_point
from .state import Cheap, Outputs, Progress, Quadratics, Sample
from .survey import next_survey_point

__all__ = ["Cheap", "WithOutputs"]

_RADII = 2.0


class WithOutputs(Outputs):
    """The method, as a run uses it. Its points are in the free variables."""

    # The classes in a checkpoint, by name.
    KINDS = MappingProxyType(
        {k.__name__: k for k in (Digits, Local, Polyhedron, Progress, Quadratics, Sample)}
    )

    def expect(self, x: Floats, evaluation: Evaluation) -> None:
        """Note what the trial point gave, before the engine is given its value."""
        self.pending = _sample(x, evaluation)
        if self.pending.f < np.inf:
            self.progress.inequalities = evaluation.inequalities.size

    def rise(self, x: Floats, evaluation: Evaluation) -> float:
        """Return by how much a point is worse than the iterate."""
        with np.errstate(all="ignore"):
            return rise(self, _sample(x, evaluation))

    def first_point(self, x: Floats) -> tuple[Floats, bool]:
        """Return a start near x that the cheap constraints allow, and whether one was found."""
        exact = surface(self)
        assert exact is not None
        return first_point(exact, x, self.progress.random)

    def cheap_slopes(self) -> Floats:
        """Return the length of each cheap constraint's gradient, in scales."""
        exact, x = surface(self), self.state.x[: self.n]
        assert exact is not None
        return exact.slopes(x)


def _sample(x: Floats, evaluation: Evaluation) -> Sample:
    parts = [evaluation.fun or 0.0], evaluation.inequalities, evaluation.equalities
    return Sample(x, total(evaluation), np.concatenate(parts), evaluation.residuals)


def _ending(run: Outputs) -> int:
    return Status.CONVERGED.value if run.n == 0 else run.progress.ending


def _further(run: Outputs, _taken: int) -> bool:
    """After a model step come others of other lengths, points that repair the sample, the poll."""
    own, ticket = run.progress, run.state.progress
    if ticket.role == Role.PROBE:
        return False
    if ticket.role == Role.SURVEY and ticket.axis >= 0:
        return next_survey_point(run)
    if ticket.phase == Phase.SEARCH and run.local is not None:
        while own.rung + 1 < model_steps(run.batch):
            own.rung += 1
            if next_model_step(run, run.local, own.radius * ladder(_RADII, own.rung), own.rung):
                return True
        if next_repair(run, run.local):
            return True
        ticket.phase = Phase.POLL
        start_poll(run)
    return ticket.phase == Phase.POLL and next_poll_point(run)


def _despite_overflow(step: Callable[..., Any]) -> Callable[..., Any]:
    """Finite models can overflow when they are combined. The run then polls without them."""

    def guarded(run: Outputs, *arguments: Any) -> Any:
        try:
            return step(run, *arguments)
        except np.linalg.LinAlgError:
            forget_models(run)
            run.local = run.progress.multipliers = None
            start_poll(run)
            return False

    return guarded


steps.accepts.register(Outputs, is_better)
steps.store.register(Outputs, learn)
steps.search.register(Outputs, _despite_overflow(next_search_point))
steps.start_poll.register(Outputs, _despite_overflow(start_poll))
steps.poll.register(Outputs, next_poll_point)
steps.mesh.register(Outputs, update_step_size)
steps.ending.register(Outputs, _ending)
steps.further.register(Outputs, _despite_overflow(_further))
steps.is_above.register(Outputs, is_above)
