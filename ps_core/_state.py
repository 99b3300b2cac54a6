"""Everything that a run is made of, as arrays and records that compiled code changes in place.

Vectors are padded with zeros to whole lanes, so their true length is `settings.n`.
"""

from enum import IntEnum
from typing import Any, NamedTuple, TypeVar, cast

import numpy as np

from ._bases import Directions, generating_matrix, poll_directions
from ._lanes import LANES, Floats, Ints, zeros
from ._strategy import WORDS, Strategy, list_sizes, uses_derivatives

R = TypeVar("R")

NO_LIMIT = np.iinfo(np.int64).max


class Status(IntEnum):
    """Why a run stopped. The numbers are public."""

    RUNNING = -1
    CONVERGED = 0
    MAX_EVALS = 1
    MAX_ITER = 2
    TARGET = 3
    NO_FINITE_VALUE = 4
    DIVERGED = 5
    CALLBACK = 99  # SciPy's number for it.


class Phase(IntEnum):
    """The step of the iteration that the trial point belongs to."""

    START = 0
    SEARCH = 1
    POLL = 2


class Settings:
    """What stays fixed during a run: the strategy in dimension n, and the limits."""

    n: int
    poll: int
    search: int
    mesh: int
    store: int
    derivatives: int
    prune: int
    uses_derivatives: bool
    project: bool
    bounded: bool
    epsilon: float
    poisedness: float
    xi: float
    tau: float
    p_max: int
    s_min: int
    s_max: int
    basis_size: int
    basis_radius: float  # max ‖b‖
    tol: float
    target: float
    max_evals: int
    max_iter: int


class Progress:
    """The scalars that change during a run."""

    status: int
    phase: int
    nfev: int
    nit: int
    poised_iterations: int
    alpha: float
    radius: float  # Δ
    f: float
    f_best: float
    has_derivatives: bool
    has_indicator: bool
    indicator_norm: float
    poll_position: int  # of the trial point, in `PollSet.order`
    poll_end: int
    min_cosine: float  # the poll skips directions at or below it
    list_front: int
    list_size: int
    list_iterate: int


class PollSet(NamedTuple):
    """The poll directions. One spare row after the basis holds the direction of (6.1)."""

    directions: Floats  # [direction, variable]
    columns: Floats  # [variable, direction]
    norms: Floats
    cosines: Floats  # with the indicator, in units of 1e-10
    keys: Floats
    order: Ints


class PointList(NamedTuple):
    """The list X: `list_size` slots from `list_front` on, newest first."""

    points: Floats  # [variable, slot]
    values: Floats


class Workspace(NamedTuple):
    """Scratch space. Nothing in it outlives a call into the engine."""

    argument: Floats  # the objective's own copy of the trial point
    in_ball: Ints  # [block, (first slot, mask)]
    block: Floats  # [unknown, lane]: the scaled rows of one block of candidates
    products: Floats  # [sample point, lane]
    factor: Floats  # [sample point, unknown]
    sample: Ints  # the slots of the sample set
    system: Floats  # [unknown, equation], and the right-hand side last
    transposed: Floats
    pivots: Ints
    scales: Floats
    unused: Floats
    solution: Floats


class State(NamedTuple):
    """A run, stopped where it needs the value of `trial`."""

    settings: Settings
    progress: Progress
    x: Floats
    trial: Floats
    x_best: Floats
    lower: Floats
    upper: Floats
    last_step: Floats  # for `mesh="hkt"`
    gradient: Floats
    hessian: Floats
    indicator: Floats
    lattice: Floats  # for `project`: the generating matrix of the mesh, above its inverse
    poll: PollSet
    stored: PointList
    work: Workspace


def new_record(layout: type[R], **values: Any) -> R:
    """Return a NumPy record with the fields that the class `layout` declares, zero by default."""
    fields = np.dtype(list(layout.__annotations__.items()), align=True)
    record = np.zeros(1, (np.record, fields))[0]
    for name, value in values.items():
        record[name] = value
    return cast(R, record)


