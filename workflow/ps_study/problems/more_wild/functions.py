"""The 22 vector functions behind the Moré–Wild problems, and the objectives made of them.

Each fills the residuals `r` at `x`; the sizes are those of the two arrays. Functions 1 to 18 and
their measurements are from Moré, Garbow and Hillstrom (ACM TOMS 7, 1981), and the last four from
CUTEr. Data and functions share this file because the compiled code is cached under its digest.
"""

import enum
import math
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numpy as np
from numba.extending import register_jitable
from numpy.typing import NDArray

Vector = NDArray[np.float64]
F = TypeVar("F", bound=Callable[..., Any])

NOISE_LEVEL = 1e-3

# fmt: off
BARD_Y = np.array([
    0.14, 0.18, 0.22, 0.25, 0.29, 0.32, 0.35, 0.39, 0.37, 0.58, 0.73, 0.96, 1.34, 2.1,
    4.39,
])
KOWALIK_OSBORNE_U = np.array([
    4, 2, 1, 0.5, 0.25, 0.167, 0.125, 0.1, 0.0833, 0.0714, 0.0625,
])
KOWALIK_OSBORNE_Y = np.array([
    0.1957, 0.1947, 0.1735, 0.16, 0.0844, 0.0627, 0.0456, 0.0342, 0.0323, 0.0235,
    0.0246,
])
MEYER_Y = np.array([
    34780.0, 28610.0, 23650.0, 19630.0, 16370.0, 13720.0, 11540.0, 9744.0, 8261.0,
    7030.0, 6005.0, 5147.0, 4427.0, 3820.0, 3307.0, 2872.0,
])
OSBORNE1_Y = np.array([
    0.844, 0.908, 0.932, 0.936, 0.925, 0.908, 0.881, 0.85, 0.818, 0.784, 0.751, 0.718,
    0.685, 0.658, 0.628, 0.603, 0.58, 0.558, 0.538, 0.522, 0.506, 0.49, 0.478, 0.467,
    0.457, 0.448, 0.438, 0.431, 0.424, 0.42, 0.414, 0.411, 0.406,
])
OSBORNE2_Y = np.array([
    1.366, 1.191, 1.112, 1.013, 0.991, 0.885, 0.831, 0.847, 0.786, 0.725, 0.746, 0.679,
    0.608, 0.655, 0.616, 0.606, 0.602, 0.626, 0.651, 0.724, 0.649, 0.649, 0.694, 0.644,
    0.624, 0.661, 0.612, 0.558, 0.533, 0.495, 0.5, 0.423, 0.395, 0.375, 0.372, 0.391,
    0.396, 0.405, 0.428, 0.429, 0.523, 0.562, 0.607, 0.653, 0.672, 0.708, 0.633, 0.668,
    0.645, 0.632, 0.591, 0.559, 0.597, 0.625, 0.739, 0.71, 0.729, 0.72, 0.636, 0.581,
    0.428, 0.292, 0.162, 0.098, 0.054,
])
# fmt: on


class Form(enum.IntEnum):
    """How residuals make an objective."""

    SMOOTH = 0
    NONDIFF = 1
    WILD3 = 2


def _jit(function: F) -> F:
    """Let compiled code call `function`. At a pole it gives ∞ or NaN, and not an exception."""
    return cast(F, register_jitable(error_model="numpy")(function))


@_jit
def linear_full_rank(x: Vector, r: Vector) -> None:
    """A linear function of full rank."""
    r[:] = -(2.0 * x.sum() / r.size + 1.0)
    for i in range(x.size):
        r[i] += x[i]


@_jit
def linear_rank_one(x: Vector, r: Vector) -> None:
    """A linear function of rank one."""
    weighted = 0.0
    for j in range(x.size):
        weighted += (j + 1) * x[j]
    for i in range(r.size):
        r[i] = (i + 1) * weighted - 1.0


@_jit
def linear_rank_one_padded(x: Vector, r: Vector) -> None:
    """Rank one, with the first and last rows and columns of the Jacobian zero."""
    weighted = 0.0
    for j in range(1, x.size - 1):
        weighted += (j + 1) * x[j]
    for i in range(r.size - 1):
        r[i] = i * weighted - 1.0
    r[-1] = -1.0


@_jit
def rosenbrock(x: Vector, r: Vector) -> None:
    """Rosenbrock's curved valley."""
    r[0] = 10.0 * (x[1] - x[0] ** 2)
    r[1] = 1.0 - x[0]


@_jit
def helical_valley(x: Vector, r: Vector) -> None:
    """Fletcher and Powell's valley, which winds about the third axis."""
    if x[0] == 0.0:
        turns = 0.0 if x[1] == 0.0 else 0.25
    else:
        turns = math.atan(x[1] / x[0]) / math.tau + (0.5 if x[0] < 0.0 else 0.0)
    r[0] = 10.0 * (x[2] - 10.0 * turns)
    r[1] = 10.0 * (math.sqrt(x[0] ** 2 + x[1] ** 2) - 1.0)
    r[2] = x[2]


