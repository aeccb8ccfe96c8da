"""The oracle is checked against numbers worked out from the paper, and against calculus."""

from dataclasses import replace

import numpy as np
import pytest

from bouncelight.solver.problem import LIGHT_CORNER, REFLECTANCE_CORNER, without_margin
from tests.solver import oracle, scenes


def small_problem(lowest_light=0.0):
    posed, x = scenes.random_problem(5, 6, layers=3, lowest_light=lowest_light)
    return oracle.unpadded(posed), without_margin(x).astype(np.float64)


def test_terms_of_two_pixels():
    p = oracle.unpadded(scenes.random_problem(1, 2, layers=2)[0])
    ones, zeros = np.ones_like(p.weights), np.zeros((3, 1, 2))
    p = replace(
        p,
        image=ones[:3],
        colors=np.array([[1.0, 1, 1], [0, 1, 0]]),
        weights=ones,
        clustered=zeros,
        link_offsets=np.array([[0, 1]]),
        link_weights=10 * ones[:1],
        sparsity=np.array([[[0.0, 0]], [[3, 3]]]),
        expected=zeros[:2],
        smoothness=ones[:2],
    )
    # R is (1, 1, 1) and (2, 1, 1); S is (1, 4, 1) and (1, 0, 1).
    x = np.array([[0, np.log(2)], [0, 0], [0, 0], [1, 1], [3, -1]])[:, None]
    ln2 = np.log(2)
    assert oracle.terms(p, x) == pytest.approx(
        {
            "data": 9 + 1 + 1,
            "clustering": ln2**2,
            "reflectance_sparsity": ln2 + REFLECTANCE_CORNER,
            "spatial_consistency": 10 * ln2**2,
            "monochrome": 6 + 2 / 3,
            "bounce_sparsity": 3 * (3 + 1),
            "smoothness": 4 + LIGHT_CORNER,
            "non_negativity": 1000,
        },
        rel=1e-3,
    )


def test_gradient_matches_finite_differences():
    p, x = small_problem(lowest_light=-0.05)
    assert min(oracle.terms(p, x).values()) > 1
    differences, h = np.empty_like(x), 1e-6
    for index in np.ndindex(x.shape):
        nudge = np.zeros_like(x)
        nudge[index] = h
        differences[index] = (oracle.energy(p, x + nudge) - oracle.energy(p, x - nudge)) / (2 * h)
    np.testing.assert_allclose(oracle.gradient(p, x), differences, rtol=1e-5, atol=1e-3)


def test_normal_matrix_is_half_the_hessian_where_gauss_newton_is_exact():
    """That is, with no error in the data term, and with only the squared priors."""
    p, x = small_problem(lowest_light=0.1)
    p.weights[oracle.REFLECTANCE_SPARSITY] = p.sparsity[:] = p.smoothness[:] = 0
    p = replace(p, image=np.exp(x[:3]) * oracle.mix(p, x[3:]))
    v, h = np.random.default_rng(0).normal(size=x.shape), 1e-6
    hessian_times_v = (oracle.gradient(p, x + h * v) - oracle.gradient(p, x - h * v)) / (2 * h)
    product = oracle.NormalEquations(p, x).multiply(v)
    np.testing.assert_allclose(2 * product, hessian_times_v, rtol=1e-5, atol=1e-3)


def test_conjugate_gradients_solve_the_normal_equations():
    equations = oracle.NormalEquations(*small_problem())
    np.testing.assert_allclose(
        equations.multiply(equations.solve(60)), equations.downhill, atol=1e-6
    )


def test_float32_stays_float32():
    posed, x = scenes.random_problem()
    solved = oracle.minimise(oracle.unpadded(posed, np.float32), without_margin(x), 1, 2)
    assert solved.dtype == np.float32
