"""The model, the scaling and the precision of the recommended method, each by itself."""

import numpy as np
import pytest

from ps_core import Evaluation
from ps_core._recommended.model import Model, SampleSet
from ps_core._recommended.precision import Precision, spacing
from ps_core._recommended.samples import new_sample
from ps_core._recommended.scaling import Scaling, pooled

GRADIENTS = np.array([[1.0, -2.0, 0.5], [0.0, 3.0, 1.0]])
HESSIANS = np.array([[[4.0, 1, 0], [1, 9, -2], [0, -2, 1]], [[0.0, 1, 0], [1, 0, 0], [0, 0, -2]]])
STEPS = np.array(sorted(np.random.default_rng(0).normal(size=(30, 3)), key=np.linalg.norm))
CHANGES = STEPS @ GRADIENTS.T + 0.5 * np.einsum("ki,oij,kj->ko", STEPS, HESSIANS, STEPS)


def fitted(*, is_rough):
    centre = new_sample(np.zeros(3), Evaluation(0.0, inequalities=[0.0]))
    model, precision = Model(centre), Precision(centre, 1, 1)
    precision.reset_roughness(is_rough=is_rough)
    near = SampleSet(STEPS, np.linalg.norm(STEPS, axis=1), CHANGES[:, 0], CHANGES, None)
    for _ in range(40 if is_rough else 1):  # Each rough fit corrects what the last left over.
        assert model.fit(near, precision, 0.004)
    return model


@pytest.mark.parametrize("is_rough", [False, True])
def test_the_fit_recovers_every_quadratic(is_rough):
    model = fitted(is_rough=is_rough)
    np.testing.assert_allclose(model.gradients, GRADIENTS, atol=1e-3)
    np.testing.assert_allclose(model.hessians, HESSIANS, atol=1e-3)


def test_a_new_scaling_matrix_keeps_the_model_and_the_volume():
    model, scaling = fitted(is_rough=False), Scaling(np.ones(3))
    for _ in range(30):
        model.transform(scaling.adapt(model.hessians[0], 1e-3, np.ones(3), np.empty((0, 3))))
    steps = scaling.steps(STEPS)
    values = steps @ model.gradients[0] + 0.5 * ((steps @ model.hessians[0]) * steps).sum(axis=1)
    np.testing.assert_allclose(values, CHANGES[:, 0], atol=1e-6)
    assert np.linalg.det(scaling.matrix) == pytest.approx(1)
    assert np.linalg.cond(model.hessians[0]) < 1.1


@pytest.mark.parametrize("seed", range(10))
def test_scales_are_pooled_only_where_their_sizes_are_chance(seed):
    random, widths = np.random.default_rng(seed), np.full(30, np.inf)
    slopes, drawn = np.abs(random.normal(size=30)), random.uniform(0, 2, 30)
    assert np.ptp(np.log(pooled(drawn, slopes * drawn, widths))) < np.ptp(np.log(drawn)) / 2
    units = 10 ** random.uniform(-2, 2, 30)
    np.testing.assert_allclose(pooled(units, slopes, widths), units, rtol=1e-3)


ROUNDINGS = {
    "six digits": (lambda v: float(f"{v:.6g}"), 1e-4),
    "two decimals": (lambda v: round(v, 2), 1e-2),
    "single precision": (lambda v: float(np.float32(v)), 2.0**-18),
    "less a limit, in another unit": (lambda v: (float(f"{v:.7g}") - np.pi) * 0.37, 0.37e-5),
}


@pytest.mark.parametrize(("rounded", "grid"), ROUNDINGS.values(), ids=ROUNDINGS)
def test_rounding_is_found(rounded, grid):
    random = np.random.default_rng(0)
    tables = 42 + 300 * grid * random.normal(size=(50, 12))
    found = [spacing(np.array([rounded(v) for v in values])) for values in tables]
    assert np.isclose(found, grid, rtol=1e-3).mean() > 0.9


@pytest.mark.parametrize("spread", [1e-6, 1, 1e6])
def test_exact_values_show_no_rounding(spread):
    tables = 42 + spread * np.random.default_rng(0).normal(size=(200, 12))
    assert max(spacing(values) for values in tables) < 1e-7 * spread
