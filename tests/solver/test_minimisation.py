"""What holds for every solve, whatever the frame."""

from dataclasses import replace

import numpy as np
import pytest

from bouncelight.devices import Cpu
from bouncelight.imaging import chroma
from bouncelight.settings import Settings, Weights
from bouncelight.solver.frame_solver import RESTARTED_STEPS, pose, starting_point
from bouncelight.solver.problem import FIRST_LAYER, with_margin, without_margin
from tests.solver import oracle, scenes

SETTINGS = Settings(method="paper")


def rebuilt(solution):
    light = chroma.transform(solution.priors.colors.T, solution.transport)
    return np.exp(solution.log_reflectance) * light


def posed_scene(scene):
    priors = scene.priors()
    posed = pose(Cpu(), SETTINGS.weights, scene.image, priors)
    return posed, with_margin(starting_point(scene.image, priors, None))


def energy_of(scene, solution):
    unknowns = np.concatenate([solution.log_reflectance, solution.transport])
    return oracle.energy(oracle.unpadded(posed_scene(scene)[0]), unknowns)


def assert_same_pixels(first, second):
    np.testing.assert_array_equal(first.log_reflectance, second.log_reflectance)
    np.testing.assert_array_equal(first.transport, second.transport)


@pytest.mark.parametrize(
    "make",
    [scenes.random_problem, lambda: posed_scene(scenes.bands(grain=0.03))],
    ids=["random", "bands"],
)
def test_every_step_lowers_the_energy_and_keeps_light_positive(make):
    posed, unknowns = make()
    p, minimiser = oracle.unpadded(posed), scenes.minimiser_for(Cpu(), unknowns)
    energies = [oracle.energy(p, without_margin(unknowns))]
    for _ in range(8):
        unknowns = minimiser.minimise(posed, unknowns, steps=1, cg_steps=4)
        energies.append(oracle.energy(p, without_margin(unknowns)))
        assert unknowns[FIRST_LAYER:].min() >= 0
    assert np.all(np.diff(energies) < 0)
    assert energies[-1] < 0.7 * energies[0]


def test_minimising_for_long_ends_where_the_gradient_vanishes():
    posed, start = scenes.random_problem()
    p, x = oracle.unpadded(posed), without_margin(scenes.minimise_on(Cpu(), posed, start, 100, 16))
    is_free = np.concatenate([np.ones_like(x[:3], bool), x[3:] > 1e-3])
    before, after = (np.abs(oracle.gradient(p, v))[is_free] for v in (without_margin(start), x))
    assert after.mean() < 0.002 * before.mean()


def test_the_start_and_earlier_results_are_left_alone():
    posed, start = scenes.random_problem()
    minimiser = scenes.minimiser_for(Cpu(), start)
    arrays = [start]
    copies = [start.copy()]
    for steps in (1, 2, 3):
        arrays.append(minimiser.minimise(posed, arrays[-1], steps, 2))
        copies.append(arrays[-1].copy())
    np.testing.assert_array_equal(arrays, copies)


def test_a_scene_is_split_into_its_true_layers():
    scene = scenes.bands()
    solution = scene.solve()
    assert np.abs(rebuilt(solution) - scene.image).mean() < 0.002
    assert np.abs(solution.log_reflectance - scene.log_reflectance).mean() < 0.01
    assert 0.7 < solution.transport[1].sum() / scene.transport[1].sum() < 1
    assert solution.transport[2:].mean() < 0.001


@pytest.mark.parametrize("threads", [1, 2, 3, 7])
def test_any_run_on_any_number_of_threads_gives_the_same_pixels(threads):
    scene = scenes.bands(height=520, width=25, grain=0.03)
    one, many = (scene.solve(device=Cpu(count), quality="draft") for count in (1, threads))
    assert_same_pixels(one, many)


def test_a_warm_start_gets_further_than_a_cold_one_in_the_same_steps():
    previous = scenes.bands(spill=0.38).solve()
    scene, effort = scenes.bands(spill=0.4), SETTINGS.effort
    warm = scene.solve(previous, quality="standard")
    posed, start = posed_scene(scene)
    cold = scenes.minimise_on(Cpu(), posed, start, RESTARTED_STEPS, effort.cg_steps)
    best = energy_of(scene, scene.solve())
    cold_excess = oracle.energy(oracle.unpadded(posed), without_margin(cold)) - best
    assert energy_of(scene, warm) - best < 0.2 * cold_excess


def test_a_change_of_exposure_goes_into_the_light():
    scene = scenes.bands()
    previous = scene.solve()
    darker = replace(scene, image=scene.image * np.float32(0.7)).solve(previous)
    assert np.abs(darker.log_reflectance - previous.log_reflectance).mean() < 0.005
    assert darker.transport.sum() / previous.transport.sum() == pytest.approx(0.7, abs=0.01)


@pytest.mark.parametrize("size", [(1, 1), (1, 40), (40, 1), (2, 3)])
def test_tiny_frames(size):
    scene = scenes.bands(height=size[0], width=size[1])
    solution = scene.solve(scene.solve())
    np.testing.assert_allclose(rebuilt(solution), scene.image, atol=0.02)


def test_without_base_colours_all_light_is_direct():
    scene = scenes.bands()
    scene = replace(scene, colors=scene.colors[:0])
    solution = scene.solve(scene.solve(), clustering=1.0)
    assert solution.transport.shape == (1, *scene.labels.shape)
    assert np.abs(rebuilt(solution) - scene.image).mean() < 0.01


@pytest.mark.parametrize("level", [0.0, 1000.0], ids=["black", "blinding"])
def test_flat_frames(level):
    scene = scenes.bands((scenes.GREY,))
    scene = replace(scene, image=chroma.floored(np.full_like(scene.image, level)))
    solution = scene.solve(scene.solve())
    np.testing.assert_allclose(rebuilt(solution), scene.image, rtol=1e-3)
    np.testing.assert_allclose(solution.log_reflectance, scene.log_reflectance, atol=1e-3)


def test_with_no_weights_at_all_the_start_is_kept():
    scene = scenes.bands()
    solution = scene.solve(**dict.fromkeys(vars(Weights()), 0.0))
    np.testing.assert_allclose(rebuilt(solution), scene.image, rtol=1e-5)
