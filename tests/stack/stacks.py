"""Stacks for the tiny green stage."""

from dataclasses import replace

from bouncelight.nodes.edit import Edit
from bouncelight.stack import Clicks, Shape, Step
from tests.shot.stage import FRAMES, ON_STILL_BOX, on_moving_box

FIRST, LAST = FRAMES[0], FRAMES[-1]
BLUE, YELLOW = (0.05, 0.1, 0.6), (0.6, 0.5, 0.05)
STILL_BOX, MOVING_BOX = Clicks((ON_STILL_BOX._replace(frame=FIRST),)), Clicks((on_moving_box(15),))


def step(name, inputs=None, *, clicks=None, shapes=(), **values):
    paths = {socket: str(path) for socket, path in (inputs or {}).items()}
    return Step(Edit(name, values=values, inputs=paths), clicks=clicks, shapes=shapes)


def repaint(clicks, color):
    return step("recolor", clicks=clicks, paint=1, to=color)


def sliding(socket, **fields):
    """Over the still box on the first frame, and off to its left by the last."""
    corners = [(66, 34), (99, 34), (99, 70), (66, 70)]
    shape = Shape.drawn(socket, FIRST, corners).keyed(LAST, [(x - 34, y) for x, y in corners])
    return replace(shape, **fields)
