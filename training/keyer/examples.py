"""Scenes as the keyer sees them, and what it should say of each cell."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from bouncelight.arrays import Floats
from bouncelight.devices import Cpu
from bouncelight.imaging import filters
from bouncelight.imaging.proxy import Proxy, exposure_of, make_proxy
from bouncelight.matting.screen.context import View
from training.keyer.canvas import Canvas
from training.keyer.scenes import Scene, drawn_scene, next_frame, traced_scene
from training.keyer.stock import Stock

# Pixels to a cell, and how often.
FACTORS = {1: 0.14, 2: 0.48, 3: 0.24, 4: 0.06, 5: 0.08}
TRACED_CHANCE = 0.1
# A cell is bare or solid if none of its pixels is further than this from it.
TOLERANCE = 0.025
# A scene costs nearly as much as fitting to it, so each is used about this often, from a pool.
REUSE, POOL = 3, 400

# A scene is a crop. The rest of its frame mostly holds something this bright, for the exposure.
HIGHLIGHT, HIGHLIGHT_CHANCE = (0.45, 1.0), 0.8
# One pixel changes the phase of the cells, of the chroma samples and of a codec's blocks.
STEPS = (0, 1), (1, 0), (1, 1)

CPU = Cpu(1)


class Example(NamedTuple):
    proxy: Proxy
    view: View
    classes: Floats
    """(4, h, w): alpha, and whether each cell is bare, solid and sheer."""
    truth: Floats
    """(4, H, W): alpha, and the premultiplied foreground, in the units of the cells."""
    step: tuple[int, int] | None
    """How far the scene has moved, if this is the frame after the last example."""


def example_of(scene: Scene, white: float, step: tuple[int, int] | None = None) -> Example:
    proxy = make_proxy(CPU, scene.plate, np.full(3, white, np.float32), scene.factor)
    flags = scene.is_clean_plate, scene.may_have_veils
    view = View(proxy.cells, scene.reference / white, proxy.deviation, scene.factor, *flags)
    masks = scene.alpha < TOLERANCE, scene.alpha > 1 - TOLERANCE, scene.sheer > 0.05
    classes = filters.shrink(np.stack([scene.alpha, *masks], dtype=np.float32), scene.factor)
    classes[1:] = classes[1:] > 0.999
    truth = np.concatenate([scene.alpha[None], scene.foreground / white])
    return Example(proxy, view, classes, truth, step)


def examples(
    rng: np.random.Generator, stock: Stock, cells: int, *, in_pairs: bool = False
) -> Iterator[Example]:
    """Without end, and so many cells square. A pair is two frames of one scene."""
    pool: list[list[Example]] = []
    while True:
        if not pool or rng.random() * REUSE < 1:
            factor = int(rng.choice(list(FACTORS), p=list(FACTORS.values())))
            pool = [*pool[1 - POOL :], _frames(Canvas(rng, cells, factor), stock, in_pairs)]
            yield from pool[-1]
        else:
            yield from pool[rng.integers(len(pool))]


def _frames(canvas: Canvas, stock: Stock, in_pairs: bool) -> list[Example]:
    is_traced = not in_pairs and canvas.chance(TRACED_CHANCE)
    scene = (traced_scene if is_traced else drawn_scene)(canvas, stock)
    white = exposure_of(scene.plate[::7, ::7].transpose(2, 0, 1)[None])
    white = max(white, canvas.chance(HIGHLIGHT_CHANCE) * canvas.uniform(*HIGHLIGHT))
    if not in_pairs:
        return [example_of(scene, white)]
    step = STEPS[canvas.rng.integers(len(STEPS))]
    return [example_of(scene, white), example_of(next_frame(canvas, scene, step), white, step)]
