"""Whether f is smooth, kinked, rippled or noisy at the iterate.

Around a smooth minimiser the rise goes as the square of the length, and at a kink as the length.
Ripples on a trend curve more sharply at short lengths than at longer ones.
"""

import enum
import itertools
import math

import numpy as np

from . import parameters as p
from .cone import unit_rows
from .lines import Line, Surroundings
from .samples import Sample, Trial
from .state import State
from .subproblem import norm


class Texture(enum.IntEnum):
    """What f is like. Each is worse than the one before."""

    SMOOTH = 0
    KINKED = 1  # Or against an extreme barrier. Lines through x can then miss a way down.
    RIPPLED = 2  # x may then be a minimiser, and still one of many close together.


class Ladder:
    """Ever shorter steps along the constraints: in a random direction, and in the flattest."""

    def __init__(self, around: Surroundings) -> None:
        self.around, state = around, around.state
        is_barred = state.local and (state.local.planes.limits < 100 * state.alpha).any()
        self.texture = Texture.KINKED if is_barred else Texture.SMOOTH
        self._rises: dict[Line, list[float]] = {}
        if around.is_feasible and len(along := around.along) and not is_barred:
            mixed = (
                along
                @ state.scaling.steps(state.scaling.scales * state.random.normal(size=state.n))
                @ along
            )
            for direction in unit_rows(np.array([mixed / norm(mixed), along[0]][: len(along)])):
                extent = norm(state.scaling.matrix @ direction / state.scaling.scales)
                self._rises[Line(direction, around.longest / extent)] = []
        self._left = list(self._rises)

    def propose(self, _waiting: int) -> Trial | None:
        """Return the next rung of either ladder."""
        while self._left and self.texture < Texture.RIPPLED:
            if trial := self.around.trial(self._left.pop()):
                return trial
        return None

    def take(self, trial: Trial, sample: Sample) -> None:
        """Compare a rung with the one above. The top one may have left the features of f behind."""
        line, visible = trial.purpose, self.around.visible
        assert isinstance(line, Line)
        self.around.take(line, sample)
        rises = self._rises[line]
        change = abs(sample.f - self.around.origin.f)
        if sample.has_failed or (sample.excess is not None and line.rise > p.KINK_RATIO * change):
            rises.clear()  # It has met a constraint, and that is what it measures.
        elif line.rise > visible:
            rises.append(line.rise)
        if line.rise > max(10 * visible, p.LOWEST_RUNG * self.around.fall) and line.length > 1e-30:
            line.length /= p.RUNG
            self._left.append(line)
            return
        ratios = [upper / lower for upper, lower in itertools.pairwise(rises)]
        is_kinked = bool(ratios) and ratios[-1] < p.KINK_RATIO
        if min(ratios[1:-1], default=math.inf) < (p.RUNG / 2 if is_kinked else p.RIPPLE_RATIO):
            self.texture = Texture.RIPPLED
        elif is_kinked:
            self.texture = max(self.texture, Texture.KINKED)


class NoiseCheck:
    """Two points a hair from the iterate, after a poll that seemed to see only noise.

    Ripples, stairs and a poor scaling can look the same to a poll, but change nothing over a hair.
    """

    def __init__(self, state: State, variation: float) -> None:
        self._state, self.variation = state, variation
        self._left, self._change = 2, 0.0

    def propose(self, _waiting: int) -> Trial | None:
        """Return the next point."""
        state = self._state
        while self._left and not self.is_noise:
            self._left -= 1
            step = state.random.normal(size=state.n)
            if trial := state.trial(step * (p.HAIR * state.alpha / norm(step))):
                return trial
        return None

    def take(self, trial: Trial, sample: Sample) -> None:
        """Note how much f has changed."""
        assert trial.origin is not None
        self._state.offer(sample)
        if not sample.has_failed:
            self._change = max(self._change, abs(sample.f - trial.origin.f))

    @property
    def is_noise(self) -> bool:
        """Whether f has changed about as much as it did in the poll."""
        return self._change > p.NOISE_SHARE * self.variation
