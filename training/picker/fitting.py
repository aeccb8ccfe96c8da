"""Fit the perceptron for borders, and then that of each round on the last one's results."""

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

from bouncelight.arrays import Floats
from bouncelight.objects.cues import Graph, Likeness
from bouncelight.objects.perceptron import Perceptron, probability
from training.picker.examples import Example
from training.picker.scenes import OTHER, UNKNOWN

ROUNDS, SAMPLES_A_CLICK = 3, 250
UNITS, STEPS, BATCH, DECAY = 24, 5000, 512, 3e-4
# In log odds. Real objects vary more than drawn ones, and a missed part looks worse than a fringe.
GENEROSITY = 0.6


class Samples(NamedTuple):
    cues: Any
    is_same: Any
    weights: Any


def fit(examples: Sequence[Example], *, with_features: bool) -> list[Perceptron]:
    random = np.random.default_rng(1)
    likenesses = [each.likeness(with_features=with_features) for each in examples]
    models = [_fitted(map(_borders, examples, likenesses), random)]
    clicks = []
    for each, likeness in zip(examples, likenesses, strict=True):
        graph = Graph(likeness, models[0])
        clicks += [(each, graph, seed) for seed in each.clicks(random)]
    cues = of_seed = [graph.of_seed(seed) for _, graph, seed in clicks]
    odds = [np.full(len(each), -np.inf, np.float32) for each in cues]
    for done in range(1, ROUNDS + 1):
        rows = zip(clicks, cues, odds, strict=True)
        samples = (_sampled(each, seed, c, o, random) for (each, _, seed), c, o in rows)
        models.append(_fitted(samples, random))
        odds = list(map(models[-1], cues))
        if done < ROUNDS:
            rows = zip(clicks, of_seed, odds, strict=True)
            cues = [graph.of_region(seed, c, o) for (_, graph, seed), c, o in rows]
    models[-1].output[-1] += GENEROSITY
    return models


def _borders(example: Example, likeness: Likeness) -> Samples:
    a, b = example.objects[example.superpixels.pairs.T]
    known = (np.minimum(a, b) != UNKNOWN) & (np.maximum(a, b) != OTHER)
    same = (a == b)[known]
    return Samples(likeness.of_borders()[known], same, np.where(same, 1, 3))


def _sampled(
    example: Example, seed: int, cues: Floats, odds: Floats, random: np.random.Generator
) -> Samples:
    """The object and what is mistaken for it are sampled most, and weighted to make up."""
    same = example.objects == example.objects[seed]
    chance = np.where(same, 1, 0.1 + probability(odds))
    chance = np.minimum(chance * SAMPLES_A_CLICK / chance.sum(), 1)
    kept = (random.random(len(same)) < chance) & (example.objects != UNKNOWN)
    return Samples(cues[kept], same[kept], (same.sum() + 10) ** -0.8 / chance[kept])


def _fitted(samples: Iterable[Samples], random: np.random.Generator) -> Perceptron:
    """Weighted logistic loss with weight decay, by Adam."""
    cues, truth, weight = (np.concatenate(c, dtype="f4") for c in zip(*samples, strict=True))
    mean, spread = cues.mean(0), cues.std(0) + 1e-3
    inputs = np.column_stack([(cues - mean) / spread, np.ones(len(cues), np.float32)])
    count = inputs.shape[1]
    parts = [
        random.normal(0, count**-0.5, (count, UNITS)).astype("f4"),
        np.zeros(UNITS + count, "f4"),
    ]
    moments = [np.zeros((2, *part.shape), "f4") for part in parts]
    batches = np.searchsorted(
        np.cumsum(weight, dtype=float) / weight.sum(dtype=float), random.random((STEPS, BATCH))
    )
    for step, batch in enumerate(np.minimum(batches, len(cues) - 1), 1):
        x = inputs[batch]
        units = np.maximum(x @ parts[0], 0)
        both = np.concatenate([units, x], axis=1)
        error = (probability(both @ parts[1]) - truth[batch]) / BATCH
        slopes = x.T @ (np.outer(error, parts[1][:UNITS]) * (units > 0)), error @ both
        for part, slope, (first, second) in zip(parts, slopes, moments, strict=True):
            slope += DECAY * part
            first += 0.1 * (slope - first)
            second += 0.01 * (slope**2 - second)
            part -= 0.01 * (1 - step / STEPS) * first / (np.sqrt(second / (1 - 0.99**step)) + 1e-8)
    unscale = np.diag([*1 / spread, 1])
    unscale[-1, :-1] = -mean / spread
    output = np.concatenate([parts[1][:UNITS], unscale @ parts[1][UNITS:]])
    return Perceptron((unscale @ parts[0]).astype("f4"), output.astype("f4"))
