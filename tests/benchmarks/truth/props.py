"""Materials, shapes and sets for the ground-truth scenes, as Mitsuba describes them.

A material is a colour or a texture. An object is a material and a list of shapes. Units are metres.
"""

import cv2
import mitsuba as mi
import numpy as np

mi.set_variant("llvm_ad_rgb")
Transform = mi.ScalarTransform4f

TEXTURE_SIZE = 256


def mottled(color, seed, value=0.12, hue=0.03, cells=12):
    random = np.random.default_rng(seed)

    def smooth(noise):
        size = (TEXTURE_SIZE, TEXTURE_SIZE)
        return cv2.resize(noise.astype(np.float32), size, interpolation=cv2.INTER_CUBIC)

    lighter = smooth(random.normal(0, value, (cells, cells)))[..., None]
    tinted = smooth(random.normal(0, hue, (cells, cells, 3)))
    return np.clip(np.array(color) * np.exp(lighter + tinted), 0, 0.92)


def stripes(one, other, count):
    band = np.arange(TEXTURE_SIZE) * count // TEXTURE_SIZE % 2
    return np.where(band[:, None, None], one, other) * np.ones((TEXTURE_SIZE, TEXTURE_SIZE, 1))


def ball(centre, radius):
    return [{"type": "sphere", "center": list(centre), "radius": radius}]


def tube(start, end, radius):
    return [{"type": "cylinder", "p0": list(start), "p1": list(end), "radius": radius}]


def limb(start, end, radius):
    return tube(start, end, radius) + ball(start, radius) + ball(end, radius)


def box(centre, half_size, yaw=0):
    placed = Transform().translate(centre).rotate([0, 1, 0], yaw).scale(half_size)
    return [{"type": "cube", "to_world": placed}]


def floor(height, half_width, half_depth, z=0):
    level = Transform().translate([0, height, z]).rotate([1, 0, 0], -90)
    return [{"type": "rectangle", "to_world": level.scale([half_width, half_depth, 1])}]


def wall(centre, half_width, half_height, yaw=0):
    upright = Transform().translate(centre).rotate([0, 1, 0], yaw)
    return [{"type": "rectangle", "to_world": upright.scale([half_width, half_height, 1])}]


def lamp(at, towards, half_size, power):
    aimed = Transform().look_at(at, towards, [0.01, 1, 0.02])
    return {
        "type": "rectangle",
        "to_world": aimed.scale([half_size, half_size, 1]),
        "emitter": {"type": "area", "radiance": {"type": "rgb", "value": [power] * 3}},
    }


def strands(root, radius, count, seed):
    """Hair that stands out from a head, each strand about a pixel wide in a close-up."""
    random = np.random.default_rng(seed)
    shapes = []
    for _ in range(count):
        angle = random.uniform(-1.9, 1.9)
        outward = np.array([np.sin(angle), np.cos(angle), random.uniform(-0.4, 0.1)])
        start = np.array(root) + 0.9 * radius * outward
        bend = start + random.uniform(0.04, 0.1) * outward
        tip = bend + random.uniform(0.02, 0.07) * (outward + random.normal(0, 0.5, 3))
        shapes += tube(start, bend, 0.0009) + tube(bend, tip, 0.0007)
    return shapes


def figure(x, z, skin, hair, shirt, trousers, swing=0.0):
    def at(across, y, forward=0):
        return x + across, y, z + forward

    head = ball(at(0, 1.58), 0.125) + tube(at(0, 1.36), at(0, 1.5), 0.055)
    nose = ball(at(0, 1.56, 0.12), 0.025)
    left_arm = limb(at(-0.33, 1.08), at(-0.4, 0.84 + swing, 0.14), 0.045)
    right_arm = limb(at(0.33, 1.08), at(0.5, 1.22 + swing, 0.16), 0.045)
    sleeves = [limb(at(side * 0.2, 1.32), at(side * 0.33, 1.08), 0.062) for side in (-1, 1)]
    legs = limb(at(-0.1, 0.8), at(-0.14, 0.08), 0.09) + limb(at(0.1, 0.8), at(0.15, 0.08), 0.09)
    return {
        "skin": (skin, head + nose + left_arm + right_arm),
        "hair": (hair, ball(at(0, 1.62, -0.035), 0.13)),
        "shirt": (shirt, limb(at(0, 0.95), at(0, 1.22), 0.2) + sleeves[0] + sleeves[1]),
        "trousers": (trousers, legs),
    }


def stage(color, seed):
    """A painted floor and three walls."""
    sides = wall([-2.4, 1.6, 0.2], 1.6, 1.6, 70) + wall([2.4, 1.6, 0.2], 1.6, 1.6, -70)
    shapes = floor(0, 3, 2.4, 1) + wall([0, 1.6, -1.1], 3, 1.6) + sides
    return {"screen": (mottled(color, seed, 0.05, 0.01, 6), shapes)}


def stage_lamps():
    """A key, a fill, and one on the screen."""
    return [
        lamp([-1.2, 3.4, 2.8], [0, 1, 0], 0.7, 17),
        lamp([1.5, 1.8, 4.2], [0, 1, 0], 0.8, 5),
        lamp([0, 3.6, 0.1], [0, 1.2, -1.1], 0.8, 6),
    ]


def room(back, left, right, ground):
    return {
        "back": (back, wall([0, 1, -1], 1, 1) + floor(2, 1, 1)),
        "floor": (ground, floor(0, 1, 1)),
        "left": (left, wall([-1, 1, 0], 1, 1, 90)),
        "right": (right, wall([1, 1, 0], 1, 1, -90)),
    }
