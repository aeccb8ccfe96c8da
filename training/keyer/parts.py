"""The parts of which subjects are made: bodies, fur, long hair, leaves, cords and mesh.

A part takes longer to draw than a step of the fit, so they are drawn once and then posed.
"""

import math
from typing import Any

import numpy as np

from bouncelight.arrays import Floats
from training.keyer.canvas import Canvas, Layer, as_floats, column
from training.keyer.materials import albedo, plain, textured

CELLS, FACTOR = 150, 3
_KINDS = {"body": 0.25, "fur": 0.2, "hair": 0.15, "locks": 0.17}
_KINDS |= {"pieces": 0.11, "cords": 0.08, "mesh": 0.04}


def random_part(seed: int) -> Layer:
    canvas = Canvas(np.random.default_rng(seed), CELLS, FACTOR)
    kind = canvas.rng.choice(list(_KINDS), p=list(_KINDS.values()))
    is_hair = kind in ("fur", "hair", "locks")
    color = albedo(canvas, is_hair=is_hair)
    if not is_hair and canvas.chance(0.35):
        color = plain(canvas, color)
    else:
        color = textured(canvas, color, is_printed=canvas.chance(0.2 if is_hair else 0.5))
    shape = outline(canvas, canvas.uniform(30, 115), canvas.rng.uniform(0.25, 0.75, 2) * CELLS)
    if kind in ("pieces", "cords"):
        return _heap(canvas, color, shape, is_cords=kind == "cords")

    alpha = canvas.polygons([shape])
    if kind == "mesh":
        spacing = canvas.log_uniform(1.5, 10)
        wires = [np.abs(canvas.distance_to_line() % spacing - spacing / 2) for _ in range(2)]
        alpha *= canvas.step(canvas.uniform(0.08, 0.3) * spacing - np.minimum(*wires))
    color *= _roundness(canvas, alpha)
    body = Layer(color * alpha, alpha)
    if kind == "locks":
        body = _with_locks(canvas, body, color, shape)
    if kind in ("fur", "hair") or (kind == "locks" and canvas.chance(0.5)):
        body = _with_coats(canvas, body, color, shape, is_fur=kind == "fur")
    return body


def outline(canvas: Canvas, radius: float, centre: Any, longest: float = 2.5) -> Any:
    """(N, 2): a blob, or else a polygon."""
    is_polygon = canvas.chance(0.2)
    count = canvas.rng.integers(3, 7) if is_polygon else 96
    angles = np.linspace(0, 2 * math.pi, count, endpoint=False)
    harmonics = np.arange(2, 12)[:, None]
    heights = canvas.rng.normal(size=harmonics.shape) * canvas.uniform(0, 0.4) / harmonics
    phases = canvas.rng.uniform(0, 2 * math.pi, harmonics.shape)
    radii = radius * np.exp((heights * np.cos(harmonics * angles + phases)).sum(0))
    points = radii * (np.cos(angles) + 1j * np.sin(angles) / canvas.log_uniform(1, longest))
    points *= np.exp(1j * canvas.uniform(0, 2 * math.pi))
    return centre + np.column_stack([points.real, points.imag])


def _roundness(canvas: Canvas, alpha: Floats) -> Floats:
    """A rounded body darkens, or catches a back light, towards its outline."""
    inward = canvas.blur(alpha, canvas.log_uniform(0.7, 8))
    lit = canvas.shifted(inward, *canvas.rng.normal(size=2) * 2)
    return as_floats(np.exp(canvas.uniform(-1.6, 0.8) * (1 - lit)))


def _heap(canvas: Canvas, color: Floats, shape: Any, *, is_cords: bool) -> Layer:
    """Layers of leaves or cords, each of which shades those behind."""
    heap, variety = Layer(0 * color, canvas.full(0)), canvas.uniform(0, 0.8) ** 2
    size, heading = canvas.log_uniform(3, 20), canvas.uniform(0, 2 * math.pi)
    width = canvas.log_uniform(0.2, 6) * canvas.factor
    for _ in range(canvas.rng.integers(1, 5)):
        count = int(canvas.log_uniform(2, 40) if is_cords else canvas.uniform(5, 50))
        places = shape.mean(0) + canvas.rng.normal(size=(count, 2)) * shape.std(0)
        if is_cords:
            headings = heading + canvas.rng.normal(size=count) * canvas.uniform(0, 0.7)
            curves = _curves(canvas, places, headings, 120, canvas.uniform(0, 0.4) ** 2)
            alpha = canvas.strokes(curves, width)
        else:
            alpha = canvas.polygons(outline(canvas, size, place, 6) for place in places)
        dye = column(np.exp(variety * canvas.rng.normal(size=3)))
        shadow = 1 - canvas.uniform(0, 0.9) * canvas.blur(alpha, canvas.uniform(1, 5))
        front = Layer(color * dye * (_roundness(canvas, alpha) * alpha), alpha)
        heap = front.over(Layer(heap.color * shadow, heap.alpha))
    return heap


