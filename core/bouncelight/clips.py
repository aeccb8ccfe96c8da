"""Frames as the engine takes them: numbered, (H, W, 3), scene-linear Rec.709."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Protocol, runtime_checkable

import numpy as np
from numpy.typing import ArrayLike

from bouncelight.arrays import Floats
from bouncelight.deferred import Picture
from bouncelight.errors import InputError
from bouncelight.hints import Point
from bouncelight.imaging.filters import Size


@runtime_checkable
class Clip(Protocol):
    """Any source of frames. Footage on disk is one, so that a long shot is never all in memory."""

    @property
    def frames(self) -> range: ...

    def images(self, numbers: Iterable[int]) -> Iterator[Floats]:
        """The frames with these numbers, which rise."""


class CodedClip(Protocol):
    """The same, but its frames may be `Deferred`."""

    @property
    def frames(self) -> range: ...

    def images(self, numbers: Iterable[int]) -> Iterator[Picture]: ...


class ArrayClip:
    def __init__(self, images: Sequence[ArrayLike], first_frame: int = 1) -> None:
        if not len(images):
            raise InputError("there are no frames")
        self._images = images
        self.frames = range(first_frame, first_frame + len(images))

    def images(self, numbers: Iterable[int]) -> Iterator[Floats]:
        shape = np.shape(self._images[0])
        for number in numbers:
            image = as_image(self._images[number - self.frames.start])
            if image.shape != shape:
                raise InputError(f"frame {number} has shape {image.shape}, but the first {shape}")
            yield image


def as_clip(frames: Clip | ArrayLike) -> Clip:
    """From a clip, one image, or a sequence of images, which then count from 1."""
    if isinstance(frames, Clip):
        return frames
    if isinstance(frames, Sequence):
        return ArrayClip(frames)
    stack = np.asarray(frames)
    return ArrayClip(list(stack) if stack.ndim == 4 else [stack])


def as_image(image: ArrayLike) -> Floats:
    array = np.asarray(image)
    if array.ndim != 3 or array.shape[2] != 3 or not array.size:
        raise InputError(f"an image must have shape (height, width, 3), not {array.shape}")
    if array.dtype.kind != "f":
        raise InputError(f"an image must hold scene-linear floats, not {array.dtype}")
    return array.astype(np.float32, copy=False)


def as_plate(picture: Floats, size: Size, role: str) -> Floats:
    """An image or an (H, W) mask that must line up with the footage, as (H, W, 3)."""
    if picture.shape[:2] != size:
        found = "x".join(map(str, picture.shape[1::-1]))
        raise InputError(f"the {role} is {found}, but the picture is {size[1]}x{size[0]}")
    return as_image(np.dstack([picture.astype(np.float32)] * 3) if picture.ndim == 2 else picture)


def to_planes(image: Floats) -> Floats:
    return np.ascontiguousarray(image.transpose(2, 0, 1))


def to_image(planes: Floats) -> Floats:
    return np.stack(list(planes), axis=-1)


def frame_of(point: Point, frames: range) -> int:
    frame = frames.start if point.frame is None else point.frame
    if frame not in frames:
        raise InputError(f"{point} is not on frames {frames.start} to {frames[-1]}")
    return frame


def cell_of(point: Point, size: Size, grid: Size) -> tuple[int, int]:
    """The row and column of a point of a `size` picture, once that is resized to `grid`."""
    if not (0 <= point.y < size[0] and 0 <= point.x < size[1]):
        raise InputError(f"{point} is outside the {size[1]}x{size[0]} picture")
    return int((point.y + 0.5) * grid[0] / size[0]), int((point.x + 0.5) * grid[1] / size[1])
