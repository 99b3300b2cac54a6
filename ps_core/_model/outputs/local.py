"""The problem as it looks from the iterate: models of the objective and of every constraint."""

import dataclasses
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from ..._native.arrays import Floats
from .cheap import Surface, with_bounds
from .fence import fence
from .fit import fit, sample_size
from .programs import Polyhedron
from .state import Outputs, Quadratics

_FENCE_REACH = 10.0
_MARGIN, _LARGE_UNIT = 1e-14, 1e5


@dataclasses.dataclass
class Local:
    """The models in the frame.

    Attributes:
        objective: Its one output is the change of f.
        constraints: The inequalities and then the equalities, each divided by its unit.
        walls: The bounds and then the fences, which no step may cross.
        fences: How many there are: at most one for failures, and one for each blind constraint.
        blind_fences: How many of them, the last, are such constraints'.
        is_blind: For each constraint, whether it only passes or fails.
        units: What each constraint was divided by.
        steps: To the points that were fitted.
    """

    objective: Quadratics
    constraints: Quadratics
    equalities: int
    walls: Polyhedron
    fences: int
    blind_fences: int
    is_blind: NDArray[np.bool_]
    units: Floats
    steps: Floats

    def region(self, step: Floats | None = None) -> Polyhedron:
        """Return the walls and the constraints, linear but bent to be right after `step`."""
        models = self.constraints
        values = models.values if step is None else models.at(step) - models.gradients @ step
        return Polyhedron(
            np.vstack([self.walls.rows, models.gradients]),
            np.append(self.walls.limits, -values),
            self.equalities,
        )

    def steepest(self, radius: float) -> float:
        """Return a bound on the slope of f's model within `radius`."""
        f = self.objective
        return float(np.linalg.norm(f.gradients) + radius * np.linalg.norm(f.hessians))

    def violation(self, values: Floats) -> float:
        """Return the length of the violation that these values of the constraints amount to."""
        first = values.size - self.equalities
        return float(
            np.hypot(np.linalg.norm(np.maximum(values[:first], 0)), np.linalg.norm(values[first:]))
        )


def surface(run: Outputs) -> Surface | None:
    """Return the cheap constraints, if there are any."""
    return run.cheap and Surface(run.cheap, run.lower, run.upper, run.progress.scales)


def walls(run: Outputs, planes: Sequence[tuple[Floats, float]] = ()) -> Polyhedron:
    """Return the steps that the bounds allow, and `planes` with these normals and distances."""
    rows = np.array([normal for normal, _ in planes]).reshape(len(planes), run.n)
    fenced = Polyhedron(rows, np.array([distance for _, distance in planes]), 0)
    gaps = ((side - run.iterate.x) / run.progress.scales for side in (run.lower, run.upper))
    return with_bounds(fenced, run.progress.frame, *gaps)


