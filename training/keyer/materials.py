"""Random surface colours and textures for what stands before a screen."""

import math

import numpy as np

from bouncelight.arrays import Floats
from bouncelight.imaging import chroma, filters
from training.keyer.canvas import Canvas, as_floats, column

# The least distance from the screen in chromaticity, as a share of the screen's own from grey.
MIN_CONTRAST = 0.45


def albedo(canvas: Canvas, *, is_hair: bool = False) -> Floats:
    """(3,): skin, hair, neutrals and dyes."""
    return _hair(canvas) if is_hair and canvas.chance(0.75) else _any_color(canvas)


def costume_like(canvas: Canvas, screen: Floats, *, is_pale: bool) -> Floats:
    """(3,): of about the screen's own hue."""
    tint = chroma.chroma_of(screen)
    if is_pale:
        tint = tint * canvas.uniform(0.15, 0.5) + canvas.rng.normal(size=2) * 0.15
        return chroma.color_of(tint) * np.float32(canvas.uniform(0.25, 0.8))
    tint = tint * canvas.uniform(0.4, 1) + canvas.rng.normal(size=2) * 0.9
    return chroma.color_of(tint) * np.float32(canvas.log_uniform(0.025, 0.3))


def stands_out(colors: Floats, screen: Floats) -> bool:
    """Whether a crew would put a thing of these (N, 3) colours before this screen."""
    gaps = np.linalg.norm(_chromaticity(colors) - _chromaticity(screen), axis=-1)
    reach = np.linalg.norm(_chromaticity(screen) - 1 / 3)
    # Something much darker than the screen may be nearer to it in colour.
    darkness = filters.ramp(colors.max(-1), 0.12, 0.03)
    return bool(np.mean(gaps < MIN_CONTRAST * (1 - 0.4 * darkness) * reach) < 0.03)


def textured(canvas: Canvas, color: Floats, *, is_printed: bool) -> Floats:
    """(3, H, W): `color`, with prints, folds, crevices, grain and glints."""
    printed = column(color) + canvas.full(0)
    for _ in range(is_printed * canvas.rng.integers(1, 4)):
        scale = canvas.log_uniform(3, 90)
        field = canvas.noise(scale, canvas.log_uniform(1, 12) if canvas.chance(0.4) else 1)
        where = canvas.step((field - canvas.uniform(0, 1.3)) * scale, canvas.log_uniform(1, 6))
        printed += (column(albedo(canvas)) - printed) * where
    logs = np.log(printed)
    shading = canvas.uniform(0, 0.5) * canvas.noise(canvas.log_uniform(15, 80))
    if canvas.chance(0.7):
        folds = canvas.noise(canvas.log_uniform(2, 15), canvas.log_uniform(1, 8))
        shading += canvas.log_uniform(0.04, 0.6) * (
            np.abs(folds) * 1.5 - 1.2 if canvas.chance(0.5) else folds
        )
    if canvas.chance(0.7):
        grain = canvas.noise(canvas.log_uniform(0.3, 2), canvas.log_uniform(1, 10))
        shading += canvas.log_uniform(0.02, 0.45) * grain
    if canvas.chance(0.4):
        crevices = canvas.noise(canvas.log_uniform(2, 20), canvas.log_uniform(1, 6))
        shading -= canvas.uniform(0.5, 2.2) * np.exp(-canvas.log_uniform(1, 12) * crevices**2)
    drift = canvas.uniform(0, 0.1) * canvas.noise(canvas.log_uniform(3, 40))
    # Shadows are more saturated than highlights.
    logs += (logs.mean(0) - logs) * np.clip(canvas.uniform(0, 0.25) * shading, -0.5, 0.5)
    body = np.exp(logs + shading + column(canvas.rng.normal(size=3)) * drift)
    if canvas.chance(0.25):
        sheen = canvas.noise(canvas.log_uniform(1, 15), canvas.log_uniform(1, 6))
        body += canvas.log_uniform(0.05, 0.8) * np.clip(sheen - canvas.uniform(0.5, 1.6), 0, 1) ** 2
    return as_floats(body)


def plain(canvas: Canvas, color: Floats) -> Floats:
    """(3, H, W): smooth, and often white, which is what spill makes most like a veil."""
    if canvas.chance(0.5):
        color = as_floats(np.exp(0.06 * canvas.rng.normal(size=3)) * canvas.uniform(0.25, 0.85))
    return as_floats(
        column(color) * np.exp(canvas.uniform(0.05, 0.4) * canvas.noise(canvas.uniform(20, 80)))
    )


def _hair(canvas: Canvas) -> Floats:
    redness = canvas.uniform(0.1, 2.4)
    color = chroma.color_of((redness, redness * canvas.uniform(-0.15, 0.3)))
    return color * np.float32(canvas.log_uniform(0.015, 0.7))


def _any_color(canvas: Canvas) -> Floats:
    kind = canvas.rng.random()
    if kind < 0.3:
        tint, level = canvas.rng.normal(size=2) * (0.15, 0.05), canvas.log_uniform(0.01, 0.9)
        level = canvas.uniform(0.5, 0.9) if canvas.chance(0.35) else level
    elif kind < 0.6:
        redness = canvas.uniform(0.3, 2.5)
        tint = np.array([redness, redness * canvas.uniform(-0.25, 0.25)])
        level = canvas.log_uniform(0.06, 0.8)
    else:
        hue = canvas.uniform(0, 2 * math.pi)
        tint = canvas.uniform(0.3, 2.8) * np.array([math.cos(hue), math.sin(hue)])
        level = canvas.log_uniform(0.03, 0.8)
    return chroma.color_of(tint) * np.float32(level)


def _chromaticity(color: Floats) -> Floats:
    """Of roughly display-encoded values, in which a weak channel counts as it does to the eye."""
    encoded = (color / color.max(-1, keepdims=True) + 0.01) ** 0.4
    return as_floats(encoded / encoded.sum(-1, keepdims=True))
