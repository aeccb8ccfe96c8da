"""Frames as they were painted, so that playback keeps to the clip's rate on its second lap."""

from dataclasses import replace

from bouncelight_ui.viewer.media.painter import Painting, Values

MAX_BYTES = 2**31


class Flipbook:
    """Holds one version of the clip: that of the `key` that it was last given."""

    def __init__(self) -> None:
        self._key: tuple[object, ...] = ()
        self._pages: dict[int, Painting] = {}
        self._bytes = 0

    def add(self, key: tuple[object, ...], painting: Painting) -> None:
        """Keep only its screen pixels. Once full it takes no more, as a loop would evict all."""
        if key != self._key:
            self._key, self._pages, self._bytes = key, {}, 0
        screens = painting.screen, painting.before, *(cell.screen for cell in painting.cells)
        size = sum(screen.nbytes for screen in screens if screen is not None)
        if painting.number not in self._pages and self._bytes + size <= MAX_BYTES:
            self._pages[painting.number] = replace(painting, shown=None, values=Values())
            self._bytes += size

    def page(self, key: tuple[object, ...], number: int) -> Painting | None:
        return self._pages.get(number) if key == self._key else None
