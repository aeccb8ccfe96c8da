"""Shaded, patterned and glossy shapes on a wall and a floor, some of them twins, at any size."""

from typing import Any

import cv2
import numpy as np

from bouncelight.arrays import Floats, Ints


def drawn_shapes(random: np.random.Generator) -> tuple[Floats, Ints]:
    """A linear picture, and each pixel's object, from 1."""
    width = int(random.choice([96, 160, 320, 480, 640]))
    size = round(width * random.uniform(0.56, 0.8)), width
    y, x = np.indices(size, np.float32) / width
    realism = random.choice([0.1, 0.6, 1.0])

    def noise(cells: int) -> Any:
        coarse = random.normal(size=(cells, cells)).astype(np.float32)
        return cv2.resize(coarse, size[::-1], interpolation=cv2.INTER_CUBIC)

    def paint() -> Any:
        color = random.uniform(0.1, 1, 3) ** random.choice([0.05, 0.5, 1.5, 2.5])
        return color / color.max() * random.choice([0.03, 0.2, 0.5, 0.7, 0.8])

    def surface(color: Any) -> Any:
        light = np.exp(realism * (0.25 * noise(3) + random.uniform(0, 0.15) * noise(14)))
        light *= np.exp(realism * random.choice([0, 0, 0.1, 0.3]) * noise(width // 3))
        return light[..., None] * color

    image, objects = surface(paint()), np.ones(size, np.int32)
    if random.random() < 0.6:
        floor = y > random.uniform(0.25, 0.5)
        image[floor], objects[floor] = surface(paint())[floor], 2
    color = paint()
    for number in range(3, random.integers(5, 11)):
        color = color if random.random() < 0.3 else paint()
        radii = random.uniform(0.03, 0.15) * random.uniform(0.6, 1.5, 2)
        u, v = (
            (x - random.uniform(0.05, 0.95)) / radii[0],
            (y - random.uniform(0, y.max())) / radii[1],
        )
        power = random.choice([2, 2, 4, 20])
        radius = (np.abs(u) ** power + np.abs(v) ** power) ** (1 / power)
        radius *= 1 + random.choice([0, 0.2]) * np.tanh(noise(8))
        cover = np.clip((1 - radius) * radii.min() * width / random.uniform(1, 2.5) + 0.5, 0, 1)
        if realism < 0.5 and np.isin(objects[radius < 1.2], range(3, number)).any():
            continue  # nothing would tell flat twins apart
        body = surface(color)
        if random.random() < 0.2:
            stripes = np.sin(random.uniform(7, 16) * (u + random.normal() * v)) > 0.2
            body[stripes] = surface(paint())[stripes]
        body *= (1 - 0.6 * realism * np.clip(np.hypot(u + 0.3, v + 0.4) / 1.5, 0, 1) ** 2)[
            ..., None
        ]
        gloss = (
            realism * random.choice([0, 0.3, 1]) * np.exp(-25 * ((u + 0.3) ** 2 + (v + 0.3) ** 2))
        )
        near = 1 / (1 + radius**2) ** 1.5
        image *= 1 + near[..., None] * (random.uniform(0, 1.2) * color - 0.7 * realism)
        image += cover[..., None] * (body + gloss[..., None] - image)
        objects[cover > 0.5] = number
    grain = random.choice([0.001, 0.005, 0.015]) * np.sqrt(image) * random.normal(size=image.shape)
    return (image + grain).astype(np.float32), objects
