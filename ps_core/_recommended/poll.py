"""The poll, along directions that span the cone of the nearby constraints.

That is Lewis and Torczon's (2000) way to keep a direct search from stalling on a boundary.
"""

import math

import numpy as np
from scipy.linalg import lapack

from .._driver.arrays import Floats
from . import parameters as p
from .samples import Sample, Trial
from .state import State
from .subproblem import Polyhedron, inequalities, nearest, row_norms, split

_INDEPENDENT = 1e-6


def nearby(state: State, length: float) -> Polyhedron:
    """Return the constraints that a step of about this length would meet."""
    local = state.local
    if local is None:
        region = state.space.walls(state.iterate.x, state.scaling)
    elif local.violation() > length and not state.merit.is_feasible(state.iterate):
        region = local.walls
    else:
        region = local.walls.join(local.linear)
    sizes = row_norms(region.rows)
    return region.part((sizes > 0) & (region.equal | (region.limits <= p.NEAR * length * sizes)))


def cone(region: Polyhedron, random: np.random.Generator) -> tuple[Floats, Floats]:
    """Return an orthonormal basis of the steps along all rows, and a unit step away from each."""
    _, basis = split(region.rows[region.equal])
    normals = region.rows[~region.equal] @ basis
    if not normals.size:
        return basis.T, basis.T[:0]
    # Of redundant constraints any independent set will do, and each call takes another.
    triangle, order, *_ = lapack.dgeqp3(normals.T * random.uniform(0.5, 1, len(normals)))
    rank = np.count_nonzero(np.abs(triangle.diagonal()) > _INDEPENDENT)
    inverse, along = split(normals[order[:rank] - 1])
    away = -inverse.T
    if rank < len(normals):
        sides = inequalities(normals, np.zeros(len(normals)))
        away = np.reshape([into_cone(sides, step) for step in away], away.shape)
    return (basis @ along).T, unit_rows(away @ basis.T)


def into_cone(region: Polyhedron, step: Floats) -> Floats:
    """Return the nearest step that crosses no row's plane through the iterate."""
    found = nearest(region._replace(limits=-region.rows @ step))
    return 0 * step if found is None else step + found[0]


def unit_rows(steps: Floats) -> Floats:
    """Return the steps with length 1, less those that have next to none."""
    lengths = row_norms(steps)
    return (steps / lengths[:, None])[lengths > _INDEPENDENT]  # type: ignore[no-any-return]


class Poll:
    """Steps of length α, the most promising first, until one is better than the iterate.

    Along the constraints they are a random basis, turned downhill, and the negative of its sum.

    Attributes:
        rises: In merit, at the points so far.
    """

    def __init__(self, state: State) -> None:
        self._state, local = state, state.local
        along, away = cone(nearby(state, state.alpha), state.random)
        if size := len(along):
            reflectors, factors, *_ = lapack.dgeqrf(state.random.normal(size=(size, size)))
            along = lapack.dorgqr(reflectors, factors)[0] @ along
            if local:
                along *= np.where(along @ local.gradient > 0, -1.0, 1.0)[:, None]
            along = np.vstack([along, along.sum(axis=0) / -math.sqrt(size)])
        steps = state.alpha * np.vstack([along, away])
        forecasts = np.zeros(len(steps))
        if local:
            forecasts = steps @ local.gradient + 0.5 * ((steps @ local.hessian) * steps).sum(axis=1)
        order = np.argsort(-forecasts, kind="stable")
        self._left = list(zip(steps[order], forecasts[order].tolist(), strict=True))
        self._misfit = self._variation = 0.0
        self.rises: list[float] = []
        self.has_succeeded = False

    def propose(self, _waiting: int) -> Trial | None:
        """Return the most promising poll point that is left."""
        state = self._state
        while self._left and not self.has_succeeded:
            step, forecast = self._left.pop()
            if state.local and state.merit.equal.size:
                forecast = state.local.change(step := state.local.corrected(step))
            if trial := state.trial(step, forecast):
                return trial
        return None

    def take(self, trial: Trial, sample: Sample) -> None:
        """Take the value at a poll point."""
        assert trial.origin is not None
        assert isinstance(trial.purpose, float)
        self.rises.append(self._state.merit.rise(trial.origin, sample))
        self._variation = max(self._variation, abs(trial.purpose))
        self._misfit = max(self._misfit, abs(sample.f - trial.origin.f - trial.purpose))
        self.has_succeeded |= self._state.offer(sample)

    @property
    def surprise(self) -> float:
        """The largest error of the model's forecasts, as a share of the largest forecast."""
        return self._misfit / self._variation if self._variation else math.inf
