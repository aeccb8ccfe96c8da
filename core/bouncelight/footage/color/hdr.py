"""HDR10's static metadata: the mastering display of SMPTE ST 2086, and content light levels."""

import struct
from dataclasses import dataclass
from typing import Self


@dataclass(frozen=True)
class StaticHdr:
    display: tuple[int, ...] | None
    """x and y of green, blue, red and white in 1/50000, then peak and black in 1/10000 nit."""
    light: tuple[int, ...] | None
    """MaxCLL and MaxFALL, in nits."""

    @classmethod
    def of(cls, mastering: bytes, light_level: bytes) -> Self | None:
        """From FFmpeg's AVMasteringDisplayMetadata and AVContentLightMetadata, or empty bytes."""
        display = light = None
        if mastering:
            ratios = struct.iter_unpack("2i", mastering[:80])
            rx, ry, gx, gy, bx, by, wx, wy, black, peak = (n / (d or 1) for n, d in ratios)
            corners = (
                min(max(round(v * 50_000), 0), 50_000) for v in (gx, gy, bx, by, rx, ry, wx, wy)
            )
            display = (
                *corners,
                *(min(max(round(v * 10_000), 0), 2**31 - 1) for v in (peak, black)),
            )
        if light_level:
            light = tuple(min(nits, 65535) for nits in struct.unpack_from("2I", light_level))
        return cls(display, light) if display or light else None

    def boxes(self) -> dict[bytes, bytes]:
        """For the sample entry of a QuickTime or MP4 track."""
        boxes = {b"mdcv": struct.pack(">8H2I", *self.display)} if self.display else {}
        return boxes | ({b"clli": struct.pack(">2H", *self.light)} if self.light else {})

    def x264_params(self) -> list[str]:
        display = "mastering-display=G({},{})B({},{})R({},{})WP({},{})L({},{})"
        is_whole = self.display and self.display[-2] > self.display[-1]  # or x264 will not start
        params = [display.format(*self.display)] if self.display and is_whole else []
        return params + (["cll={},{}".format(*self.light)] if self.light else [])
