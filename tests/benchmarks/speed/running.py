"""Footage of each size, and processes timed in turn."""

import json
import os
import subprocess
import sys
import time
from dataclasses import dataclass
from pathlib import Path

import numpy as np

FFMPEG = ["ffmpeg", "-v", "error", "-nostdin", "-y"]
# As `bouncelight.footage.movies.writer` sets it.
X264 = ["-c:v", "libx264", "-crf", "16", "-preset", "veryfast", "-pix_fmt", "yuv420p"]
X264 += ["-x264-params", "cpu-independent=1"]
BOUNCELIGHT = [sys.executable, "-m", "bouncelight"]


@dataclass(frozen=True)
class Workbench:
    source: Path
    folder: Path
    repeats: int

    def clip(self, width, height, frames, extension="mp4"):
        path = self.folder / f"{width}x{height}_{frames}.{extension}"
        if not path.exists():
            fit = (
                f"scale={width}:{height}:force_original_aspect_ratio=increase,crop={width}:{height}"
            )
            codec = X264 if extension == "mp4" else []
            looped = ["-stream_loop", -1, "-i", self.source, "-frames:v", frames]
            run([*FFMPEG, *looped, "-vf", fit, "-an", *codec, path])
        return path

    def in_turn(self, *measures):
        """The median of each. They take turns, so that a busy spell falls on all alike."""
        rounds = [[measure() for measure in measures] for _ in range(self.repeats)]
        return [np.median(values, axis=0) for values in zip(*rounds, strict=True)]


@dataclass(frozen=True)
class Run:
    seconds: float
    peak_bytes: int
    frames_done: list[float]
    """When each frame of the last stage was reported, with `--progress json`."""

    @property
    def seconds_a_frame(self):
        """Once the queues have filled."""
        steady = self.frames_done[len(self.frames_done) // 10 :]
        return (steady[-1] - steady[0]) / (len(steady) - 1)


def run(command, **environment):
    began, frames_done = time.perf_counter(), []
    with subprocess.Popen(
        list(map(str, command)), stdout=subprocess.PIPE, env=os.environ | environment
    ) as process:
        for event in map(json.loads, process.stdout):
            if event["event"] == "progress":
                frames_done = [*frames_done, time.perf_counter()] if event["done"] else []
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"failed: {' '.join(map(str, command))}")
    peak = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    return Run(time.perf_counter() - began, peak, frames_done)


def bouncelight(*arguments, **environment):
    return run([*BOUNCELIGHT, *arguments, "--overwrite", "--progress", "json"], **environment)


def seconds_for(work):
    began = time.perf_counter()
    work()
    return time.perf_counter() - began
