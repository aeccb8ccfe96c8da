"""BounceRecolor."""

from bouncelight.edits import programs
from bouncelight.edits.expressions import maximum
from bouncelight.edits.formulas import equals
from bouncelight.edits.passes import Passes
from bouncelight.nodes.common import (
    MASK,
    MIX,
    SELECTION,
    WHITE,
    mask_of,
    selected,
    selection_controls,
)
from bouncelight.nodes.controls import Control, EditNode, Panel, Socket


def recolor_node(count: int) -> EditNode:
    controls = (
        Control(
            "base_color",
            "base colour",
            "base_color",
            1,
            "The base colour whose objects are repainted.",
            (1, count),
            flag="--color",
        ),
        Control(
            "paint",
            "paint with",
            "menu",
            0,
            "Where the new colour comes from.",
            choices=("gain", "colour", "texture"),
        ),
        Control(
            "gain",
            "gain",
            "gain",
            WHITE,
            "Multiplies the colour.",
            (0, 4),
            flag="--gain",
            needs=("paint", 0),
        ),
        Control(
            "to",
            "colour",
            "color",
            (0.18, 0.18, 0.18),
            "The new mean colour.",
            flag="--to",
            needs=("paint", 1),
        ),
        Control("amount", "amount", "number", 1, "How far to go.", flag="--amount"),
        *selection_controls(count),
        MIX,
    )
    sockets = (
        Socket(
            "texture",
            "picture",
            0,
            "The new colour at each pixel. It moves with a tracked object.",
            "--texture",
            ("paint", 2),
        ),
        SELECTION,
        MASK,
    )
    summary = "Repaints an object, together with the light that it throws."
    return EditNode("BounceRecolor", summary, controls, sockets, _recolor)


def _recolor(passes: Passes, panel: Panel) -> Passes:
    chosen = [equals(panel["base_color"], index + 1) for index in range(len(passes.bounce_sources))]
    is_gain, is_color, is_texture = (equals(panel["paint"], choice) for choice in range(3))
    target = selected(passes, panel, chosen)
    flat = maximum(is_gain * panel["gain"] + is_color * panel["to"], 0)
    texture = maximum(panel["texture"], 0)
    mean_texture = panel.mean(texture, programs.paint_weight(target))
    return programs.recolor(
        passes,
        target,
        paint=flat + is_texture * texture,
        mean_paint=flat + is_texture * mean_texture,
        is_gain=is_gain,
        amount=panel["amount"],
        mask=mask_of(panel),
    )
