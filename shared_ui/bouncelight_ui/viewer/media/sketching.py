"""An object on a frame that has just been clicked, to show while it is being tracked."""

import threading
from collections.abc import Callable

import numpy as np

from bouncelight import Layers, ObjectSelection
from bouncelight.footage import Frame
from bouncelight.sdk.edits import AnySelection
from bouncelight.sdk.engine import Editable, Picker, describe
from bouncelight.sdk.jobs import Subject
from bouncelight.stack import Clicks
from bouncelight_ui.viewer.media.preview import UntrackedError

_PICKERS_KEPT = 3


class Pickers:
    """Those of the last few frames, for any thread. Making one can take seconds."""

    def __init__(self, notify: Callable[[str], object]) -> None:
        self._notify, self._lock = notify, threading.Lock()
        self._kept: dict[int, Picker] = {}

    def of(self, frame: Frame) -> Picker:
        with self._lock:
            picker = self._kept.pop(frame.number, None) or Picker(frame.rgb, notify=self._notify)
            self._kept = dict([*self._kept.items(), (frame.number, picker)][-_PICKERS_KEPT:])
            return picker


def sketched(
    clicks: Clicks, frame: Frame, layers: Layers, picker: Picker, before: Subject | None
) -> Subject | None:
    """`before` is the object as it was last tracked, which clicks on later frames correct."""
    picks, exclude = (
        [(x, y) for x, y, number in points if number == frame.number]
        for points in (clicks.picks, clicks.exclude)
    )
    is_correction = before is not None and frame.number != clicks.picks[0].frame
    like = before.selection_on(frame, layers) if before and is_correction else None
    if isinstance(like, ObjectSelection):
        matte = like.matte
        if exclude:
            matte = matte * (1 - picker.matte(exclude, picks, clicks.tolerance))
        if picks:
            matte = np.maximum(matte, picker.matte(picks, exclude, clicks.tolerance))
        selection = describe(layers, matte, like)
    elif picks:
        selection = describe(layers, picker.matte(picks, exclude, clicks.tolerance))
    else:
        return None

    def selection_on(other: Frame, its_layers: Editable) -> AnySelection | None:
        if other.number == frame.number:
            return selection
        if before is None or before.color is None:
            raise UntrackedError
        return before.selection_on(other, its_layers)

    return Subject(selection.base_color, selection_on, selection.color)