def look_around(run: Outputs) -> Local | None:
    """Fit the models. Return None if there are too few points, or no finite ones."""
    own = run.progress
    others = [sample for sample in own.memory if (sample.x != run.iterate.x).any()]
    if not others or run.iterate.f == np.inf:
        return None
    steps = run.steps_to(np.array([sample.x for sample in others]))
    lengths = np.linalg.norm(steps, axis=1)
    failed = np.array([sample.f == np.inf for sample in others])
    usable = np.flatnonzero(~failed & (lengths > 0))
    table = np.array([run.iterate.outputs, *(others[k].outputs for k in usable)])[:, 1:]
    is_blind = _find_blind(run, table, lengths[usable])
    chosen = usable[~_are_clipped(run, table, is_blind)]
    chosen = chosen[np.argsort(lengths[chosen], kind="stable")[: sample_size(run)]]
    models = fit(run, [others[k] for k in chosen], steps[chosen]) if chosen.size else None
    if models is None:
        return None

    if run.cheap:
        _use_exact_derivatives(run, models, is_blind)
    models.gradients[1:][is_blind], models.hessians[1:][is_blind] = 0, 0
    # Until the iterate passes such a constraint, failing it is no worse than staying.
    tests = table[1:, is_blind & (table[0] <= 0)].T
    reach, tested = _FENCE_REACH * max(own.radius, run.alpha), steps[usable]
    blind = [plane for c in tests if (plane := fence(tested[c <= 0], tested[c > 0], reach))]
    failing = fence(steps[~failed], steps[failed], reach)
    planes = [failing, *blind] if failing else blind

    slopes = np.linalg.norm(models.gradients[1:], axis=1)
    if own.units is None:
        own.units = np.where(slopes > 0, slopes, np.abs(table).max(axis=0))
        own.units[own.units == 0] = 1.0
    own.units = np.where(slopes > 0, np.clip(own.units, slopes / 2, 2 * slopes), own.units)
    units = own.units
    # Where its unit is large, rounding alone could take an inequality past the tolerance.
    needs_margin = (units > _LARGE_UNIT) & (np.arange(units.size) < own.inequalities)
    margins = _MARGIN * np.linalg.norm(run.iterate.x / own.scales) * needs_margin
    constraints = Quadratics(
        np.where(is_blind, 0, models.values[1:] / units + margins),
        models.gradients[1:] / units[:, None],
        models.hessians[1:] / units[:, None, None],
    )

    return Local(
        objective=Quadratics(np.zeros(1), models.gradients[:1], models.hessians[:1]),
        constraints=constraints,
        equalities=units.size - own.inequalities,
        walls=walls(run, planes),
        fences=len(planes),
        blind_fences=len(blind),
        is_blind=is_blind,
        units=units,
        steps=steps[chosen],
    )


def _find_blind(run: Outputs, table: Floats, lengths: Floats) -> NDArray[np.bool_]:
    """Mark the inequalities that have one value at all points on the iterate's side of them.

    One that fails need only tie at most of the nearest points, and be lower at none of them.
    `table` has a row for the iterate, and then one for the point at each of these distances.
    """
    same_side = (table <= 0) == (table[0] <= 0)
    is_level = np.all((table == table[0]) | ~same_side, axis=0) & (same_side.sum(axis=0) > 2)
    if lengths.size > run.n and not run.is_feasible(run.iterate):
        nearest = table[1:][np.argsort(lengths)[: 2 * run.n]]
        is_stair = np.all(nearest >= table[0], axis=0) & ((nearest == table[0]).sum(axis=0) > run.n)
        is_level |= is_stair & (table[0] > 0)
    return np.asarray(is_level & (np.arange(table.shape[1]) < run.progress.inequalities))


def _are_clipped(run: Outputs, table: Floats, is_blind: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """Mark the points at a ceiling that the iterate is below, which would bend that model."""
    ceilings = np.full(is_blind.size, np.nan)
    ceilings[list(run.progress.ceilings)] = list(run.progress.ceilings.values())
    return np.asarray(np.any((table[1:] == ceilings) & (table[0] < ceilings) & ~is_blind, axis=1))


def _use_exact_derivatives(run: Outputs, models: Quadratics, is_blind: NDArray[np.bool_]) -> None:
    """The cheap inequalities are the first outputs, and the cheap equalities the last."""
    own, exact, x = run.progress, surface(run), run.iterate.x
    assert exact is not None
    size = len(models.values)
    rows = np.r_[1 : 1 + exact.cheap.inequalities, size - exact.cheap.equalities : size]
    values = models.values[rows]
    if own.cheap_hessians is None or own.since_cheap > run.n:
        own.cheap_hessians, own.since_cheap = exact.hessians(x, values), 0
    true = Quadratics(values, exact.jacobian(x, values), own.cheap_hessians).through(own.frame)
    models.gradients[rows], models.hessians[rows] = true.gradients, true.hessians
    is_blind[rows - 1] = False
