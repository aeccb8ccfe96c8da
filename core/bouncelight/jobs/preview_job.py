"""Every layer of one frame, on one sheet."""

import math
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from bouncelight.arrays import Floats
from bouncelight.footage.color.encoding import srgb_to_linear
from bouncelight.jobs.events import Report, ignore
from bouncelight.jobs.job_files import JobFiles
from bouncelight.jobs.options import DEFAULTS, Options, PathLike
from bouncelight.jobs.session import open_session
from bouncelight.jobs.sheet import Tile, check_sheet_name, write_sheet
from bouncelight.model.layers import Layers
from bouncelight.wording import name_color

_MAX_STOPS = 3


def preview(
    source: PathLike, output: PathLike, *, options: Options = DEFAULTS, report: Report = ignore
) -> None:
    """Write a contact sheet of the middle frame, with the palette, as PNG or JPEG."""
    arguments = dict(locals())
    check_sheet_name(output)
    with open_session(source, options, report) as session:
        number = session.frames[len(session.frames) // 2]
        only = range(number, number + 1)
        attached = JobFiles(session, arguments)
        path = attached.claim(output, only)[number]
        [(frame, layers)] = attached.stream("preview", only)
        title = f"{Path(session.footage.path).name}, frame {number}"
        aspect = frame.origin.pixel_aspect if frame.origin else 1.0
        write_sheet(
            path, title, layers.palette, [*tiles_of(layers.whole())], columns=4, pixel_aspect=aspect
        )


def tiles_of(layers: Layers) -> Iterator[Tile]:
    """Light is shown at the reference exposure, so a dark plate is as legible as any other."""
    gain = np.float32(1 / layers.palette.exposure)
    yield Tile("plate", gain * layers.plate)
    yield Tile("reflectance", layers.reflectance)
    yield _exposed("direct", gain * layers.direct)
    yield _exposed("indirect", gain * layers.indirect)
    for color, matte in enumerate(layers.mattes):
        grey = np.dstack([srgb_to_linear(matte)] * 3)
        yield Tile(f"matte{color + 1:02}", grey, name_color(layers.palette, color))
        yield _exposed(f"bounce{color + 1:02}", gain * layers.bounce(color))


def _exposed(label: str, light: Floats) -> Tile:
    """Direct light is often too bright to see, and bounce too faint."""
    peak = float(np.percentile(np.nan_to_num(light[::4, ::4]).max(2), 99.8))
    stops = math.floor(-math.log2(max(peak, 2.0**-_MAX_STOPS)) + 0.25)
    remark = f"{stops:+} stop{'s' * (abs(stops) > 1)}" if stops else ""
    return Tile(label, light * np.float32(2.0**stops), remark)
