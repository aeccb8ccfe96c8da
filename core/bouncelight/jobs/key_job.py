"""Key a shot folder or footage. The arguments that are not files are as in the array API."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

import bouncelight
from bouncelight.arrays import Floats
from bouncelight.footage import Frame
from bouncelight.hints import Point
from bouncelight.jobs.edits import colors_or_screen, rehearsal
from bouncelight.jobs.events import Report, ignore
from bouncelight.jobs.job_files import JobFiles
from bouncelight.jobs.options import DEFAULTS, Options, PathLike
from bouncelight.jobs.overscan import Canvas, edit_frame
from bouncelight.jobs.session import open_session
from bouncelight.upsample.solved import Editable


def key(
    source: PathLike,
    output: PathLike,
    *,
    picks: Sequence[Point] = (),
    colors: Sequence[int] = (),
    black: float = 0.0,
    white: float = 1.0,
    garbage: PathLike | None = None,
    holdout: PathLike | None = None,
    background: PathLike | None = None,
    relight: float = 1.0,
    despill: float = 1.0,
    shrink: float = 0.0,
    soften: float = 0.0,
    shadow: float = 0.0,
    status: PathLike | None = None,
    options: Options = DEFAULTS,
    report: Report = ignore,
) -> None:
    """Write premultiplied RGBA, or with a `background` the finished composite."""
    arguments = dict(locals())
    edit = partial(
        bouncelight.key,
        black=black,
        white=white,
        relight=relight,
        despill=despill,
        shrink=shrink,
        soften=soften,
        shadow=shadow,
    )
    edit(rehearsal())
    with open_session(
        source, replace(options, garbage=options.garbage or garbage), report
    ) as session:
        attached = JobFiles(session, arguments)
        garbage_on = attached.mask(garbage, "garbage mask")
        holdout_on = attached.mask(holdout, "holdout mask")
        background_on = attached.picture(background, "background")
        writer = attached.output(output, with_alpha=background is None)
        write_status = None if status is None else attached.matte_output(status)
        chosen = colors_or_screen(session, picks, colors)

        def keyed(frame: Frame, layers: Editable, canvas: Canvas) -> Frame:
            result = edit(
                _unpremultiplied(layers, frame),
                chosen,
                garbage=_with_transparent(canvas.mask(garbage_on(frame.number)), frame),
                holdout=canvas.mask(holdout_on(frame.number)),
                background=canvas.picture(background_on(frame.number)),
            )
            if write_status and canvas.window is None:
                write_status(frame, result.status)
            if background is None:
                return replace(frame, rgb=result.rgb, alpha=result.alpha, premultiplied=True)
            return replace(frame, rgb=result.rgb, alpha=None, premultiplied=False)

        for frame, layers in attached.stream("key"):
            writer.write(edit_frame(session, output, keyed, frame, layers))


def _unpremultiplied(editable: Editable, frame: Frame) -> Editable:
    if frame.alpha is None or not frame.premultiplied:
        return editable
    layers = editable.whole()
    gain = np.reciprocal(np.where(frame.alpha > 1e-6, np.minimum(frame.alpha, 1), 1))
    return replace(layers, plate_planes=gain * layers.plate_planes, surface=gain * layers.surface)


def _with_transparent(garbage: Floats | None, frame: Frame) -> Floats | None:
    """What the source's own alpha leaves out is garbage too."""
    if frame.alpha is None:
        return garbage
    kept = frame.alpha if garbage is None else frame.alpha * (1 - np.clip(garbage, 0, 1))
    return 1 - kept
