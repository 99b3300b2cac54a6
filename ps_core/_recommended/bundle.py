"""The criticality test at a kink, where lines through x can all rise although f has a way down.

x is a minimiser if no feasible direction goes down on all the smooth pieces that meet there. The
test gathers their gradients as Wolfe's (1975) method does. It looks along the best direction for
the gradients so far: either f falls, or the gradient there is that of a new piece.

Vectors are in units of the scales, since the scaling matrix may be what has hidden the way down.
"""

import math

import numpy as np

from .._driver.arrays import Floats, key_of
from . import parameters as p
from .cone import cone, unit_rows
from .lines import Surroundings
from .precision import EPSILON
from .samples import Sample, Trial
from .scaling import Scaling
from .subproblem import Polyhedron, inequalities, nearest, norm, row_norms, split


class Bundle:
    """The gradients around the iterate. Each takes a simplex, and a point within it as a check.

    Attributes:
        significant: The fall that counts.
        descent: A move that has lowered f, if one has.
        is_conclusive: Whether there is shown to be none. f's precision may not allow that.
    """

    def __init__(self, around: Surroundings) -> None:
        self.around, state, steepest = around, around.state, around.steepest
        self.descent: Floats | None = None
        self.is_conclusive = False
        self._scaling, x = Scaling(scales := state.scaling.scales), around.origin.x
        size = min(state.relative_size, around.fall / steepest)
        blur = around.error / steepest + EPSILON * norm(x / scales)
        # Shorter differences would be lost in rounding, and longer ones would cross the kinks.
        self._difference = math.sqrt(blur * size / p.CLEARANCE / 10)
        self._length = max(p.CLEARANCE * self._difference, 10 * around.significant / steepest)
        self.significant = max(around.significant, 0.1 * steepest * self._length)
        self._least = self._length / (p.CLOSE_BY * size)  # The least slope to be seen.

        # The a priori equalities leave a subspace, and all rows are in a basis of that.
        self._basis = np.eye(state.n)
        if state.local:
            given = state.local.linear.rows[state.is_a_priori & state.merit.equal]
            self._basis = split(unit_rows(state.scaling.per_scale(given), 0.0), p.INDEPENDENT)[1]
        walls = state.space.walls(x, self._scaling)
        self._region = self._tangents(walls.part(walls.limits < self._length), self._basis)
        self._slopes = np.empty((0, self._basis.shape[1]))
        self._bases_left = p.GRADIENTS * (state.n + 2)
        self._simplex: list[Sample] = []
        self._left: list[Floats] = []
        rows = state.scaling.per_scale(around.region.rows)
        self._first = self._tangents(around.region._replace(rows=rows), self._basis)
        if self._least < 1:
            self._aim(self._first, 0.0, 1.0)

    def propose(self, waiting: int) -> Trial | None:
        """Return the next point."""
        if not (self._left or waiting) and len(self._simplex) > 1:
            self._learn()
        if not self._left:
            return None
        state, origin = self.around.state, (self._simplex or [self.around.origin])[0]
        x = state.space.admit(origin.x, self._scaling.scales * self._left.pop(), self._scaling)
        if x is None:
            self._bases_left, self._left = 0, []
        return None if x is None else Trial(x, origin)

    def take(self, _trial: Trial, sample: Sample) -> None:
        """Take a point of a simplex, or its base, which may show a fall."""
        around, state = self.around, self.around.state
        around.seen[key_of(sample.x)] = sample.has_failed
        self._simplex.append(sample)
        if len(self._simplex) > 1:
            return
        if state.merit.is_feasible(sample):
            state.offer(sample)
        if -state.merit.rise(around.origin, state.iterate) > self.significant:
            self.descent = sample.x - around.origin.x
        elif not sample.has_failed:
            moves = self._difference * self._basis.T
            self._left = [moves.mean(axis=0) * (0.5 if len(moves) == 1 else 1), *moves]

    def _learn(self) -> None:
        """Add the gradients of a simplex, if f is linear on it, and aim for the next."""
        (base, *others), self._simplex = self._simplex, []
        if not self._bases_left or any(sample.has_failed for sample in others):
            return
        moves = self._scaling.steps(np.array([one.x for one in others]) - base.x) @ self._basis
        changes = np.array([[one.f, *one.outputs[1:]] for one in others])
        changes -= [base.f, *base.outputs[1:]]
        gradients, _, rank, _ = np.linalg.lstsq(moves, changes, rcond=0.01)
        misfit = norm(moves @ gradients[:, 0] - changes[:, 0])
        is_linear = misfit < max(self.around.error, p.LEVEL * norm(changes[:, 0]))
        if rank == moves.shape[1] and is_linear:
            self._add(gradients[:, 0], gradients.T[1:], base)
        if not self._slopes.size:
            self._aim(self._first, 0.0, 1.0)
            return
        steepest, size = max(row_norms(self._slopes).max(), self.around.steepest), len(self._slopes)
        found = nearest(self._region.join(inequalities(self._slopes / steepest, -np.ones(size))))
        slope = 1 / norm(found[0]) if found else 0.0  # As a share of the steepest.
        if found and slope > max(self._least, p.LEVEL):
            self._aim(self._region, slope * found[0], slope)
        else:
            self.is_conclusive = self._least < p.CONCLUSIVE

    def _add(self, gradient: Floats, rows: Floats, base: Sample) -> None:
        """An inequality may have kinks too, so each of its gradients counts."""
        state, values = self.around.state, self.around.origin.outputs[1:]
        equal = state.merit.equal
        is_active = (values > -self._length * row_norms(rows)) | (base.outputs[1:] > 0)
        is_new = np.where(equal, ~state.is_a_priori & (not self._slopes.size), is_active)
        found = Polyhedron(rows, values, equal).part(is_new)
        self._region = self._region.join(self._tangents(found, np.eye(gradient.size)))
        self._slopes = np.vstack([self._slopes, gradient])

    def _aim(self, region: Polyhedron, direction: Floats | float, slope: float) -> None:
        """Choose a simplex's base. It is moved aside, to be clear of kinks and constraints."""
        random = self.around.state.random
        along, away = cone(region, random)
        aside = random.normal(size=len(along)) @ along + random.uniform(0.5, 1, len(away)) @ away
        self._bases_left -= 1
        if aside.any():
            move = (direction / slope + p.ASIDE * aside / norm(aside)) * self._length
            self._left = [self._basis @ move]

    @staticmethod
    def _tangents(region: Polyhedron, change: Floats) -> Polyhedron:
        """Return the cone of some rows, in other coordinates."""
        rows = region.rows @ change
        lengths = row_norms(rows)
        is_kept = lengths > 1e-6 * row_norms(region.rows)
        return Polyhedron(rows / lengths[:, None], np.zeros(len(rows)), region.equal).part(is_kept)
