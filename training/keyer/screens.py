"""Random screens: any hue, unevenly lit, creased, and in several tones."""

import math

import numpy as np

from bouncelight.arrays import Floats
from bouncelight.imaging import chroma
from training.keyer.canvas import Canvas, as_floats, column


def screen_color(canvas: Canvas) -> Floats:
    """(3,), with a largest channel of 1. Most are green, from vivid to barely so."""
    kind, paleness = canvas.rng.random(), canvas.uniform(0, 1) ** 1.8
    if kind < 0.66:
        red, blue = canvas.log_uniform(0.01, 0.6), canvas.log_uniform(0.008, 0.5)
        vivid = np.array([red, 1, min(blue, 0.62 - red)])
    elif kind < 0.89:
        vivid = np.array([canvas.log_uniform(0.002, 0.12), canvas.uniform(0.04, 0.45), 1])
    elif kind < 0.97:
        vivid = np.array([1, canvas.uniform(0.5, 1), canvas.log_uniform(0.003, 0.06)])
    else:
        hue = canvas.uniform(0, 2 * math.pi)
        vivid = chroma.color_of(canvas.uniform(2.5, 4) * np.array([math.cos(hue), math.sin(hue)]))
    return as_floats(vivid + (0.6 if kind < 0.66 else 0.25) * paleness * (1 - vivid))


def lit_screen(canvas: Canvas, color: Floats) -> Floats:
    """(3, H, W), at about the level of `color`."""
    light = canvas.uniform(0, 0.3) * canvas.noise(canvas.uniform(70, 250))
    light += canvas.uniform(0, 0.25) ** 2 * canvas.noise(canvas.uniform(15, 50))
    light += canvas.log_uniform(0.0005, 0.007) * canvas.distance_to_line()
    if canvas.chance(0.55):
        light += _creases(canvas)

    # A screen's own bounce deepens its colour in the folds.
    depth = 1 + canvas.uniform(0, 0.09) * canvas.noise(canvas.uniform(60, 200))
    depth -= canvas.uniform(-0.1, 0.3) * light
    drift = canvas.uniform(0, 0.07) * canvas.noise(canvas.uniform(60, 200))
    logs = column(np.log(color)) * depth + column(canvas.rng.normal(size=3)) * drift + light
    if canvas.chance(0.25):
        logs += _second_tone(canvas, color)
    screen = np.exp(logs)
    return (
        screen + _glare(canvas) * (1 - color.min()) * screen.max(0)
        if canvas.chance(0.6)
        else screen
    )


def nap(canvas: Canvas) -> Floats:
    """(H, W): the shading of cloth or felt, which may be finer than a cell."""
    weave = canvas.noise(canvas.log_uniform(0.4, 3), canvas.log_uniform(1, 6))
    patch = np.clip(0.7 + 0.6 * canvas.noise(80), 0, 1)
    return as_floats(np.exp(canvas.log_uniform(0.01, 0.22) * patch * weave))


def shadowed(canvas: Canvas, screen: Floats, color: Floats, alpha: Floats) -> Floats:
    """With the subject's cast shadow, and sometimes the deep one where it touches the floor."""
    offset = canvas.rng.normal(size=2) * canvas.log_uniform(3, 25)
    shadow = canvas.blur(canvas.shifted(alpha, *offset), canvas.log_uniform(0.8, 12))
    darker = canvas.uniform(0.1, 1.1) * shadow
    if canvas.chance(0.4):
        contact = canvas.blur(canvas.shifted(alpha, 0, 2), canvas.uniform(1.5, 5))
        floor = canvas.step(canvas.distance_to_line(math.pi / 2), 25 * canvas.factor)
        darker += canvas.uniform(0.5, 2.4) * contact * floor
    deeper = canvas.uniform(-0.03, 0.25) * np.maximum(np.log(color), -2.5)
    return screen * np.exp(darker * column(deeper - 1))


def _glare(canvas: Canvas) -> Floats:
    """Lamp or daylight off a hot spot or a floor, as a share of the screen's brightest channel."""
    if canvas.chance(0.6):
        where = 0.5 + 0.5 * np.tanh(canvas.noise(canvas.uniform(25, 160)) - canvas.uniform(0, 1.4))
    else:
        floor = canvas.distance_to_line(math.pi / 2 if canvas.chance(0.5) else None)
        edge = 0.5 + 0.5 * np.tanh(floor / canvas.log_uniform(1, 70))
        where = edge * np.clip(0.5 + floor / 150, 0, 1)
    warmth = np.exp(canvas.rng.normal() * np.array([0.3, 0, -0.3]))
    return as_floats(column(canvas.uniform(0.03, 0.5) * warmth) * where)


def _creases(canvas: Canvas) -> Floats:
    folds = canvas.noise(canvas.log_uniform(4, 25), canvas.uniform(2, 12))
    if canvas.chance(0.5):
        folds = 1 - 1.5 * np.abs(folds)
    creases = canvas.log_uniform(0.015, 0.2) * folds * np.clip(0.6 + 0.6 * canvas.noise(50), 0, 1)
    for _ in range(canvas.rng.integers(3)):
        across = canvas.distance_to_line() / canvas.log_uniform(0.4, 2.5)
        fading = np.clip(0.7 + 0.5 * canvas.noise(30), 0, 1)
        profile = canvas.uniform(-0.75, 0.1) + canvas.uniform(-0.2, 0.2) * across
        creases += fading * profile / (1 + across * across)
    return as_floats(creases)


def _second_tone(canvas: Canvas, color: Floats) -> Floats:
    """A floor, another cloth or tape markers, as a change in log RGB."""
    if canvas.chance(0.2):
        corners = np.array([[-1, -1], [1, -1], [1, 1], [-1, 1]]) * canvas.uniform(1.5, 4)
        where = canvas.polygons(canvas.rng.uniform(0, canvas.cells, (4, 1, 2)) + corners)
    else:
        where = canvas.step(canvas.distance_to_line(), canvas.log_uniform(1, 20))
    # Cloths differ in hue and brightness. A much paler one could not be told from a veil.
    hue = np.cross(np.log(color), np.ones(3))
    change = canvas.uniform(-0.5, 0.5) * hue / np.linalg.norm(hue) + canvas.uniform(-0.5, 0.4)
    return column(change + canvas.uniform(-0.15, 0.2) * np.log(color)) * where
