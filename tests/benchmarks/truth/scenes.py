"""The ground-truth scenes. Each is a function of the time, which runs from 0 to 1 over a shot."""

from dataclasses import dataclass

from tests.benchmarks.truth.props import (
    ball,
    box,
    figure,
    floor,
    lamp,
    limb,
    mottled,
    room,
    stage,
    stage_lamps,
    strands,
    stripes,
    tube,
    wall,
)


@dataclass(frozen=True)
class Scene:
    objects: dict
    lamps: list
    eye: list
    target: list
    field_of_view: float
    edits: dict
    """By name: the object, and its new colour, or None for a despill, which turns it grey."""


DESPILL_SCREEN = {"screen_neutral": ("screen", None)}


def cornell(time):
    white = (0.73, 0.73, 0.73)
    objects = room(white, (0.62, 0.06, 0.05), (0.1, 0.5, 0.1), white) | {
        "tall": (white, box([-0.35, 0.6, -0.3], [0.28, 0.6, 0.28], 18)),
        "ball": ((0.75, 0.6, 0.06), ball([0.35, 0.3, 0.2], 0.3)),
    }
    lamps = [
        lamp([0, 1.7, 3.2], [0, 0.8, 0], 0.5, 16),
        lamp([0, 1.99, 0.55], [0, 0, 0.55], 0.25, 14),
    ]
    edits = {"left_to_blue": ("left", (0.06, 0.14, 0.62)), "right_neutral": ("right", None)}
    return Scene(objects, lamps, [0.12 * time, 0.85, 2.6], [0, 0.72, 0], 41, edits)


def green_stage(time):
    actor = figure(
        -0.25 + 0.1 * time,
        0,
        skin=mottled((0.6, 0.36, 0.26), 2, 0.06, 0.025),
        hair=mottled((0.5, 0.36, 0.14), 3, 0.2, 0.03, 40),
        shirt=mottled((0.78, 0.78, 0.76), 4, 0.03, 0.004),
        trousers=mottled((0.08, 0.13, 0.3), 5, 0.15, 0.02, 40),
        swing=0.08 * time,
    )
    props = {
        "crate": ((0.78, 0.64, 0.06), box([0.85, 0.32, 0.15], [0.24, 0.32, 0.24], 25)),
        "globe": ((0.06, 0.42, 0.46), ball([0.85, 0.84, 0.15], 0.2)),
    }
    objects = stage((0.08, 0.52, 0.11), 1) | actor | props
    edits = DESPILL_SCREEN | {"screen_to_sunset": ("screen", (0.7, 0.3, 0.08))}
    return Scene(objects, stage_lamps(), [0.15 * time, 1.15, 3.4], [0.1, 0.98, 0], 42, edits)


def blue_stage(_):
    actor = figure(
        0.2,
        -0.1,
        skin=mottled((0.3, 0.16, 0.1), 7, 0.06, 0.025),
        hair=mottled((0.04, 0.03, 0.025), 8, 0.2),
        shirt=stripes((0.8, 0.8, 0.78), (0.6, 0.08, 0.08), 10),
        trousers=mottled((0.4, 0.4, 0.4), 9, 0.08, 0.005, 30),
    )
    props = {
        "case": ((0.38, 0.1, 0.45), box([-0.7, 0.4, 0.2], [0.22, 0.4, 0.2], -20)),
        "ball": ((0.8, 0.8, 0.8), ball([-0.7, 1.0, 0.2], 0.2)),
    }
    objects = stage((0.04, 0.15, 0.62), 6) | actor | props
    return Scene(objects, stage_lamps(), [0, 1.2, 3.2], [0, 1.0, 0], 42, DESPILL_SCREEN)


def cups(_):
    cloth = mottled((0.76, 0.76, 0.75), 10, 0.03, 0.003, 30)
    objects = {
        "cloth": (cloth, floor(0, 3, 3) + wall([0, 1, -0.5], 3, 1)),
        "yellow": ((0.85, 0.66, 0.04), tube((0.05, 0, -0.1), (0.05, 0.48, -0.1), 0.2)),
        "green": ((0.2, 0.5, 0.08), tube((-0.62, 0, 0), (-0.62, 0.36, 0), 0.17)),
        "red": ((0.7, 0.06, 0.06), box([0.7, 0.18, 0.05], [0.15, 0.18, 0.15], 30)),
        "egg": ((0.8, 0.8, 0.8), ball([0.12, 0.11, 0.27], 0.11)),
    }
    lamps = [
        lamp([-0.9, 0.85, 2.6], [0, 0.3, 0], 0.4, 32),
        lamp([1.5, 2, 1.5], [0, 0.2, 0], 0.6, 2),
    ]
    edits = {"yellow_neutral": ("yellow", None), "yellow_to_purple": ("yellow", (0.45, 0.08, 0.7))}
    return Scene(objects, lamps, [0, 1.0, 2.0], [0, 0.17, 0], 48, edits)


