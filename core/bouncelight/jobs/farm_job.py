"""Handing a decomposition to a render farm, and checking what comes back."""

import json
from pathlib import Path

import yaml

from bouncelight.errors import InputError, ShotError
from bouncelight.footage.atomic import refuse_existing
from bouncelight.footage.source import absolute
from bouncelight.jobs import openjd
from bouncelight.jobs.engine import check_points, describe_footage
from bouncelight.jobs.events import Message, Report, ignore
from bouncelight.jobs.options import DEFAULTS, Options, PathLike, frames_of, hints_of, settings_of
from bouncelight.jobs.solving import check_fits, open_plate, open_target, unsolved
from bouncelight.shot import Shot, files
from bouncelight.wording import name_frames

_ADVICE = "start it afresh with analyze --overwrite, or choose another folder"


def farm(
    footage: PathLike,
    shot: PathLike,
    job: PathLike,
    *,
    chunk_size: int = 32,
    options: Options = DEFAULTS,
    report: Report = ignore,
) -> None:
    """Write an Open Job Description job that does what `decompose` would. Nothing is solved.

    What the job would refuse is refused now. `options.overwrite` is for the job file alone.
    """
    stored = open_target(footage, shot, options)
    folder, job = stored.folder if stored else absolute(shot), absolute(job)
    _check_job_name(job, folder, options.overwrite)
    with open_plate(footage, stored.record if stored else None, options) as plate:
        if stored:
            check_fits(stored, plate, options, _ADVICE)
        frames = frames_of(options, plate, stored.record.analysed if stored else plate.frames)
        analysed = stored.record.analysed if stored else frames
        settings_of(options)  # which refuses bad ones
        check_points(hints_of(options).points, plate, analysed)
        describe_footage(plate, report)
    chunks = openjd.chunks_of(frames, chunk_size)
    template = openjd.job_template(Path(plate.path), folder, analysed, chunks, options, job.parent)
    if job.suffix == ".json":
        text = json.dumps(template, indent=2) + "\n"
    else:
        text = yaml.safe_dump(template, sort_keys=False)
    files.make_folder(folder)
    files.write_text(job, text)
    count = f"{len(chunks)} chunk{'s' * (len(chunks) > 1)}"
    report(Message(f"Job: analyse, solve {name_frames(frames)} in {count}, check"))


def check(shot: PathLike, *, options: Options = DEFAULTS, report: Report = ignore) -> None:
    """Raise ShotError unless every frame is solved, whole, and from the footage as it is now."""
    stored = Shot.open(shot)
    with stored.record.source.find(stored.folder, options.footage) as plate:
        frames = frames_of(options, plate, stored.record.analysed)
        if missing := unsolved(stored, plate, frames, report):
            raise ShotError(f"{stored.folder} lacks {name_frames(missing)}; run decompose again")
    report(Message(f"Solved: {name_frames(frames)}"))


def _check_job_name(job: Path, shot: Path, overwrite: bool) -> None:
    if job.suffix not in (".yaml", ".yml", ".json"):
        raise InputError(f"cannot write {job}: a job's name ends in .yaml, .yml or .json")
    if job.is_relative_to(shot):
        raise InputError(f"{job} is inside the shot folder; choose another name")
    refuse_existing([job], overwrite)
