"""Repaint an object and its bounce, from a shot folder or footage to footage."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import cv2

import bouncelight
from bouncelight import clips
from bouncelight.arrays import RGB, Floats
from bouncelight.edits.operands import as_picture
from bouncelight.edits.selection import AnySelection
from bouncelight.errors import InputError
from bouncelight.footage import Frame
from bouncelight.hints import Point
from bouncelight.imaging.filters import Size
from bouncelight.jobs import selecting
from bouncelight.jobs.edits import rehearsal
from bouncelight.jobs.events import Report, ignore
from bouncelight.jobs.job_files import JobFiles
from bouncelight.jobs.options import DEFAULTS, Options, PathLike
from bouncelight.jobs.overscan import Canvas, edit_frame
from bouncelight.jobs.session import Session, open_session
from bouncelight.objects import DEFAULT_TOLERANCE
from bouncelight.upsample.solved import Editable


def recolor(
    source: PathLike,
    output: PathLike,
    *,
    picks: Sequence[Point] = (),
    exclude: Sequence[Point] = (),
    tolerance: float = DEFAULT_TOLERANCE,
    object_mask: PathLike | None = None,
    all_objects: bool = False,
    color: int | None = None,
    selection: str | None = None,
    to: RGB | None = None,
    gain: RGB | None = None,
    texture: PathLike | None = None,
    amount: float = 1.0,
    mask: PathLike | None = None,
    options: Options = DEFAULTS,
    report: Report = ignore,
) -> None:
    """Repaint objects together with their bounce.

    Give `picks`, whose object is tracked unless `all_objects` takes every one of its base colour;
    or an `object_mask`; or a `color` number; or the name of a stored `selection`.
    """
    arguments = dict(locals())
    if bool(picks) + sum(way is not None for way in (color, selection, object_mask)) != 1:
        raise InputError(
            "say what to recolour with --object or one of --pick, --color and --selection"
        )
    if sum(paint is not None for paint in (to, gain, texture)) != 1:
        raise InputError("give the new colour with one of --to, --gain and --texture")
    if all_objects and selection is not None:
        raise InputError("give --all or --selection, not both")
    if all_objects and (object_mask is not None or exclude or tolerance != DEFAULT_TOLERANCE):
        raise InputError(
            "--all takes a whole base colour, without --object, --exclude or --tolerance"
        )
    selecting.check_steering(picks, exclude, tolerance)
    edit = partial(bouncelight.recolor, to=to, gain=gain, amount=amount)
    edit(rehearsal(), 0, texture=None if texture is None else rehearsal().plate)
    with open_session(source, options, report) as session:
        attached = JobFiles(session, arguments)
        texture_on, mask_on = attached.picture(texture, "texture"), attached.mask(mask, "mask")
        matte_on = attached.mask(object_mask, "object's matte")
        writer = attached.output(output)
        if selection is not None:
            subject = selecting.stored_subject(session, selection)
        elif object_mask is not None:
            subject = selecting.matted(session, matte_on)
        elif picks and not all_objects:
            subject = selecting.picked(session, picks, exclude, tolerance)
        else:
            subject = selecting.Subject(_one_color(session, picks, color))

        def recolored(
            frame: Frame, layers: Editable, canvas: Canvas, only: AnySelection | None
        ) -> Frame:
            size = session.footage.height, session.footage.width
            paint = moved_texture(texture_on(frame.number), subject.motion.get(frame.number), size)
            rgb = edit(
                layers,
                subject.base_color,
                texture=canvas.picture(paint),
                selection=canvas.selection(only),
                mask=canvas.mask(mask_on(frame.number)),
            )
            return replace(frame, rgb=rgb)

        selected = partial(subject.selected, session)
        for frame, layers, only in attached.stream_through(selected, "recolor"):
            writer.write(edit_frame(session, output, partial(recolored, only=only), frame, layers))


def _one_color(session: Session, picks: Sequence[Point], number: int | None) -> int:
    color, *others = session.colors(picks, [] if number is None else [number])
    if others:
        raise InputError(
            f"the picks are on base colours {color + 1} and {others[0] + 1}; take one at a time"
        )
    return color


def moved_texture(texture: Floats | None, motion: Floats | None, size: Size) -> Floats | None:
    """Laid over the frame of the first pick, and carried along by the object from there."""
    if texture is None or motion is None:
        return texture
    laid = clips.to_image(as_picture(texture, size))
    return clips.as_image(cv2.warpAffine(laid, motion, size[::-1], borderMode=cv2.BORDER_REFLECT))
