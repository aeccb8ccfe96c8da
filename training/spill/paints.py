"""Random colours, textures and finishes for each role, and the lamps' colours.

Colours are drawn in the log chroma of `bouncelight.imaging.chroma`, with a largest channel.
"""

import math
from typing import NamedTuple

import numpy as np

from bouncelight.arrays import Floats
from bouncelight.imaging import chroma
from training.spill.dice import Dice
from training.spill.layouts import Role

# A picture has so many noise fields, from broad to fine, which all its textures share.
FIELDS = 6
# Crews keep the screen's own colour off the stage. This is the least gap, in chromaticity.
MIN_GAP = 0.3
# And they mostly avoid its hue: a colour within so many degrees is kept by this chance.
AVOIDED_DEGREES, STILL_WORN = 28, 0.3

_KINDS: dict[Role, dict[str, float]] = {
    "skin": {"skin": 1},
    "hair": {"blond": 0.3, "brown": 0.35, "black": 0.2, "grey": 0.1, "dye": 0.05},
    "cloth": {"white": 0.22, "grey": 0.1, "black": 0.14, "tan": 0.1, "denim": 0.14, "dye": 0.3},
    "prop": {"white": 0.18, "grey": 0.14, "black": 0.08, "tan": 0.14, "brown": 0.1, "dye": 0.36},
    "wall": {"white": 0.75, "grey": 0.1, "tan": 0.1, "pastel": 0.05},
    "floor": {"white": 0.3, "grey": 0.3, "tan": 0.15, "brown": 0.2, "black": 0.05},
    "source": {"vivid": 1},
}
# How much a texture changes log brightness, and log chroma.
_MOTTLE: dict[Role, tuple[float, float]] = {
    "hair": (0.3, 0.035),
    "skin": (0.08, 0.035),
    "cloth": (0.16, 0.018),
    "prop": (0.2, 0.035),
    "floor": (0.12, 0.015),
}


class Paint(NamedTuple):
    colors: Floats
    """(3, 3): the ground, and two inks that may be printed on it."""
    prints: Floats
    """(2, 2): for each ink, a field, and the level of it above which the ink lies."""
    mottle: Floats
    """(FIELDS, 3): how each field changes the logarithm of the colour."""
    gloss: float
    """The glossy lobe's reflectance, face on."""
    metal: float

    @property
    def mean(self) -> Floats:
        color: Floats = self.colors[0]
        for ink, (_, level) in zip(self.colors[1:], self.prints, strict=True):
            color = color + np.float32(math.erfc(level / math.sqrt(2)) / 2) * (ink - color)
        return color


def random_paints(dice: Dice, roles: list[Role], *, is_balanced: bool = False) -> list[Paint]:
    screen = _screen(dice) if "screen" in roles else None
    # Some scenes are as plain as a studio's test card, and some as busy as life.
    busyness, is_matte = dice.choice({0.3: 0.3, 1.0: 0.7}), dice.chance(0.25)
    if not is_balanced:
        return [_paint(dice, role, screen, busyness, is_matte) for role in roles]
    busyness, is_matte = dice.choice({0.1: 0.4, 0.3: 0.3, 1.0: 0.3}), dice.chance(0.5)
    return [_with_true_greys(_paint(dice, role, screen, busyness, is_matte)) for role in roles]


def _with_true_greys(paint: Paint) -> Paint:
    is_grey = np.linalg.norm(chroma.chroma_of(paint.colors), axis=1, keepdims=True) < 0.12
    return paint._replace(colors=np.where(is_grey, paint.colors.mean(1)[:, None], paint.colors))


def random_lamps(dice: Dice, *, is_stage: bool, is_balanced: bool = False) -> Floats:
    """(5, 3): key, fill, background, rim and ambient."""
    powers = [
        1,
        dice.log_uniform(0.08, 0.9),
        dice.log_uniform(0.15, 2.5) if is_stage else dice.chance(0.4) * dice.uniform(0, 0.4),
        dice.chance(0.3) * dice.log_uniform(0.2, 1.2),
        dice.chance(0.6) * dice.log_uniform(0.02, 0.5),
    ]
    tints = np.zeros((len(powers), 2))
    # Tungsten with daylight, and now and then a gel on the rim.
    if dice.chance(0.35) and not is_balanced:
        tints += np.outer(dice.rng.normal(0, 0.16, len(powers)), (1, 0.12))
        tints[3] += dice.chance(0.3) * dice.rng.normal(0, 0.35, 2)
    colors = chroma.color_of(tints)
    return np.asarray(colors * (powers / (colors @ chroma.LUMA))[:, None], np.float32)


def vivid(dice: Dice) -> Floats:
    """A paint with one or two strong channels."""
    weak = dice.log_uniform(0.04, 0.25)
    channels = [1, dice.log_uniform(weak, 1), weak]
    return np.asarray(dice.rng.permutation(channels) * dice.uniform(0.4, 0.85), np.float32)


