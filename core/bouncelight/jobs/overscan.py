"""Carrying an edit on into the pixels that an EXR holds outside its display window.

Layers, picks and masks cover the displayed picture alone. The frame is therefore solved once more
with its overscan, and that second edit fills only the border around the first.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from bouncelight.arrays import Floats
from bouncelight.footage import Frame
from bouncelight.footage.frame import Window
from bouncelight.footage.geometry import paste
from bouncelight.jobs.session import Session
from bouncelight.stack.evaluation import edited
from bouncelight.stack.inputs import Ready


def with_overscan(session: Session, frame: Frame, result: Frame, steps: Sequence[Ready]) -> Frame:
    """`result`, the edit of `frame`, within the edit of any overscan that the frame has."""
    if (found := session.footage.with_overscan(frame)) is None:
        return result
    wide, window = found
    height, width = wide.rgb.shape[:2]
    below, right = height - window.y - window.height, width - window.x - window.width

    def extended(planes: Floats) -> Floats:
        """What was made for the displayed picture repeats its edges."""
        margins = [(0, 0), (window.y, below), (window.x, right)]
        return np.pad(planes, margins[-planes.ndim :], mode="edge")

    def joined(border: Floats, middle: Floats) -> Floats:
        pixels = border.copy()
        paste(pixels, Window(0, 0, width, height), middle, window)
        return pixels

    steps = [Ready(s.edit, {n: extended(each) for n, each in s.images.items()}) for s in steps]
    wide, _ = edited(wide, session.solve_reframed(wide), steps)
    if wide.alpha is not None and result.alpha is not None:
        wide = replace(wide, alpha=joined(wide.alpha, result.alpha))
    return replace(wide, rgb=joined(wide.rgb, result.rgb))
