"""A stack on the frame that is on show. An edit that cannot be applied is passed over."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import lru_cache

import numpy as np

from bouncelight import InputError, Layers
from bouncelight.footage import Frame
from bouncelight.nodes.edit import Edit
from bouncelight.sdk.edits import key_status
from bouncelight.sdk.engine import Size
from bouncelight.sdk.jobs import Subject
from bouncelight.sdk.model import Floats
from bouncelight.stack import Stack, Step
from bouncelight.stack.evaluation import chained
from bouncelight.stack.inputs import Inputs, ObjectName, Ready, object_of, settled
from bouncelight.stack.steps import readable

RESULT, ALPHA, STATUS, CHECKER = "result", "alpha", "status", "checker"
VIEWS = RESULT, ALPHA, STATUS, CHECKER

_CHECKS_DOWN, _CHECK_GREYS = 24, (0.1, 0.22)


class UntrackedError(InputError):
    """The tracking of an object has yet to reach this frame."""

    def __init__(self) -> None:
        super().__init__("it will show on this frame once its object has been tracked")


@dataclass(frozen=True, eq=False)
class Setup:
    stack: Stack = ()
    current: int | None = None
    """The place of the edit that is being worked on."""
    subjects: Mapping[ObjectName, Subject | InputError] = field(default_factory=dict)
    """As much as is known of each object."""


class Preview:
    def __init__(self, frame: Frame, layers: Layers, setup: Setup, inputs: Inputs) -> None:
        self._frame, self._layers, self._setup = frame, layers, setup
        self._ready: dict[int | None, Ready] = {}
        self.faults: dict[int, InputError] = {}
        inputs.turn()
        for index, entry in enumerate(setup.stack):
            if not entry.is_bypassed:
                try:
                    step = readable(entry)
                    subject = self._subject(step)
                    edit = settled(step, layers.palette, subject)
                    selection = inputs.selection(subject, frame, layers) if subject else None
                    self._ready[index] = inputs.ready(step, edit, frame.number, subject, selection)
                except InputError as error:
                    self.faults[index] = error.with_traceback(None)

    @property
    def edit(self) -> Edit | None:
        """The current one, as it is applied."""
        ready = self._ready.get(self._setup.current)
        return ready.edit if ready else None

    @property
    def selection(self) -> Floats | None:
        """(3, H, W): that of the current edit, if it is about one object."""
        ready = self._ready.get(self._setup.current)
        is_object = ready and "selection" in ready.images and ready.edit["object_color"] != (0,) * 3
        return ready.images["selection"] if ready and is_object else None

    def planes(self, view: str) -> Floats:
        """(3, H, W), or (1, H, W) for a matte. A key's result is premultiplied."""
        steps, edit = [*self._ready.values()], self.edit
        if view == ALPHA and edit and edit.name == "despill":
            steps = steps[: [*self._ready].index(self._setup.current) + 1]
            steps[-1] = _with_value(steps[-1], "spill_matte", 1)
        elif view == ALPHA and self.selection is not None:
            return self.selection[:1]
        elif view == CHECKER:
            steps = [_with_value(step, "composite", 0) for step in steps]
        chain = chained(self._frame, self._layers, steps)
        plate, alpha = chain.passes.plate, chain.passes.alpha
        if view == CHECKER:
            front, cover = chain.planes(plate, alpha)
            return front + (1 - cover) * _checkerboard(self._layers.size)
        if view == RESULT:
            return chain.planes(plate)[0]
        return chain.planes(key_status(alpha) if view == STATUS else alpha)[0][None]

    def _subject(self, step: Step) -> Subject | None:
        if (target := object_of(step)) is None:
            return None
        subject = self._setup.subjects.get(target) or UntrackedError()
        if isinstance(subject, InputError):
            raise subject
        return subject


def _with_value(step: Ready, name: str, value: int) -> Ready:
    return replace(step, edit=replace(step.edit, values={**step.edit.values, name: value}))


@lru_cache(maxsize=1)
def _checkerboard(size: Size) -> Floats:
    rows, columns = (np.arange(side) // max(size[0] // _CHECKS_DOWN, 2) for side in size)
    return np.array(_CHECK_GREYS, np.float32)[(rows[:, None] + columns) % 2]
