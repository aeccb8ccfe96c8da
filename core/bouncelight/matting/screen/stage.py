"""The screen keyer as a stage of one shot's pipeline."""

from collections.abc import Sequence

import numpy as np

from bouncelight.arrays import Floats
from bouncelight.devices import Cpu
from bouncelight.errors import InputError
from bouncelight.imaging.proxy import Proxy, make_proxy
from bouncelight.matting.screen.keyer import ScreenKeyer
from bouncelight.matting.screen.matte import NO_SCREEN, ScreenMatte, screen_matte
from bouncelight.model.analysis import Analysis, Fix


class ScreenStage:
    def __init__(self, cpu: Cpu, analysis: Analysis) -> None:
        self._cpu, self._analysis = cpu, analysis
        tones = np.array(analysis.palette.tones, np.float32)
        self._keyer = (
            ScreenKeyer(cpu, tones, analysis.palette.may_have_veils) if len(tones) else None
        )
        self._clean: Proxy | None = None
        self._clean_source: Floats | None = None

    def clean_cells(self, number: int) -> Floats | None:
        """The clean plate's proxy. Call it on one thread, and in order, as it may read a movie."""
        if not (self._keyer and self._analysis.clean_plate):
            return None
        image = self._analysis.clean_plate(number)
        if self._clean is None or image is not self._clean_source:
            self._clean = make_proxy(self._cpu, image, self._analysis.palette.white)
            self._clean_source = image
        return self._clean.cells

    def matte(
        self, proxy: Proxy, clean_cells: Floats | None, fixed: Sequence[tuple[Fix, Floats]]
    ) -> ScreenMatte:
        """A fix, with its (h, w) cover, can make a region screen, or say that it is not."""
        if self._keyer is None:
            return NO_SCREEN
        if clean_cells is not None and clean_cells.shape != proxy.cells.shape:
            raise InputError("the clean plate is not of the footage's size")
        overrides = [(cover, fix.base_color == 0) for fix, cover in fixed]
        local = self._keyer.context(proxy.cells, clean_cells, overrides, proxy)
        return screen_matte(self._keyer.network, proxy, local)
