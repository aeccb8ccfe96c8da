"""A small shot that takes every stage, with cells of several pixels as a real one has."""

from contextlib import contextmanager
from functools import cache
from unittest import mock

import numpy as np

import bouncelight as bl
from bouncelight.clips import ArrayClip
from bouncelight.pipeline import Decomposer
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
