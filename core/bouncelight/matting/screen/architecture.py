"""The keyer's networks, written once for the engine's kernels and for PyTorch, which fits them."""

from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import Protocol, TypeVar

import numpy as np

from bouncelight.arrays import Floats

Map = TypeVar("Map")

WEIGHTS_FILE = Path(__file__).with_name("weights.npz")
LEVELS = 4
"""How many times a U-Net halves the picture."""


class Layers(Protocol[Map]):
    """As `matting.network.Network`."""

    def dense(self, name: str, planes: Map, *, is_linear: bool = False) -> Map: ...

    def convolve(self, name: str, planes: Map) -> Map: ...

    def pool(self, planes: Map) -> Map: ...

    def add_upsampled(self, planes: Map, coarse: Map) -> Map: ...

    def concatenate(self, planes: Map, more: Map) -> Map: ...


def coarse_network(layers: Layers[Map], features: Map) -> Map:
    """For blocks of 2x2 cells."""
    stem = layers.dense("coarse.stem", features)
    return _u_net(layers, "coarse", stem, layers.pool(stem))


def cell_network(layers: Layers[Map], features: Map, coarse_outputs: Map) -> Map:
    stem = layers.dense("cell.stem", features)
    return _u_net(layers, "cell", stem, layers.concatenate(layers.pool(stem), coarse_outputs))


def pixel_network(layers: Layers[Map], features: Map) -> Map:
    """A perceptron with two hidden layers."""
    hidden = layers.dense("pixel.second", layers.dense("pixel.first", features))
    return layers.dense("pixel.out", hidden, is_linear=True)


def _u_net(layers: Layers[Map], name: str, stem: Map, halved: Map) -> Map:
    """A U-Net (Ronneberger et al., 2015) whose skip connections add."""
    maps = [stem, layers.convolve(f"{name}.down1", halved)]
    for level in range(2, LEVELS + 1):
        planes = layers.convolve(f"{name}.down{level}", layers.pool(maps[-1]))
        maps.append(layers.convolve(f"{name}.across{level}", planes))
    planes = maps.pop()
    for level in range(LEVELS - 1, 0, -1):
        planes = layers.convolve(f"{name}.up{level}", layers.add_upsampled(maps.pop(), planes))
    planes = layers.dense(f"{name}.head", layers.add_upsampled(maps.pop(), planes))
    return layers.dense(f"{name}.out", planes, is_linear=True)


@cache
def weights() -> Mapping[str, Floats]:
    with np.load(WEIGHTS_FILE) as stored:
        return {name: stored[name].astype(np.float32) for name in stored.files}
