"""BounceRebuild."""

from bouncelight.sdk.edits import (
    Expr,
    Passes,
    programs,
)
from bouncelight_ui.controls import Control, EditNode, Panel
from bouncelight_ui.edit_nodes.common import (
    MASK,
    MIX,
    SELECTION,
    WHITE,
    mask_of,
    selected_by,
    selection_controls,
)


def rebuild_node(count: int) -> EditNode:
    layers: dict[str, int | None] = {"reflectance": None, "direct": None, "bounce": None}
    layers |= {_bounce(i): i for i in range(count)}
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

    return programs.rebuild(
        passes,
        reflectance=gain("reflectance"),
        direct=gain("direct"),
        bounce=gain("bounce"),
        selected=selected_by(passes, panel),
        bounces=[gain(_bounce(index)) for index in range(len(passes.bounce_sources))],
        mask=mask_of(panel),
    )


def _bounce(index: int) -> str:
    return f"bounce{index + 1:02}"