def _screen(dice: Dice) -> Floats:
    kind = dice.choice({"green": 0.52, "dull green": 0.1, "blue": 0.26, "other": 0.12})
    if kind == "other":
        return vivid(dice)
    if kind == "blue":
        color = dice.log_uniform(0.03, 0.16), dice.uniform(0.15, 0.45), 1.0
    elif kind == "green":
        color = dice.log_uniform(0.06, 0.42), 1.0, dice.log_uniform(0.06, 0.38)
    else:
        color = dice.uniform(0.3, 0.6), 1.0, dice.uniform(0.2, 0.55)
    return np.array(color, np.float32) * np.float32(dice.uniform(0.35, 0.7))


def _paint(dice: Dice, role: Role, screen: Floats | None, busyness: float, is_matte: bool) -> Paint:
    ground = screen if role == "screen" and screen is not None else _allowed(dice, role, screen)
    colors, prints = np.array([ground] * 3), np.array([[0, 9], [0, 9]], np.float32)
    if role == "skin" and busyness == 1:  # lips and blush; brows, eyes and stubble
        colors[1] = ground * chroma.color_of((dice.uniform(0, 0.25), dice.uniform(-0.25, -0.05)))
        colors[2] = _color(dice, dice.choice({"brown": 2, "black": 1, "grey": 1}))
        prints[:] = (2, dice.uniform(1.2, 2.2)), (3, dice.uniform(1.6, 2.6))
    elif role in ("cloth", "prop"):
        for n in range(dice.choice({0: 1 / busyness, 1: 0.35, 2: 0.3})):
            colors[1 + n] = _allowed(dice, "cloth", screen)
            prints[n] = dice.count(1, FIELDS - 1), dice.uniform(0, 1.6)

    value, hue = _MOTTLE.get(role, (0.04, 0.008))
    own = chroma.chroma_of(ground)
    values = dice.rng.normal(0, value * dice.uniform(0.2, 1), FIELDS) * math.sqrt(busyness)
    hue *= busyness * dice.uniform(0.2, 1) * min(0.3 + 1.5 * float(np.hypot(*own)), 1.5)
    # Light that scatters in fibres or under skin comes out darker and more saturated.
    deepening = np.outer(values, -own * busyness * dice.uniform(0, 0.35))
    hues = dice.rng.normal(0, hue, (FIELDS, 2)) * (1, 0.7) + deepening
    mottle = np.column_stack([hues, values]) @ chroma.TO_LOG_RGB.T

    shiny = {"skin": 0.9, "hair": 0.9, "cloth": 0.35, "prop": 0.6, "source": 0.5, "floor": 0.4}
    gloss = (not is_matte and dice.chance(shiny.get(role, 0))) * dice.uniform(0.02, 0.06)
    is_metal = gloss > 0 and ground.max() > 0.25 and role == "prop" and dice.chance(0.3)
    return Paint(colors, prints, mottle.astype(np.float32), gloss, float(is_metal))


def _allowed(dice: Dice, role: Role, screen: Floats | None) -> Floats:
    while True:
        color = _color(dice, dice.choice(_KINDS[role]))
        if screen is None or role == "skin":
            return color
        own, screens = chroma.chroma_of(color), chroma.chroma_of(screen)
        is_near = chroma.angle_between(own, screens) < AVOIDED_DEGREES and np.hypot(*own) > 0.12
        gap = np.abs(color / color.sum() - screen / screen.sum()).sum()
        if gap > MIN_GAP and (not is_near or dice.chance(STILL_WORN)):
            return color


def _color(dice: Dice, kind: str) -> Floats:
    match kind:
        case "vivid":
            return vivid(dice)
        case "white" | "grey" | "black":
            spread = dice.choice({0.0: 0.25, 0.3: 0.4, 1.0: 0.35})
            u = spread * dice.normal(0.02, 0.08)
            v = 0.2 * u + spread * dice.normal(0, 0.018)
            levels = {"white": (0.6, 0.88), "grey": (0.1, 0.55), "black": (0.015, 0.07)}
            level = dice.log_uniform(*levels[kind])
        case "skin":
            darkness = dice.uniform(0, 1) ** 1.4
            u, v = dice.normal(0.5 + 0.42 * darkness, 0.1), dice.normal(-0.065, 0.04)
            level = 0.7 * math.exp(-1.8 * darkness)
        case "blond":
            u = dice.uniform(0.4, 1.2)
            v, level = u * dice.uniform(0.08, 0.31), dice.uniform(0.25, 0.65)
        case "brown":
            u = dice.uniform(0.35, 1.6)
            v, level = u * dice.normal(0.02, 0.07), dice.log_uniform(0.035, 0.45)
        case "tan":
            u = dice.uniform(0.1, 0.8)
            v, level = u * dice.normal(0.17, 0.11), dice.uniform(0.25, 0.8)
        case "denim":
            u = -dice.uniform(0.2, 1.2)
            v, level = u * dice.normal(0, 0.09), dice.log_uniform(0.04, 0.7) / (1 - u / 2)
        case _:
            saturation = dice.uniform(0.15, 0.5) if kind == "pastel" else dice.uniform(0.3, 2.3)
            angle = dice.normal(-0.2, 0.5) if dice.chance(0.3) else dice.within(math.pi)
            u, v = saturation * math.cos(angle), saturation * math.sin(angle)
            level = dice.uniform(0.5 if kind == "pastel" else 0.08, 0.85)
    return chroma.color_of((u, v)) * np.float32(level)
