"""A clip's frames through the stages: in what order, on which threads, and if a GPU fails."""

from collections import deque
from collections.abc import Generator, Iterable, Iterator, Mapping
from concurrent.futures import Future
from contextlib import closing
from dataclasses import replace
from functools import cached_property, partial
from itertools import islice
from typing import NamedTuple

import numpy as np

from bouncelight import clips
from bouncelight.arrays import Floats
from bouncelight.deferred import Picture, decoded
from bouncelight.devices import Device
from bouncelight.imaging import filters
from bouncelight.model.analysis import Analysis
from bouncelight.model.layers import Layers
from bouncelight.preparing import Preparer, Unprepared, workers_for
from bouncelight.solver.frame_solver import FrameSolver, Solution
from bouncelight.stages import Stages
from bouncelight.upsample.solved import SolvedFrame

# The solve starts afresh on frames whose number is a multiple of this. A frame then depends on a
# few before it at most, so a farm's chunks and a resumed run give the very pixels of one long run.
RESTART_EVERY = 16
# Frames in hand, for each thread: by number and, since each holds its picture, by pixels. With more
# than RESTART_EVERY of them, several runs are solved side by side, as a farm's chunks are.
FRAMES_A_THREAD, PIXELS_A_THREAD = 2, 3_000_000
# Solved at every pixel, a frame takes about so many times the memory.
FULL_QUALITY_COST = 8
# These are enough to overlap a GPU's transfers with its work.
FRAMES_ON_GPU = 3
# A GPU is checked on a copy of about this size, in which a cell is still several pixels.
CHECKED_PIXELS = 250_000


class _Task(NamedTuple):
    """One frame of a stream."""

    image: Picture
    number: int
    clean_cells: Floats | None
    is_wanted: bool
    is_warm: bool
    solver: FrameSolver
    turn: Future[Solution] | None
    """What that solver solves before this."""
    solution: Future[Solution]

    @property
    def unprepared(self) -> Unprepared:
        return self.image, self.number, self.clean_cells


class Decomposer:
    def __init__(self, analysis: Analysis, device: Device) -> None:
        self.analysis, self._cpu, self._device = analysis, device.cpu, device
        self._stages = Stages(analysis, device)
        self._last: tuple[int, Solution] | None = None

    def decompose(self, image: Floats, number: int) -> Layers:
        """One (H, W, 3) frame. It starts from the frame before if that was the last one solved."""
        if fallback := self._device.fallback:
            self._check(image)
            return fallback.result(
                lambda: self._decompose(image, number).whole(),
                lambda: self._on_cpu.decompose(image, number),
            )
        return self._decompose(image, number).whole()

    def _decompose(self, image: Picture, number: int) -> SolvedFrame:
        previous = self._last[1] if self._last and _follows(number, self._last[0]) else None
        frame, solution = self._stages.solved(image, number, previous)
        self._last = number, solution
        return frame

    def stream(self, clip: clips.CodedClip, numbers: Iterable[int]) -> Iterator[SolvedFrame]:
        """These rising frames, as one run over the whole clip would give them.

        Later frames are solved meanwhile, so the clip must leave alone the images that it gave.
        """
        if (fallback := self._device.fallback) is None:
            yield from self._stream(clip, numbers)
            return
        left = deque(numbers)
        frames = self._stream(clip, list(left))
        while left and not fallback.reason:
            solved = None
            with fallback.watching():
                solved = next(frames)
                self._check(solved.image)
            if solved and not fallback.reason:
                again = partial(self._on_cpu._decompose, solved.image, left.popleft())
                yield replace(solved, on_cpu=again)
        frames.close()
        yield from self._on_cpu.stream(clip, left)

    def _stream(self, clip: clips.CodedClip, numbers: Iterable[int]) -> Generator[SolvedFrame]:
        plan = dict(_with_lead_in(numbers, clip.frames))
        tasks, most = self._tasks(clip, plan), 0
        with closing(Preparer(self._stages)) as preparer:
            run = partial(self._run, preparer)
            for task in islice(tasks, 1):  # which has every thread to itself, and shows the size
                most, first = self._most_ahead(task.image), run(task)
                # Not before now, or on a first run each would compile the kernels for itself.
                if workers := self._workers(task.image, min(self._cpu.threads, most), len(plan)):
                    preparer.start_workers(workers, task.unprepared)
                yield from filter(None, [first])
                del task, first
            yield from filter(None, self._cpu.ahead(run, tasks, most))

    def _tasks(self, clip: clips.CodedClip, plan: Mapping[int, bool]) -> Iterator[_Task]:
        last: _Task | None = None
        solver = self._stages.solver
        for image, (number, is_wanted) in zip(clip.images(plan), plan.items(), strict=True):
            is_warm = last is not None and _follows(number, last.number)
            # A run gets a solver of its own, which takes memory, only if it can overlap the last.
            if not is_warm and 2 * self._most_ahead(image) >= RESTART_EVERY:
                solver, last = FrameSolver(self._device, self.analysis.settings), None
            clean_cells, turn = (
                self._stages.screen.clean_cells(number),
                last.solution if last else None,
            )
            last = _Task(image, number, clean_cells, is_wanted, is_warm, solver, turn, Future())
            yield last

    def _run(self, preparer: Preparer, task: _Task) -> SolvedFrame | None:
        """On any thread. Tasks start in order, so the one that it waits for is under way."""
        try:
            frame = preparer.prepare(task.unprepared)
            previous = task.turn.result() if task.turn else None
            solution = self._stages.solve(task.solver, frame, previous if task.is_warm else None)
        except BaseException as error:
            task.solution.set_exception(error)
            raise
        task.solution.set_result(solution)
        return self._stages.fitted(frame, solution) if task.is_wanted else None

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
    def _on_cpu(self) -> "Decomposer":
        return Decomposer(self.analysis, self._cpu)

    def _check(self, image: Picture) -> None:
        def layers_on(device: Device) -> Floats:
            step = filters.factor_for((image.shape[0], image.shape[1]), CHECKED_PIXELS)
            stages = Stages(replace(self.analysis, fixes=(), clean_plate=None), device)
            layers = stages.solved(decoded(image)[::step, ::step], 0)[0].whole()
            return np.concatenate([layers.transport / layers.palette.exposure, layers.mattes])

        if self._device.fallback:
            self._device.fallback.check(
                partial(layers_on, self._device), partial(layers_on, self._cpu)
            )


def _follows(number: int, last: int) -> bool:
    return number == last + 1 and number % RESTART_EVERY != 0


def _with_lead_in(wanted: Iterable[int], available: range) -> Iterator[tuple[int, bool]]:
    """Each wanted frame, after those that lead to it from the last restart."""
    following = available.start
    for number in wanted:
        for lead_in in range(max(following, number - number % RESTART_EVERY), number):
            yield lead_in, False
        yield number, True
        following = number + 1
