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
    UNCLEAR = 1  # Rounding could hide a kink, and no forecasts have shown that there is none.
    KINKED = 2  # Lines through x can then miss a way down,
    BARRED = 3  # and so they can against an extreme barrier, which has no gradient either.
    RIPPLED = 4  # x may then be a minimiser, and still one of many close together.


class Ladder:
    """Ever shorter steps along the constraints: in a random direction, and in the flattest.

    The first step also tells how large f is here. From the second it goes straight to the lowest
    rung, and takes those between only if the two do not lie on one parabola.
    """

    def __init__(self, around: Surroundings) -> None:
        self.around, state = around, around.state
        is_barred = state.local and (state.local.planes.limits < 100 * state.alpha).any()
        self._seen = Texture.BARRED if is_barred else Texture.SMOOTH
        self._rises: dict[Line, list[float]] = {}
        self._skipped: dict[Line, float] = {}  # The rung that each has jumped from.
        self._parabolas = 0
        self._top: Line | None = None
        self._left: list[Line] = []
        if not around.is_feasible or is_barred:
            return
        along = around.along
        step = state.scaling.steps(state.scaling.scales * state.random.normal(size=state.n))
        mixed = along @ step @ along if len(along) else around.away.sum(axis=0)
        for direction in unit_rows(np.array([mixed / norm(mixed), *along[:1]][: len(along) or 1])):
            length = around.longest / state.scaling.extent(direction)
            self._top = self._top or Line(direction, length)
            if len(along):
                self._rises[Line(direction, length / p.RUNG)] = []
        self._left = [*self._rises, *filter(None, [self._top])]

    @property
    def texture(self) -> Texture:
        """What it has found. Smoothness must be shown, and not just not refuted."""
        around, state = self.around, self.around.state
        # Rounding takes the lowest rungs away, and a scale that is far too long bends the others.
        is_clear = self._parabolas == len(self._rises) and not state.far_below.any()
        is_shown = around.is_exact or state.precision.is_smooth_but_for_rounding or is_clear
        return self._seen if is_shown else max(self._seen, Texture.UNCLEAR)

    def propose(self, _waiting: int) -> Trial | None:
        """Return the next rung of either ladder. One that has no point at its top starts lower."""
        while self._left and self._seen < Texture.RIPPLED:
            length = (line := self._left.pop()).length
            if trial := self.around.trial(line):
                return trial
            # A length that the trial has changed was below the rounding of x.
            if line in self._rises and line.last is None and line.length == length > p.TOL:
                line.length /= p.RUNG
                self._left.append(line)
        return None

    def take(self, trial: Trial, sample: Sample) -> None:
        """Compare a rung with the one above."""
        line, around = trial.purpose, self.around
        assert isinstance(line, Line)
        around.take(line, sample)
        if line is self._top:
            around.take_size(line.change)
            return
        rises, lowest = self._rises[line], max(10 * around.visible, p.LOWEST_RUNG * around.fall)
        if above := self._skipped.get(line):
            forecast = rises[0] * (line.length / above) ** 2
            line.length, self._skipped[line] = above / p.RUNG, 0.0
            if 0.5 * forecast < line.rise < 1.5 * forecast:
                self._parabolas += 1
            else:
                self._left.append(line)
            return
        if sample.has_failed or (
            sample.excess is not None and line.rise > p.KINK_RATIO * line.change
        ):
            rises.clear()  # It has met a constraint, and that is what it measures.
        elif line.rise > around.visible:
            rises.append(line.rise)
        if not (line.rise > lowest and line.length > 1e-30):
            if len(rises) == 1 and self._top and self._top.direction is line.direction:
                rises.insert(0, self._top.rise)  # Coarse values leave no other to compare it with.
            if len(rises) > 2 and rises[-1] < 10 * around.error:  # It shows more of x's own error.
                rises.pop()
            self._judge([upper / lower for upper, lower in itertools.pairwise(rises)])
            return
        if rises and line not in self._skipped and rises[0] > p.RUNG**2 * lowest:
            self._skipped[line] = line.length
            line.length *= math.sqrt(lowest / rises[0])
        else:
            line.length /= p.RUNG
        self._left.append(line)

    def _judge(self, ratios: list[float]) -> None:
        self._parabolas += bool(ratios) and ratios[-1] > p.RIPPLE_RATIO
        is_kinked = bool(ratios) and ratios[-1] < p.KINK_RATIO
        if min(ratios[:-1], default=math.inf) < (p.RUNG / 2 if is_kinked else p.RIPPLE_RATIO):
            self._seen = Texture.RIPPLED
        elif is_kinked:
            self._seen = max(self._seen, Texture.KINKED)


class NoiseCheck:
    """Two points on a ray, a hair from the iterate, after a poll that seemed to see only noise.

    Ripples, stairs, kinks and a poor scaling can look the same to a poll. But along so short a ray
    they leave f linear, however steep.
    """

    def __init__(self, state: State, variation: float) -> None:
        self._state, self.variation, self._origin = state, variation, state.iterate
        step = state.random.normal(size=state.n)
        step *= 2 * p.HAIR * state.alpha / norm(step)
        end = state.trial(step) or state.trial(-step)
        middle = end and state.trial(state.step_to(end.x) / 2)
        self._left = (
            [end._replace(purpose=0.5), middle._replace(purpose=-1.0)] if end and middle else []
        )
        self._bend = 0.0

    def propose(self, _waiting: int) -> Trial | None:
        """Return the next point. Its purpose is its weight in the second difference."""
        return self._left.pop() if self._left else None

    def take(self, trial: Trial, sample: Sample) -> None:
        """Note how far f is from a line."""
        assert isinstance(trial.purpose, float)
        self._state.offer(sample)
        self._bend += trial.purpose * (sample.f - self._origin.f)

    @property
    def is_noise(self) -> bool:
        """Whether that is a fair share of how much f changed in the poll."""
        return p.NOISE_SHARE * self.variation < abs(self._bend) < math.inf
