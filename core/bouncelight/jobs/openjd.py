"""A decomposition as an Open Job Description template: analyse, solve in chunks, check.

Commands are lists of arguments, which no shell reads. OpenJD has no escape for `{{` in them, so
all that a user typed goes in as the value of a job parameter, which is not expanded.
"""

import re
from collections.abc import Sequence
from itertools import groupby
from pathlib import Path
from typing import Any, TypeAlias

from bouncelight.errors import InputError
from bouncelight.footage.source import absolute
from bouncelight.jobs.options import Options, PathLike, hints_of
from bouncelight.wording import hint_flags

Fields: TypeAlias = dict[str, Any]

_MAX_CHUNKS = 1024  # the longest list that a task parameter can range over


def chunks_of(frames: range, size: int) -> list[range]:
    """Cut at multiples of `size`. OpenJD's own chunking is an extension, which farms may lack."""
    if size < 1:
        raise InputError(f"--chunk-size must be at least 1, not {size}")
    runs = [list(run) for _, run in groupby(frames, lambda number: number // size)]
    if len(runs) > _MAX_CHUNKS:
        raise InputError(f"a job takes {_MAX_CHUNKS} chunks, not {len(runs)}; raise --chunk-size")
    return [range(run[0], run[-1] + 1) for run in runs]


def job_template(
    footage: Path,
    shot: Path,
    analysed: range,
    chunks: Sequence[range],
    options: Options,
    home: Path,
) -> Fields:
    """For a file in the folder `home`."""
    parameters = [_text("Bouncelight", "bouncelight"), _path("Shot", shot, "INOUT", home)]
    plate = _footage(parameters, "", footage, home)
    analysis = [f"--frames={_span(analysed)}", *_analysis_flags(options)]
    screen = []
    if options.clean_plate:
        screen.append(
            f"--clean-plate={_footage(parameters, 'CleanPlate', options.clean_plate, home)}"
        )
    if options.garbage:
        analysis.append(f"--garbage={_footage(parameters, 'Garbage', options.garbage, home)}")
    if options.colorspace:
        parameters.append(_text("Colorspace", options.colorspace))
        analysis.append("--colorspace={{Param.Colorspace}}")
    if options.layer:
        parameters.append(_text("Layer", options.layer))
        analysis.append("--layer={{Param.Layer}}")

    running = [f"--device={options.device}", *_flags(threads=options.threads)]
    shared = [plate, "--output={{Param.Shot}}", *screen, *running]
    analyze = _step("Analyze", ["analyze", *shared, *analysis])
    solve = _step("Solve", ["decompose", *shared, "--frames={{Task.Param.Frames}}"], [analyze])
    frames = {"name": "Frames", "type": "STRING", "range": list(map(_span, chunks))}
    solve["parameterSpace"] = {"taskParameterDefinitions": [frames]}
    if options.device == "cuda":
        for step in analyze, solve:
            step["hostRequirements"] = {"amounts": [{"name": "amount.worker.gpu", "min": 1}]}
    everything = _span(range(chunks[0].start, chunks[-1].stop))
    checked = ["check", "{{Param.Shot}}", f"--footage={plate}", f"--frames={everything}"]
    # Deadline Cloud hands a step the files of only those steps that it names.
    check = _step("Check", checked, [analyze, solve])
    return {
        "specificationVersion": "jobtemplate-2023-09",
        "name": "Bouncelight " + re.sub(r"[^\w .-]", "_", shot.name)[:100],
        "parameterDefinitions": parameters,
        "steps": [analyze, solve, check],
    }


def _footage(parameters: list[Fields], prefix: str, path: PathLike, home: Path) -> str:
    """Add the parameters for a file or a sequence, and give the text that stands for it."""
    path = absolute(path)
    if path.is_file():
        parameters.append(_path(f"{prefix}Footage", path, "IN", home))
        return f"{{{{Param.{prefix}Footage}}}}"
    parameters += [
        _path(f"{prefix}Folder", path.parent, "IN", home),
        _text(f"{prefix}Sequence", path.name),
    ]
    return f"{{{{Param.{prefix}Folder}}}}/{{{{Param.{prefix}Sequence}}}}"


def _step(name: str, arguments: list[str], after: Sequence[Fields] = ()) -> Fields:
    action = {
        "command": "{{Param.Bouncelight}}",
        "args": arguments,
        "cancelation": {"mode": "NOTIFY_THEN_TERMINATE"},
    }
    order = {"dependencies": [{"dependsOn": step["name"]} for step in after]} if after else {}
    return {"name": name, **order, "script": {"actions": {"onRun": action}}}


def _text(name: str, value: str) -> Fields:
    return {"name": name, "type": "STRING", "default": value}


def _path(name: str, path: Path, flow: str, home: Path) -> Fields:
    """A PATH is mapped for each worker, but its default has to lie within the job's folder."""
    if not path.is_relative_to(home):
        return _text(name, str(path))
    kind = "FILE" if path.is_file() else "DIRECTORY"
    default = path.relative_to(home).as_posix()
    return {"name": name, "type": "PATH", "objectType": kind, "dataFlow": flow, "default": default}


def _analysis_flags(options: Options) -> list[str]:
    settings = _flags(
        start_frame=options.start_frame,
        method=options.method,
        quality=options.quality,
        max_colors=options.max_colors,
        storage=options.storage,
    )
    hints = hints_of(options)
    for _, name in hints.names:
        if "{{" in name or "}}" in name:
            raise InputError(f"a farm would take the braces in the name {name!r} for its own")
    return settings + [f"{flag}={value}" for flag, value in hint_flags(hints)]


def _flags(**values: object) -> list[str]:
    given = {name: value for name, value in values.items() if value is not None}
    return [f"--{name.replace('_', '-')}={value}" for name, value in given.items()]


def _span(frames: range) -> str:
    return f"{frames[0]}-{frames[-1]}"