def entrance(time):
    """The orange ball is outside the picture at first."""
    white = mottled((0.74, 0.74, 0.73), 11, 0.02, 0.002)
    objects = {
        "set": (white, floor(0, 4, 3) + wall([0, 1, -0.5], 4, 1.5)),
        "blue": ((0.06, 0.16, 0.66), box([-0.55, 0.3, 0], [0.22, 0.3, 0.22], 20)),
        "orange": ((0.85, 0.25, 0.03), ball([1.9 - 1.55 * time, 0.3, -0.05], 0.3)),
    }
    lamps = [lamp([-0.3, 1.0, 2.9], [0, 0.3, 0], 0.5, 24)]
    edits = {"orange_to_green": ("orange", (0.08, 0.6, 0.1))}
    return Scene(objects, lamps, [0, 0.9, 2.2], [0, 0.25, 0], 48, edits)


def loose_hair(_):
    """A close-up with fine strands."""
    hair = mottled((0.2, 0.1, 0.045), 21, 0.2, 0.03, 40)
    actor = figure(
        0,
        0.1,
        skin=mottled((0.55, 0.34, 0.25), 20, 0.06, 0.025),
        hair=hair,
        shirt=mottled((0.55, 0.6, 0.72), 22, 0.05, 0.01),
        trousers=(0.1, 0.1, 0.1),
    )
    actor["hair"] = hair, actor["hair"][1] + strands((0, 1.62, 0.065), 0.13, 160, 23)
    objects = stage((0.1, 0.56, 0.16), 24) | actor
    edits = DESPILL_SCREEN | {"screen_to_rose": ("screen", (0.65, 0.15, 0.3))}
    return Scene(objects, stage_lamps(), [0.1, 1.55, 1.35], [0, 1.52, 0], 40, edits)


def green_costume(_):
    """A bottle-green shirt and olive trousers on a green stage."""
    actor = figure(
        0.25,
        0.1,
        skin=mottled((0.42, 0.25, 0.16), 30, 0.06, 0.025),
        hair=mottled((0.05, 0.04, 0.035), 31, 0.2),
        shirt=mottled((0.04, 0.25, 0.14), 32, 0.08, 0.015),
        trousers=mottled((0.2, 0.2, 0.07), 33, 0.1, 0.015, 30),
    )
    props = {
        "plinth": ((0.7, 0.7, 0.68), tube((-0.7, 0, 0.2), (-0.7, 0.7, 0.2), 0.18)),
        "ball": ((0.65, 0.12, 0.06), ball([-0.7, 0.82, 0.2], 0.22)),
    }
    objects = stage((0.11, 0.55, 0.08), 34) | actor | props
    return Scene(objects, stage_lamps(), [-0.2, 1.25, 3.2], [0, 1.0, 0], 42, DESPILL_SCREEN)


def magenta_stage(_):
    actor = figure(
        -0.15,
        0,
        skin=mottled((0.66, 0.44, 0.33), 40, 0.06, 0.025),
        hair=mottled((0.12, 0.07, 0.04), 41, 0.2),
        shirt=mottled((0.72, 0.72, 0.7), 42, 0.04, 0.005),
        trousers=mottled((0.1, 0.16, 0.28), 43, 0.12, 0.02, 40),
    )
    crate = {"crate": ((0.15, 0.45, 0.12), box([0.75, 0.3, 0.1], [0.22, 0.3, 0.22], -30))}
    objects = stage((0.6, 0.07, 0.45), 44) | actor | crate
    edits = DESPILL_SCREEN | {"screen_to_sky": ("screen", (0.15, 0.35, 0.7))}
    return Scene(objects, stage_lamps(), [0.3, 1.2, 2.9], [0.1, 1.0, 0], 42, edits)


def blocks(_):
    """A still life on warm grey card."""
    card = mottled((0.66, 0.65, 0.62), 50, 0.03, 0.003, 30)
    objects = {
        "card": (card, floor(0, 3, 3) + wall([0, 1, -0.45], 3, 1)),
        "red": ((0.75, 0.09, 0.05), box([-0.3, 0.26, -0.05], [0.2, 0.26, 0.16], -25)),
        "teal": ((0.05, 0.5, 0.55), ball([0.4, 0.25, -0.05], 0.25)),
        "egg": ((0.8, 0.8, 0.8), ball([0.02, 0.1, 0.25], 0.1)),
    }
    lamps = [
        lamp([0.7, 1.1, 2.6], [0, 0.3, 0], 0.45, 26),
        lamp([-1.5, 2, 1.5], [0, 0.2, 0], 0.6, 2),
    ]
    edits = {"red_neutral": ("red", None), "teal_to_amber": ("teal", (0.8, 0.4, 0.05))}
    return Scene(objects, lamps, [0, 0.85, 1.8], [0, 0.2, 0], 48, edits)


