"""The clean plate and the garbage matte of a solve, and what the artist is told of the screen."""

from contextlib import ExitStack
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from pathlib import Path

import numpy as np

from bouncelight.analysis.analyst import ByFrame, ScreenAids
from bouncelight.errors import FootageError, ShotError
from bouncelight.footage import Footage
from bouncelight.hints import Hints
from bouncelight.jobs import companions
from bouncelight.jobs.events import Message, Report, ignore
from bouncelight.jobs.options import Options
from bouncelight.model.analysis import Analysis
from bouncelight.model.palette import Palette, as_rgb
from bouncelight.shot import Shot, Source
from bouncelight.wording import hex_color, hue_name

# A screen that was found unaided may be something else, if it has less of the picture than this.
SURE_SHARE = 0.12


@dataclass
class ScreenFiles:
    """Each is opened when it is first needed, and closed by `exits`."""

    plate: Footage
    frames: range
    options: Options
    shot: Shot | None
    """Its clean plate is used, unless the options name one."""
    exits: ExitStack
    report: Report = ignore

    def aids(self, *, is_expected: bool = False) -> ScreenAids:
        return ScreenAids(self._clean_plate, self._garbage(), is_expected)

    def attached(self, analysis: Analysis) -> Analysis:
        """A stored analysis, ready to solve with."""
        return replace(analysis, clean_plate=self._clean_plate)

    def source(self, folder: Path) -> Source | None:
        """What a shot in this folder stores of the clean plate."""
        clean = self.clean_footage
        return Source.of(clean, clean.frames, folder) if clean else None

    def check_fits(self, shot: Shot, advice: str) -> None:
        stored, given = shot.record.clean_plate, self.options.clean_plate and self.clean_footage
        if given and not (stored and stored.matches(given)):
            held = f"the clean plate {stored.last_seen}" if stored else "no clean plate"
            raise ShotError(f"{shot.folder} was analysed with {held}; {advice}")

    @cached_property
    def clean_footage(self) -> Footage | None:
        stored = self.shot and self.shot.record.clean_plate
        if path := self.options.clean_plate:
            # Footage of the plate's kind is from the same camera, whose tags may be as wrong.
            is_alike = Path(path).suffix.lower() == Path(self.plate.path).suffix.lower()
            opener = stored.open if stored else companions.open_companion
            clean = opener(path, self.options.colorspace if is_alike else None)
        elif self.shot and stored:
            try:
                clean = stored.find(self.shot.folder)
            except (FootageError, ShotError) as fault:
                raise ShotError(
                    f"{self.shot.folder} needs its clean plate {stored.last_seen}, which has gone "
                    "or changed; --clean-plate says where it is now"
                ) from fault
        else:
            return None
        return self.exits.enter_context(clean)

    @cached_property
    def _clean_plate(self) -> ByFrame | None:
        if (clean := self.clean_footage) is None:
            return None
        fit = companions.pixel_for_pixel(clean, self.plate, "clean plate")
        companions.describe_picture(clean, "clean plate", self.report)
        read = companions.aligned(clean, self.plate, self.frames, "clean plate")
        fitted = lru_cache(maxsize=1)(lambda frame: fit(frame.rgb))  # once only, for a still
        return lambda number: fitted(read(number))

    def _garbage(self) -> ByFrame | None:
        if self.options.garbage is None:
            return None
        mask = self.exits.enter_context(companions.open_mask(self.options.garbage, self.plate))
        matte_of = companions.matte_reader(mask, self.plate, "garbage mask", self.report)
        read = companions.aligned(mask, self.plate, self.frames, "garbage mask")
        return lambda number: matte_of(read(number))


def describe_screen(palette: Palette, hints: Hints, report: Report) -> None:
    if not palette.screen:
        return
    tones = [as_rgb(np.array(tone) * palette.white) for tone in palette.screen]
    named = " and ".join(f"{hue_name(tone)} {hex_color(tone)}" for tone in tones)
    share = palette.colors[0].share
    report(Message(f"Screen: {named}, {share:.0%} of the picture"))
    if share < SURE_SHARE and not (hints.backing or hints.backing_colors):
        doubt = f"little of the picture is that {hue_name(tones[0])}, so it may not be the screen"
        report(Message(f"{doubt}; --backing X,Y names the right one", "warning"))