@_jit
def powell_singular(x: Vector, r: Vector) -> None:
    """Powell's function, whose Jacobian is singular at the solution."""
    r[0] = x[0] + 10.0 * x[1]
    r[1] = math.sqrt(5.0) * (x[2] - x[3])
    r[2] = (x[1] - 2.0 * x[2]) ** 2
    r[3] = math.sqrt(10.0) * (x[0] - x[3]) ** 2


@_jit
def freudenstein_roth(x: Vector, r: Vector) -> None:
    """Two cubics, with a local minimum that is not a root."""
    r[0] = x[0] - 13.0 + ((5.0 - x[1]) * x[1] - 2.0) * x[1]
    r[1] = x[0] - 29.0 + ((1.0 + x[1]) * x[1] - 14.0) * x[1]


@_jit
def bard(x: Vector, r: Vector) -> None:
    """Bard's rational fit."""
    for i in range(r.size):
        u, v = i + 1, 15 - i
        r[i] = BARD_Y[i] - (x[0] + u / (v * x[1] + min(u, v) * x[2]))


@_jit
def kowalik_osborne(x: Vector, r: Vector) -> None:
    """A rational fit to the rate of an enzyme reaction."""
    for i in range(r.size):
        u = KOWALIK_OSBORNE_U[i]
        r[i] = KOWALIK_OSBORNE_Y[i] - x[0] * (u * (u + x[1])) / (u * (u + x[2]) + x[3])


@_jit
def meyer(x: Vector, r: Vector) -> None:
    """An exponential fit to a thermistor's resistance, badly scaled."""
    for i in range(r.size):
        t = 50.0 + 5.0 * i
        r[i] = x[0] * math.exp(x[1] / (t + x[2])) - MEYER_Y[i]


@_jit
def watson(x: Vector, r: Vector) -> None:
    """Fit the polynomial p with coefficients x to the equation p' = p² + 1, p(0) = 0."""
    for i in range(29):
        t = (i + 1) / 29.0
        value = slope = 0.0
        for j in range(x.size - 1, -1, -1):
            slope = slope * t + value
            value = value * t + x[j]
        r[i] = slope - value**2 - 1.0
    r[29] = x[0]
    r[30] = x[1] - x[0] ** 2 - 1.0


@_jit
def box_3d(x: Vector, r: Vector) -> None:
    """Box's difference of exponentials."""
    for i in range(r.size):
        t = (i + 1) / 10.0
        gap = math.exp(-t) - math.exp(-(i + 1.0))
        r[i] = math.exp(-t * x[0]) - math.exp(-t * x[1]) - x[2] * gap


@_jit
def jennrich_sampson(x: Vector, r: Vector) -> None:
    """A fit of two growing exponentials."""
    for i in range(r.size):
        k = i + 1.0
        r[i] = 2.0 + 2.0 * k - math.exp(k * x[0]) - math.exp(k * x[1])


@_jit
def brown_dennis(x: Vector, r: Vector) -> None:
    """A fit with large residuals."""
    for i in range(r.size):
        t = (i + 1) / 5.0
        r[i] = (x[0] + t * x[1] - math.exp(t)) ** 2 + (x[2] + x[3] * math.sin(t) - math.cos(t)) ** 2


@_jit
def chebyquad(x: Vector, r: Vector) -> None:
    """The error of the equal-weight rule with nodes x on each shifted Chebyshev polynomial."""
    r[:] = 0.0
    for node in x:
        z = 2.0 * node - 1.0
        previous, current = 1.0, z
        for i in range(r.size):
            r[i] += current
            previous, current = current, 2.0 * z * current - previous
    for i in range(r.size):
        degree = i + 1
        integral = -1.0 / (degree**2 - 1) if degree % 2 == 0 else 0.0
        r[i] = r[i] / x.size - integral


@_jit
def brown_almost_linear(x: Vector, r: Vector) -> None:
    """Linear equations, and one on the product of the variables."""
    excess = x.sum() - (x.size + 1)
    for i in range(x.size - 1):
        r[i] = x[i] + excess
    r[-1] = x.prod() - 1.0


@_jit
def osborne1(x: Vector, r: Vector) -> None:
    """A fit of a constant and two decays."""
    for i in range(r.size):
        t = 10.0 * i
        fit = x[0] + x[1] * math.exp(-t * x[3]) + x[2] * math.exp(-t * x[4])
        r[i] = OSBORNE1_Y[i] - fit


