"""Handing out a run's points and taking their values, a round at a time.

A round is the points that the method proposes before it needs a value: `batch` of them at most.
Values may come in any order. They reach the engine when the round is complete, and in the order in
which the points were proposed, so the run does not depend on timing.
"""

import dataclasses
import itertools
import math
import time
import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np

from . import _starts
from ._engine import gate
from ._engine.state import TICKET, Phase, Role, Status
from ._driver.evaluation import Evaluation, read_evaluation, total
from ._native.arrays import Floats, padded
from ._run import Run
from ._status import OWN_ENDINGS

_UNASKED = (Role.NONE.value, 0, 0.0)


@dataclasses.dataclass
class Slot:
    """A point of a round.

    Attributes:
        x: With the fixed variables.
        ticket: What the method noted about it; None if it did not ask for it.
        evaluation: Once it has been told.
        is_known: Whether its value was known beforehand, and so costs no budget.
    """

    x: Floats
    ticket: tuple[Any, ...] | None
    evaluation: Evaluation | None = None
    is_known: bool = False


class Rounds:
    """The evaluations that a run is waiting for.

    Attributes:
        slots: The open round, if there is one, and the points that were told unasked.
        known: The values known beforehand that the method has not seen yet, by their point.
    """

    def __init__(self, run: Run) -> None:
        self.run = run
        self.slots: list[Slot] = []
        self.known: dict[bytes, list[Evaluation]] = {}

    def learn(self, known: list[tuple[Floats, Evaluation]]) -> None:
        """Take the values that are known before the run begins.

        While the run asks for those very points it follows them, so its own history repeats it.
        When it first asks for another, the method is shown all that are left.
        """
        for x, evaluation in known:
            self._add_known(x, evaluation)
        self.settle()
        for key, found in self.known.items():  # They count even if the run ends before it looks.
            for evaluation in found:
                self.run.admit(np.frombuffer(key), evaluation, counted=False)

    def forget_round(self) -> None:
        """Go on after the method has been replaced. What was told is kept, as if unasked."""
        told = [dataclasses.replace(slot, ticket=None) for slot in self.slots if slot.evaluation]
        self.slots = []
        self.settle()
        if told and self.waiting():
            self.slots += told

    def _add_known(self, x: Floats, evaluation: Evaluation) -> None:
        self.run.check_shape(evaluation)
        self.known.setdefault((x + 0.0).tobytes(), []).append(evaluation)

    def waiting(self) -> list[Floats]:
        """Return the points that have been proposed and not told."""
        if not self.slots and not self.run.done:
            self._open()
        return [slot.x.copy() for slot in self.slots if slot.evaluation is None]

    def told(self) -> list[Slot]:
        """Return the evaluations that are paid for, and wait for the rest of their round."""
        return [slot for slot in self.slots if slot.evaluation and not slot.is_known]

    @property
    def is_plain(self) -> bool:
        """Whether numbers can go straight to the engine, one by one."""
        run = self.run
        if run.gauge and (run.gauge.first is None or run.is_gauging):
            return False
        return not (self.slots or self.known or run.has_outputs) and run.setup.batch == 1

    def take(self, value: Any) -> bool:
        """Take the value at the trial point. This is `tell` for a loop that knows `is_plain`.

        Return True if the run is sure to be still plain, and not done.
        """
        run = self.run
        if not isinstance(value, float):
            self.tell(run.trial(), value)
            return False
        if run.shape is None and math.isfinite(value):
            run.shape = 0, 0, 0
        x = run.trial() if run.recorder else run.x0
        value = run.call(gate.resume, np.float64(value), False)
        if run.recorder:
            run.recorder.add(run.nfev, value, x)
        if run.done or run.setup.max_time is not None or run.until_gauge <= 0:
            self.settle()
            return False
        return True

    def tell(self, x: Floats, value: Any, *, may_end: bool = True) -> None:
        """Take the value at any point within the bounds.

        Unless it `may_end` the round early, at `max_time`, the rest of the round is waited for.
        """
        evaluation, run = read_evaluation(value), self.run
        run.check_shape(evaluation)
        waiting = self.waiting()
        asked = (s for s in self.slots if s.evaluation is None and np.array_equal(s.x, x))
        if slot := next(asked, None):
            slot.evaluation = evaluation
        else:
            if any(np.allclose(x, point, rtol=1e-6, atol=0) for point in waiting):
                warnings.warn(
                    "tell got a point that is close to one that ask returned, but not the same. "
                    "That one is still waiting: pass it back unchanged.",
                    stacklevel=3,
                )
            self.slots.append(Slot(x.copy(), None, evaluation))
        is_spent = run.nfev + len(self.told()) >= run.state.settings.max_evals
        if is_spent or len(waiting) == (slot is not None) or (may_end and self._is_late()):
            self._close()
            self.settle()

    def settle(self) -> None:
        """Go on until the run needs an evaluation or is over."""
        run = self.run
        while True:
            if run.done and not _starts.start_again(run, self._add_known):
                return
            if self._is_late() and run.nfev:
                run.progress["status"] = Status.MAX_TIME
            elif run.constraints and not run.is_adaptive and not run.constraints.allow(run.trial()):
                run.progress["barren"] += 1
                run.call(gate.resume, np.float64(math.inf), True)
            elif run.gauge and run.until_gauge <= 0 and not (self.slots or run.is_gauging):
                run.gauge.begin(Status.RUNNING.value, 0.0, run.allows)
            elif run.gauge and run.is_gauging and not run.gauge.due(run.allows):
                _starts.end_gauge(run, self._add_known)
            elif not self.known or self.slots:
                return
            elif not self.waiting():
                self._close()
            elif run.progress["phase"] != Phase.START and not self._follows_known():
                # The run has left the path that the known points came from.
                rest = [(np.frombuffer(key), found) for key, found in self.known.items()]
                slots, self.slots, self.known = self.slots, [], {}
                unasked = [Slot(x, None, one, True) for x, found in rest for one in found]
                if not self._absorb(self._admit(unasked)):
                    self.slots = slots
                return self.settle()
            else:
                return

    def _follows_known(self) -> bool:
        return any(slot.is_known for slot in self.slots)

    def _is_late(self) -> bool:
        limit = self.run.setup.max_time
        return limit is not None and time.monotonic() - self.run.began >= limit

    def _open(self) -> None:
        run = self.run
        room = int(run.state.settings.max_evals) - run.nfev
        for slot in itertools.islice(self._proposals(), run.setup.batch):
            key = (slot.x + 0.0).tobytes()
            if key in self.known:
                slot.evaluation, slot.is_known = self.known[key].pop(0), True
                if not self.known[key]:
                    del self.known[key]
            if not any(np.array_equal(slot.x, other.x) for other in self.slots):
                self.slots.append(slot)
                room -= not slot.is_known
            if room == 0:
                return

    def _proposals(self) -> Iterator[Slot]:
        """Yield the points that could go into a round. Each is worked out only when it is taken."""
        run = self.run
        if run.gauge and run.is_gauging:
            for axis, x in run.gauge.due(run.allows).items():
                yield Slot(run.full(x), (Role.NONE.value, axis, 0.0))
            return
        for taken in itertools.count(1):
            yield Slot(run.trial(), tuple(run.progress[name].item() for name in TICKET))
            if run.progress["phase"] == Phase.START or not run.call(gate.propose_further, taken):
                return

    def _close(self) -> None:
        run = self.run
        slots, self.slots = [slot for slot in self.slots if slot.evaluation], []
        are_the_methods = not run.is_gauging
        for slot in slots:
            self._show_to_gauge(slot)
        slots = self._admit(slots)
        asked = [slot for slot in slots if slot.ticket and are_the_methods]
        unasked = [slot for slot in slots if not slot.ticket]
        if run.is_adaptive and run.has_outputs and not run.outputs:
            # Only now has an evaluation shown what kind of problem this is.
            first = next(
                slot for slot in slots if slot.evaluation and total(slot.evaluation) < math.inf
            )
            run.begin(first.x[run.free], run.start)
            asked = [dataclasses.replace(first, ticket=_UNASKED)]
            unasked = [slot for slot in slots if slot is not first]
        if asked:
            *others, best = sorted(asked, key=self._rise, reverse=True)
            for slot in others:
                run.call(gate.inform, self._load(slot))
            run.call(gate.resume, self._load(best), True)
        self._absorb(unasked)

    def _show_to_gauge(self, slot: Slot) -> None:
        run, gauge = self.run, self.run.gauge
        if gauge and slot.ticket and slot.evaluation:
            if gauge.first is None:
                _starts.begin_gauge(run, slot.x, slot.evaluation)
            elif run.is_gauging:
                gauge.take(slot.ticket[1], slot.evaluation)

    def _admit(self, slots: list[Slot]) -> list[Slot]:
        for slot in slots:
            assert slot.evaluation is not None
            slot.evaluation = self.run.admit(slot.x, slot.evaluation, counted=not slot.is_known)
        return slots

    def _absorb(self, unasked: list[Slot]) -> bool:
        """Show the method points that it did not ask for. Say whether it has moved to one."""
        run = self.run
        # A method that has ended stays so. A lower point among these calls for another start.
        if not unasked or run.done or (run.gauge and run.gauge.status in OWN_ENDINGS):
            return False
        waiting = run.state.trial.copy(), [run.progress[name] for name in TICKET]
        *others, best = sorted(unasked, key=self._rise, reverse=True)
        for slot in others:
            run.call(gate.inform, self._load(slot))
        if self._rise(best) < 0:
            run.progress["phase"] = Phase.SEARCH
            run.call(gate.resume, self._load(best), True)
            return True
        run.call(gate.inform, self._load(best))
        self._place(*waiting)
        return False

    def _rise(self, slot: Slot) -> float:
        """Return by how much a point is worse than the iterate."""
        run, value = self.run, self._value(slot)
        if run.outputs and run.outputs.progress.iterate:
            return float(run.outputs.rise(slot.x[run.free], slot.evaluation))
        iterate = float(run.progress["f"])
        return value - iterate if iterate < math.inf else value - 1.7e308

    def _value(self, slot: Slot) -> float:
        """Return the value as the method sees it. The paper's strategies have a barrier."""
        assert slot.evaluation is not None
        is_barred = not self.run.outputs and self.run.violation(slot.evaluation) > 0
        return math.inf if is_barred else total(slot.evaluation)

    def _load(self, slot: Slot) -> float:
        """Make a slot the trial point, and return its value."""
        run = self.run
        self._place(padded(slot.x[run.free]), slot.ticket or _UNASKED)
        if run.outputs:
            run.outputs.expect(slot.x[run.free], slot.evaluation)
        return np.float64(self._value(slot))

    def _place(self, point: Floats, ticket: Any) -> None:
        self.run.state.trial[:] = point
        for name, value in zip(TICKET, ticket, strict=True):
            self.run.progress[name] = value
