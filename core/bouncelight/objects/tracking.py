"""An object through a shot, from picks and excludes on any of its frames.

The first picked frame gives a mask, which is followed both ways. Each other clicked frame gives a
correction: a region to add and one to take away, which are followed both ways too. A correction
that would undo the clicks of another frame stops where the track between the two is least sure.
"""

from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass, field
from typing import Self

import cv2
import numpy as np
from numpy.typing import ArrayLike

from bouncelight import clips
from bouncelight.arrays import Floats, Mask
from bouncelight.devices import Cpu
from bouncelight.hints import Point
from bouncelight.objects import edges, pictures
from bouncelight.objects.follower import Follower, Step
from bouncelight.objects.picker import DEFAULT_TOLERANCE, Picker, Pixel, check_clicks
from bouncelight.objects.pictures import Bytes
from bouncelight.objects.spool import Spool

SURE = 0.5
_READ_AHEAD = 2
_OBJECT, _ADDED, _REMOVED = "object", "added", "removed"


@dataclass
class Track:
    """Close it, or use it in a `with` block, to free its temporary file."""

    frames: range
    reference: int
    """The frame of the first pick."""
    _spool: Spool = field(repr=False)
    cuts: list[int] = field(default_factory=list)
    """The first frame of each new shot that tracking stopped at."""
    motion: dict[int, Floats] = field(default_factory=dict, repr=False)
    """By frame, the (2, 3) affine map to it from the pixels of the `reference` frame."""
    confidence: dict[int, float] = field(default_factory=dict, repr=False)
    """From 0 to 1, for each frame that tracking reached."""

    @property
    def unsure(self) -> list[int]:
        return sorted(number for number, value in self.confidence.items() if value < SURE)

    def matte(self, number: int, image: ArrayLike) -> Floats:
        """(H, W), given that frame's picture."""
        clips.frame_of(Point(0, 0, number), self.frames)
        return edges.soft_matte(clips.as_image(image), self._spool.mask(_OBJECT, number))

    def close(self) -> None:
        self._spool.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()


def track(
    footage: clips.Clip | ArrayLike,
    picks: Sequence[Point],
    *,
    exclude: Sequence[Point] = (),
    tolerance: float = DEFAULT_TOLERANCE,
    frames: range | None = None,
    progress: Callable[[int, int], object] | None = None,
    notify: Callable[[str], object] | None = None,
    picker: Picker | None = None,
) -> Track:
    """Follow the picked object over `frames`, and as far beyond them as the clicks lie.

    `progress` is called with the steps done and their total, and may raise to cancel. `notify` is
    as for a `Picker`, and `picker` is that of the first pick's frame, if one is to hand.
    A frame's matte is the same whichever `frames` it is tracked among.
    """
    clip = clips.as_clip(footage)
    wanted = clip.frames if frames is None else frames
    picks, exclude = (
        [Point(x, y, wanted.start if frame is None else frame) for x, y, frame in points]
        for points in (picks, exclude)
    )
    check_clicks(picks, exclude, tolerance)
    ends = [Point(0, 0, wanted.start), Point(0, 0, wanted[-1])]
    numbers = [clips.frame_of(point, clip.frames) for point in (*picks, *exclude, *ends)]
    tracker = _Tracker(clip, range(min(numbers), max(numbers) + 1), picks, exclude, progress)
    try:
        with closing(tracker.reading):
            tracker.run(picker, lambda image: Picker(image, notify=notify), tolerance)
    except BaseException:
        tracker.track.close()
        raise
    return tracker.track


