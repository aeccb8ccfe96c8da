"""How fast this machine solves on each of its devices, and whether they agree."""

import time
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack
from dataclasses import dataclass

import numpy as np

from bouncelight import api, clips
from bouncelight.arrays import Floats
from bouncelight.devices import Device, choose_device
from bouncelight.footage import open_footage
from bouncelight.imaging import filters
from bouncelight.jobs.demo_job import PLATE
from bouncelight.jobs.engine import limit_libraries
from bouncelight.jobs.events import Message, Report, counted, ignore
from bouncelight.jobs.options import DEFAULTS, Options, PathLike, frames_of, settings_of
from bouncelight.model.analysis import Analysis
from bouncelight.model.layers import Layers
from bouncelight.pipeline import Decomposer

_PAPERS_SIZE = 512, 640
_FRAMES, _TIMED_RUNS = 16, 3


@dataclass(frozen=True)
class Timing:
    device: str
    milliseconds: float
    """For each frame, from a picture in memory to all of its layers."""
    disagreement: float
    """With the CPU, on the frame where it is largest."""


def bench(
    footage: PathLike | None = None, *, options: Options = DEFAULTS, report: Report = ignore
) -> list[Timing]:
    """On the first frames of `footage`, or else on the bundled shot at 640x512."""
    from bouncelight.jobs.compiling import announce_compiling  # Numba is slow to import

    with ExitStack() as exits:
        limit_libraries(options, exits)
        images = _frames(footage, options)
        device, reason = choose_device(options.device, options.threads)
        if device.fallback:  # which would pass the CPU's work off as the GPU's
            device = choose_device("cuda", options.threads).device
        cpu, (height, width, _) = device.cpu, images[0].shape
        report(Message(f"Device: {device.name} ({reason}); threads: {cpu.threads}"))
        exits.enter_context(announce_compiling(report))
        analysis = api.analyze(images, settings_of(options), device=cpu)
        colors, quality = len(analysis.palette.colors), analysis.settings.quality
        report(Message(f"{width}x{height}, {quality} quality, base colours: {colors}"))
        return [_time(analysis, images, each, report) for each in dict.fromkeys([cpu, device])]


def _frames(path: PathLike | None, options: Options) -> list[Floats]:
    """Read the frames to time. A short clip goes there and back again."""
    with open_footage(path or PLATE, options.colorspace) as footage:
        numbers = frames_of(options, footage, footage.frames)[:_FRAMES]
        images = [frame.rgb for frame in footage.stream(numbers)]
    if path is None:
        images = [clips.to_image(filters.resize(clips.to_planes(i), _PAPERS_SIZE)) for i in images]
    there_and_back = images + images[-2:0:-1]
    return [there_and_back[n % len(there_and_back)] for n in range(_FRAMES)]


def _time(analysis: Analysis, images: list[Floats], device: Device, report: Report) -> Timing:
    """One run comes first, so that compiling is not timed. A GPU's is compared with the CPU's."""
    first = _solved(analysis, images, device)
    pairs: Iterable[tuple[Layers, Layers]] = (
        ((layers, layers) for layers in first)
        if device is device.cpu
        else zip(first, _solved(analysis, images, device.cpu), strict=True)
    )
    gaps = [np.abs(a.transport - b.transport).mean() / b.transport.mean() for a, b in pairs]
    timed = images * _TIMED_RUNS
    began = time.perf_counter()
    for _ in counted(_solved(analysis, timed, device), len(timed), device.name, report):
        pass
    seconds = time.perf_counter() - began
    return Timing(device.name, 1000 * seconds / len(timed), float(np.max(gaps)))


def _solved(analysis: Analysis, images: Sequence[Floats], device: Device) -> Iterator[Layers]:
    clip = clips.ArrayClip(images, first_frame=0)
    return (frame.whole() for frame in Decomposer(analysis, device).stream(clip, clip.frames))
