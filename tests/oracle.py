"""docs/reference/method.md, followed literally: lists, an SVD for each candidate, no shortcuts."""

import itertools
import math

import numpy as np

from ps_core import Strategy


def paper_versions():
    versions = {}
    for basis, poll, search, mesh, store, derivatives in itertools.product(
        ["coordinate", "minimal"],
        ["stored", "dynamic", "order"],
        ["none", "gradient"],
        ["keep", "hkt", "sd"],
        ["all", "succ"],
        ["sgradient", "shessian"],
    ):
        strategy = Strategy(
            basis=basis, poll=poll, search=search, mesh=mesh, store=store, derivatives=derivatives
        )
        versions.setdefault(tuple(strategy.effective().values()), strategy)
    return list(versions.values())


def norm(vector):
    total = 0.0
    for entry in vector:
        total += entry * entry
    return math.sqrt(total)


def rows(steps, hessian):
    steps = np.array(steps)
    return np.hstack([steps, 0.5 * steps * steps]) if hessian else steps


class Oracle:
    """`evaluate(point)` returns the point that was really evaluated, and its value.

    A test passes the engine's point back, so that a difference in the last bit of a search point
    is seen once and does not grow.
    """

    def __init__(self, evaluate, x0, strategy):
        self.evaluate, self.strategy = evaluate, strategy
        n = len(x0)
        others = -np.eye(n) if strategy.basis == "coordinate" else np.empty((0, n))
        first = -np.ones((1, n)) if strategy.basis == "minimal" else np.empty((0, n))
        self.basis = list(np.vstack([first, np.eye(n), others]))
        self.order = list(range(len(self.basis)))
        self.hessian = strategy.derivatives == "shessian"
        p_max, s_min, s_max = {
            (False, "succ"): (2 * (n + 1), max(2, (n + 1) // 2), n + 1),
            (False, "all"): (4 * (n + 1), n + 1, n + 1),
            (True, "succ"): (4 * (n + 1), max(2, n), 2 * n + 1),
            (True, "all"): (8 * (n + 1), 2 * n + 1, 2 * n + 1),
        }[self.hessian, strategy.store]
        self.p_max = strategy.p_max or p_max
        self.s_min, self.s_max = strategy.s_min or s_min, strategy.s_max or s_max
        self.iterate = evaluate(np.array(x0, dtype=float))
        self.stored = [self.iterate]
        self.alpha = strategy.alpha0
        self.g = self.h = self.d = None
        self.last_step = np.zeros(n)

    def iteration(self):
        strategy, (x, f), alpha = self.strategy, self.iterate, self.alpha
        if self.d is not None and strategy.poll == "order":
            self.order = sorted(self.order, key=self.cosine)[::-1]
        success = self.search(x, f) or self.poll(x, f)
        point, value = self.last

        step = (point - x) / alpha
        expand = strategy.mesh == "hkt" and np.array_equal(step, self.last_step)
        self.last_step = step
        if strategy.mesh == "sd" and self.d is not None:
            predicted = -(self.g @ (point - x) + 0.5 * self.h @ (point - x) ** 2)
            expand = abs(predicted) > 1e-8 and (f - value) / predicted > strategy.xi
        if success:
            self.alpha = alpha * strategy.tau if expand else alpha
        else:
            self.alpha = alpha / strategy.tau
            self.stored = [self.iterate, *(p for p in self.stored if p is not self.iterate)]
        if strategy.effective()["store"]:
            self.derivatives()

    def cosine(self, k):
        return np.round(self.basis[k] @ self.d / (norm(self.basis[k]) * norm(self.d)), 10)

    def attempt(self, point, f):
        self.last = self.evaluate(point)
        success = self.last[1] < f
        if success:
            self.iterate = self.last
        if success or self.strategy.store == "all":
            self.stored.insert(0, self.last)
        if len(self.stored) > self.p_max:
            del self.stored[-2 if self.stored[-1] is self.iterate else -1]
        return success

    def search(self, x, f):
        if self.d is None or self.strategy.search == "none":
            return False
        step = self.radius * (self.d / norm(self.d))
        if self.strategy.project:
            step = self.alpha * np.round(step / self.alpha)
        return self.attempt(x + step, f)

    def poll(self, x, f):
        prune = "none" if self.d is None else self.strategy.prune
        if prune == "epsilon":
            largest = np.abs(self.d).max()
            is_large = np.abs(self.d) + self.strategy.epsilon * largest >= largest
            return self.attempt(x + self.alpha * np.sign(self.d) * is_large, f)
        polled = self.order
        if prune == "single":
            polled = [max(polled, key=self.cosine)]
        elif prune == "acute":
            polled = [k for k in polled if self.cosine(k) > 0]
        for k in polled:
            if self.attempt(x + self.alpha * self.basis[k], f):
                if self.strategy.poll in ("dynamic", "move-to-front"):
                    rest = sorted(self.order) if self.strategy.poll == "dynamic" else self.order
                    self.order = [k, *(other for other in rest if other != k)]
                return True
        return False

    def derivatives(self):
        x, f = self.iterate
        self.radius = self.strategy.tau * self.alpha * max(map(norm, self.basis))
        sample = []
        for y, value in self.stored:
            if len(sample) == self.s_max - 1:
                break
            if y is x or norm(y - x) > self.radius:
                continue
            scaled = rows([(p - x) / self.radius for p, _ in [*sample, (y, value)]], self.hessian)
            if np.linalg.svd(scaled, compute_uv=False)[-1] > 1 / self.strategy.poisedness:
                sample.append((y, value))
        self.g = self.h = self.d = None
        if len(sample) < self.s_min - 1:
            return
        u, sigma, vt = np.linalg.svd(rows([y - x for y, _ in sample], self.hessian), False)
        solution = vt.T @ (u.T @ np.array([value - f for _, value in sample]) / sigma)
        self.g, self.h, self.d = solution[: x.size], np.zeros(x.size), -solution[: x.size]
        if self.hessian:
            h = solution[x.size :]
            self.h = np.where(np.abs(h) < 1e-3, h + np.where(h >= 0, 1e-3, -1e-3), h)
            self.d = -self.g / self.h
        if not (np.isfinite(self.d).all() and self.d.any()):
            self.d = None
