import numpy as np

from bouncelight.objects.cues import Graph
from bouncelight.objects.superpixels import find_superpixels
from training.picker import fitting
from training.picker.examples import Example
from training.picker.scenes import UNKNOWN, random_scene


def test_a_seed_decides_a_scene_whose_objects_part_at_its_edges():
    (image, objects), again = random_scene(1), random_scene(1)
    np.testing.assert_array_equal(image, again.image)
    steps = np.abs(np.diff(image, axis=1)).sum(2)
    is_outline = (np.diff(objects) != 0) & (objects[:, 1:] != UNKNOWN)
    assert steps[is_outline].mean() > 2 * steps[~is_outline].mean()


def squares(seed):
    random = np.random.default_rng(seed)
    objects = np.kron(np.arange(1, 10).reshape(3, 3), np.ones((16, 16), int))
    superpixels = find_superpixels(np.float32(random.uniform(0.05, 0.9, (10, 3))[objects]))
    x, y = (48 * superpixels.centres).astype(int).T
    return Example(superpixels, np.empty(0), objects[y, x])


def test_the_fit_learns_to_pick_a_square_that_it_has_not_seen(monkeypatch):
    monkeypatch.setattr(fitting, "STEPS", 300)
    borders, *rounds = fitting.fit(list(map(squares, range(4))), with_features=False)
    unseen = squares(9)
    odds = Graph(unseen.likeness(with_features=False), borders).log_odds(0, rounds)[-1]
    assert np.mean((odds > 0) == (unseen.objects == unseen.objects[0])) > 0.97
