"""Each piece of work, its yardstick, and the ratio between them that has to hold."""

import shutil
import sys
from collections import deque
from dataclasses import dataclass

import av
import numpy as np
import OpenImageIO

import bouncelight as bl
from bouncelight.footage import open_footage
from bouncelight.footage.formats import EXR
from bouncelight.footage.stills.writer import COMPRESSION
from tests.benchmarks.speed.running import FFMPEG, X264, bouncelight, run, seconds_for

HD, UHD, PAPERS = (1920, 1080), (3840, 2160), (640, 512)
UNITS = {"s": 1, "ms": 1e-3, "MB": 1e6, "GB": 1e9}


@dataclass(frozen=True)
class Row:
    work: str
    ours: float
    beside: str
    theirs: float
    unit: str
    floor: float | None
    at_least: bool = False

    @property
    def holds(self):
        if self.floor is None:
            return True
        ratio = self.ours / self.theirs
        return ratio >= self.floor if self.at_least else ratio <= self.floor

    def __str__(self):
        ours, theirs = (f"{n / UNITS[self.unit]:.3g} {self.unit}" for n in (self.ours, self.theirs))
        floor = "" if self.floor is None else f"{'≥' if self.at_least else '≤'} {self.floor:g}"
        cells = self.work, ours, self.beside, theirs, f"{self.ours / self.theirs:.2f}", floor
        return f"| {' | '.join(cells)} |"


def despill(bench, clip, *flags, **environment):
    output = bench.folder / f"despilled{clip.suffix}"
    return bouncelight("despill", clip, "-o", output, "--screen", *flags, **environment)


def first_run(bench):
    cache, clip = bench.folder / "cache", bench.clip(*PAPERS, 2)
    seconds = despill(bench, clip, NUMBA_CACHE_DIR=str(cache)).seconds
    yield Row("A first `despill`, which compiles", seconds, "a minute", 60, "s", 1)


def movie(bench):
    clip = bench.clip(*HD, 200)
    despill(bench, bench.clip(*PAPERS, 2))
    ffmpeg = [*FFMPEG, "-i", clip, "-vf", "despill", *X264, bench.folder / "ffmpeg.mp4"]

    def times(*flags):
        done = despill(bench, clip, *flags)
        return done.seconds, done.seconds_a_frame

    def lut():
        return bouncelight("lut", clip, "-o", bench.folder / "despill.cube").seconds

    (ours, pace), theirs, table, (alone, pace_alone) = bench.in_turn(
        times, lambda: run(ffmpeg).seconds, lut, lambda: times("--threads", 1)
    )
    yield Row("`despill --screen`, 200 frames of 1080p", ours, "ffmpeg's despill", theirs, "s", 1.5)
    yield Row("`lut` of that clip", table, "the same", theirs, "s", 0.7)
    yield Row("That despill with `--threads 1`", alone, "all cores", ours, "s", floor=None)
    yield Row(
        "A frame of that, once it runs", pace_alone, "all cores", pace, "ms", 1.6, at_least=True
    )


def engine(bench):
    """Frames in memory, through the Python API. A clip with no screen has no key."""
    with open_footage(bench.clip(*HD, 48)) as footage:
        images = [frame.rgb for frame in footage.stream(footage.frames)]
    analysis = bl.analyze(images, device="cpu")
    outputs = {
        "Despill": (lambda layers: bl.despill(layers, 0, screen=True), 1.2),
        "Key": (bl.key, 1.9),
        "All three layers": (
            lambda layers: (layers.reflectance, layers.direct, layers.indirect),
            2,
        ),
    }
    if analysis.palette.backing is None:
        del outputs["Key"]

    def pace(work, frames):
        return seconds_for(lambda: deque(map(work, frames), maxlen=0)) / len(images)

    for name, (output, floor) in outputs.items():
        output(next(bl.decompose(images[0], analysis, device="cpu")))
        ours, theirs = bench.in_turn(
            lambda output=output: pace(output, bl.decompose(images, analysis, device="cpu")),
            lambda: pace(_color_difference, images),
        )
        yield Row(f"{name}, a frame of 1080p", ours, "a colour difference", theirs, "ms", floor)


def _color_difference(image):
    """A plain key and despill, in NumPy."""
    red, green, blue = (image[..., channel] for channel in range(3))
    allowed = (red + blue) / 2
    matte = (1 - (green - allowed) / 0.3).clip(0, 1)
    return matte[..., None] * np.stack([red, np.minimum(green, allowed), blue], -1)


