"""Say why a surface will not come out of a despill in the colour that a hint gave it."""

from collections.abc import Iterator

import numpy as np

from bouncelight import clips
from bouncelight.devices import Cpu
from bouncelight.hints import Hints, typed_color
from bouncelight.imaging import chroma, filters
from bouncelight.model.analysis import Analysis
from bouncelight.model.palette import as_rgb
from bouncelight.stages import Stages
from bouncelight.wording import hue_name

# In log chroma. A smaller tint is hard to see.
VISIBLE_TINT = 0.12


def unmet_hints(
    analysis: Analysis, hints: Hints, clip: clips.Clip, frames: range, cpu: Cpu
) -> Iterator[str]:
    """Give a sentence for each, which names the control that mends it."""
    palette, stages = analysis.palette, Stages(analysis, cpu)
    key_light = np.array(palette.key_light, np.float32)
    if hints.neutral and np.linalg.norm(chroma.chroma_of(key_light)) > VISIBLE_TINT:
        yield (
            f"--neutral shows that the key light is {hue_name(palette.key_light)}, and a despill "
            "keeps that tint: to take it out too, use rebuild with --gain reflectance="
            f"{typed_color(as_rgb(1 / key_light), '.2f')}"
        )
    marks = [("--neutral", point, (1.0, 1.0, 1.0)) for point in hints.neutral]
    for flag, point, color in [*marks, *(("--known", *hint) for hint in hints.known)]:
        number = clips.frame_of(point, frames)
        frame = stages.frame(next(clip.images([number])), number)
        row, column = clips.cell_of(point, frame.size, filters.size_of(frame.working.image))
        around = np.s_[..., max(row - 1, 0) : row + 2, max(column - 1, 0) : column + 2]
        light = chroma.transform(palette.light_hues.T, frame.coarse_light.shares[around])
        found = np.median(frame.working.image[around] / light, (1, 2))
        left = chroma.chroma_of(found) - chroma.chroma_of(chroma.floored_pixel(color))
        if np.median(frame.working.foreground[around]) < 0.5:
            yield f"{flag} {point} is on what is keyed as screen: if it is not, give --fix {point}"
        elif np.linalg.norm(left) > VISIBLE_TINT * (1 + np.linalg.norm(chroma.chroma_of(found))):
            thrown = as_rgb(chroma.color_of(1.5 * left / np.linalg.norm(left)))
            yield (
                f"{flag} {point} leaves it too {hue_name(thrown)}, as no base colour throws such "
                f"light there: --add-color {typed_color(thrown, '.2f')} adds one to despill"
            )
