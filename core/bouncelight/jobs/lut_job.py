"""Write a despill, or a base colour's recolour, as a 3D LUT."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import cv2
import numpy as np

from bouncelight.arrays import Floats
from bouncelight.chain import Chain
from bouncelight.errors import InputError
from bouncelight.footage import Encoding, Frame
from bouncelight.footage.atomic import refuse_existing
from bouncelight.footage.color.colorspaces import find_encoding
from bouncelight.footage.source import absolute
from bouncelight.hints import Point
from bouncelight.imaging import filters, regions
from bouncelight.jobs.events import Message, Report, ignore
from bouncelight.jobs.options import DEFAULTS, Options, PathLike
from bouncelight.jobs.session import open_session
from bouncelight.lut.formats import MAX_SIZE, VIDEO_SIZE, WIDE_SIZE, WRITERS
from bouncelight.lut.table import Lut, Shaper
from bouncelight.nodes.arguments import default_of, keywords, parse
from bouncelight.nodes.controls import Control
from bouncelight.nodes.edit import Edit
from bouncelight.shot import files
from bouncelight.stages import Editable
from bouncelight.wording import name_frames

# At most so many frames are read, each for so many pixels. Every third is kept back to check on.
FRAMES, PIXELS = 8, 100_000
# In CIELAB units, and as a share of the picture: a patch that is so wrong is pointed out.
WRONG_DISTANCE, WRONG_SHARE = 10.0, 0.002
# As multiples of white: where a logarithmic shaper turns linear, and the least that it reaches.
TOE, HEADROOM = 0.02, 32.0


@dataclass(frozen=True)
class LutDistance:
    """From a LUT's result to the full edit's, in CIELAB units, on all but the screen."""

    mean: float
    high: float
    """The 99th percentile."""


class _Sample(NamedTuple):
    """A grid of one frame's pixels."""

    number: int
    step: int
    plate: Floats
    edited: Floats
    alpha: Floats


def lut(
    source: PathLike,
    output: PathLike,
    *,
    picks: Sequence[Point] = (),
    colors: Sequence[int] = (),
    space: str | None = None,
    size: int | None = None,
    options: Options = DEFAULTS,
    report: Report = ignore,
    **arguments: Any,
) -> LutDistance:
    """Write a .cube or a .clf that works in the colour `space`, by default the footage's.

    The other keywords are the controls of `despill`, or with `to` or `gain` those of `recolor`.
    """
    path, edit = absolute(output), _edit_of(arguments)
    if (write := WRITERS.get(path.suffix.lower())) is None:
        raise InputError(f"cannot write {path}: a LUT is {' or '.join(WRITERS)}")
    if size is not None and not 2 <= size <= MAX_SIZE:
        raise InputError(f"--size must be from 2 to {MAX_SIZE}, not {size}")
    if edit.name == "recolor" and len(colors) + bool(picks) != 1:
        raise InputError("say which one base colour to recolour, with --pick or --color")
    encoding = None if space is None else find_encoding(space)
    refuse_existing([path], options.overwrite)
    files.make_folder(path.parent)
    with open_session(source, options, report) as session:
        numbers = session.sample_frames(FRAMES)
        if edit.name == "recolor":
            chosen = [session.one_color(picks, colors[0] if colors else None)]
        else:
            chosen = session.colors_or_screen(picks, colors)
        palette = session.analysis.palette
        edit = replace(edit, count=len(palette.colors)).choosing(chosen)
        samples = [_sample(edit, *each) for each in session.stream("lut", numbers)]
        encoding = encoding or session.footage.encoding

    kept_back = samples[1::3]
    fitted = [sample for index, sample in enumerate(samples) if index % 3 != 1]
    plate = np.concatenate([sample.plate for sample in fitted]).reshape(-1, 3)
    edited = np.concatenate([sample.edited for sample in fitted]).reshape(-1, 3)
    shaper = _shaper(encoding, path.suffix.lower(), palette.exposure, plate, report)
    size = size or (VIDEO_SIZE if _is_video(encoding) else WIDE_SIZE)
    table = Lut.identity(encoding, shaper, size).fitted(plate, edited)
    files.write_text(path, write(table))
    report(Message(f"Output: {output}, {size} points a side, from and to {encoding.name}"))
    return _checked(table, kept_back or fitted, bool(kept_back), palette.exposure, report)


