"""Loaders: for the sequences of a shot folder, and for the footage that an edit takes."""

import math
import re
from pathlib import Path

from bouncelight import InputError
from bouncelight.footage import Footage
from bouncelight.nodes.controls import Socket
from bouncelight.sdk.edits import largest
from bouncelight.sdk.footage import PLAIN, find_matte
from bouncelight.sdk.jobs import open_companion
from bouncelight.sdk.shots import Shot, files
from bouncelight_fusion.encodings import ENCODINGS, Converter, name_of
from bouncelight_fusion.macro import MAIN_INPUT, MAIN_OUTPUT, Macro
from bouncelight_fusion.setting import CHANNELS, Table, Tool, Wire

_FORMATS = {
    ".exr": "OpenEXRFormat",
    ".dpx": "DPXFormat",
    ".png": "PNGFormat",
    ".jpg": "JpegFormat",
    ".jpeg": "JpegFormat",
    ".tif": "TiffFormat",
    ".tiff": "TiffFormat",
}
_MOVIE = "QuickTimeMovies"


def sequence_loader(name: str, sequence: Path, frames: range, offset: int, row: int) -> Tool:
    path = files.frame_path(sequence, frames[0])
    return _loader(name, path, frames[0], len(frames), frames[0] + offset, place=(0, row))


def footage_tools(
    name: str,
    socket: Socket,
    path: str,
    shot: Shot,
    encoding: str,
    place: tuple[float, float],
    offset: int,
) -> tuple[list[Tool], Wire]:
    """Tools that give a socket what the command's flag would read from `path`, and their output.

    The comp's frames are the shot's plus `offset`.
    """
    with open_companion(path, "linear" if socket.kind == "mask" else None) as footage:
        loader = footage_loader(f"{name}_File", footage, shot, (place[0], place[1] - 2), offset)
        macro = Macro(name, f"Fits {Path(path).name} to the {socket.name} input.", {})
        result = macro.input(MAIN_INPUT, socket.name)
        if socket.kind == "picture":
            result = _covering(macro, _converted(macro, result, footage, encoding), footage, shot)
        elif (channel := find_matte(footage.read, footage.frames).name) != "alpha":
            color = macro.compiler.read(result)
            matte = color.channel(0) if channel == "red" else largest(color)
            result = macro.compiler.write(matte, matte)
    macro.connect(MAIN_INPUT, Wire(loader.name))
    macro.output(MAIN_OUTPUT, socket.name, result)
    return [loader, macro.finish(place)], macro.wire()


def plate_tools(
    shot: Shot, encoding: str, place: tuple[float, float], offset: int
) -> tuple[list[Tool], Wire]:
    """Tools that give a shot's own footage in the comp's encoding, and their output."""
    with shot.find_footage() as footage:
        loader = footage_loader("Plate_File", footage, shot, (place[0] - 1, place[1]), offset)
        macro = Macro("Plate", "Takes the footage to the working encoding.", {})
        result = _converted(macro, macro.input(MAIN_INPUT, "footage"), footage, encoding)
    macro.connect(MAIN_INPUT, Wire(loader.name))
    macro.output(MAIN_OUTPUT, "plate", result)
    return [loader, macro.finish(place)], macro.wire()


def _converted(macro: Macro, picture: Tool, footage: Footage, encoding: str) -> Tool:
    own, compiler = name_of(footage.encoding.name), macro.compiler
    if own in (None, encoding):
        return picture
    source, target = (
        Converter(compiler, compiler.from_lua(str(list(ENCODINGS).index(name))))
        for name in (own, encoding)
    )
    return target.encode(source.decode(compiler.read(picture)))


def _covering(macro: Macro, picture: Tool, footage: Footage, shot: Shot) -> Tool:
    height, width = shot.size
    scale = max(height / footage.height, width / footage.width)
    if scale == 1:
        return picture
    return macro.compiler.add(
        "BetterResize",
        Input=Wire(picture.name),
        Width=math.ceil(footage.width * scale - 1e-6),
        Height=math.ceil(footage.height * scale - 1e-6),
        HiQOnly=0,
        KeepAspect=0,
        UseFrameFormatSettings=0,
    )


def footage_loader(
    name: str, footage: Footage, shot: Shot, place: tuple[float, float], offset: int = 0
) -> Tool:
    """As for a job: a still holds, and a sequence that shares numbers with the shot keeps them."""
    if footage.header.layer not in (None, PLAIN):
        advice = "Resolve's Loader may ignore a choice of layer, so write it to a file of its own"
        raise InputError(
            f"cannot load the layer {footage.header.layer} of {footage.path}: {advice}"
        )
    own, frames, path = footage.frames, shot.record.analysed, footage.reader.files[0]
    channels = "rgba" if footage.header.has_alpha else "rgb"
    if footage.is_still:
        digits = re.search(r"[0-9]+$", path.stem)
        number = int(digits[0]) if digits else -1
        return _loader(
            name,
            path,
            number,
            1,
            frames[0] + offset,
            place=place,
            held=len(frames) - 1,
            channels=channels,
        )
    start, is_movie = shot.record.source.start_frame, Path(footage.path).is_file()
    shares_numbers = not is_movie and own.start < frames.stop and frames.start < own.stop
    first = own.start if shares_numbers else frames.start if start is None else start
    return _loader(
        name,
        path,
        0 if is_movie else own.start,
        len(own),
        first + offset,
        place=place,
        channels=channels,
    )


def _loader(
    name: str,
    path: Path,
    number: int,
    length: int,
    first: int,
    *,
    place: tuple[float, float],
    held: int = 0,
    channels: str = "rgb",
) -> Tool:
    """The file at `path` has this `number`, and shows on the comp's frame `first`."""
    kind = _FORMATS.get(path.suffix.lower(), _MOVIE)
    clip = {
        "ID": "Clip1",
        "Filename": str(path),
        "FormatID": kind,
        **({"Multiframe": True} if kind == _MOVIE else {"StartFrame": number}),
        "Length": length,
        "LengthSetManually": True,
        "TrimIn": 0,
        "TrimOut": length - 1,
        "ExtendFirst": 0,
        "ExtendLast": held,
        "Loop": 0,
        "AspectMode": 0,
        "Depth": 0,
        "TimeCode": 0,
        "GlobalStart": first,
        "GlobalEnd": first + length - 1 + held,
    }
    inputs: dict[str, object] = {
        f"Clip1.{kind}.{CHANNELS[channel]}Name": Table("FuID", items=(channel.upper(),))
        for channel in (channels if kind == _FORMATS[".exr"] else "")
    }
    return Tool(name, "Loader", inputs, {"Clips": Table(items=(Table("Clip", clip),))}, place=place)
