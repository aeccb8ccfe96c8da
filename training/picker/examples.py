"""Scenes as the picker sees them, and where a person would click."""

import pickle
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import cv2
import numpy as np

from bouncelight.arrays import Floats, Ints
from bouncelight.objects import dinov2, pictures, weights
from bouncelight.objects.cues import Likeness
from bouncelight.objects.superpixels import Superpixels, find_superpixels
from training.picker.scenes import UNKNOWN, Scene, random_scene

CLICKS, MIN_SUPERPIXELS = 2, 5
# A superpixel is of an object that has this share of it.
PURE = 0.75


class Example(NamedTuple):
    superpixels: Superpixels
    features: Floats
    objects: Ints
    """Of each superpixel."""

    def likeness(self, *, with_features: bool) -> Likeness:
        features = self.features.astype(np.float32) if with_features else None
        return Likeness(self.superpixels, features)

    def clicks(self, random: np.random.Generator) -> Iterator[int]:
        """Superpixels, mostly well inside each object."""
        a, b = self.superpixels.pairs.T
        on_outline, differs = np.zeros(len(self.objects), bool), self.objects[a] != self.objects[b]
        on_outline[a[differs]] = on_outline[b[differs]] = True
        for number in range(1, self.objects.max() + 1):
            if len(inside := np.flatnonzero(self.objects == number)) >= MIN_SUPERPIXELS:
                chance = np.where(on_outline[inside], 0.15, 1)
                yield from random.choice(inside, CLICKS, p=chance / chance.sum()).tolist()


def example_of(scene: Scene) -> Example:
    if (network := weights.load(print)) is None:
        raise SystemExit("the fit needs the learned features: see docs/objects.md")
    picture = pictures.reduced(scene.image)
    exposure = pictures.exposure_of(picture)
    superpixels = find_superpixels(picture / exposure)
    features = dinov2.patch_features(network, pictures.encoded(picture, exposure))
    objects = cv2.resize(scene.objects, picture.shape[1::-1], interpolation=cv2.INTER_NEAREST)
    votes = np.zeros((len(superpixels), scene.objects.max() + 2))
    np.add.at(votes, (superpixels.labels, objects.astype(int) + 1), 1)
    winners = np.where(votes.max(1) > PURE * votes.sum(1), votes.argmax(1) - 1, UNKNOWN)
    return Example(superpixels, features.astype(np.float16), winners.astype(np.int32))


def kept_example(folder: Path, seed: int) -> Example:
    """It is made when it is first asked for."""
    file, unfinished = folder / f"{seed}.pickle", folder / f"{seed}.part"
    if not file.exists():
        unfinished.write_bytes(pickle.dumps(example_of(random_scene(seed))))
        unfinished.replace(file)
    example: Example = pickle.loads(file.read_bytes())
    return example
