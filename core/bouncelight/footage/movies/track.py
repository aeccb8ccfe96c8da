"""What a container says of its video track that PyAV does not pass on."""

from typing import NamedTuple

from bouncelight.footage.frame import Window


class Track(NamedTuple):
    size: tuple[int, int] | None = None
    """The width and height that `shown` is a part of."""
    shown: Window | None = None
    siting: str | None = None
    """Of chroma samples, by FFmpeg's name."""
    log_curve: bytes = b""
    """Apple's identifier for it."""

    def crop_of(self, width: int, height: int) -> Window | None:
        """None unless it takes something off a picture of this size. A codec may have cropped."""
        if self.shown is None or self.size != (width, height) or self.shown[2:] == self.size:
            return None
        x, y, columns, rows = self.shown
        fits = 0 <= x < x + columns <= width and 0 <= y < y + rows <= height
        return self.shown if fits else None
