"""BounceRebuild."""

from bouncelight.edits import programs
from bouncelight.edits.expressions import ONE, Expr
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
from bouncelight.nodes.controls import Control, EditNode, Panel


def rebuild_node(count: int) -> EditNode:
    layers: dict[str, int | None] = {"reflectance": None, "direct": None, "bounce": None}
    layers |= {bounce_name(i): i for i in range(count)}
    controls = (
        control
        for name, i in layers.items()
        for control in (
            Control(f"{name}_gain", name, "number", 1, "Scales this layer.", (0, 4), base_color=i),
            Control(f"{name}_tint", "tint", "gain", WHITE, "Tints it.", (0, 4), base_color=i),
        )
    )
    summary = "Relights the plate, with a gain and a tint for each layer."
    return EditNode(
        "BounceRebuild",
        summary,
        (*controls, *selection_controls(count), MIX),
        (MASK, SELECTION),
        _rebuild,
    )


def _rebuild(passes: Passes, panel: Panel) -> Passes:
    def gain(layer: str) -> Expr:
        return panel[f"{layer}_gain"] * panel[f"{layer}_tint"]

    count = len(passes.bounce_sources)
    return programs.rebuild(
        passes,
        selected(passes, panel, [ONE] * count),
        reflectance=gain("reflectance"),
        direct=gain("direct"),
        bounce=gain("bounce"),
        bounces=[gain(bounce_name(index)) for index in range(count)],
        mask=mask_of(panel),
    )


def bounce_name(index: int) -> str:
    return f"bounce{index + 1:02}"
