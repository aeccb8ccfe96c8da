"""Read a rendered ground-truth shot, run its edits as the commands do, and measure them."""

import json
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from tempfile import TemporaryDirectory

import cv2
import numpy as np

import bouncelight as bl
from bouncelight import jobs
from bouncelight.footage.exr import read_exr
from bouncelight.shot import Shot
from tests.benchmarks import measures


def read(path):
    return as_image(read_exr(path))


def as_image(planes):
    return np.dstack([planes[c] for c in "RGB"]) if "G" in planes else next(iter(planes.values()))


@dataclass(frozen=True)
class Result:
    """Shares of the cast corrected: on the other objects, around the edited one, and on it."""

    bounce: float
    edges: float
    object: float


class Solved:
    """The shot folder of a true shot, which lasts as long as this does."""

    def __init__(self, footage, last, options):
        self._scratch, self._last = TemporaryDirectory(), last
        self._folder = Path(self._scratch.name, "shot")
        jobs.decompose(footage, self._folder, options=jobs.Options(device="cpu", **options))

    def result_of(self, job, **arguments):
        """The channels of its last frame."""
        output = self._folder.with_name("out.####.exr")
        job(self._folder, output, options=jobs.Options(overwrite=True), **arguments)
        return read_exr(output.with_name(f"out.{self._last:04}.exr"))

    def layers(self):
        return Shot.open(self._folder).read_layers(self._last)


class TrueEdit:
    def __init__(self, shot, name, record):
        self.name, self.plate, self.pick = name, shot.plate, bl.Point(*record["pick"], shot.last)
        self.is_despill, self.is_of_screen = (
            record["kind"] == "despill",
            record["object"] == "screen",
        )
        self.color, self.gain = np.array(record["from"]), np.divide(record["to"], record["from"])
        self.truth, self.mask = shot.read_truth(name), shot.read_truth(f"mask_{record['object']}")
        self.others = measures.eroded(self.mask < 0.001)
        self.inside = measures.eroded(self.mask > 0.999)

    @property
    def has_formulas(self):
        return self.is_despill and self.is_of_screen

    def apply(self, solved):
        if not self.is_despill:
            result = solved.result_of(jobs.recolor, picks=[self.pick], gain=tuple(self.gain))
        elif self.is_of_screen:
            result = solved.result_of(jobs.despill, screen=True)
        else:
            result = solved.result_of(jobs.despill, picks=[self.pick])
        return as_image(result)

    def measure(self, image):
        regions = self.others, ~self.others & ~self.inside, self.inside
        return Result(*(measures.corrected(image, self.plate, self.truth, r) for r in regions))

    @cached_property
    def formulas(self):
        """The share of bounce that each channel-limit formula corrects."""
        despills = measures.channel_limit_despills(self.plate, int(self.color.argmax()))
        return {name: self.measure(image).bounce for name, image in despills.items()}

    def against_best_formula(self, result):
        """Our remaining error over that of the formula that the truth would choose."""
        return (1 - result.bounce) / (1 - max(self.formulas.values()))

    def alpha_error(self, solved):
        alpha = solved.result_of(jobs.key)["A"]
        return float(np.abs(1 - self.mask - alpha).mean())


class TrueShot:
    def __init__(self, folder):
        record = json.loads((folder / "shot.json").read_text())
        self.name, self._folder, self.last = folder.name, folder, record["last"]
        self.footage, self.plate = (
            folder / "plate.####.exr",
            read(folder / f"plate.{self.last}.exr"),
        )
        self.edits = {name: TrueEdit(self, name, edit) for name, edit in record["edits"].items()}

    def read_truth(self, name):
        return read(self._folder / "truth" / f"{name}.{self.last}.exr")

    def solve(self, **options):
        return Solved(self.footage, self.last, options)

    def layer_error(self, solved):
        reflectance = self.read_truth("reflectance")
        shading = self.plate / np.maximum(reflectance, 1e-3)
        return measures.layer_error(solved.layers(), reflectance, shading)

    def known_colors(self):
        """One hint for each material, as from an artist with a swatch of each: its mean colour,
        and a click in the middle of its largest patch."""
        reflectance = self.read_truth("reflectance")
        chromaticity = reflectance / np.maximum(reflectance.sum(-1, keepdims=True), 1e-6)
        unnamed, known = np.ones(reflectance.shape[:2], bool), []
        even = np.ptp([cv2.blur(chromaticity, (n, n)) for n in (1, 5)], 0).max(-1) < 0.02
        while (depth := _depth(unnamed & even)).max() >= 3:
            y, x = np.unravel_index(depth.argmax(), depth.shape)
            same = unnamed & (np.abs(chromaticity - chromaticity[y, x]).max(-1) < 0.04)
            same &= np.abs(np.log(reflectance.sum(-1) / reflectance[y, x].sum() + 1e-6)) < 0.6
            point = bl.Point(int(x), int(y), self.last)
            known.append(bl.KnownColor(point, tuple(reflectance[same].mean(0).tolist())))
            unnamed &= ~same
        return tuple(known)


def _depth(mask):
    return cv2.distanceTransform(np.pad(mask, 1).astype(np.uint8), cv2.DIST_L2, 3)[1:-1, 1:-1]