class _Tracker:
    def __init__(
        self,
        clip: clips.Clip,
        frames: range,
        picks: Sequence[Point],
        exclude: Sequence[Point],
        progress: Callable[[int, int], object] | None,
    ) -> None:
        self._clip, self._frames, self._progress = clip, frames, progress
        self._picks, self._exclude = picks, exclude
        self._keys = list(dict.fromkeys(point.frame or 0 for point in (*picks, *exclude)))
        self._first_image = self._image(self._keys[0])
        self._size = pictures.size_of(self._first_image)
        for point in (*picks, *exclude):
            clips.cell_of(point, self._size, self._size)
        self._spool = Spool(pictures.working_size(self._size))
        self.track = Track(frames, self._keys[0], self._spool)
        self.reading, self._last_read = self._read(), frames.start - 1
        # A pass over the frames to read them, one for the first key, and two for each other.
        self._done, self._total = 0, 2 * len(frames) * len(self._keys)

    def run(
        self, picker: Picker | None, picker_for: Callable[[Floats], Picker], tolerance: float
    ) -> None:
        self._advance(0)
        first, *others = self._keys
        mask = (picker or picker_for(self._first_image)).mask(*self._clicks_on(first), tolerance)
        self._follow_first(first, mask)
        for count, key in enumerate(others, 1):
            added, removed = self._correction(key, picker_for, tolerance)
            self._correct(key, added, removed, self._keys[:count])
            self._advance(2 * len(self._frames) * (count + 1) - self._done)
        self._advance(self._total - self._done)

    def _follow_first(self, key: int, mask: Mask) -> None:
        scale = np.diag([*np.divide(self._size, self._spool.size)[::-1], 1])
        scale[:2, 2] = (scale.diagonal()[:2] - 1) / 2
        moved, self.track.confidence[key] = {key: np.eye(3)}, 1.0
        for number, step in self._follow(_OBJECT, key, mask):
            self.track.confidence[number] = step.confidence
            moved[number] = step.motion @ moved[number - int(np.sign(number - key))]
        self.track.motion = {n: (scale @ m @ np.linalg.inv(scale))[:2] for n, m in moved.items()}

    def _correction(
        self, key: int, picker_for: Callable[[Floats], Picker], tolerance: float
    ) -> tuple[Mask, Mask]:
        """What to add and to take away, so that the frame agrees with its clicks."""
        picks, exclude = self._clicks_on(key)
        mask = self._spool.mask(_OBJECT, key)
        added, removed = np.zeros_like(mask), np.zeros_like(mask)
        is_missing = not all(self._covers(mask, pick) for pick in picks)
        wrong = [click for click in exclude if self._covers(mask, click)]
        if is_missing or wrong:
            picker = picker_for(self._image(key))
            if is_missing:
                added = picker.mask(picks, exclude, tolerance)
            if wrong:
                removed = picker.mask(wrong, picks, tolerance) & ~added
        return added, removed

    def _correct(self, key: int, added: Mask, removed: Mask, settled: Sequence[int]) -> None:
        names = f"{_ADDED} {key}", f"{_REMOVED} {key}"
        confidence = {key: 1.0}
        for name, region in zip(names, (added, removed), strict=True):
            for number, step in self._follow(name, key, region) if region.any() else ():
                confidence[number] = min(confidence.get(number, 1), step.confidence)

        def corrected(number: int) -> Mask:
            more, less = (self._spool.mask(name, number) for name in names)
            return (self._spool.mask(_OBJECT, number) & ~pictures.grown(less, 1)) | more

        def doubt(number: int) -> float:
            return 2 - confidence.get(number, 1) - self.track.confidence.get(number, 1)

        first, last = self._frames[0], self._frames[-1]
        for other in settled:
            if other in confidence and not self._agrees(corrected(other), other):
                between = range(other + 1, key + 1) if other < key else range(key, other)
                middle = (other + key) / 2
                switch = max(between, key=lambda n: (round(doubt(n), 1), -abs(n - middle)))
                first, last = (
                    (max(first, switch), last) if other < key else (first, min(last, switch))
                )
        for number, value in confidence.items():
            if first <= number <= last:
                before = self._spool.mask(_OBJECT, number)
                self._spool.put_mask(_OBJECT, number, after := corrected(number))
                if (before & after).any() and number != key:
                    value = min(value, self.track.confidence.get(number, 1))
                self.track.confidence[number] = value

    def _follow(self, name: str, key: int, mask: Mask) -> Iterator[tuple[int, Step]]:
        """Both ways from the key, storing each mask under `name`."""
        self._spool.put_mask(name, key, mask)
        for numbers in range(key + 1, self._frames.stop), range(key - 1, self._frames[0] - 1, -1):
            if not numbers:
                continue
            follower = Follower(self._picture(key), mask)
            for number in numbers:
                if (step := follower.step(self._picture(number))) is None:
                    self.track.cuts = sorted({*self.track.cuts, number + (number < key)})
                    break
                self._spool.put_mask(name, number, step.mask)
                self._advance(1)
                yield number, step

    def _clicks_on(self, number: int) -> tuple[list[Pixel], list[Pixel]]:
        picks, exclude = (
            [(x, y) for x, y, frame in points if frame == number]
            for points in (self._picks, self._exclude)
        )
        return picks, exclude

    def _agrees(self, mask: Mask, number: int) -> bool:
        picks, exclude = ([self._covers(mask, c) for c in each] for each in self._clicks_on(number))
        return all(picks) and not any(exclude)

    def _covers(self, mask: Mask, click: Pixel) -> bool:
        return bool(mask[clips.cell_of(Point(*click), self._size, self._spool.size)])

    def _picture(self, number: int) -> Bytes:
        """Frames are read as they are first needed, so that reading overlaps following."""
        while self._last_read < number:
            self._last_read = next(self.reading)
            self._advance(1)
        return self._spool.picture(number)

    def _read(self) -> Generator[int]:
        exposure = pictures.exposure_of(pictures.reduced(self._first_image))

        def spooled(frame: tuple[int, Floats]) -> int:
            number, image = frame
            self._spool.put_picture(number, pictures.encoded(pictures.reduced(image), exposure))
            return number

        frames = zip(self._frames, self._clip.images(self._frames), strict=True)
        yield from Cpu(min(cv2.getNumThreads(), 2)).ahead(spooled, frames, _READ_AHEAD)

    def _image(self, number: int) -> Floats:
        [image] = self._clip.images([number])
        return image

    def _advance(self, steps: int) -> None:
        self._done += steps
        if self._progress:
            self._progress(self._done, self._total)
