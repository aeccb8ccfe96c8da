"""Scenes as the keyer sees them, and what it should say of each cell."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from bouncelight.arrays import Floats
from bouncelight.devices import Cpu
from bouncelight.imaging import filters
from bouncelight.imaging.proxy import Proxy, make_proxy
from bouncelight.matting.screen.context import View
from training.keyer.canvas import Canvas
from training.keyer.scenes import Scene, drawn_scene, traced_scene
from training.keyer.stock import Stock

# Pixels to a cell, and how often.
FACTORS = {1: 0.14, 2: 0.48, 3: 0.24, 4: 0.06, 5: 0.08}
TRACED_CHANCE = 0.1
# A cell is bare or solid if none of its pixels is further than this from it.
TOLERANCE = 0.025
# A scene costs nearly as much as fitting to it, so each is used about this often, from a pool.
REUSE, POOL = 3, 400

CPU = Cpu(1)


class Example(NamedTuple):
    proxy: Proxy
    view: View
    classes: Floats
    """(4, h, w): alpha, and whether each cell is bare, solid and sheer."""
    truth: Floats
    """(4, H, W): alpha, and the premultiplied foreground."""


def example_of(scene: Scene) -> Example:
    proxy = make_proxy(CPU, scene.plate, np.ones(3, np.float32), scene.factor)
    flags = scene.is_clean_plate, scene.may_have_veils
    view = View(proxy.cells, scene.reference, proxy.deviation, scene.factor, *flags)
    masks = scene.alpha < TOLERANCE, scene.alpha > 1 - TOLERANCE, scene.sheer > 0.05
    classes = filters.shrink(np.stack([scene.alpha, *masks], dtype=np.float32), scene.factor)
    classes[1:] = classes[1:] > 0.999
    return Example(proxy, view, classes, np.concatenate([scene.alpha[None], scene.foreground]))


def examples(rng: np.random.Generator, stock: Stock, cells: int) -> Iterator[Example]:
    """Without end, and so many cells square."""
    pool: list[Example] = []
    while True:
        if not pool or rng.random() * REUSE < 1:
            factor = int(rng.choice(list(FACTORS), p=list(FACTORS.values())))
            make = traced_scene if rng.random() < TRACED_CHANCE else drawn_scene
            pool = [*pool[1 - POOL :], example_of(make(Canvas(rng, cells, factor), stock))]
            yield pool[-1]
        else:
            yield pool[rng.integers(len(pool))]
