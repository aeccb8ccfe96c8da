"""Print how a LUT, applied by ffmpeg or OpenColorIO, compares with the despill on true stages.

python -m tests.benchmarks.lut FOLDER...
"""

import argparse
from pathlib import Path
from tempfile import TemporaryDirectory

import cv2
import numpy as np

from bouncelight import jobs
from bouncelight.footage import open_footage
from bouncelight.footage.color.encoding import linear_to_srgb, srgb_to_linear
from tests.benchmarks import measures
from tests.benchmarks.quality import print_table
from tests.benchmarks.truth.shots import TrueShot
from tests.lut_readers import through_ffmpeg, through_ocio


def cast_ratios(shot, edit, folder):
    """The cast that each kind of LUT leaves, over the full despill's. Video is clipped at white."""
    video = np.clip(linear_to_srgb(shot.plate), 0, 1)
    cv2.imwrite(str(folder / "plate.png"), np.uint16(np.rint(65535 * video[..., ::-1])))
    for source, name, apply in (
        (folder / "plate.png", "srgb.cube", lambda lut: srgb_to_linear(through_ffmpeg(lut, video))),
        (shot.footage, "linear.cube", lambda lut: through_ffmpeg(lut, shot.plate)),
        (shot.footage, "linear.clf", lambda lut: through_ocio(lut, shot.plate)),
    ):
        jobs.lut(source, folder / name, screen=True)
        jobs.despill(source, full := folder / f"{name}.####.exr", screen=True)
        with open_footage(full) as footage:
            results = apply(folder / name), footage.read(footage.frames[-1]).rgb
        ours, whole = (measures.cast_error(np.float32(r), edit.truth, edit.others) for r in results)
        yield f"{ours / whole:.2f}"


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folders", nargs="+", type=Path, metavar="FOLDER")
    rows = []
    for record in (
        p for folder in parser.parse_args().folders for p in sorted(folder.glob("*/shot.json"))
    ):
        if edit := (shot := TrueShot(record.parent)).edits.get("screen_neutral"):
            with TemporaryDirectory() as scratch:
                rows.append([shot.name, *cast_ratios(shot, edit, Path(scratch))])
    print_table(["Stage", "sRGB .cube", "Linear .cube", "Linear .clf"], rows)


if __name__ == "__main__":
    main()
