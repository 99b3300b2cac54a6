"""Fit a decay to measurements, in a way that one wild measurement cannot spoil."""

from pathlib import Path

import numpy as np

TIME, SIGNAL = np.loadtxt(Path(__file__).with_name("signal.txt"), unpack=True)


def misfit(x, power=1):
    """Return how far height * exp(-rate * t) is from the signal."""
    height, rate = x
    return np.sum(np.abs(height * np.exp(-rate * TIME) - SIGNAL) ** power)
