"""Split a shot's frames into layers: unmix, solve small, finish at full size."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import islice

from bouncelight import chroma, clips
from bouncelight.arrays import Floats
from bouncelight.devices import Device
from bouncelight.layers.finishing import stored
from bouncelight.layers.keyer import Keyers, fit_keyers
from bouncelight.layers.light import light_of
from bouncelight.layers.light_fit import fit_light
from bouncelight.layers.model import Layers
from bouncelight.layers.solved import SolvedFrame
from bouncelight.layers.voting import vote
from bouncelight.layers.working import working_frame
from bouncelight.methods import Method
from bouncelight.palette.fixes import Fix, FixedRegion, corrected, locate
from bouncelight.palette.model import Palette
from bouncelight.palette.recognise import Recognition
from bouncelight.picture import Picture, take_picture
from bouncelight.settings import Settings
from bouncelight.solver.frame_solver import FrameSolver, Solution
from bouncelight.solver.priors import Priors, WorkingFrame

# The solve starts afresh on frames whose number is a multiple of this. A frame then depends on a
# few before it at most, so a farm's chunks and a resumed run give the very pixels of one long run.
RESTART_EVERY = 16
# The solve takes frames in turn, and could not keep up with more. Each holds its picture.
MOST_FRAMES_AHEAD, PIXELS_AHEAD_A_THREAD = 4, 2_000_000


@dataclass(frozen=True)
class Analysis:
    """All that is decided once for a shot. With it, any frame can be solved anywhere."""

    palette: Palette
    settings: Settings
    fixes: tuple[Fix, ...] = ()


@dataclass(frozen=True)
class Prepared:
    """A frame that is ready to be solved. Nothing in it depends on another frame."""

    number: int
    picture: Picture
    keyers: Keyers
    working: WorkingFrame
    priors: Priors
    factor: int
    """How many of the picture's pixels make the side of a working pixel."""


class Decomposer:
    """The energy is minimised on `device`. Everything around that runs on the CPU."""

    def __init__(self, analysis: Analysis, device: Device) -> None:
        self.analysis = analysis
        self._cpu = device.host
        self.method = Method(self._cpu, analysis.palette, analysis.settings)
        self.solver = FrameSolver(device, analysis.settings)
        self._last: tuple[int, Solution] | None = None

    def decompose(self, image: Floats, number: int) -> Layers:
        """One (H, W, 3) frame. It starts from the frame before if that was the last one solved."""
        frame = self.prepare(image, number)
        return self._fitted(frame, self._solve(frame)).whole()

    def stream(self, clip: clips.Clip, numbers: Iterable[int]) -> Iterator[SolvedFrame]:
        """These rising frames, as one run over the whole clip would give them.

        Later frames are prepared meanwhile, so the clip must leave alone the images that it gave.
        """
        plan = dict(_with_lead_in(numbers, clip.frames))
        for frame in self._prepared(zip(clip.images(plan), plan, strict=True)):
            solution = self._solve(frame)
            if plan[frame.number]:
                yield self._fitted(frame, solution)

    def mattes(self, image: Floats, number: int) -> Floats:
        """Only the (K, H, W) mattes of a frame's layers, which need no solve."""
        picture = self.take_picture(image)
        keyers = self._fit_keyers(picture, self._fixed_regions(picture, number))
        return stored(self._cpu, picture, keyers).mattes

    def take_picture(self, image: Floats) -> Picture:
        return take_picture(self._cpu, image, self.analysis.palette.white)

    def prepare(self, image: Floats, number: int) -> Prepared:
        picture = self.take_picture(image)
        regions = self._fixed_regions(picture, number)
        keyers = self._fit_keyers(picture, regions)
        cells = self.analysis.settings.effort.cells
        source, factor = (picture, 1) if cells is None else (picture.shrunk(), cells)
        recognise = partial(self._recognise, regions=regions)
        objects = stored(self._cpu, source, keyers)
        working = working_frame(self.analysis.palette, source, objects, factor, recognise)
        factor *= picture.factor // source.factor
        return Prepared(number, picture, keyers, working, self.method.priors(working), factor)

    def _prepared(self, numbered: Iterator[tuple[Floats, int]]) -> Iterator[Prepared]:
        """The first has every thread to itself, and shows how large the frames are."""
        most = 0
        for image, number in islice(numbered, 1):
            affordable = self._cpu.threads * PIXELS_AHEAD_A_THREAD // image[..., 0].size
            most = min(max(affordable, 2), MOST_FRAMES_AHEAD)
            yield self.prepare(image, number)
            del image
        yield from self._cpu.ahead(lambda pair: self.prepare(*pair), numbered, most)

    def _fixed_regions(self, picture: Picture, number: int) -> list[FixedRegion]:
        image = picture.surveyed
        return [
            locate(fix, number, image, self.method.find_material(image, fix.material) > 0.5)
            for fix in self.analysis.fixes
            if number in fix.seeds
        ]

    def _fit_keyers(self, picture: Picture, regions: Sequence[FixedRegion]) -> Keyers:
        place = chroma.coordinates(picture.surveyed)
        found = self._recognise(picture.surveyed, place, regions)
        membership = vote(found.membership, place)
        return fit_keyers(self.analysis.palette, picture, place, membership, found.solidity)

    def _solve(self, frame: Prepared) -> Solution:
        number, previous = frame.number, None
        if self._last is not None and self._last[0] == number - 1 and number % RESTART_EVERY:
            previous = self._last[1]
        solution = self.solver.solve(frame.working.image, frame.priors, previous)
        self._last = number, solution
        return solution

    def _fitted(self, frame: Prepared, solution: Solution) -> SolvedFrame:
        palette = self.analysis.palette
        light = light_of(palette, fit_light(palette, frame.working, solution), frame.factor)
        return SolvedFrame(self._cpu, palette, frame.picture, frame.keyers, light)

    def _recognise(
        self, image: Floats, place: Floats, regions: Sequence[FixedRegion]
    ) -> Recognition:
        recognition = self.method.recognise(image, place)
        for region in regions:
            recognition = corrected(recognition, region)
        return recognition


def _with_lead_in(wanted: Iterable[int], available: range) -> Iterator[tuple[int, bool]]:
    """Each wanted frame, after those that lead to it from the last restart."""
    following = available.start
    for number in wanted:
        for lead_in in range(max(following, number - number % RESTART_EVERY), number):
            yield lead_in, False
        yield number, True
        following = number + 1