@_jit
def osborne2(x: Vector, r: Vector) -> None:
    """A fit of a decay and three Gaussian peaks."""
    for i in range(r.size):
        t = i / 10.0
        fit = x[0] * math.exp(-t * x[4])
        for peak in range(1, 4):
            fit += x[peak] * math.exp(-x[peak + 4] * (t - x[peak + 7]) ** 2)
        r[i] = OSBORNE2_Y[i] - fit


@_jit
def bdqrtic(x: Vector, r: Vector) -> None:
    """A quartic with a banded Hessian."""
    terms = x.size - 4
    for i in range(terms):
        band = 0.0
        for k in range(4):
            band += (k + 1) * x[i + k] ** 2
        r[i] = 3.0 - 4.0 * x[i]
        r[terms + i] = band + 5.0 * x[-1] ** 2


@_jit
def cube(x: Vector, r: Vector) -> None:
    """A chain of cubic valleys."""
    r[0] = x[0] - 1.0
    for i in range(1, x.size):
        r[i] = 10.0 * (x[i] - x[i - 1] ** 3)


@_jit
def mancino(x: Vector, r: Vector) -> None:
    """Mancino's linear function with a ripple."""
    for i in range(x.size):
        ripple = 0.0
        for j in range(x.size):
            v = math.sqrt(x[i] ** 2 + (i + 1) / (j + 1))
            ripple += v * (math.sin(math.log(v)) ** 5 + math.cos(math.log(v)) ** 5)
        r[i] = 1400.0 * x[i] + (i - 49.0) ** 3 + ripple


@_jit
def heart8(x: Vector, r: Vector) -> None:
    """The dipole model of the heart: a·zᵏ + b·wᵏ is given for k = 0 to 3, in complex numbers."""
    a, b = complex(x[0], x[2]), complex(x[1], x[3])
    z, w = complex(x[4], x[6]), complex(x[5], x[7])
    for k, moment in enumerate((-0.69 - 0.044j, -1.57 - 1.31j, -2.65 + 2.0j, -12.6 + 9.48j)):
        error = a + b - moment
        r[2 * k], r[2 * k + 1] = error.real, error.imag
        a, b = a * z, b * w


@_jit
def _fill(number: int, x: Vector, r: Vector) -> None:
    """Choose the function at run time, so that one build serves all the problems."""
    if number == 1:
        linear_full_rank(x, r)
    elif number == 2:
        linear_rank_one(x, r)
    elif number == 3:
        linear_rank_one_padded(x, r)
    elif number == 4:
        rosenbrock(x, r)
    elif number == 5:
        helical_valley(x, r)
    elif number == 6:
        powell_singular(x, r)
    elif number == 7:
        freudenstein_roth(x, r)
    elif number == 8:
        bard(x, r)
    elif number == 9:
        kowalik_osborne(x, r)
    elif number == 10:
        meyer(x, r)
    elif number == 11:
        watson(x, r)
    elif number == 12:
        box_3d(x, r)
    elif number == 13:
        jennrich_sampson(x, r)
    elif number == 14:
        brown_dennis(x, r)
    elif number == 15:
        chebyquad(x, r)
    elif number == 16:
        brown_almost_linear(x, r)
    elif number == 17:
        osborne1(x, r)
    elif number == 18:
        osborne2(x, r)
    elif number == 19:
        bdqrtic(x, r)
    elif number == 20:
        cube(x, r)
    elif number == 21:
        mancino(x, r)
    elif number == 22:
        heart8(x, r)


@_jit
def _sum_of_squares(r: Vector) -> float:
    total = 0.0
    for value in r:
        total += value * value
    return total


@_jit
def _sum_of_magnitudes(r: Vector) -> float:
    total = 0.0
    for value in r:
        total += abs(value)
    return total


@_jit
def _oscillation(x: Vector) -> float:
    """Return the deterministic noise of the wild3 form, between −1 and 1."""
    largest = 0.0
    for value in x:
        largest = max(largest, abs(value))
    fast = math.sin(100.0 * _sum_of_magnitudes(x)) * math.cos(100.0 * largest)
    p = 0.9 * fast + 0.1 * math.cos(math.sqrt(_sum_of_squares(x)))
    return p * (4.0 * p * p - 3.0)


def objective(x: Vector, number: int, form: int, r: Vector) -> float:
    """Return function `number` in the given form, and leave its residuals in `r`."""
    # Moré and Wild take these six at max(x, 0) in the nondiff form.
    clipped = form == Form.NONDIFF and number in (8, 9, 13, 16, 17, 18)
    _fill(number, np.maximum(x, 0.0) if clipped else x, r)
    if form == Form.NONDIFF:
        return _sum_of_magnitudes(r)
    if form == Form.WILD3:
        return (1.0 + NOISE_LEVEL * _oscillation(x)) * _sum_of_squares(r)
    return _sum_of_squares(r)
