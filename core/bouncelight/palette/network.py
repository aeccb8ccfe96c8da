"""The spill network: self-attention over a shot's shades (Vaswani et al., 2017).

Each head's attention is biased by how two shades touch and how their colours differ. So a shade
can learn from the rest of its material, from across its borders, and from any white in the shot.
It is written once, for NumPy here and for PyTorch in `training/spill`, which fits the weights.
"""

from collections.abc import Callable, Mapping
from functools import cache
from importlib import resources
from typing import Any, NamedTuple

import numpy as np

from bouncelight.arrays import Floats

WIDTH, HEADS, BLOCKS = 64, 4, 3
WEIGHTS_FILE = "spill_weights.npz"

Array = Any
"""A NumPy array or a PyTorch tensor."""


class Backend(NamedTuple):
    weights: Mapping[str, Array]
    softmax: Callable[[Array], Array]
    normalised: Callable[[Array], Array]
    """Layer normalisation. Both this and `softmax` are along the last axis."""
    softplus: Callable[[Array], Array]

    def dense(self, name: str, x: Array) -> Array:
        return x @ self.weights[f"{name}.weight"] + self.weights[f"{name}.bias"]

    def perceptron(self, name: str, x: Array) -> Array:
        return self.dense(f"{name}.out", self.dense(f"{name}.in", x).clip(0))


def run(net: Backend, shades: Array, pairs: Array, anchors: Array) -> tuple[Array, Array]:
    """A batch of `evidence.Features` to two (N, S) arrays: the depth of bounce, and its doubt.

    The depth is a learnt mix of a free estimate and the anchors, the last of which adds to it.
    The doubt is the expected error of the despilled shade, in log chroma.
    """
    batch, count = shades.shape[:2]
    x = net.perceptron("embed", shades)
    for block in range(BLOCKS):
        heads = net.dense(f"{block}.heads", net.normalised(x)).reshape(batch, count, 3 * HEADS, -1)
        query, key, value = (heads.swapaxes(1, 2)[:, n : n + HEADS] for n in (0, HEADS, 2 * HEADS))
        bias = net.weights[f"{block}.pairs"] @ pairs.reshape(batch, -1, count * count)
        scores = (query * (WIDTH / HEADS) ** -0.5) @ key.swapaxes(2, 3)
        heard = net.softmax(scores + bias.reshape(scores.shape)) @ value
        x = x + net.dense(f"{block}.merge", heard.swapaxes(1, 2).reshape(x.shape))
        x = x + net.perceptron(f"{block}.mix", net.normalised(x))
    out = net.perceptron("answer", net.normalised(x))
    shares, (free, doubt) = net.softmax(out[..., :6]), (net.softplus(out[..., n]) for n in (6, 7))
    return (shares[..., 0] + shares[..., 5]) * free + (shares[..., 1:] * anchors).sum(-1), doubt


@cache
def fitted() -> Backend:
    """With the weights that ship in the package."""
    with resources.files(__package__).joinpath(WEIGHTS_FILE).open("rb") as file:
        weights = {name: array.astype(np.float32) for name, array in np.load(file).items()}
    return Backend(weights, _softmax, _normalised, lambda x: np.logaddexp(x, 0))


def _softmax(x: Floats) -> Floats:
    odds = np.exp(x - x.max(-1, keepdims=True))
    return np.asarray(odds / odds.sum(-1, keepdims=True))


def _normalised(x: Floats) -> Floats:
    return np.asarray((x - x.mean(-1, keepdims=True)) / np.sqrt(x.var(-1, keepdims=True) + 1e-5))
