"""The engine over NumPy arrays. Images are (height, width, 3) floats, scene-linear Rec.709.

In the examples, `plate` is 96x64: a white figure and two red boxes before a green screen.
"""

import weakref
from collections.abc import Iterable, Iterator

import numpy as np
from numpy.typing import ArrayLike

from bouncelight import clips
from bouncelight.analysis.analyst import Analyst, ByFrame, ScreenAids
from bouncelight.arrays import Floats
from bouncelight.devices import Device, choose_device
from bouncelight.edits.pending import PendingLayers
from bouncelight.errors import InputError
from bouncelight.hints import Hints
from bouncelight.model.analysis import Analysis
from bouncelight.model.layers import Layers
from bouncelight.pipeline import Decomposer
from bouncelight.settings import Settings


def analyze(
    footage: clips.Clip | ArrayLike,
    settings: Settings | None = None,
    hints: Hints | None = None,
    *,
    frames: range | None = None,
    device: str | Device = "auto",
    clean_plate: clips.Clip | ArrayLike | None = None,
    garbage: ArrayLike | None = None,
) -> Analysis:
    """Find the palette of a shot, and track any fixes.

    `footage` is an (H, W, 3) image, a sequence of them whose frames count from 1, or a clip.
    Values may be at any exposure. `frames` limits it to a run of those frames.

    >>> analysis = bouncelight.analyze([plate, plate])
    >>> analysis.palette.backing  # the index of the screen's base colour
    0
    >>> red, green, blue = analysis.palette.colors[0].color
    >>> green > 2 * max(red, blue)
    True
    """
    clip = clips.as_clip(footage)
    span = _span(clip, frames)
    aids = ScreenAids(
        None if clean_plate is None else _by_frame(clips.as_clip(clean_plate)),
        None if garbage is None else lambda _: np.asarray(garbage, np.float32),
    )
    return Analyst(clip, span, _device(device), aids).analyze(
        settings or Settings(), hints or Hints()
    )


def decompose(
    footage: clips.Clip | ArrayLike,
    analysis: Analysis | None = None,
    *,
    frames: range | None = None,
    device: str | Device = "auto",
) -> Iterator[Layers]:
    """The layers of each frame, worked out only as far as they are used. A few are read ahead.

    With no `analysis`, the footage is first analysed with default settings. A frame's layers are
    the same whichever `frames` it is solved among.

    >>> analysis = bouncelight.analyze([plate, plate, plate])
    >>> for layers in bouncelight.decompose([plate, plate, plate], analysis, frames=range(2, 4)):
    ...     print(layers.reflectance.shape)
    (64, 96, 3)
    (64, 96, 3)
    """
    clip, solver = clips.as_clip(footage), _device(device)
    span = _span(clip, frames)
    decomposer = Decomposer(analysis or analyze(clip, frames=span, device=solver), solver)
    return (PendingLayers.of(frame) for frame in decomposer.stream(_Copies(clip), span))


def decompose_image(
    image: ArrayLike,
    settings: Settings | None = None,
    hints: Hints | None = None,
    *,
    device: str | Device = "auto",
    clean_plate: ArrayLike | None = None,
    garbage: ArrayLike | None = None,
) -> Layers:
    """Analyse and solve one (H, W, 3) image. Its light is never negative, and rebuilds it.

    >>> layers = bouncelight.decompose_image(plate)
    >>> np.allclose(layers.reflectance * (layers.direct + layers.indirect), plate, rtol=1e-4)
    True
    >>> layers.mattes.shape  # from 0 to 1, for the screen and the red boxes
    (2, 64, 96)
    """
    still, solver = [clips.as_image(image)], _device(device)
    analysis = analyze(
        still, settings, hints, device=solver, clean_plate=clean_plate, garbage=garbage
    )
    return Decomposer(analysis, solver).frame(still[0], 1).whole()


class _Copies:
    """Frames are worked on after they are given, and their caller may reuse or change an array."""

    def __init__(self, clip: clips.Clip) -> None:
        self.frames, self._clip = clip.frames, clip

    def images(self, numbers: Iterable[int]) -> Iterator[Floats]:
        """A copy's memory is used again once nothing views it, as new memory is slow to clear."""
        spare: list[Floats] = []
        for image in self._clip.images(numbers):
            fits = spare and spare[-1].size == image.size
            memory = spare.pop() if fits else np.empty(image.size, np.float32)
            flat = np.frombuffer(memory.data, np.float32)  # which every view of the copy holds
            weakref.finalize(flat, spare.append, memory)
            copy = flat.reshape(image.shape)
            copy[:] = image
            yield copy


def _by_frame(clean_plate: clips.Clip) -> ByFrame:
    """A still holds."""
    own = clean_plate.frames
    if len(own) == 1:
        still = next(clean_plate.images(own)).copy()
        return lambda _: still

    def picture(number: int) -> Floats:
        if number not in own:
            raise InputError(f"the clean plate has frames {own.start}-{own[-1]}, and not {number}")
        return next(clean_plate.images([number])).copy()

    return picture


def _device(device: str | Device) -> Device:
    return choose_device(device).device if isinstance(device, str) else device


def _span(clip: clips.Clip, frames: range | None) -> range:
    if frames is None:
        return clip.frames
    if (
        not frames
        or frames.step != 1
        or frames.start not in clip.frames
        or frames[-1] not in clip.frames
    ):
        raise InputError(
            f"frames {frames.start}-{frames.stop - 1} are not a run within the footage's "
            f"{clip.frames.start}-{clip.frames[-1]}"
        )
    return frames
