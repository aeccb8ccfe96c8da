"""A small shot that takes every stage, with cells of several pixels as a real one has."""

from contextlib import contextmanager
from functools import cache
from unittest import mock

import numpy as np

import bouncelight as bl
from bouncelight.clips import ArrayClip
from bouncelight.pipeline import Decomposer
from tests.footage.media import random_codes, save_image, save_movie
from tests.painted import RED, disc, stage

EDITS = {
    "despill": lambda layers: bl.despill(layers, screen=True),
    "key": lambda layers: np.dstack(bl.key(layers)),
    "masked recolor": lambda layers: bl.recolor(layers, 1, gain=(1, 3, 1), mask=np.tri(*SIZE)),
}
SIZE = 118, 157  # which no cell divides
FRAMES = [
    stage(softness=3).add(disc(100 + n, 90, 15, 4), RED).render(seed=n)[: SIZE[0], : SIZE[1]]
    for n in range(3)
]


def _movie(layout, step):
    def save(folder):
        rng, scale = np.random.default_rng(0), 4 if "10" in layout else 1
        sizes = (24, 40), *[(24 // step[0], 40 // step[1])] * 2
        planes = [scale * rng.integers(60, 200, size) for size in sizes]
        return save_movie(folder / "a.mkv", [planes], "ffv1", layout, size=(40, 24))

    return save


# A way to save a frame in a folder, and the colour space to read it in.
CODED = {
    "4:2:0": (_movie("yuv420p", (2, 2)), None),
    "4:2:2": (_movie("yuv422p10le", (1, 2)), "rec2020"),
    "4:4:4": (_movie("yuv444p", (1, 1)), None),
    "RGB": (lambda folder: save_image(folder / "a.png", random_codes(np.uint16)), None),
    "float": (lambda folder: save_image(folder / "a.exr", random_codes(np.float32)), "ACEScg"),
}


@contextmanager
def small_cells():
    with mock.patch("bouncelight.imaging.proxy.PROXY_PIXELS", 2000):
        yield


@cache
def analysis():
    return bl.analyze(FRAMES, device="cpu")


def solved_on(device, frames=FRAMES, of=None):
    clip = ArrayClip(frames)
    return Decomposer(of or analysis(), device).stream(clip, clip.frames)
