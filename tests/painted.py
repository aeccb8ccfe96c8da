"""Small scenes painted straight from the image model, so that the right answer is known exactly."""

from dataclasses import dataclass, field

import numpy as np

from bouncelight.imaging.chroma import LUMA

GREEN, BLUE, YELLOW = (0.08, 0.55, 0.1), (0.04, 0.14, 0.6), (0.7, 0.62, 0.03)
RED, WHITE, SKIN = (0.7, 0.06, 0.05), (0.75, 0.75, 0.75), (0.6, 0.36, 0.26)
HEIGHT, WIDTH = 120, 160
Y, X = np.mgrid[:HEIGHT, :WIDTH].astype(np.float32)


def disc(x, y, radius, softness=1.0):
    return np.clip((radius - np.hypot(X - x, Y - y)) / softness + 0.5, 0, 1)


def rectangle(left, top, right, bottom):
    return ((left <= X) & (right > X) & (top <= Y) & (bottom > Y)).astype(np.float32)


def glow(x, y, reach, peak):
    """Bounce around a small object."""
    return peak / (1 + (np.hypot(X - x, Y - y) / reach) ** 2) ** 1.5


def grey_like(color):
    return (float(np.dot(color, LUMA)),) * 3


@dataclass
class Painting:
    """Surfaces, back to front, each under direct light and any bounces (colour, amount)."""

    surfaces: list = field(default_factory=list)

    def add(self, cover, color, direct=1.0, bounces=()):
        self.surfaces.append((cover * np.ones_like(X), color, direct, bounces))
        return self

    def render(self, repaint=None, grain=0.004, seed=0):
        """`repaint` maps old colours to new, for objects and for the light they throw alike."""

        def paint(color):
            return np.array((repaint or {}).get(color, color), np.float32)

        image = np.zeros((HEIGHT, WIDTH, 3), np.float32)
        for cover, color, direct, bounces in self.surfaces:
            light = (direct * np.ones_like(X))[..., None] * np.ones(3)
            for thrown, amount in bounces:
                light = light + paint(thrown) * (amount * np.ones_like(X))[..., None]
            image += cover[..., None] * (paint(color) * light - image)
        noise = np.random.default_rng(seed).normal(1, grain, image.shape)
        return (image * noise).astype(np.float32)


SHIRT, FACE = disc(55, 72, 30), disc(118, 45, 20)


def stage(backing=GREEN, shirt=WHITE, shift=0, softness=1.0):
    """A shirt and a face before a screen, with spill that deepens towards the floor."""
    direct = 1.1 - 0.6 * Y / HEIGHT
    spill = [(backing, 0.03 + 0.6 * (Y / HEIGHT) ** 2)]
    return (
        Painting()
        .add(1, backing, direct)
        .add(disc(55 + shift, 72, 30, softness), shirt, direct, spill)
        .add(FACE, SKIN, direct, spill)
    )


def table(*objects):
    """Balls, each (x, y, colour), that bleed onto a white ground."""
    direct = 1.0 - 0.25 * X / WIDTH
    bounces = [(color, glow(x, y, 22, 0.6)) for x, y, color in objects]
    painting = Painting().add(1, WHITE, direct, bounces)
    for x, y, color in objects:
        painting.add(disc(x, y, 14), color, direct)
    return painting
