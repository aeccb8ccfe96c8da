"""Reading stills, alone or as a sequence."""

from dataclasses import replace
from pathlib import Path

from bouncelight.errors import FootageError
from bouncelight.footage import timing
from bouncelight.footage.frame import Levels, Origin
from bouncelight.footage.geometry import overscan_window, union, upright
from bouncelight.footage.reader import DEFAULT_RATE, Header, checksum
from bouncelight.footage.stills import metadata
from bouncelight.footage.stills.image_file import open_image, read_pixels
from bouncelight.footage.stills.picture import Picture, find_picture, listed
from bouncelight.footage.stills.tags import judge_still

_PREMULTIPLIED_KINDS = ("iff", "openexr", "rla", "softimage", "tiff")


class StillReader:
    def __init__(self, files: list[Path], first_number: int, layer: str | None = None) -> None:
        self.files = files
        self.frames = range(first_number, first_number + len(files))
        with open_image(files[0]) as image:
            first = find_picture(files[0], image, layer)
        self.header = _header(files[0], first)
        # By name from here on, as a renderer may add or drop other layers part of the way through.
        self._layer = layer if layer is not None else self.header.layer
        words = [metadata.timecode_word(first.spec)]
        for path in files[1:]:
            with open_image(path) as image:
                picture = self._checked(path, find_picture(path, image, self._layer))
            words.append(metadata.timecode_word(picture.spec))
        self._counts_pairs = timing.counts_pairs(words[:3], self.header.rate)
        self.header = replace(self.header, timecode=self._timecode(first))

    def read(self, number: int) -> Origin:
        path = self.files[self.frames.index(number)]
        with open_image(path) as image:
            picture = self._checked(path, find_picture(path, image, self._layer))
            channels = picture.layer.channels
            span = range(min(channels), max(channels) + 1)
            pixels = read_pixels(path, image, picture.layer.part, span, picture.depth)
        if channels != tuple(span):
            pixels = pixels[..., [channel - span.start for channel in channels]]
        spec = picture.spec
        straight = picture.kind not in _PREMULTIPLIED_KINDS
        straight |= bool(spec.get_int_attribute("oiio:UnassociatedAlpha"))
        step = 2 ** (8 * pixels.itemsize - 8)
        is_narrow = metadata.is_narrow_range(spec) and not picture.depth.is_float
        return Origin(
            upright(pixels, picture.orientation),
            *picture.windows,
            premultiplied=picture.has_alpha and not straight,
            pixel_aspect=picture.pixel_aspect,
            timecode=self._timecode(picture),
            attributes=metadata.portable_attributes(spec),
            levels=Levels(16 * step, 235 * step) if is_narrow else None,
            rate=self.header.rate if self.header.states_rate else None,
        )

    def sample(self) -> Origin:
        return self.read(self.frames[len(self.frames) // 2])

    def fingerprint(self, number: int) -> str:
        return checksum(self.files[self.frames.index(number)])

    def close(self) -> None:
        """No file stays open between reads."""

    def _timecode(self, picture: Picture) -> str | None:
        return metadata.timecode_of(picture.spec, self.header.rate, self._counts_pairs)

    def _checked(self, path: Path, picture: Picture) -> Picture:
        _, (_, _, width, height) = picture.windows
        if (width, height) != (self.header.width, self.header.height):
            first = f"{self.files[0].name} is {self.header.width}x{self.header.height}"
            raise FootageError(f"{path} is {width}x{height}, but {first}")
        return picture


def _header(path: Path, picture: Picture) -> Header:
    data, display = picture.windows
    plate_warnings = []
    if union(data, display) != display:
        fate = "get no layers" if overscan_window(data, display) else "are too far out to edit"
        plate_warnings.append(f"{path} has pixels outside its display window, which {fate}")
    if others := picture.other_contents():
        plate_warnings.append(f"{path} also holds {listed(others)}, which output will not have")
    rate, choice = metadata.rate_of(picture.spec), picture.choice
    return Header(
        display.width,
        display.height,
        picture.depth,
        picture.has_alpha,
        rate or DEFAULT_RATE,
        judge_still(path, picture.kind, picture.spec, picture.depth),
        (f"{path} has more pictures than the first, which are not read",) * picture.has_more_pages,
        tuple(plate_warnings),
        notes=(f"Layer: {picture.layer.name} ({choice})",) if choice else (),
        pixel_aspect=picture.pixel_aspect,
        has_headroom=metadata.is_narrow_range(picture.spec),
        states_rate=rate is not None,
        tags=metadata.tags_of(picture.spec, picture.kind),
        layer=picture.layer.name if choice else None,
        layer_doubt=picture.doubt,
        spare_layer=picture.spare_channel,
    )