def new_state(strategy: Strategy, x0: Floats, lower: Floats, upper: Floats, **limits: Any) -> State:
    """Return a run that waits for f(x0). It holds only the variables that are not fixed."""
    free = lower < upper
    x0, lower, upper = x0[free], lower[free], upper[free]
    n = x0.size
    bounded = bool(np.isfinite(lower).any() or np.isfinite(upper).any())
    directions = poll_directions(cast(str | Directions, strategy.basis), free, bounded=bounded)
    poll = _new_poll_set(directions)
    derivatives = uses_derivatives(strategy) and n > 0
    p_max, s_min, s_max = list_sizes(strategy, n) if derivatives else (1, 1, 1)
    unknowns = 0 if not derivatives else 2 * n if strategy.derivatives == "shessian" else n
    project = bool(strategy.effective()["project"])

    settings = new_record(
        Settings,
        **{name: words[getattr(strategy, name)] for name, words in WORDS.items()},
        **{name: getattr(strategy, name) for name in ("epsilon", "poisedness", "xi", "tau")},
        **limits,
        n=n,
        uses_derivatives=derivatives,
        project=project,
        bounded=bounded,
        p_max=p_max,
        s_min=s_min,
        s_max=s_max,
        basis_size=len(directions),
        basis_radius=poll.norms[: len(directions)].max(initial=0),
    )
    # Room for the list to slide forward, and for its last block to be read whole.
    slots = 2 * p_max + 2 * LANES
    progress = new_record(
        Progress,
        status=Status.RUNNING,
        alpha=strategy.alpha0,
        f=np.inf,
        f_best=np.inf,
        list_front=slots - LANES - 1,
    )
    return State(
        settings=settings,
        progress=progress,
        x=_pad(x0),
        trial=_pad(x0),
        x_best=_pad(x0),
        lower=_pad(lower),
        upper=_pad(upper),
        last_step=zeros(n),
        gradient=zeros(n),
        hessian=zeros(n),
        indicator=zeros(n),
        lattice=_new_lattice(directions) if project else zeros(0, n),
        poll=poll,
        stored=PointList(points=zeros(n, slots), values=zeros(slots)),
        work=_new_workspace(n, unknowns, p_max, s_max),
    )


def _pad(values: Floats, spare_rows: int = 0) -> Floats:
    result = zeros(*(size + spare_rows for size in values.shape[:-1]), values.shape[-1])
    result[tuple(map(slice, values.shape))] = values
    return result


def _new_poll_set(directions: Floats) -> PollSet:
    size = len(directions)
    norms = zeros(size) + 1
    norms[:size] = np.linalg.norm(directions, axis=1)
    return PollSet(
        directions=_pad(directions, spare_rows=1),
        columns=_pad(directions.T),
        norms=norms,
        cosines=zeros(size + 1),
        keys=zeros(size) - np.inf,
        order=np.arange(size + 1, dtype=np.int64),
    )


def _new_lattice(directions: Floats) -> Floats:
    generators = generating_matrix(directions)
    return _pad(np.vstack([generators, np.linalg.inv(generators).T]))


def _new_workspace(n: int, unknowns: int, p_max: int, s_max: int) -> Workspace:
    overdetermined = s_max - 1 > unknowns
    longest = max(s_max, unknowns + 1)
    return Workspace(
        argument=zeros(n),
        in_ball=np.zeros((p_max // LANES + 2, 2), dtype=np.int64),
        block=zeros(unknowns, LANES),
        products=zeros(unknowns + LANES, LANES),
        factor=zeros(unknowns + LANES, unknowns),
        sample=np.zeros(s_max, dtype=np.int64),
        system=zeros(unknowns + 1, s_max - 1),
        transposed=zeros(s_max if overdetermined else 0, unknowns + 1),
        pivots=np.zeros(longest, dtype=np.int64),
        scales=zeros(longest),
        unused=zeros(longest),
        solution=zeros(max(longest, n)),
    )
