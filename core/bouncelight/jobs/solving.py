"""The jobs that fill a shot folder."""

from contextlib import ExitStack
from pathlib import Path

from bouncelight.arrays import Floats
from bouncelight.errors import InputError, ShotError
from bouncelight.footage import Footage, Frame, open_footage
from bouncelight.footage.atomic import discard
from bouncelight.footage.source import absolute
from bouncelight.jobs.engine import Engine, check_points, note_earlier_release
from bouncelight.jobs.events import Message, Report, counted, ignore
from bouncelight.jobs.options import (
    DEFAULTS,
    Options,
    PathLike,
    contradiction,
    frames_of,
    hints_of,
    settings_of,
)
from bouncelight.jobs.screen_files import ScreenFiles, describe_screen
from bouncelight.jobs.write_queue import WriteQueue
from bouncelight.model.analysis import Analysis
from bouncelight.shot import Record, Shot, Source, files, is_shot, packing
from bouncelight.wording import name_colors, name_frames

_ADVICE = "pass --overwrite to start it afresh, or choose another folder"


def analyze(
    footage: PathLike, shot: PathLike, *, options: Options = DEFAULTS, report: Report = ignore
) -> None:
    """Find the palette of `footage`, track any fixes, and store them in the folder `shot`."""
    with ExitStack() as exits:
        stored, _, _ = _analysed(footage, shot, options, report, exits)
    analysed = stored.record.analysed
    if options.frames not in (None, analysed):
        raise ShotError(f"{stored.folder} was analysed over {name_frames(analysed)}; {_ADVICE}")


def decompose(
    footage: PathLike, shot: PathLike, *, options: Options = DEFAULTS, report: Report = ignore
) -> None:
    """Analyse unless `shot` already is, then solve the frames that it lacks."""
    with ExitStack() as exits:
        stored, plate, engine = _analysed(footage, shot, options, report, exits)
        frames = frames_of(options, plate, stored.record.analysed)
        if options.frames is None and frames != plate.frames:
            report(Message(f"Keeping to {name_frames(frames)}, as analysed; --frames takes others"))
        partials = stored.partials(frames)
        missing = unsolved(stored, plate, frames, report)
        if len(missing) < len(frames):
            report(Message(f"Already solved: {name_frames(sorted({*frames} - {*missing}))}"))
        if missing:
            note_earlier_release(stored, report)
            screen_files = ScreenFiles(plate, frames, options, stored, exits)
            _solve(
                stored,
                screen_files.attached(stored.record.analysis),
                plate,
                engine,
                missing,
                report,
            )
        discard(partials)  # not before now, when any that had a live writer have been renamed


def unsolved(shot: Shot, footage: Footage, frames: range, report: Report) -> list[int]:
    checked = counted(frames, len(frames), "check", report)
    return [number for number in checked if not shot.is_current(number, footage)]


def open_target(footage: PathLike, shot: PathLike, options: Options) -> Shot | None:
    """The shot that `footage` is to be solved into, or None if it is yet to be made."""
    if is_shot(footage):
        raise InputError(f"{footage} is a shot folder; give its footage, and -o for the shot")
    if options.footage is not None:
        raise InputError("the footage option is for jobs that read a shot, not those that make one")
    return Shot.open_or_vacant(shot)


def open_plate(path: PathLike, stored: Record | None, options: Options) -> Footage:
    opener = stored.source.open if stored else open_footage
    return opener(path, options.colorspace, options.start_frame, layer=options.layer)


def check_fits(shot: Shot, footage: Footage, options: Options, advice: str = _ADVICE) -> None:
    if difference := contradiction(options, shot.record):
        raise ShotError(f"{shot.folder} was analysed with {difference}; {advice}")
    if not shot.record.source.matches(footage):
        raise ShotError(f"{shot.folder} was made from other footage than {footage.path}; {advice}")
    with ExitStack() as exits:
        ScreenFiles(footage, shot.record.analysed, options, shot, exits).check_fits(shot, advice)


def _solve(
    shot: Shot,
    analysis: Analysis,
    plate: Footage,
    engine: Engine,
    numbers: list[int],
    report: Report,
) -> None:
    def store(frame: Frame, pictures: dict[str, Floats]) -> None:
        shot.write_frame(frame, pictures, plate.fingerprint(frame.number))

    with WriteQueue() as queue:
        solved = engine.solve(analysis, numbers)
        for frame, layers in counted(solved, len(numbers), "decompose", report):
            queue.add(store, frame, packing.pack(layers.whole(), shot.record.storage))


def _analysed(
    footage_path: PathLike, shot_path: PathLike, options: Options, report: Report, exits: ExitStack
) -> tuple[Shot, Footage, Engine]:
    shot = open_target(footage_path, shot_path, options)
    carries_over = shot and (not options.overwrite or _is_same_footage(shot, footage_path))
    inherited = shot.record if shot and carries_over else None
    footage = exits.enter_context(open_plate(footage_path, inherited, options))
    if shot is not None and not options.overwrite:
        check_fits(shot, footage, options)
        shot.relink(footage)
        return shot, footage, Engine(footage, options, report, exits)

    folder = shot.folder if shot else absolute(shot_path)
    if any(files.is_own(folder, path) for path in footage.reader.files):
        raise InputError(f"{footage.path} is one of the layers of {folder}; choose another folder")
    is_unchanged = inherited is not None and inherited.source.matches(footage)
    default = inherited.analysed if inherited and is_unchanged else footage.frames
    frames = frames_of(options, footage, default)
    settings, hints = settings_of(options, inherited), hints_of(options, inherited)
    check_points(hints.points, footage, frames)
    source = Source.of(footage, frames, folder)

    screen_files = ScreenFiles(footage, frames, options, shot if inherited else None, exits, report)
    aids = screen_files.aids()

    engine = Engine(footage, options, report, exits)
    files.make_folder(folder)  # a path that cannot be written should not cost an analysis
    analysis = engine.analyze(frames, settings, hints, aids)
    span, clean_plate = (frames[0], frames[-1]), screen_files.source(folder)
    storage = options.storage or (inherited.storage if inherited else "full")
    record = Record(
        source, span, settings, hints, analysis.palette, analysis.fixes, clean_plate, storage
    )
    shot = shot.start_afresh(record) if shot else Shot.create(folder, record)
    check_fits(shot, footage, options)  # another process may have made it meanwhile
    describe_screen(shot.record.palette, hints, report)
    report(Message(f"Base colours: {name_colors(shot.record.palette)}"))
    return shot, footage, engine


def _is_same_footage(shot: Shot, path: PathLike) -> bool:
    """By place or by content. The choices made for one piece of footage do not suit another."""
    source = shot.record.source
    with source.open(path, "linear") as footage:
        return Path(footage.path) in source.places(shot.folder) or source.matches(footage)