def _curves(canvas: Canvas, roots: Any, heading: Any, length: float, curl: float) -> Any:
    """(S, N, 2), from (S, 2) roots."""
    count, steps = len(roots), 12
    bends = canvas.rng.normal(size=(count, 1)) + canvas.rng.normal(size=(count, steps))
    angles = heading[:, None] + 0.7 * curl * bends.cumsum(1)
    lengths = length / steps * np.exp(0.45 * canvas.rng.normal(size=(count, 1, 1)))
    moves = lengths * np.stack([np.cos(angles), np.sin(angles)], -1)
    return roots[:, None] + moves.cumsum(1) - moves


def _roots(canvas: Canvas, shape: Any, count: int, depth: float) -> tuple[Any, Any]:
    """Places up to this share of the way in from an outline, and its outward direction there."""
    along = canvas.rng.uniform(0, len(shape), count)
    along += canvas.uniform(0, 1) * np.sin(along * 1.3) / 1.3  # tufts
    start, end = (shape[(along.astype(int) + n) % len(shape)] for n in range(2))
    roots = start + (along % 1)[:, None] * (end - start)
    roots += (shape.mean(0) - roots) * canvas.rng.uniform(0, depth, (count, 1))
    return roots, np.arctan2((start - end)[:, 0], (end - start)[:, 1])


def _strands(canvas: Canvas, curves: Any, width: float, color: Floats, opacity: float) -> Layer:
    cover = canvas.strokes(curves, width) * np.float32(opacity)
    return Layer(color * (cover * np.float32(canvas.log_uniform(0.55, 1.8))), cover)


def _with_coats(canvas: Canvas, body: Layer, color: Floats, shape: Any, *, is_fur: bool) -> Layer:
    """Coats of strands, each longer and sparser than the last. Fur's are too fine to resolve."""
    length = canvas.log_uniform(1, 7) if is_fur else canvas.log_uniform(2, 14)
    density = canvas.log_uniform(4, 12) if is_fur else canvas.log_uniform(0.7, 6)
    perimeter = np.linalg.norm(np.roll(shape, 1, 0) - shape, axis=1).sum()
    sweep, width = canvas.uniform(-1.4, 1.4), canvas.log_uniform(0.3, 1.3)
    tufts = canvas.rng.normal(size=(2, 3)) * canvas.log_uniform(0.03, 0.3)
    for _ in range(7 if is_fur else 3):
        count = int(min(density * perimeter, 2000)) + 2
        roots, outward = _roots(canvas, shape, count, canvas.uniform(0.03, 0.2))
        heading = outward + sweep + 0.3 * np.sin(roots @ tufts).sum(1)
        heading += canvas.uniform(0.05, 0.5) * canvas.rng.normal(size=count)
        curves = _curves(canvas, roots, heading, length, canvas.log_uniform(0.02, 0.25))
        opacity = canvas.uniform(0.15, 0.6) if is_fur else canvas.uniform(0.4, 1)
        body = _strands(canvas, curves, width, color, opacity).over(body)
        length *= canvas.uniform(1, 1.25) if is_fur else canvas.uniform(1.2, 2.2)
        density *= canvas.uniform(0.4, 0.9) if is_fur else canvas.uniform(0.08, 0.4)
    return body


def _with_locks(canvas: Canvas, body: Layer, color: Floats, shape: Any) -> Layer:
    """Long hair: strands that follow a few guides, with the screen showing between them."""
    count, fall = int(canvas.uniform(6, 30)), canvas.uniform(0, 2 * math.pi)
    roots, _ = _roots(canvas, shape, count, 0.5)
    heading = fall + canvas.uniform(0.05, 0.5) * canvas.rng.normal(size=count)
    guides = _curves(canvas, roots, heading, canvas.uniform(25, 80), canvas.log_uniform(0.02, 0.15))
    fan = np.linspace(0.5, 1.3, guides.shape[1])[:, None] * canvas.log_uniform(1, 6)
    width, strands = canvas.log_uniform(0.4, 1.4), int(canvas.log_uniform(40, 350))
    for _ in range(5):
        curves = guides[canvas.rng.integers(count, size=strands)]
        curves = curves[:, :1] + (curves - curves[:, :1]) * canvas.rng.uniform(0.6, 1.1)
        stray = canvas.rng.normal(size=curves.shape).cumsum(1).cumsum(1)
        stray *= 0.05 * canvas.rng.exponential(size=(strands, 1, 1))
        curves += fan * canvas.rng.normal(size=(strands, 1, 2)) + stray
        body = _strands(canvas, curves, width, color, canvas.uniform(0.35, 1)).over(body)
    return body
