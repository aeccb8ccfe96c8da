"""A frame's way from plate to layers. `Stages.solved` has them in order.

proxy -> screen key -> object mattes -> working frame -> priors -> solve -> guided fit -> full size
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

from bouncelight.arrays import Floats
from bouncelight.deferred import Picture, decoded
from bouncelight.devices import Device
from bouncelight.devices.placement import device_of, downloaded
from bouncelight.imaging import chroma
from bouncelight.imaging.domain_transform import domain_transform
from bouncelight.imaging.proxy import Proxy, make_proxy
from bouncelight.matting.discriminant import Keyers, fit_keyers
from bouncelight.matting.screen.stage import ScreenStage
from bouncelight.methods import method_for
from bouncelight.model.analysis import Analysis
from bouncelight.palette.assignment import Assignment
from bouncelight.palette.fixes import FixedRegion, corrected, locate
from bouncelight.solver.frame_solver import FrameSolver, Solution
from bouncelight.solver.priors import Priors, WorkingFrame
from bouncelight.solver.working import working_frame
from bouncelight.upsample.finishing import stored
from bouncelight.upsample.guided_fit import fit_light
from bouncelight.upsample.light import light_of
from bouncelight.upsample.solved import SolvedFrame


@dataclass(frozen=True)
class Prepared:
    """A frame that is ready to be solved. Nothing in it depends on another frame."""

    number: int
    image: Picture
    """As it came, on the CPU."""
    proxy: Proxy
    keyers: Keyers
    cell_mattes: Floats
    working: WorkingFrame
    priors: Priors
    factor: int
    """How many of the picture's pixels make the side of a working pixel."""


class Stages:
    """A frame is uploaded to `device`, and each stage then runs where its arrays are.

    The paper's method has only its solve there.
    """

    def __init__(self, analysis: Analysis, device: Device) -> None:
        self.analysis = analysis
        self._cpu, self._device = device.cpu, device
        self.method = method_for(self._cpu, analysis.settings)
        self.solver = FrameSolver(device, analysis.settings)
        self._first_device = device if self.method.runs_on_gpu else self._cpu
        self.screen = ScreenStage(self._cpu, analysis)

    def solved(
        self, image: Picture, number: int, previous: Solution | None = None
    ) -> tuple[SolvedFrame, Solution]:
        frame = self.prepare(image, number, self.screen.clean_cells(number))  # needs no other frame
        solution = self.solve(self.solver, frame, previous)  # Gauss-Newton, at the working size
        return self.fitted(frame, solution), solution  # the light, as a local function of colour

    def make_proxy(self, image: Floats) -> Proxy:
        return make_proxy(self._cpu, image, self.analysis.palette.white)

    def prepare(self, image: Picture, number: int, clean_cells: Floats | None) -> Prepared:
        with self._device.stream():
            proxy = self.make_proxy(decoded(image, self._first_device))
            return self._with_priors(image, proxy, number, clean_cells)

    def _with_priors(
        self, image: Picture, proxy: Proxy, number: int, clean_cells: Floats | None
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
        factor = factor * proxy.factor // source.factor
        return Prepared(number, image, proxy, keyers, objects.mattes, working, priors, factor)

    def _fixed_regions(self, proxy: Proxy, number: int) -> list[FixedRegion]:
        """They are flood filled on the CPU."""
        regions = []
        for fix in (fix for fix in self.analysis.fixes if number in fix.seeds):
            image = downloaded(proxy.floored)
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
        keyers = fit_keyers(self.analysis.palette, proxy, membership)
        fixed = [(region.fix, region.cover) for region in regions]
        return replace(keyers, screen=self.screen.matte(proxy, clean_cells, fixed))

    def solve(self, solver: FrameSolver, frame: Prepared, previous: Solution | None) -> Solution:
        with self._device.stream():
            return solver.solve(frame.working.image, frame.priors, previous)

    def fitted(self, frame: Prepared, solution: Solution) -> SolvedFrame:
        palette = self.analysis.palette
        with self._device.stream():
            light = light_of(palette, fit_light(palette, frame.working, solution), frame.factor)
        return SolvedFrame(
            self._cpu, palette, frame.image, frame.proxy, frame.keyers, light, frame.cell_mattes
        )

    def _assign(
        self, image: Floats, log_chroma: Floats, regions: Sequence[FixedRegion]
    ) -> Assignment:
        assignment = self.method.assign(self.analysis.palette, image, log_chroma)
        for region in regions:
            assignment = corrected(assignment, region)
        return assignment