def blond_on_blue(_):
    """A close-up with fine, pale strands and a denim shirt."""
    hair = mottled((0.55, 0.42, 0.2), 61, 0.18, 0.03, 40)
    actor = figure(
        0.1,
        0,
        skin=mottled((0.68, 0.46, 0.36), 60, 0.06, 0.025),
        hair=hair,
        shirt=mottled((0.16, 0.22, 0.33), 62, 0.12, 0.02, 40),
        trousers=(0.1, 0.1, 0.1),
    )
    actor["hair"] = hair, actor["hair"][1] + strands((0.1, 1.62, -0.035), 0.13, 110, 63)
    objects = stage((0.05, 0.17, 0.58), 64) | actor
    return Scene(objects, stage_lamps(), [-0.15, 1.5, 1.45], [0.1, 1.47, 0], 42, DESPILL_SCREEN)


def teal_costume(_):
    """A costume near the screen's colour, at half length."""
    actor = figure(
        -0.1,
        0.15,
        skin=mottled((0.26, 0.14, 0.09), 70, 0.06, 0.025),
        hair=mottled((0.35, 0.35, 0.34), 71, 0.2, 0.01, 40),
        shirt=mottled((0.05, 0.36, 0.3), 72, 0.08, 0.015),
        trousers=mottled((0.55, 0.5, 0.4), 73, 0.08, 0.01, 30),
    )
    ball_on_box = {
        "box": ((0.3, 0.3, 0.31), box([0.6, 0.45, 0], [0.17, 0.45, 0.17], 15)),
        "ball": ((0.75, 0.3, 0.05), ball([0.6, 1.05, 0], 0.15)),
    }
    objects = stage((0.07, 0.5, 0.13), 74) | actor | ball_on_box
    edits = DESPILL_SCREEN | {"screen_to_brick": ("screen", (0.55, 0.15, 0.08))}
    return Scene(objects, stage_lamps(), [0.2, 1.3, 2.4], [0.1, 1.15, 0], 42, edits)


def orange_stage(_):
    actor = figure(
        0.3,
        0,
        skin=mottled((0.5, 0.32, 0.24), 80, 0.06, 0.025),
        hair=mottled((0.05, 0.04, 0.035), 81, 0.2),
        shirt=stripes((0.75, 0.75, 0.74), (0.06, 0.1, 0.3), 6),
        trousers=mottled((0.3, 0.3, 0.3), 82, 0.08, 0.005, 30),
    )
    drum = {"drum": ((0.1, 0.4, 0.5), limb((-0.6, 0.22, 0.1), (-0.6, 0.6, 0.1), 0.22))}
    objects = stage((0.75, 0.3, 0.02), 84) | actor | drum
    return Scene(objects, stage_lamps(), [-0.3, 1.1, 3.1], [0, 0.95, 0], 42, DESPILL_SCREEN)


def alcove(_):
    """A violet and a lime wall."""
    white = (0.7, 0.7, 0.69)
    objects = room(white, (0.35, 0.08, 0.6), (0.4, 0.6, 0.06), (0.5, 0.5, 0.5)) | {
        "column": (white, limb((0.35, 0, -0.3), (0.35, 0.9, -0.3), 0.2)),
        "ball": ((0.7, 0.1, 0.08), ball([-0.3, 0.25, 0.2], 0.25)),
    }
    lamps = [lamp([0.3, 1.5, 3.2], [0, 0.8, 0], 0.5, 20)]
    edits = {"left_neutral": ("left", None), "right_to_red": ("right", (0.65, 0.1, 0.06))}
    return Scene(objects, lamps, [-0.1, 0.9, 2.6], [0, 0.72, 0], 42, edits)


@dataclass(frozen=True)
class Shot:
    scene: object
    frames: int = 1
    size: tuple = (640, 512)
    samples: int = 128


TUNING_SHOTS = {
    "cornell": Shot(cornell, samples=192),
    "green_stage": Shot(green_stage),
    "blue_stage": Shot(blue_stage),
    "cups": Shot(cups),
    "green_walk": Shot(green_stage, 12, (320, 256)),
    "entrance": Shot(entrance, 12, (320, 256)),
    "loose_hair": Shot(loose_hair),
    "green_costume": Shot(green_costume),
    "magenta_stage": Shot(magenta_stage),
    "blocks": Shot(blocks),
}
# No setting was chosen with these in view. Whoever tunes on them must write new ones.
HELD_OUT_SHOTS = {
    "blond_on_blue": Shot(blond_on_blue),
    "teal_costume": Shot(teal_costume),
    "orange_stage": Shot(orange_stage),
    "alcove": Shot(alcove),
}
SHOTS = TUNING_SHOTS | HELD_OUT_SHOTS
