"""Things of several parts, and clutter, for the plain rooms and table tops of `training.spill`."""

import math

from training.spill.dice import Dice
from training.spill.layouts import Layout, Point


class _Frame:
    """Places one thing's parts, in units of its size, from the middle of its foot."""

    def __init__(self, dice: Dice, layout: Layout, size: float) -> None:
        self.layout, self.size, self.yaw = layout, size, dice.within(0.7)
        self.x, self.z = (dice.within(k * layout.half_height) for k in (1.1, 0.45))

    def at(self, x: float, y: float, z: float) -> Point:
        cos, sin = self.size * math.cos(self.yaw), self.size * math.sin(self.yaw)
        return self.x + x * cos + z * sin, y * self.size, self.z + z * cos - x * sin

    def box(self, surface: int, centre: Point, half: Point) -> None:
        x, y, z = (self.size * side for side in half)
        self.layout.box(surface, self.at(*centre), (x, y, z), self.yaw)

    def limb(self, surface: int, start: Point, end: Point, radius: float) -> None:
        self.layout.limb(surface, self.at(*start), self.at(*end), self.size * radius)


def furnish(dice: Dice, layout: Layout) -> None:
    for _ in range(dice.count(1, 4)):
        make = (_sofa, _table, _figurine, _shelf)[dice.count(0, 3)]
        make(dice, _Frame(dice, layout, layout.half_height * dice.uniform(0.5, 1)))


def _sofa(dice: Dice, frame: _Frame) -> None:
    cloth, seats = frame.layout.surface(dice, "cloth"), dice.count(1, 3)
    half = 0.25 * seats
    frame.box(cloth, (0, 0.15, 0), (half, 0.12, 0.3))
    frame.box(cloth, (0, 0.4, -0.27), (half, 0.33, 0.06))
    for seat in range(seats):
        x = 0.5 * seat + 0.25 - half
        frame.box(cloth, (x, 0.34, 0.03), (0.24, 0.06, 0.29))
        frame.limb(cloth, (x - 0.08, 0.58, -0.2), (x + 0.08, 0.58, -0.2), 0.17)
        if dice.chance(0.4):
            cushion = frame.layout.surface(dice, "cloth")
            frame.limb(cushion, (x - 0.04, 0.5, 0), (x + 0.04, 0.53, -0.03), 0.13)
    for side in (-half, half):
        frame.limb(cloth, (side, 0.42, -0.2), (side, 0.42, 0.25), 0.1)
        frame.box(cloth, (side, 0.22, 0.02), (0.07, 0.2, 0.29))


def _table(dice: Dice, frame: _Frame) -> None:
    wood, half, top = frame.layout.surface(dice, "prop"), dice.uniform(0.3, 0.7), 0.5
    frame.box(wood, (0, top, 0), (half, dice.uniform(0.02, 0.06), 0.3))
    for x in (0.06 - half, half - 0.06):
        for z in (-0.25, 0.25):
            frame.box(wood, (x, top / 2, z), (0.035, top / 2, 0.035))
    _row_of_things(dice, frame, half, top + 0.05)


def _figurine(dice: Dice, frame: _Frame) -> None:
    paint, girth = frame.layout.surface(dice, "prop"), dice.uniform(0.16, 0.28)
    head = dice.uniform(0.12, 0.22)
    chin = 0.5 + girth + 0.8 * head
    frame.limb(paint, (0, 0.38, 0), (0, 0.5, 0), girth)
    frame.limb(paint, (0, chin, 0), (0, chin + 0.02, 0), head)
    for side in (-1, 1):
        frame.limb(paint, (0.12 * side, 0.1, 0.05), (0.1 * side, 0.2, 0), 0.1)
        hand = side * (girth + dice.uniform(0.05, 0.25)), dice.uniform(0.3, 0.8), 0.1
        frame.limb(paint, (side * girth, 0.55, 0), hand, 0.065)


def _shelf(dice: Dice, frame: _Frame) -> None:
    wood, half = frame.layout.surface(dice, "prop"), dice.uniform(0.3, 0.5)
    for side in (-half, half):
        frame.box(wood, (side, 0.6, 0), (0.03, 0.6, 0.15))
    frame.box(wood, (0, 0.6, -0.15), (half, 0.6, 0.01))
    for level in (0.05, 0.62, 1.2):
        frame.box(wood, (0, level, 0), (half, 0.03, 0.15))
    _row_of_things(dice, frame, half, 0.65)


def _row_of_things(dice: Dice, frame: _Frame, half: float, base: float) -> None:
    count = dice.count(1, 3)
    for n in range(count):
        thing, x = frame.layout.surface(dice, "prop"), half * (2 * n + 1 - count) / count
        wide, tall = dice.uniform(0.06, 0.11), dice.uniform(0.1, 0.2)
        if dice.chance(0.5):
            frame.box(thing, (x, base + tall, 0), (wide, tall, wide))
        else:
            frame.limb(thing, (x, base + wide, 0), (x, base + wide + tall, 0), wide)
