"""Writing frames as stills."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from bouncelight.footage.color.codes import decode, encode
from bouncelight.footage.color.encoding import DATA, LINEAR, Encoding
from bouncelight.footage.formats import DPX, EXR, JPEG, PNG, TIFF, Depth, Format
from bouncelight.footage.frame import Attribute, Frame, Origin, Pixels, Window
from bouncelight.footage.geometry import paste, reframe, union
from bouncelight.footage.source import Footage
from bouncelight.footage.stills import metadata
from bouncelight.footage.stills.image_file import new_spec, write_image
from bouncelight.footage.stills.tags import colour_attributes

COMPRESSION = {EXR: "zip:1", TIFF: "zip:1", PNG: "zip:3", JPEG: "jpeg:95", DPX: "none"}


@dataclass(frozen=True)
class StillWriter:
    paths: dict[int, Path]
    source: Footage
    format: Format
    encoding: Encoding
    depth: Depth
    new_alpha: bool

    @property
    def description(self) -> str:
        return f"{self.format.name} {self.depth}"

    def write(self, frame: Frame) -> None:
        if not self.format.holds_alpha:
            frame = replace(frame, alpha=None)
        # TIFF records which kind of alpha it holds; every other format has one kind.
        premultiplied = frame.alpha is not None and (
            frame.premultiplied if self.format == TIFF else self.format == EXR
        )
        pixels = encode(frame, self.encoding, self.depth, premultiplied=premultiplied)
        origin = frame.origin
        data = display = display_window(origin, *pixels.shape[:2])
        if origin and self._stores_alike(origin, pixels, premultiplied):
            if frame.premultiplied == premultiplied and not self._is_lossless:
                _restore_unedited(pixels, frame, origin, self.encoding)
            if self.format == EXR and not self.new_alpha:
                pixels, data = _in_data_window(pixels, origin)
        if self.format != EXR:
            data = display = display._replace(x=0, y=0)
        elif origin and origin.aperture:
            display = origin.aperture
        attributes = self._attributes(origin, premultiplied)
        spec = new_spec(data, display, list("RGBA"[: pixels.shape[2]]), self.depth, attributes)
        write_image(self.paths[frame.number], spec, pixels)

    @property
    def _is_lossless(self) -> bool:
        return self.depth.is_float and self.encoding == LINEAR

    def _stores_alike(self, origin: Origin, pixels: Pixels, premultiplied: bool) -> bool:
        """Whether the source's code values would mean the same in the output."""
        _, _, width, height = origin.display_window
        return (
            (self.encoding, self.depth) == (self.source.encoding, self.source.header.depth)
            and (pixels.dtype, premultiplied) == (origin.pixels.dtype, origin.premultiplied)
            and origin.levels is None
            and pixels.shape == (height, width, origin.pixels.shape[2])
        )

    def _attributes(self, origin: Origin | None, premultiplied: bool) -> list[Attribute]:
        """Later ones replace earlier ones of the same name."""
        is_data = self.encoding == DATA
        attributes = (
            [] if is_data else colour_attributes(self.encoding, self.format, self.depth) or []
        )
        if origin:
            tags_hold = self.encoding == self.source.tagged_encoding and self.format != EXR
            tags = self.source.header.tags
            if origin.attributes:  # a still's own come through, but formats name the reel otherwise
                tags = {tag: text for tag, text in tags.items() if tag == "reel_name"}
            attributes += metadata.tag_attributes(tags, self.format)
            attributes += metadata.aspect_and_timecode(origin, self.format)
            attributes += [
                a for a in origin.attributes if tags_hold or not metadata.is_colour_tag(a)
            ]
        attributes.append(Attribute("compression", "string", COMPRESSION[self.format]))
        if self.format == DPX:
            attributes.append(Attribute("oiio:BitsPerSample", "int", self.depth.bits))
        if self.format == JPEG:
            attributes.append(Attribute("jpeg:subsampling", "string", "4:4:4"))
        if self.format == TIFF:  # OpenImageIO 3.2 fails to write an Exif directory
            attributes.append(Attribute("tiff:write_exif", "int", 0))
        if not premultiplied:
            attributes.append(Attribute("oiio:UnassociatedAlpha", "int", 1))
        return attributes


def display_window(origin: Origin | None, height: int, width: int) -> Window:
    """The source's display window, unless the picture has been resized since."""
    if origin and origin.display_window[2:] == (width, height):
        return origin.display_window
    return Window(0, 0, width, height)


def _restore_unedited(pixels: Pixels, frame: Frame, origin: Origin, encoding: Encoding) -> None:
    """Give unedited pixels their stored codes, which a matrix or a steep curve might just miss."""
    stored = reframe(origin.pixels, origin.data_window, origin.display_window)
    rgb, alpha = decode(stored, encoding, origin.premultiplied)
    same = (rgb == frame.rgb) | (np.isnan(rgb) & np.isnan(frame.rgb))
    unedited = same[..., 0] & same[..., 1] & same[..., 2]
    if alpha is not None:
        unedited &= alpha == frame.alpha
    np.copyto(pixels, stored, where=unedited[..., None])


def _in_data_window(pixels: Pixels, origin: Origin) -> tuple[Pixels, Window]:
    """Put the picture back among its overscan. The window grows if an edit drew outside it."""
    data, display = origin.data_window, origin.display_window
    if data == display:
        return pixels, data
    if np.count_nonzero(reframe(pixels, display, data)) < np.count_nonzero(pixels):
        data = union(data, display)
    canvas = reframe(origin.pixels, origin.data_window, data).copy()
    paste(canvas, data, pixels, display)
    return canvas, data
