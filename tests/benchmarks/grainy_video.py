"""Print the despill's cast and flicker on grainy, compressed video.

python -m tests.benchmarks.grainy_video [--split test] [--count 4]
"""

import argparse
import io
from dataclasses import replace

import av
import cv2
import numpy as np

import bouncelight as bl
from bouncelight.imaging.chroma import LUMA
from tests.benchmarks import measures
from training.spill.layouts import EDITED
from training.spill.scenes import SPLITS, Scene, Set

SIZE, FRAMES, PAN = (256, 336), 6, 2
# The variance of the grain at a value of 1, and x264's constant rate factor.
GRAIN, CRF = 1e-3, 20
GAMMA = 2.2


def through_h264(images):
    file = io.BytesIO()
    with av.open(file, "w", "mp4") as movie:
        stream = movie.add_stream("libx264", 25, {"crf": str(CRF), "threads": "1"})
        stream.height, stream.width = images[0].shape[:2]
        for image in images:
            codes = (255 * image.clip(0, 1) ** (1 / GAMMA) + 0.5).astype(np.uint8)
            movie.mux(stream.encode(av.VideoFrame.from_ndarray(codes, "rgb24")))
        movie.mux(stream.encode())
    with av.open(io.BytesIO(file.getvalue())) as movie:
        frames = [frame.to_ndarray(format="rgb24") for frame in movie.decode()]
    return [(frame / np.float32(255)) ** GAMMA for frame in frames]


class Pan:
    """A stage that slides by whole pixels, so that its frames can be lined up again."""

    def __init__(self, number):
        scene = Scene(Set(number, SIZE))
        camera = replace(scene.camera, noise=GRAIN, quality=100)
        width = SIZE[1] - PAN * FRAMES
        self.plates = through_h264(
            [camera.record(scene.light, n)[:, PAN * n :][:, :width] for n in range(FRAMES)]
        )
        grey = np.full(3, scene.paints[EDITED].mean @ LUMA)
        shared = np.s_[:, PAN * FRAMES : width]
        self.truth = camera.graded(camera.focused(scene.edited(grey)))[shared]
        self.others = measures.eroded(scene.matte < 0.001)[shared]
        self.analysis = bl.analyze(self.plates, device="cpu")

    def measure(self, images):
        """The mean cast, and the mean step in a* and b* between frames, after a slight blur."""
        aligned = [image[:, PAN * (FRAMES - n) :] for n, image in enumerate(images)]
        aligned = [image[:, : self.truth.shape[1]] for image in aligned]
        cast = np.mean([measures.cast_error(image, self.truth, self.others) for image in aligned])
        ab = [measures.lab(cv2.GaussianBlur(image, (0, 0), 1.5))[..., 1:] for image in aligned]
        return cast, np.linalg.norm(np.diff(ab, axis=0), axis=-1)[:, self.others].mean()

    def despilled(self):
        solved = bl.decompose(self.plates, self.analysis, device="cpu")
        return [bl.despill(layers, screen=True) for layers in solved]


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--split", choices=SPLITS, default="test")
    parser.add_argument("--count", type=int, default=4)
    arguments = parser.parse_args()
    pans = [Pan(SPLITS[arguments.split] + 3 * n) for n in range(arguments.count)]
    pans = [pan for pan in pans if pan.analysis.palette.backing is not None]

    def print_row(name, results):
        print("| {} | {:.2f} | {:.2f} |".format(name, *np.mean(results, 0)), flush=True)

    print(f"| On {len(pans)} stages | Cast | Flicker |\n|---|---|---|")
    print_row("The plate", [pan.measure(pan.plates) for pan in pans])
    print_row("Despilled", [pan.measure(pan.despilled()) for pan in pans])


if __name__ == "__main__":
    main()
