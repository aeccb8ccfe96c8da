"""Which object a job is about on each frame, and the job that stores that in a shot."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import ExitStack, closing
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple, TypeAlias

import numpy as np

from bouncelight import objects
from bouncelight.arrays import RGB, Floats
from bouncelight.clips import Clip
from bouncelight.edits.selection import AnySelection, ObjectSelection, Selection
from bouncelight.errors import InputError
from bouncelight.footage import Frame
from bouncelight.hints import Point
from bouncelight.jobs.engine import FootageClip
from bouncelight.jobs.events import Message, Progress, Report, ignore
from bouncelight.jobs.job_files import ByFrame, JobFiles
from bouncelight.jobs.options import DEFAULTS, Options, PathLike
from bouncelight.jobs.session import Session, Stream, open_session
from bouncelight.jobs.wording import hex_color, name_color, name_frames
from bouncelight.jobs.write_queue import WriteQueue
from bouncelight.model.layers import Layers
from bouncelight.objects import DEFAULT_TOLERANCE
from bouncelight.objects.appearance import is_empty
from bouncelight.objects.picker import check_clicks
from bouncelight.objects.screen import is_screen
from bouncelight.shot import Shot
from bouncelight.shot.stored_selection import SelectionRecord, StoredSelection
from bouncelight.upsample.solved import Editable

_Selected: TypeAlias = tuple[Frame, Editable, AnySelection | None]

# Of the frames that are selected ahead. Each holds all its light, at some 80 bytes a pixel.
_SELECTED_PIXELS_A_THREAD = 2_100_000


@dataclass(frozen=True)
class Subject:
    """One object, or some or all of a base colour's objects."""

    base_color: int | None
    selection_on: Callable[[Frame, Editable], AnySelection | None] = lambda frame, layers: None
    """None stands for every object of the base colour."""
    color: RGB | None = None
    """If it is one object."""
    unsure: Sequence[int] = ()
    motion: Mapping[int, Floats] = field(default_factory=dict)
    is_tracked: bool = False
    """If so, it reads no file in order, and any thread may ask for any frame's selection."""

    def selected(self, session: Session, stream: Stream) -> Iterator[_Selected]:
        """Each frame, with as much of its layers as an edit of this needs, and its selection."""

        def with_selection(item: tuple[Frame, Editable]) -> _Selected:
            frame, layers = item
            if self.color is not None:  # whose bounce needs the light, so finish that only once
                layers = layers.with_coarse_mattes()
            return frame, layers, self.selection_on(frame, layers)

        if not self.is_tracked:
            return map(with_selection, stream)
        cpu, pixels = session.cpu, session.footage.width * session.footage.height
        return cpu.ahead(with_selection, stream, cpu.threads * _SELECTED_PIXELS_A_THREAD // pixels)


class Scene(NamedTuple):
    """As much of a session as following an object takes."""

    clip: Clip
    frames: range
    draft_layers: Callable[[int], Layers]
    report: Report
    exits: ExitStack


def select(
    shot: PathLike,
    name: str,
    picks: Sequence[Point] = (),
    *,
    exclude: Sequence[Point] = (),
    tolerance: float = DEFAULT_TOLERANCE,
    object_mask: PathLike | None = None,
    options: Options = DEFAULTS,
    report: Report = ignore,
) -> Path:
    """Store the object under `picks`, or that of `object_mask`, and return its folder."""
    if bool(picks) == (object_mask is not None):
        raise InputError("a selection needs at least one --pick, or else --object")
    check_steering(picks, exclude, tolerance)
    stored = StoredSelection(opened := Shot.open(shot), name)
    if stored.exists and not options.overwrite:
        raise InputError(f"the selection {name} already exists; pass --overwrite to replace it")
    with open_session(shot, options, report) as session:
        if object_mask is None:
            subject = picked(session, picks, exclude, tolerance)
        else:
            subject = matted(session, JobFiles(session, {}).mask(object_mask, "object's matte"))
        with stored.replacing() as draft, WriteQueue() as queue:
            for frame, layers in session.stream("select"):
                selection = subject.selection_on(frame, layers := layers.whole())
                queue.add(draft, frame, _everything(layers) if selection is None else selection)
        frames = session.frames
        record = SelectionRecord(
            analysis=opened.identity,
            base_color=subject.base_color,
            picks=tuple(session.placed(picks)),
            sources={number: session.footage.fingerprint(number) for number in frames},
            color=subject.color,
            exclude=tuple(session.placed(exclude)),
            tolerance=tolerance if picks else None,
            unsure=tuple(subject.unsure),
            motion={n: _rows(m) for n, m in subject.motion.items()},
        )
        stored.finish(record)
    return stored.folder


def check_steering(picks: Sequence[Point], exclude: Sequence[Point], tolerance: float) -> None:
    if picks:
        check_clicks(picks, exclude, tolerance)
    elif exclude or tolerance != DEFAULT_TOLERANCE:
        raise InputError("--exclude and --tolerance steer a --pick, and there is none")


def picked(
    session: Session, picks: Sequence[Point], exclude: Sequence[Point], tolerance: float
) -> Subject:
    clip = FootageClip(session.footage)
    scene = Scene(clip, session.frames, session.draft_layers, session.report, session.exits)
    return followed(scene, session.placed(picks), session.placed(exclude), tolerance)


def followed(
    scene: Scene,
    picks: Sequence[Point],
    exclude: Sequence[Point],
    tolerance: float,
    picker: objects.Picker | None = None,
) -> Subject:
    """Tracked over the scene's frames, unless it is the screen, whose key is a better matte.

    `picker` is that of the first pick's frame, if one is to hand.
    """
    check_clicks(picks, exclude, tolerance)
    report, reference = scene.report, picks[0].frame or 0
    layers = scene.draft_layers(reference)
    picker = picker or objects.Picker(layers.plate, notify=lambda text: report(Message(text)))
    is_steered = bool(exclude) or tolerance != DEFAULT_TOLERANCE
    if not is_steered and _is_screen(scene, layers, picker, picks):
        report(Message(f"Pick {picks[0]}: base colour {name_color(layers.palette, 0)}"))
        return Subject(layers.palette.backing)

    track = objects.track(
        scene.clip,
        picks,
        exclude=exclude,
        tolerance=tolerance,
        frames=scene.frames,
        progress=lambda done, total: report(Progress("track", done, total)),
        notify=lambda text: report(Message(text)),
        picker=picker,
    )
    scene.exits.enter_context(closing(track))
    like = _described(report, layers, track.matte(reference, layers.plate))
    if beyond := [number for number in scene.frames if number not in track.confidence]:
        advice = "pick there if the object is in that shot too"
        report(
            Message(f"Tracking stops at a cut, short of {name_frames(beyond)}: {advice}", "warning")
        )
    if unsure := [number for number in track.unsure if number in scene.frames]:
        advice = "look there, and correct it with --pick or --exclude"
        report(Message(f"The track is unsure on {name_frames(unsure)}: {advice}", "warning"))

    def selection_on(frame: Frame, layers: Editable) -> ObjectSelection:
        return objects.describe(
            layers.with_coarse_mattes(), track.matte(frame.number, frame.rgb), like
        )

    motion = {number: moved for number, moved in track.motion.items() if number in scene.frames}
    return Subject(like.base_color, selection_on, like.color, unsure, motion, is_tracked=True)


def matted(session: Session, matte_on: ByFrame) -> Subject:
    """Its colour is measured on the first frame that shows it."""

    def matte(number: int) -> Floats:
        return np.asarray(matte_on(number))

    shown = (number for number in session.frames if not is_empty(matte(number)))
    if (first := next(shown, None)) is None:
        raise InputError(f"the object's matte is empty on {name_frames(session.frames)}")
    like = _described(session.report, session.draft_layers(first), matte(first))

    def selection_on(frame: Frame, layers: Editable) -> ObjectSelection:
        return objects.describe(layers.with_coarse_mattes(), matte(frame.number), like)

    return Subject(like.base_color, selection_on, like.color)


def stored_subject(session: Session, name: str) -> Subject:
    if session.shot is None:
        raise InputError("--selection needs a shot folder, in which select has stored it")
    stored = StoredSelection(session.shot, name)
    record = stored.checked(session.footage, session.frames)
    return Subject(
        record.base_color,
        lambda frame, _: stored.read(frame.number, record),
        record.color,
        record.unsure,
        {number: np.reshape(rows, (2, 3)) for number, rows in record.motion.items()},
    )


def _described(report: Report, layers: Layers, matte: Floats) -> ObjectSelection:
    selection = objects.describe(layers, matte)
    share, color = f"{selection.matte.mean():.1%}", hex_color(selection.color)
    report(Message(f"Object: {share} of the picture, with a mean colour of {color}"))
    return selection


def _is_screen(
    scene: Scene, layers: Layers, picker: objects.Picker, picks: Sequence[Point]
) -> bool:
    if (screen := layers.palette.backing) is None:
        return False
    for x, y, frame in picks:
        there = layers if frame == picks[0].frame else scene.draft_layers(frame or 0)
        if there.mattes[screen, y, x] < 0.5:
            return False
    matte = picker.matte([(x, y) for x, y, frame in picks if frame == picks[0].frame])
    return is_screen(layers, matte)


def _rows(motion: Floats) -> tuple[float, float, float, float, float, float]:
    a, b, c, d, e, f = motion.round(5).ravel().tolist()
    return a, b, c, d, e, f


def _everything(layers: Layers) -> Selection:
    return Selection(*np.ones((2, *layers.size), np.float32))
