"""A frame's way from plate to layers. `Decomposer.decompose` has the stages in order.

proxy -> screen key -> object mattes -> working frame -> priors -> solve -> guided fit -> full size
"""

from collections import deque
from collections.abc import Generator, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from itertools import islice

import numpy as np

from bouncelight import clips
from bouncelight.arrays import Floats
from bouncelight.devices import Device
from bouncelight.devices.placement import device_of, on_host
from bouncelight.imaging import chroma, filters
from bouncelight.imaging.domain_transform import domain_transform
from bouncelight.imaging.proxy import Proxy, make_proxy
from bouncelight.matting.discriminant import Keyers, fit_keyers
from bouncelight.matting.screen.stage import ScreenStage
from bouncelight.methods import method_for
from bouncelight.model.analysis import Analysis
from bouncelight.model.layers import Layers
from bouncelight.palette.assignment import Assignment
from bouncelight.palette.fixes import FixedRegion, corrected, locate
from bouncelight.solver.frame_solver import FrameSolver, Solution
from bouncelight.solver.priors import Priors, WorkingFrame
from bouncelight.solver.working import working_frame
from bouncelight.upsample.finishing import stored
from bouncelight.upsample.guided_fit import fit_light
from bouncelight.upsample.light import light_of
from bouncelight.upsample.solved import SolvedFrame

# The solve starts afresh on frames whose number is a multiple of this. A frame then depends on a
# few before it at most, so a farm's chunks and a resumed run give the very pixels of one long run.
RESTART_EVERY = 16
# The solve takes frames in turn, and could not keep up with more. Each holds its picture.
MAX_FRAMES_AHEAD, PIXELS_AHEAD_A_THREAD = 4, 2_000_000
# A GPU is checked on a copy of about this size, in which a cell is still several pixels.
CHECKED_PIXELS = 250_000


@dataclass(frozen=True)
class Prepared:
    """A frame that is ready to be solved. Nothing in it depends on another frame."""

    number: int
    image: Floats
    """On the host."""
    proxy: Proxy
    keyers: Keyers
    working: WorkingFrame
    priors: Priors
    factor: int
    """How many of the picture's pixels make the side of a working pixel."""


