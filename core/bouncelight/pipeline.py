"""A clip's frames through the stages: on which threads, and if a GPU fails."""

from collections.abc import Generator, Sequence
from contextlib import closing
from dataclasses import replace
from functools import cached_property, partial
from itertools import islice

import numpy as np

from bouncelight import clips
from bouncelight.arrays import Floats
from bouncelight.deferred import Picture, decoded
from bouncelight.devices import Device
from bouncelight.imaging import filters
from bouncelight.model.analysis import Analysis
from bouncelight.preparing import Preparer, workers_for
from bouncelight.stages import SolvedFrame, Stages

# Frames in hand, for each thread: by number and, since each holds its picture, by pixels.
FRAMES_A_THREAD, PIXELS_A_THREAD = 2, 3_000_000
# Solved at every pixel, a frame takes about so many times the memory.
FULL_QUALITY_COST = 8
# These are enough to overlap a GPU's transfers with its work.
FRAMES_ON_GPU = 3
# A GPU is checked on a copy of about this size, in which a cell is still several pixels.
CHECKED_PIXELS = 250_000


class Decomposer:
    def __init__(self, analysis: Analysis, device: Device) -> None:
        self.analysis, self._cpu, self._device = analysis, device.cpu, device
        self._stages = Stages(analysis, device)

    def frame(self, image: Picture, number: int) -> SolvedFrame:
        """One (H, W, 3) frame, of which nothing is worked out until it is asked for."""
        frame, fallback = self._stages.frame(image, number), self._device.fallback
        if fallback:
            self._check(image)
            frame.on_cpu = partial(SolvedFrame, self._on_cpu, image, number, frame.clean_cells)
        return frame.on_cpu() if frame.on_cpu and fallback and fallback.reason else frame

    def stream(self, clip: clips.CodedClip, numbers: Sequence[int]) -> Generator[SolvedFrame]:
        """These frames. Spare threads give later ones whatever the earlier were asked for.

        So the clip must leave alone the images that it gave.
        """
        frames, most = map(self.frame, clip.images(numbers), numbers), 0
        with closing(Preparer(self._stages)) as preparer:
            for first in islice(frames, 1):  # which has every thread to itself, and shows the size
                most = self._most_ahead(first.image)
                yield first
                # Not before now, or on a first run each would compile the kernels for itself.
                threads = min(self._cpu.threads, most)
                if workers := self._workers(first.image, threads, len(numbers)):
                    preparer.start_workers(workers, first)
                del first
            yield from self._cpu.ahead(preparer.prepared, frames, most)

    def _most_ahead(self, image: Picture) -> int:
        threads, is_full = self._cpu.threads, self.analysis.settings.effort.cells is None
        pixels = image.shape[0] * image.shape[1] * (FULL_QUALITY_COST if is_full else 1)
        most = FRAMES_A_THREAD * threads if self._device is self._cpu else FRAMES_ON_GPU
        return min(max(threads * PIXELS_A_THREAD // pixels, 2), most)

    def _workers(self, image: Picture, threads: int, frames: int) -> int:
        """None at full quality, where kernels take nearly all of the time."""
        if self._device is not self._cpu or self.analysis.settings.effort.cells is None:
            return 0
        return workers_for(threads, frames, image.shape[0] * image.shape[1])

    @cached_property
    def _on_cpu(self) -> Stages:
        return Stages(self.analysis, self._cpu)

    def _check(self, image: Picture) -> None:
        def layers_on(device: Device) -> Floats:
            step = filters.factor_for((image.shape[0], image.shape[1]), CHECKED_PIXELS)
            stages = Stages(replace(self.analysis, fixes=(), clean_plate=None), device)
            layers = stages.frame(decoded(image)[::step, ::step], 0).whole()
            return np.concatenate([layers.transport / layers.palette.exposure, layers.mattes])

        if self._device.fallback:
            self._device.fallback.check(
                partial(layers_on, self._device), partial(layers_on, self._cpu)
            )
