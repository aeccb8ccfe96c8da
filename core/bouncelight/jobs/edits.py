"""Despill, from a shot folder or footage to footage.

The arguments that are not files mean what they do in the array API.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

import bouncelight
from bouncelight.arrays import RGB
from bouncelight.edits.selection import AnySelection
from bouncelight.errors import InputError
from bouncelight.footage import Frame
from bouncelight.hints import Point
from bouncelight.jobs.events import Report, ignore
from bouncelight.jobs.job_files import JobFiles
from bouncelight.jobs.options import DEFAULTS, Options, PathLike
from bouncelight.jobs.overscan import Canvas, edit_frame
from bouncelight.jobs.selecting import Subject, stored_subject
from bouncelight.jobs.session import Session, open_session
from bouncelight.model.layers import Layers
from bouncelight.model.palette import BaseColor, Palette
from bouncelight.upsample.solved import Editable


def despill(
    source: PathLike,
    output: PathLike,
    *,
    picks: Sequence[Point] = (),
    colors: Sequence[int] = (),
    selection: str | None = None,
    screen: bool = False,
    amount: float = 1.0,
    luminance: float = 1.0,
    respill: RGB | None = None,
    background: PathLike | None = None,
    protect: Sequence[RGB] = (),
    protect_range: float = 0.15,
    mask: PathLike | None = None,
    spill_matte: PathLike | None = None,
    options: Options = DEFAULTS,
    report: Report = ignore,
) -> None:
    """Take the picked and numbered base colours, or else the screen, out of their bounce.

    Or name a stored `selection`, whose own light is then all that changes.
    """
    arguments = dict(locals())
    if selection is not None and (picks or colors):
        raise InputError("give --selection without --pick or --color")
    if respill is not None and background is not None:
        raise InputError("give --respill or --background, not both")
    edit = partial(
        bouncelight.despill,
        screen=screen,
        amount=amount,
        luminance=luminance,
        protect=protect,
        protect_range=protect_range,
    )
    edit(rehearsal(), respill=respill, protect=[*protect, (1, 1, 1)])  # so its range is checked
    with open_session(source, options, report) as session:
        attached = JobFiles(session, arguments)
        background_on = attached.picture(background, "background")
        mask_on = attached.mask(mask, "mask")
        writer = attached.output(output)
        write_matte = None if spill_matte is None else attached.matte_output(spill_matte)
        if selection is None:
            subject, chosen = Subject(None), colors_or_screen(session, picks, colors)
        else:
            subject = stored_subject(session, selection)
            chosen = [] if subject.base_color is None else [subject.base_color]

        def despilled(
            frame: Frame, layers: Editable, canvas: Canvas, only: AnySelection | None
        ) -> Frame:
            tint = respill if respill is not None else canvas.picture(background_on(frame.number))
            where = canvas.mask(mask_on(frame.number))
            rgb = edit(layers, chosen, respill=tint, selection=canvas.selection(only), mask=where)
            return replace(frame, rgb=rgb)

        for frame, layers in attached.stream("despill"):
            only = subject.selection_on(frame, layers)
            writer.write(edit_frame(session, output, partial(despilled, only=only), frame, layers))
            if write_matte:
                write_matte(frame, bouncelight.spill_matte(layers, chosen, selection=only))


def rehearsal() -> Layers:
    """One pixel on which an edit refuses bad arguments before the footage is analysed."""
    palette = Palette((BaseColor((0.1, 0.5, 0.1), share=1.0, is_backing=True),), (), exposure=1.0)
    ones = np.ones((3, 1, 1), np.float32)
    return Layers(palette, ones, ones[:2], ones[:1], ones)


def colors_or_screen(session: Session, picks: Sequence[Point], numbers: Sequence[int]) -> list[int]:
    session.expects_screen = not (picks or numbers)
    if chosen := session.colors(picks, numbers):
        return chosen
    if (backing := session.analysis.palette.backing) is None:
        raise InputError(
            "found no screen in this shot: say where the screen is with --backing X,Y when "
            "solving, or name an object with --pick or --color"
        )
    return [backing]
