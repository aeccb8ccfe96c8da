"""OpenImageIO calls, with their failures turned into exceptions."""

import os
import re
import threading
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import OpenImageIO
from OpenImageIO import ImageInput, ImageOutput, ImageSpec, TypeDesc

from bouncelight.errors import FootageError
from bouncelight.footage.atomic import replacing
from bouncelight.footage.formats import FLOAT, HALF, Depth, check_size
from bouncelight.footage.frame import Attribute, Pixels, Window
from bouncelight.footage.stills.exr_blocks import append_blocks, can_append
from bouncelight.footage.stills.png_check import check_png

_PRINT_MODELS = ("CMYK", "YCbCrK", "CIELAB", "ICCLAB", "ITULAB")
_SPARE_BYTES = 2**14
_CHOOSING_READER = threading.Lock()
# Most are TIFF files, of which OpenImageIO would read the preview.
_CAMERA_RAW = re.compile(r"\.(3fr|arw|cr[23]|dng|iiq|nef|nrw|orf|pef|raf|rw2|srw)", re.IGNORECASE)


@contextmanager
def open_image(path: Path) -> Iterator[ImageInput]:
    check_not_raw(path)
    check_png(path, header_only=True)
    hints = ImageSpec()
    hints.attribute("oiio:UnassociatedAlpha", 1)  # or colour under transparent pixels is lost
    image = ImageInput.open(str(path), hints)
    cause = "" if image else OpenImageIO.geterror()
    if "Subsampled channels" in cause:
        image = _open_luminance_chroma(path, hints)
    if image is None:
        raise _unreadable(path, cause)
    try:
        yield image
    finally:
        image.close()
        image.geterror()  # one left pending is printed when the object dies


def _open_luminance_chroma(path: Path, hints: ImageSpec) -> ImageInput | None:
    """Only the older of the two EXR readers can, and it is chosen for the whole process."""
    with _CHOOSING_READER:
        usual = OpenImageIO.get_int_attribute("openexr:core")
        OpenImageIO.attribute("openexr:core", 0)
        try:
            return ImageInput.open(str(path), hints)
        finally:
            OpenImageIO.attribute("openexr:core", usual)
            OpenImageIO.geterror()


def check_not_raw(path: Path) -> None:
    if _CAMERA_RAW.fullmatch(path.suffix):
        raise FootageError(f"{path} is camera raw, which is not supported; develop it first")


def check_part(path: Path, spec: ImageSpec) -> None:
    if spec.deep:
        raise FootageError(f"{path} is a deep image, which is not supported; flatten it first")
    if spec.depth > 1:
        raise FootageError(f"{path} is a volume, which is not supported")
    model = spec.get_string_attribute("tiff:ColorSpace") or spec.getattribute("jpeg:ColorSpace")
    if model in _PRINT_MODELS:
        raise FootageError(f"{path} is {model}, which is not supported; convert it to RGB")
    check_size(path, spec.width, spec.height)
    check_size(path, spec.full_width, spec.full_height)


def read_pixels(path: Path, image: ImageInput, part: int, channels: range, depth: Depth) -> Pixels:
    """The data window of one part. Half floats are widened."""
    check_png(path, header_only=False)
    kind = _sample_type(FLOAT if depth.is_float else depth)
    pixels = image.read_image(part, 0, channels.start, channels.stop, kind)
    if pixels is None or image.has_error:
        raise _unreadable(path, image.geterror())
    return pixels


def windows_of(spec: ImageSpec) -> tuple[Window, Window]:
    """The data window and the display window."""
    return (
        Window(spec.x, spec.y, spec.width, spec.height),
        Window(spec.full_x, spec.full_y, spec.full_width, spec.full_height),
    )


def new_spec(
    data: Window,
    display: Window,
    channels: list[str],
    depth: Depth,
    attributes: Iterable[Attribute],
) -> ImageSpec:
    spec = ImageSpec(data.width, data.height, len(channels), _sample_type(depth))
    spec.x, spec.y = data.x, data.y
    spec.full_x, spec.full_y, spec.full_width, spec.full_height = display
    spec.channelnames = tuple(channels)
    spec.alpha_channel = channels.index("A") if "A" in channels else -1
    spec.attribute("DateTime", "")  # or the clock is written, and no two runs give the same file
    for attribute in attributes:
        spec.attribute(attribute.name, TypeDesc(attribute.type), attribute.value)
    return spec


def write_image(path: Path, spec: ImageSpec, pixels: Pixels) -> None:
    with replacing(path) as temporary:
        if path.suffix.lower() == ".exr" and can_append(spec, pixels):
            _write(temporary, spec, None)
            if append_blocks(temporary, spec, pixels):
                return
        _write(temporary, spec, np.ascontiguousarray(pixels))


def _write(path: Path, spec: ImageSpec, pixels: Pixels | None) -> None:
    """With no `pixels`, only the header."""
    image = ImageOutput.create(str(path))
    if image is None:
        raise OSError(_first_line(OpenImageIO.geterror()))
    kind = image.format_name()
    if kind == "jpeg" and pixels is not None:  # libjpeg ends the process when a write fails
        _check_room(path, pixels.nbytes + _SPARE_BYTES)
    written = image.open(str(path), spec) and (pixels is None or image.write_image(pixels))
    closed = image.close()
    cause = image.geterror()
    # A disk that fills during the last flush goes unreported, but is still full afterwards.
    _check_room(path, _SPARE_BYTES)
    if cause or not (written and closed):
        raise OSError(_first_line(cause))
    if kind == "dpx":
        _forget_dpx_name(path)


def _forget_dpx_name(path: Path) -> None:
    """Blank the header field in which a DPX records its own name, here a temporary one."""
    with path.open("r+b") as file:
        file.seek(36)
        file.write(bytes(100))


def _check_room(path: Path, size: int) -> None:
    """Raise OSError unless the file could grow by `size` bytes."""
    with path.open("r+b") as file:
        end = file.seek(0, os.SEEK_END)
        file.write(bytes(size))
        file.truncate(end)


def _sample_type(depth: Depth) -> TypeDesc:
    if depth.is_float:
        return TypeDesc("half" if depth == HALF else "float")
    return TypeDesc({1: "uint8", 2: "uint16", 4: "uint"}[depth.dtype.itemsize])


def _unreadable(path: Path, message: str) -> FootageError:
    return FootageError(f"cannot read {path}: {_first_line(message).replace(str(path), path.name)}")


def _first_line(message: str) -> str:
    return message.strip().partition("\n")[0] or "the file is damaged or cut short"
