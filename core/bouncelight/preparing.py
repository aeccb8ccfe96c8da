"""Frames prepared in worker processes, on a machine with many cores.

`Stages.prepare` has most of a frame's Python, which threads cannot run side by side. It depends on
no other frame, and gives the same pixels anywhere.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import TypeAlias

from bouncelight.arrays import Floats, empty
from bouncelight.deferred import Picture, decoded
from bouncelight.devices import Cpu
from bouncelight.devices.cpu.processes import Workers
from bouncelight.model.analysis import Analysis
from bouncelight.stages import Prepared, Stages

Unprepared: TypeAlias = tuple[Picture, int, Floats | None]
"""The arguments of `Stages.prepare`."""

# Handing a frame over adds about a tenth to its work, which fewer threads would not win back.
MIN_THREADS = 6
# A worker takes a second or two to start, which is as long as so many frames take.
FRAMES_A_WORKER = 12
# What a worker holds, with its frame; and the share of the free memory that all may take.
WORKER_BYTES, WORKER_BYTES_A_PIXEL, MEMORY_SHARE = 300e6, 40, 0.5


def workers_for(threads: int, frames: int, pixels: int) -> int:
    if threads < MIN_THREADS or frames < FRAMES_A_WORKER * MIN_THREADS:
        return 0
    import psutil  # which few runs need

    fitting = psutil.virtual_memory().available / (WORKER_BYTES + WORKER_BYTES_A_PIXEL * pixels)
    return min(threads, frames // FRAMES_A_WORKER, int(MEMORY_SHARE * fitting))


class Preparer:
    """As `Stages.prepare`, for any number of threads."""

    def __init__(self, stages: Stages) -> None:
        self._stages = stages
        self._workers: Workers[Unprepared, Prepared] | None = None

    def start_workers(self, count: int, example: Unprepared) -> None:
        analysis = replace(self._stages.analysis, clean_plate=None)  # whose cells come with a frame
        self._workers = Workers(_InWorker(analysis), count, example)

    def prepare(self, frame: Unprepared) -> Prepared:
        prepared = self._workers.result(frame) if self._workers else None
        if prepared is None:
            return self._stages.prepare(*frame)
        return _with_image(prepared, frame[0])

    def close(self) -> None:
        if self._workers:
            self._workers.close()


@dataclass
class _InWorker:
    analysis: Analysis

    @cached_property
    def _stages(self) -> Stages:
        return Stages(self.analysis, Cpu(1))

    def __call__(self, frame: Unprepared) -> Prepared:
        """Without the picture, which is quicker to decode again than to send back."""
        return _with_image(self._stages.prepare(*frame), empty(0, 0, 3))


def _with_image(frame: Prepared, image: Picture) -> Prepared:
    return replace(frame, image=image, proxy=replace(frame.proxy, image=decoded(image)))