def _edit_of(arguments: dict[str, Any]) -> Edit:
    """Refuse any keyword that is set, and that the edit or a LUT has no use for."""
    paints = [paint for paint in ("to", "gain") if arguments.get(paint) is not None]
    if len(paints) > 1:
        raise InputError("give --to or --gain, not both")
    name, own = "recolor" if paints else "despill", {}
    for keyword, value in arguments.items():
        parts = {**keywords("despill"), **keywords("recolor"), **keywords(name)}.get(keyword)
        if parts is None or (keyword in keywords(name) and isinstance(parts[0], Control)):
            own[keyword] = value
        elif np.any(value != default_of(parts)):
            raise InputError(f"the LUT of a {name} takes no {parts[0].flag}")
    return parse(name, own).edit


def _sample(edit: Edit, frame: Frame, layers: Editable) -> _Sample:
    chain, step = Chain(layers), filters.factor_for(layers.size, PIXELS)
    has_screen = layers.palette.backing is not None
    subject = chain.key(despill=0).passes.alpha if has_screen else chain.passes.alpha
    planes = frame.rgb, *chain.applied(edit, {}).picture_and(subject)
    return _Sample(frame.number, step, *(plane[::step, ::step].copy() for plane in planes))


def _is_video(encoding: Encoding) -> bool:
    """Whether its code value of 1 is about white, unlike that of log, HDR or scene-linear."""
    return bool(encoding.curve and encoding.curve.to_linear(np.ones((1, 1, 3), "f")).max() < 2)


def _shaper(encoding: Encoding, suffix: str, white: float, plate: Floats, report: Report) -> Shaper:
    if not encoding.is_linear:
        return Shaper()
    finite = np.nan_to_num(plate, posinf=0)
    if suffix == ".clf":
        return Shaper(max(HEADROOM * white, float(finite.max())), TOE * white)
    top = max(float(np.ceil(10 * np.percentile(finite.max(1), 99.9))) / 10, 1)
    fault = f"a .cube for {encoding.name} clips above {top:g}, and is coarse in the shadows"
    report(Message(f"{fault}: write a .clf, or name a log or video space with --space", "warning"))
    return Shaper(top)


def _checked(
    table: Lut, samples: Sequence[_Sample], is_unseen: bool, white: float, report: Report
) -> LutDistance:
    def lab(light: Floats) -> Floats:
        return np.asarray(
            cv2.cvtColor(np.nan_to_num(light / white).astype("f"), cv2.COLOR_LRGB2Lab)
        )

    distances = []
    for each in samples:
        result = table.applied(each.plate.reshape(-1, 3)).reshape(each.plate.shape)
        distances.append(np.linalg.norm(lab(result) - lab(each.edited), axis=-1))
    on_subject = np.concatenate([d[s.alpha > 0] for d, s in zip(distances, samples, strict=True)])
    measured = on_subject if on_subject.size else np.ravel(distances)
    distance = LutDistance(float(measured.mean()), float(np.percentile(measured, 99)))
    frames = name_frames(sample.number for sample in samples)
    where = f"{frames}, which it was {'not ' * is_unseen}fitted to"
    report(
        Message(
            f"On {where}, the LUT lies {distance.mean:.1f} "
            f"CIELAB units from the full edit, and {distance.high:.1f} at the 99th percentile"
        )
    )
    patches = [filters.erode(each, 1) > WRONG_DISTANCE for each in distances]
    patch, sample = max(zip(patches, samples, strict=True), key=lambda pair: pair[0].sum())
    if patch.mean() > WRONG_SHARE:
        y, x = np.unravel_index(
            regions.distance_to(~np.pad(patch, 1))[1:-1, 1:-1].argmax(), patch.shape
        )
        point = Point(int(x) * sample.step, int(y) * sample.step, sample.number)
        fault = f"no LUT can serve at {point}, as that colour needs another change elsewhere"
        report(Message(f"{fault}: hold it out with a mask, or use the full edit", "warning"))
    return distance