class Decomposer:
    """A frame is uploaded to `device`, and each stage then runs where its arrays are.

    The paper's method, and the backing of a format-1 shot, have only their solve there.
    """

    def __init__(self, analysis: Analysis, device: Device) -> None:
        self.analysis, palette = analysis, analysis.palette
        self._cpu, self._device = device.host, device
        self.method = method_for(self._cpu, analysis.settings)
        self.solver = FrameSolver(device, analysis.settings)
        is_portable = self.method.runs_on_gpu and (palette.backing is None or bool(palette.screen))
        self._upload = (device if is_portable else self._cpu).upload
        self._screen = ScreenStage(self._cpu, analysis)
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

    def _decompose(self, image: Floats, number: int) -> SolvedFrame:
        frame = self.prepare(image, number)  # all that needs no other frame
        solution = self._solve(frame)  # Gauss-Newton, at the working size
        return self._fitted(frame, solution)  # the light, as a local function of colour

    def stream(self, clip: clips.Clip, numbers: Iterable[int]) -> Iterator[SolvedFrame]:
        """These rising frames, as one run over the whole clip would give them.

        Later frames are prepared meanwhile, so the clip must leave alone the images that it gave.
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

    def _stream(self, clip: clips.Clip, numbers: Iterable[int]) -> Generator[SolvedFrame]:
        plan = dict(_with_lead_in(numbers, clip.frames))
        inputs = zip(clip.images(plan), plan, map(self._screen.clean_cells, plan), strict=True)
        for frame in self._prepared(inputs):
            solution = self._solve(frame)
            if plan[frame.number]:
                yield self._fitted(frame, solution)

    @cached_property
    def _on_cpu(self) -> "Decomposer":
        return Decomposer(self.analysis, self._cpu)

    def _check(self, image: Floats) -> None:
        def layers_on(device: Device) -> Floats:
            step = filters.factor_for((image.shape[0], image.shape[1]), CHECKED_PIXELS)
            decomposer = Decomposer(replace(self.analysis, fixes=(), clean_plate=None), device)
            layers = decomposer._decompose(image[::step, ::step], 0).whole()
            return np.concatenate([layers.transport / layers.palette.exposure, layers.mattes])

        if self._device.fallback:
            self._device.fallback.check(
                partial(layers_on, self._device), partial(layers_on, self._cpu)
            )

    def make_proxy(self, image: Floats) -> Proxy:
        return make_proxy(self._cpu, image, self.analysis.palette.white)

    def prepare(self, image: Floats, number: int) -> Prepared:
        return self._prepare(image, number, self._screen.clean_cells(number))

    def _prepare(self, image: Floats, number: int, clean_cells: Floats | None) -> Prepared:
        image = self._cpu.upload(image)
        with self._device.stream():
            return self._with_priors(
                image, self.make_proxy(self._upload(image)), number, clean_cells
            )

    def _with_priors(
        self, image: Floats, proxy: Proxy, number: int, clean_cells: Floats | None
    ) -> Prepared:
        palette, cells = self.analysis.palette, self.analysis.settings.effort.cells
        regions = self._fixed_regions(proxy, number)
        keyers = self._fit_keyers(proxy, regions, clean_cells)
        if cells is None:
            source, factor, objects = proxy, 1, stored(self._cpu, proxy, keyers)
        else:
            source, factor = proxy.shrunk(), cells
            objects = stored(
                self._cpu, source, replace(keyers, screen=keyers.screen.shrunk(proxy.factor))
            )
        assign = partial(self._assign, regions=regions)
        working = working_frame(palette, source, objects.mattes, objects.surface, factor, assign)
        priors = self.method.priors(palette, working)
        return Prepared(
            number, image, proxy, keyers, working, priors, factor * proxy.factor // source.factor
        )

    def _prepared(self, inputs: Iterator[tuple[Floats, int, Floats | None]]) -> Iterator[Prepared]:
        """The first has every thread to itself, and shows how large the frames are."""
        most = 0
        for first in islice(inputs, 1):
            affordable = self._cpu.threads * PIXELS_AHEAD_A_THREAD // first[0][..., 0].size
            most = min(max(affordable, 2), MAX_FRAMES_AHEAD)
            yield self._prepare(*first)
            del first
        yield from self._cpu.ahead(lambda each: self._prepare(*each), inputs, most)

    def _fixed_regions(self, proxy: Proxy, number: int) -> list[FixedRegion]:
        """They are flood filled on the host."""
        regions = []
        for fix in (fix for fix in self.analysis.fixes if number in fix.seeds):
            image = on_host(proxy.floored)
            chance = self.method.find_material(self.analysis.palette, image, fix.material)
            cover = locate(fix, number, image, chance > 0.5).cover
            regions.append(FixedRegion(fix, device_of(proxy.cells).upload(cover)))
        return regions

    def _fit_keyers(
        self, proxy: Proxy, regions: Sequence[FixedRegion], clean_cells: Floats | None
    ) -> Keyers:
        log_chroma = chroma.coordinates(proxy.floored)
        found = self._assign(proxy.floored, log_chroma, regions)
        membership = domain_transform(found.membership, log_chroma)
        keyers = fit_keyers(self.analysis.palette, proxy, log_chroma, membership, found.solidity)
        fixed = [(region.fix, region.cover) for region in regions]
        return replace(keyers, screen=self._screen.matte(proxy, clean_cells, fixed))

    def _solve(self, frame: Prepared) -> Solution:
        number, previous = frame.number, None
        if self._last is not None and self._last[0] == number - 1 and number % RESTART_EVERY:
            previous = self._last[1]
        with self._device.stream():
            solution = self.solver.solve(frame.working.image, frame.priors, previous)
        self._last = number, solution
        return solution

    def _fitted(self, frame: Prepared, solution: Solution) -> SolvedFrame:
        palette = self.analysis.palette
        with self._device.stream():
            light = light_of(palette, fit_light(palette, frame.working, solution), frame.factor)
        return SolvedFrame(self._cpu, palette, frame.image, frame.proxy, frame.keyers, light)

    def _assign(
        self, image: Floats, log_chroma: Floats, regions: Sequence[FixedRegion]
    ) -> Assignment:
        assignment = self.method.assign(self.analysis.palette, image, log_chroma)
        for region in regions:
            assignment = corrected(assignment, region)
        return assignment


def _with_lead_in(wanted: Iterable[int], available: range) -> Iterator[tuple[int, bool]]:
    """Each wanted frame, after those that lead to it from the last restart."""
    following = available.start
    for number in wanted:
        for lead_in in range(max(following, number - number % RESTART_EVERY), number):
            yield lead_in, False
        yield number, True
        following = number + 1