def decompose(bench):
    clip, shot = bench.clip(*HD, 100), bench.folder / "shot"

    def solve():
        shutil.rmtree(shot, ignore_errors=True)
        return bouncelight("decompose", clip, "-o", shot).seconds

    ours, theirs = bench.in_turn(solve, lambda: _read_and_write(clip, shot, bench.folder / "copy"))
    beside = "decoding, and writing the same files"
    yield Row("`decompose`, 100 frames of 1080p", ours, beside, theirs, "s", 1.5)


def _read_and_write(clip, shot, folder):
    """With the bare libraries, on all cores. Fetching the pixels to write is not timed."""
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir()
    with av.open(str(clip)) as container:
        container.streams.video[0].thread_type = "AUTO"
        seconds = seconds_for(lambda: deque(container.decode(video=0), maxlen=0))
    for path in shot.glob("*/*.exr"):
        stored = OpenImageIO.ImageBuf(str(path))
        spec, pixels = stored.nativespec(), stored.get_pixels("half")
        spec.attribute("compression", COMPRESSION[EXR])
        seconds += seconds_for(lambda: _write(str(folder / path.name), spec, pixels))  # noqa: B023
    return seconds


def _write(name, spec, pixels):
    output = OpenImageIO.ImageOutput.create(name)
    assert output.open(name, spec), output.geterror()
    assert output.write_image(pixels), output.geterror()
    output.close()


def compact(bench):
    """Meant for a busy clip, as is `recolor`."""
    plate, shot = bench.folder / "plate", bench.folder / "compact"
    plate.mkdir()
    with open_footage(bench.clip(*HD, 32)) as footage:
        for frame in footage.stream(footage.frames):
            spec = OpenImageIO.ImageSpec(*HD, 3, "half")
            spec.attribute("compression", "zip")
            _write(str(plate / f"plate.{frame.number:04}.exr"), spec, frame.rgb)

    def solve():
        shutil.rmtree(shot, ignore_errors=True)
        words = "decompose", plate / "plate.####.exr", "-o", shot, "--storage=compact"
        return bouncelight(*words).seconds

    def copy():
        for path in plate.iterdir():
            assert OpenImageIO.ImageBuf(str(path)).write(str(bench.folder / "copy.exr"))

    ours, theirs = bench.in_turn(solve, lambda: seconds_for(copy))
    work = "Compact `decompose`, 32 half ZIP EXRs of 1080p"
    yield Row(work, ours, "OpenImageIO copying them", theirs, "s", 2.5)
    ours, theirs = (sum(p.stat().st_size for p in f.rglob("*.*")) for f in (shot, plate))
    yield Row("That shot's size", ours, "the plate's", theirs, "MB", 1.5)


def recolor(bench):
    clip, output = bench.clip(*HD, 96), bench.folder / "recolored.mp4"
    ffmpeg = [*FFMPEG, "-i", clip, "-vf", "hue=h=90", *X264, output]
    words = "recolor", clip, "-o", output, f"--pick={HD[0] // 2},{HD[1] // 2}", "--to=0.05,0.1,0.6"
    ours, theirs = bench.in_turn(lambda: bouncelight(*words).seconds, lambda: run(ffmpeg).seconds)
    yield Row("Tracked `recolor`, 96 frames of 1080p", ours, "ffmpeg's `hue`", theirs, "s", 3)


def large(bench):
    """Each is run once, as they take minutes."""
    small, short, long = (
        despill(bench, bench.clip(*c)) for c in ((*HD, 100), (*UHD, 40), (*UHD, 160))
    )
    shot = bouncelight(
        "decompose", bench.clip(*UHD, 40), "-o", bench.folder / "large", "--frames", "1-24"
    )
    yield Row(
        "`despill`, a frame of 4K",
        short.seconds_a_frame,
        "of 1080p",
        small.seconds_a_frame,
        "ms",
        4.4,
    )
    yield Row(
        "Its memory for 160 frames of 4K", long.peak_bytes, "for 40", short.peak_bytes, "GB", 1.1
    )
    yield Row("The same", long.peak_bytes, "the limit", 2.6e9, "GB", 1)
    yield Row("The memory of `decompose` at 4K", shot.peak_bytes, "the limit", 2.6e9, "GB", 1)


def still(bench):
    image = bench.clip(*PAPERS, 1, "png")
    despill(bench, image)
    imports = [sys.executable, "-c", "import numpy, numba, cv2, OpenImageIO"]
    ours, theirs = bench.in_turn(
        lambda: despill(bench, image).seconds, lambda: run(imports).seconds
    )
    beside = "importing NumPy, Numba, OpenCV and OpenImageIO"
    yield Row("`despill` of one 640x512 still", ours, beside, theirs, "s", 4)


# `large` is first, for Linux counts this process's own peak memory in that of its children.
_ALL = large, movie, engine, decompose, compact, recolor, still, first_run
TARGETS = {target.__name__: target for target in _ALL}
