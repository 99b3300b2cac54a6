"""The problem as it looks from the iterate, and the step that solves it within a trust region.

As in the method of Byrd and Omojokun, a normal step reduces the violation as far as most of the
ball allows. The objective is then minimised with no constraint worse than that step leaves it.
"""

import dataclasses

import numpy as np

from .._driver.arrays import Floats, Ints, Mask
from . import parameters as p
from .subproblem import Polyhedron, least_violation, minimize, nearest, norm


@dataclasses.dataclass
class Local:
    """The models, for steps from the iterate.

    Attributes:
        gradient: Of f.
        hessian: Of f.
        walls: The bounds and then the planes, which no step may cross.
        planes: Those for the extreme barriers.
        linear: The linearised constraints, each divided by its unit.
        curved: The constraints that have a Hessian.
        hessians: Those Hessians.
        steps: To the samples that were fitted.
    """

    gradient: Floats
    hessian: Floats
    walls: Polyhedron
    planes: Polyhedron
    linear: Polyhedron
    curved: Ints
    hessians: Floats
    steps: Floats

    def change(self, step: Floats) -> float:
        """Return the change of f over a step."""
        return float((self.gradient + 0.5 * (self.hessian @ step)) @ step)

    def constraints_after(self, step: Floats) -> Polyhedron:
        """Return the constraints, linearised for a further step."""
        rows, limits, equal = self.linear
        rows, limits, bend = rows.copy(), limits - rows @ step, self.hessians @ step
        rows[self.curved] += bend
        limits[self.curved] -= 0.5 * (bend @ step)
        return Polyhedron(rows, limits, equal)

    def violation(self, step: Floats | None = None) -> float:
        """Return the violation at the iterate, or after a step."""
        _, limits, equal = self.linear if step is None else self.constraints_after(step)
        return norm(np.where(equal, limits, np.minimum(limits, 0.0)))

    def lagrangian(self, multipliers: Floats) -> Floats:
        """Return the Hessian of the Lagrangian."""
        if not multipliers.any():
            return self.hessian
        flat = multipliers[self.curved] @ self.hessians.reshape(self.curved.size, -1)
        return self.hessian + flat.reshape(self.hessian.shape)

    def step(self, radius: float, multipliers: Floats) -> tuple[Floats, Floats]:
        """Return the models' minimiser within `radius`, and its multipliers, from the last ones."""
        walls, region, start = self.walls, self.linear, np.zeros(self.gradient.size)
        if not multipliers.size:
            step, _ = minimize(self.gradient, self.hessian, walls, radius, start, walls.limits == 0)
            return step, multipliers
        if self.violation() > 0:
            start = least_violation(walls, region, p.NORMAL_SHARE * radius)
            region = region._replace(limits=region.limits + region.excess(start))
        region, first = walls.join(region), walls.limits.size
        active = np.concatenate([walls.limits == 0, multipliers > 0])
        # Where constraints are nearly dependent, the multipliers would feed on the curvature
        # that they add, until the penalty drowned f.
        most = p.LARGEST_MULTIPLIER * (norm(self.gradient) + radius * norm(self.hessian.ravel()))
        for _ in range(p.PASSES):
            hessian, last = self.lagrangian(multipliers), multipliers
            step, found = minimize(self.gradient, hessian, region, radius, start, active)
            active, multipliers = found != 0, found[first:]
            if norm(multipliers) > most:
                multipliers = multipliers * (most / norm(multipliers))
            if norm(multipliers - last) <= p.STEADY_MULTIPLIERS * norm(multipliers):
                break
        is_met = region.limits[first:] <= self.linear.limits + 1e-9 * radius
        return self.corrected(step, active & np.concatenate([active[:first], is_met])), multipliers

    def corrected(self, step: Floats, held: Mask | None = None) -> Floats:
        """Return `step`, moved a little so that the curved constraints hold, if a little will do.

        This is a second-order correction. The rows that are `held`, walls first, stay active.
        """
        walls, longest = self.walls, p.LONGEST_CORRECTION * norm(step)
        for _ in range(p.CORRECTIONS if self.linear.limits.size else 0):
            moved = walls._replace(limits=np.maximum(walls.limits - walls.rows @ step, 0.0))
            rows, limits, equal = moved.join(self.constraints_after(step))
            equal = equal if held is None else equal | held
            if np.where(equal, np.abs(limits), -limits).max() <= p.CORRECTED * longest:
                break
            found = nearest(Polyhedron(rows, limits, equal).part(equal | (limits < longest)))
            if found is None or norm(found[0]) > longest:
                return step if held is None else self.corrected(step)
            step = step + found[0]
        return step
