"""The model as a method of the engine: with its own poll, or with one of the paper's."""

from typing import NamedTuple

from .._engine import steps
from .._engine.state import State
from .._native.compile import jit
from .._pattern.method import Pattern
from .batch import next_in_batch
from .poll import draw_directions, next_adaptive_point
from .search import allow_model_steps, is_better, learn, model_search
from .state import Model, new_model
from .step_size import ending, is_above, update_step_size

__all__ = ["Model", "PatternWithModel", "new_model"]

steps.accepts.register(Model, is_better)
steps.store.register(Model, learn)
steps.search.register(Model, model_search)
steps.start_poll.register(Model, draw_directions)
steps.poll.register(Model, next_adaptive_point)
steps.mesh.register(Model, update_step_size)
steps.conclude.register(Model, allow_model_steps)
steps.ending.register(Model, ending)
steps.further.register(Model, next_in_batch)
steps.is_above.register(Model, is_above)


class PatternWithModel(NamedTuple):
    """Pattern search whose search step is the model's."""

    state: State
    pattern: Pattern
    model: Model


@steps.store.register
@jit
def _store(both: PatternWithModel, value: float, success: bool) -> None:
    steps.store(both.pattern, value, success)
    steps.store(both.model, value, success)


@steps.order.register
@jit
def _order(both: PatternWithModel) -> None:
    steps.order(both.pattern)


@steps.search.register
@jit
def _search(both: PatternWithModel) -> bool:
    return steps.search(both.model)


@steps.start_poll.register
@jit
def _start_poll(both: PatternWithModel) -> None:
    steps.start_poll(both.pattern)


@steps.poll.register
@jit
def _poll(both: PatternWithModel) -> bool:
    return steps.poll(both.pattern)


@steps.further.register
@jit
def _further(both: PatternWithModel, taken: int) -> bool:
    return steps.further(both.pattern, taken)


@steps.mesh.register
@jit
def _mesh(both: PatternWithModel, value: float, success: bool) -> None:
    steps.mesh(both.pattern, value, success)


@steps.conclude.register
@jit
def _conclude(both: PatternWithModel, success: bool) -> None:
    steps.conclude(both.pattern, success)
    steps.conclude(both.model, success)
