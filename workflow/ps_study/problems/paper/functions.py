"""The paper's 14 objective functions, as docs/reference/method.md defines them.

Evaluation counts depend on rounding, so every sum is a plain loop from left to right. Do not
reorder one, and do not compile with fast-math.
"""

import math

import numpy as np
from numpy.typing import NDArray

Vector = NDArray[np.float64]


def arwhead(x: Vector) -> float:
    """A quartic whose Hessian is an arrowhead."""
    total = 0.0
    for i in range(x.size - 1):
        total += (x[i] ** 2 + x[-1] ** 2) ** 2 - 4 * x[i] + 3
    return total


def bdqrtic(x: Vector) -> float:
    """A quartic with a banded Hessian. CUTEst squares the linear part."""
    total = 0.0
    for i in range(x.size - 4):
        band = x[i] ** 2 + 2 * x[i + 1] ** 2 + 3 * x[i + 2] ** 2 + 4 * x[i + 3] ** 2
        total += (band + 5 * x[-1] ** 2) ** 2 - 4 * x[i] + 3
    return total


def bdvalue(x: Vector) -> float:
    """A discrete boundary value problem. CUTEst shifts the grid by one step."""
    n = x.size
    h = 1 / (n + 1)
    total = 0.0
    for i in range(n):
        left = x[i - 1] if i > 0 else 0.0
        right = x[i + 1] if i < n - 1 else 0.0
        total += (2 * x[i] - left - right + h * h * (x[i] + (i + 1) * h + 1) ** 3 / 2) ** 2
    return total


BIGGS6_DATA = tuple(
    math.exp(-0.1 * i) - 5 * math.exp(-10 * (0.1 * i)) + 3 * math.exp(-4 * (0.1 * i))
    for i in range(1, 14)
)


def biggs6(x: Vector) -> float:
    """A fit of three exponentials."""
    total = 0.0
    for i, y in enumerate(BIGGS6_DATA):
        u = 0.1 * (i + 1)
        fit = x[2] * math.exp(-u * x[0]) - x[3] * math.exp(-u * x[1]) + x[5] * math.exp(-u * x[4])
        total += (fit - y) ** 2
    return total


def brownal(x: Vector) -> float:
    """Brown's almost linear function. CUTEst's product stops at the tenth variable."""
    n = x.size
    entries, product = 0.0, 1.0
    for i in range(n):
        entries += x[i]
        product *= x[i]
    total = 0.0
    for i in range(n - 1):
        total += (x[i] + entries - (n + 1)) ** 2
    return total + (product - 1) ** 2


def broydn3d(x: Vector) -> float:
    """Broyden's tridiagonal system, as least squares."""
    n = x.size
    total = 0.0
    for i in range(n):
        left = x[i - 1] if i > 0 else 0.0
        right = x[i + 1] if i < n - 1 else 0.0
        total += ((3 - 2 * x[i]) * x[i] - left - 2 * right + 1) ** 2
    return total


def integreq(x: Vector) -> float:
    """A discrete integral equation, as least squares."""
    n = x.size
    h = 1 / (n + 1)
    total = before = 0.0
    for i in range(n):
        t = (i + 1) * h
        before += t * (x[i] + t + 1) ** 3
        after = 0.0
        for j in range(i + 1, n):
            s = (j + 1) * h
            after += (1 - s) * (x[j] + s + 1) ** 3
        total += (x[i] + h * ((1 - t) * before + t * after) / 2) ** 2
    return total


def penalty1(x: Vector) -> float:
    """The first penalty function of Moré, Garbow and Hillstrom."""
    distance = squares = 0.0
    for i in range(x.size):
        distance += (x[i] - 1) ** 2
        squares += x[i] ** 2
    return 1e-5 * distance + (squares - 0.25) ** 2


def penalty2(x: Vector) -> float:
    """Their second, with the constant e^(i/10) where the standard function has e^(x_i/10)."""
    n = x.size
    fit = 0.0
    last_term, last_constant = math.exp(x[0] / 10), math.exp(1 / 10)
    for i in range(1, n):
        term, constant = math.exp(x[i] / 10), math.exp((i + 1) / 10)
        mismatch = term + last_term - (constant + last_constant)
        fit += mismatch**2 + (constant - math.exp(-1 / 10)) ** 2
        last_term, last_constant = term, constant
    squares = 0.0
    for i in range(n):
        squares += (n - i) * x[i] ** 2
    return float((x[0] - 0.2) ** 2 + 1e-5 * fit + (squares - 1) ** 2)


def powellsg(x: Vector) -> float:
    """Powell's singular function, in blocks of four."""
    total = 0.0
    for i in range(0, x.size, 4):
        a, b, c, d = x[i], x[i + 1], x[i + 2], x[i + 3]
        total += (a + 10 * b) ** 2 + 5 * (c - d) ** 2 + (b - 2 * c) ** 4 + 10 * (a - d) ** 4
    return total


def srosenbr(x: Vector) -> float:
    """Rosenbrock's function, in pairs."""
    total = 0.0
    for i in range(0, x.size, 2):
        total += 100 * (x[i + 1] - x[i] ** 2) ** 2 + (1 - x[i]) ** 2
    return total


def tridia(x: Vector) -> float:
    """A quadratic with a tridiagonal Hessian. CUTEst has the factor 2 on the other variable."""
    total: float = (2 * x[0] - 1) ** 2
    for i in range(1, x.size):
        total += (i + 1) * (2 * x[i - 1] - x[i]) ** 2
    return total


def vardim(x: Vector) -> float:
    """The variably dimensioned function."""
    distance = weighted = 0.0
    for i in range(x.size):
        distance += (x[i] - 1) ** 2
        weighted += (i + 1) * (x[i] - 1)
    return distance + weighted**2 + weighted**4


def woods(x: Vector) -> float:
    """Wood's function, in blocks of four."""
    total = 0.0
    for i in range(0, x.size, 4):
        a, b, c, d = x[i], x[i + 1], x[i + 2], x[i + 3]
        total += (
            100 * (b - a**2) ** 2
            + (1 - a) ** 2
            + 90 * (d - c**2) ** 2
            + (1 - c) ** 2
            + 10 * (b + d - 2) ** 2
            + 0.1 * (b - d) ** 2
        )
    return total
