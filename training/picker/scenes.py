"""Random pictures whose objects are known. A seed decides each."""

from typing import NamedTuple

import cv2
import numpy as np

from bouncelight.arrays import Floats, Ints
from training.keyer.canvas import Canvas, as_floats
from training.keyer.materials import textured
from training.keyer.parts import random_part
from training.picker.furniture import furnish
from training.picker.shapes import drawn_shapes
from training.spill.camera import Camera
from training.spill.dice import Dice
from training.spill.layouts import random_layout
from training.spill.paints import Paint, random_lamps, random_paints
from training.spill.shading import Repaint, Shader
from training.spill.tracing import trace

OTHER, UNKNOWN = 0, -1
TRACED_SIZE, SIZE = (240, 360), (400, 600)
DRAWN_CHANCE, STAGE_CHANCE, HARSH_CHANCE = 0.12, 0.3, 0.4
# A neighbour of nearly the same paint is what a picker most often takes by mistake.
ALIKE_CHANCE = 0.3
_SKIN = np.array([0.6, 0.36, 0.26], np.float32)


class Scene(NamedTuple):
    image: Floats
    """(H, W, 3), linear."""
    objects: Ints
    """(H, W): each object's number from 1, OTHER or UNKNOWN."""


def random_scene(seed: int) -> Scene:
    dice = Dice(seed, 0, 2)
    if dice.chance(DRAWN_CHANCE):
        return Scene(*drawn_shapes(dice.rng))
    scene = _traced(dice, seed)
    _add_texture(dice, scene)
    for _ in range(dice.count(0, 2)):
        _paste_part(dice, scene)
    for _ in range(dice.choice({0: 2, 1: 1, 2: 1})):
        _paste_limb(dice, scene)
    if (lighting := Dice(seed, 0, 3)).chance(HARSH_CHANCE):
        _light_harshly(lighting, scene)
    camera = Camera.random(dice, scene.image, is_balanced=False)
    return Scene(camera.record(scene.image, seed), scene.objects)


def _traced(dice: Dice, seed: int) -> Scene:
    is_stage = dice.chance(STAGE_CHANCE)
    layout = random_layout(dice, is_stage=is_stage)
    if not is_stage:
        furnish(dice, layout)
    layout.half_height *= dice.uniform(0.55, 1)
    shader, paints = Shader(trace(layout, TRACED_SIZE, seed)), random_paints(dice, layout.roles)
    for surface, role in enumerate(layout.roles):
        if surface and role in ("prop", "cloth") and dice.chance(ALIKE_CHANCE):
            paints[surface] = _like(dice, paints[dice.count(0, surface - 1)])
    unchanged = Repaint.greying(np.zeros(len(paints), np.float32))
    lamps = random_lamps(dice, is_stage=is_stage)
    [light] = shader.pictures(paints, shader.albedo(dice, paints), lamps, [unchanged])
    surfaces = np.maximum(shader.trace.surface + 1, OTHER).astype(np.int32)
    objects = cv2.resize(surfaces, SIZE[::-1], interpolation=cv2.INTER_NEAREST_EXACT)
    return Scene(as_floats(cv2.resize(light, SIZE[::-1])), np.asarray(objects, np.int32))


def _like(dice: Dice, paint: Paint) -> Paint:
    change = dice.choice({0.0: 0.3, 1.0: 0.7}) * (dice.rng.normal(0, 0.2, 3) + dice.normal(0, 0.3))
    return paint._replace(colors=as_floats((paint.colors * np.exp(change)).clip(max=0.9)))


def _add_texture(dice: Dice, scene: Scene) -> None:
    """Weave, folds and glints, finer than the tracer gives."""
    canvas, grey = Canvas(dice.rng, SIZE[1] // 2, 2), np.full(3, 0.4, np.float32)
    fields = [textured(canvas, grey, is_printed=False)[:, : SIZE[0]] / 0.4 for _ in range(4)]
    for number in np.unique(scene.objects):
        inside, field = scene.objects == number, fields[dice.count(0, len(fields) - 1)]
        if dice.chance(0.25 if inside.mean() > 0.25 else 0.5):
            scene.image[inside] *= field[:, inside].T ** dice.uniform(0.3, 1)


def _light_harshly(dice: Dice, scene: Scene) -> None:
    """Pools of light, a cast that drifts across the picture, and at times a shadow's edge."""
    canvas = Canvas(dice.rng, SIZE[1], 1)
    level = dice.uniform(0.3, 0.8) * canvas.noise(dice.uniform(80, 250))
    if dice.chance(0.4):
        level -= dice.uniform(0.4, 1.2) * canvas.step(canvas.noise(150) * 100, dice.uniform(4, 40))
    cast = canvas.noise(dice.uniform(70, 250))[..., None] * dice.rng.normal(0, 0.2, 3)
    logs = level[..., None] * (1 + dice.rng.normal(0, 0.12, 3)) + cast
    scene.image[:] *= np.exp(logs[: SIZE[0]])


def _paste_part(dice: Dice, scene: Scene) -> None:
    """Fur, hair, leaves or a printed body, which the tracer cannot make."""
    color, alpha = random_part(dice.count(0, 2**31))
    zoom, centre = dice.uniform(0.35, 0.9), np.array(alpha.shape) / 2
    matrix = as_floats(cv2.getRotationMatrix2D(centre.tolist(), dice.uniform(0, 360), zoom))
    matrix[:, 2] += dice.rng.uniform(0.1, 0.9, 2) * SIZE[::-1] - centre
    placed = as_floats(cv2.warpAffine(np.dstack([*color, alpha]), matrix, SIZE[::-1]))
    _paste(dice, scene, placed[..., :3], placed[..., 3])


def _paste_limb(dice: Dice, scene: Scene) -> None:
    """A bent, rounded bar across an object, like an arm or a rail. The object goes on behind it."""
    places = np.argwhere(scene.objects == dice.rng.choice(np.unique(scene.objects)))
    centre, size = dice.rng.choice(places)[::-1], np.sqrt(len(places))
    heading = dice.uniform(0, np.pi) + np.array([0, np.pi + dice.normal(0, 0.5)])
    ends = centre + size * dice.uniform(0.5, 1.1) * np.stack([np.cos(heading), np.sin(heading)], 1)
    width, bar = int(np.clip(size * dice.uniform(0.06, 0.25), 4, 40)), np.zeros(SIZE, np.uint8)
    corners = np.array([ends[0], centre, ends[1]], np.int32)
    cv2.polylines(bar, [corners], False, 255, width, cv2.LINE_AA)
    alpha = as_floats(bar / 255)
    shading = 0.15 + as_floats(cv2.GaussianBlur(np.roll(alpha, -width // 5, 0), (0, 0), width / 3))
    paint = _SKIN if dice.chance(0.6) else as_floats(dice.rng.uniform(0.05, 0.8, 3))
    _paste(dice, scene, (shading * alpha)[..., None] * paint * dice.uniform(0.3, 1.2), alpha)


def _paste(dice: Dice, scene: Scene, premultiplied: Floats, alpha: Floats) -> None:
    image, objects = scene
    shadow = as_floats(cv2.GaussianBlur(np.roll(alpha, 6, 0), (0, 0), dice.uniform(3, 15)))
    level = np.percentile(image.max(2), 90)
    image *= ((1 - dice.uniform(0, 0.6) * shadow) * (1 - alpha))[..., None]
    image += level * premultiplied
    number = objects.max() + 1
    objects[alpha > 0.2] = UNKNOWN
    objects[alpha > 0.7] = number
