"""Solve frames as they come, passing over those that there is no time for."""

import statistics
import time
from collections import deque
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import replace

from bouncelight import Analysis, Palette
from bouncelight.footage import Frame
from bouncelight.sdk.engine import Decomposer, api, grown
from bouncelight.sdk.model import Floats
from bouncelight_ui.viewer.media.recipe import Recipe
from bouncelight_ui.viewer.media.take import Feed, Shown, Take

LOOK_EVERY_SECONDS = 0.5
# Enough that one slow frame does not cost the whole run its quality.
TIMED_FRAMES = 5


class LiveRun:
    """With no `analysis`, the palette starts from the frame at `start`."""

    def __init__(self, take: Take, recipe: Recipe, analysis: Analysis | None, start: int) -> None:
        self.analysis, self.dropped = analysis, 0
        self._take, self._recipe, self._start = take, recipe, start
        self._feed: Feed | None = None
        self._decomposer: Decomposer | None = None
        self._count = 0
        self._seconds: deque[float] = deque(maxlen=TIMED_FRAMES)
        self._lookout = ThreadPoolExecutor(1, "bouncelight-palette")
        self._looking: Future[Palette] | None = None
        self._looked_at = -LOOK_EVERY_SECONDS

    def step(self) -> Shown:
        """Waits if the next frame is not yet due."""
        frame = self._next_frame()
        analysis = self.analysis = self._updated(frame.rgb)
        if self._decomposer is None or self._decomposer.analysis is not analysis:
            self._decomposer = Decomposer(analysis, self._take.device)
        began = time.monotonic()
        layers = self._decomposer.frame(frame.rgb, frame.number).whole()
        self._seconds.append(time.monotonic() - began)
        return Shown(frame, layers)

    def _next_frame(self) -> Frame:
        take, colorspace = self._take, self._recipe.colorspace
        if self._feed is None:  # whose clock starts only after the first solve, which may compile
            self._feed = take.feed(self._start, colorspace)
            return take.read(self._start, colorspace)
        count, frame = next(self._feed)
        self.dropped += count - self._count - 1
        self._count = count
        return frame

    def _updated(self, image: Floats) -> Analysis:
        analysis = self.analysis or self._analysed(image)
        if self._looking is None and time.monotonic() > self._looked_at + LOOK_EVERY_SECONDS:
            self._looking = self._lookout.submit(self._palette_for, analysis.palette, image)
        elif self._looking and self._looking.done():
            palette, self._looking, self._looked_at = self._looking.result(), None, time.monotonic()
            if palette is not analysis.palette:
                analysis = replace(analysis, palette=palette)
        is_timed = len(self._seconds) == TIMED_FRAMES and analysis.settings.quality != "draft"
        if is_timed and statistics.median(self._seconds) > 1 / self._take.rate:
            analysis = replace(analysis, settings=replace(analysis.settings, quality="draft"))
        return analysis

    def _analysed(self, image: Floats) -> Analysis:
        return api.analyze([image], self._recipe.settings, device=self._take.device)

    def _palette_for(self, palette: Palette, image: Floats) -> Palette:
        if not palette.colors and not self._recipe.has_hints:
            return self._analysed(image).palette  # after black, the exposure is unknown too
        if self._recipe.settings.method == "paper":  # where every shade has to be a base colour
            return palette
        return grown(palette, image, self._recipe.settings.max_colors)
