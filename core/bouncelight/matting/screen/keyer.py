"""Key a frame against a screen of one or more tones, or against a clean plate."""

from collections.abc import Sequence

import numpy as np

from bouncelight.arrays import Floats
from bouncelight.devices import Cpu
from bouncelight.devices.placement import device_of, downloaded
from bouncelight.imaging import filters
from bouncelight.imaging.proxy import Proxy
from bouncelight.matting.network import Network
from bouncelight.matting.screen import context
from bouncelight.matting.screen.architecture import weights
from bouncelight.matting.screen.clean_plate import matched
from bouncelight.matting.screen.coordinates import likeness

# A tone keeps its own brightness until about this share of the frame shows it at another.
_PRIOR_SHARE = 0.002
_SAMPLE_STEP = 4
# Where there can be no veil, a cell with this chance of being one is solid.
SHEER_ENOUGH = (0.1, 0.3)


class ScreenKeyer:
    def __init__(self, cpu: Cpu, tones: Floats, may_have_veils: bool = True) -> None:
        """`tones` is (T, 3), in the units of the cells that it will be given."""
        self.network, self._tones = Network(cpu, weights()), tones
        self._may_have_veils = may_have_veils

    def context(
        self,
        cells: Floats,
        clean_cells: Floats | None = None,
        overrides: Sequence[tuple[Floats, bool]] = (),
        proxy: Proxy | None = None,
    ) -> Floats:
        """Each override is an (h, w) cover, and whether that is screen or else subject.

        Without the `proxy` that they come from, the cells are taken for pixels. The clean plate's
        are on the CPU, where they are matched to the frame.
        """
        device = device_of(cells)
        if clean_cells is None:
            references = [_exposed_like(cells, tone) for tone in self._tones]
        else:
            references = [device.upload(matched(clean_cells, downloaded(cells), self._tones))]
        deviation = proxy.deviation if proxy else np.zeros_like(cells[0])
        factor, is_clean_plate = proxy.factor if proxy else 1, clean_cells is not None
        view, *others = (
            context.View(cells, reference, deviation, factor, is_clean_plate, self._may_have_veils)
            for reference in references
        )
        classes = context.classify(self.network, view)
        for other in others:
            its_classes = context.classify(self.network, other)
            is_clearer = its_classes[context.ALPHA] < classes[context.ALPHA]
            classes = np.where(is_clearer, its_classes, classes)
            view = view._replace(reference=np.where(is_clearer, other.reference, view.reference))
        if not self._may_have_veils:
            overrides = [(filters.ramp(classes[context.SHEER], *SHEER_ENOUGH), False), *overrides]
        for cover, is_screen in overrides:
            known = np.array([not is_screen, is_screen, not is_screen, 0], np.float32)
            change = device.constant(known[:, None, None]) - classes[: len(known)]
            classes[: len(known)] += cover * change
        return context.with_colors(view, classes)


def _exposed_like(cells: Floats, tone: Floats) -> Floats:
    """The tone all over, as bright as this frame shows it: exposure may change within a shot."""
    samples = cells[:, ::_SAMPLE_STEP, ::_SAMPLE_STEP]
    alike, brighter = likeness(samples, tone)
    gain = np.exp((alike * brighter).mean() / (alike.mean() + _PRIOR_SHARE), dtype=np.float32)
    exposed = gain * device_of(cells).constant(tone[:, None, None])
    return np.broadcast_to(exposed, cells.shape).copy()
