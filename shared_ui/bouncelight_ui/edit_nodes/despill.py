"""BounceDespill."""

from dataclasses import replace

from bouncelight.sdk.edits import (
    MAX_AMOUNT,
    ZERO,
    Passes,
    equals,
    programs,
)
from bouncelight_ui.controls import Control, EditNode, Panel, Socket
from bouncelight_ui.edit_nodes.common import (
    MASK,
    MIX,
    SELECTION,
    WHITE,
    color_toggles,
    mask_of,
    selected_by,
    selection_controls,
    toggled,
)

PROTECTED = ("protect1", "protect2", "protect3")
_SKIN = (0.6, 0.36, 0.26)


def despill_node(count: int) -> EditNode:
    protections = (
        control
        for number, name in enumerate(PROTECTED, 1)
        for control in (
            Control(name, f"protect hue {number}", "toggle", 0, "Leave pixels of this hue alone."),
            Control(
                f"{name}_color",
                "hue",
                "color",
                _SKIN,
                "The hue to keep.",
                flag="--protect",
                needs=(name, 1),
            ),
        )
    )
    controls = (
        *color_toggles(count, "Take this base colour out of the light."),
        Control(
            "screen",
            "screen too",
            "toggle",
            0,
            "Also turn the object itself, and its share of edge pixels, neutral.",
            flag="--screen",
        ),
        Control(
            "amount",
            "amount",
            "number",
            1,
            "How much spill to remove.",
            (0, MAX_AMOUNT),
            flag="--amount",
        ),
        Control(
            "luminance",
            "luminance",
            "number",
            1,
            "How much of the brightness that goes with the colour is put back.",
            flag="--luminance",
        ),
        Control(
            "respill",
            "respill",
            "menu",
            0,
            "What tints the light in place of the spill.",
            choices=("grey", "colour", "background"),
        ),
        Control(
            "respill_color",
            "colour",
            "color",
            WHITE,
            "The tint.",
            flag="--respill",
            needs=("respill", 1),
        ),
        *protections,
        Control(
            "protect_range",
            "protect range",
            "number",
            0.15,
            "How near to a protected hue counts.",
            (0.001, 1),
            flag="--protect-range",
        ),
        Control(
            "spill_matte",
            "spill matte in alpha",
            "toggle",
            0,
            "Replace alpha with the share of each pixel's light that was spill.",
            flag="--spill-matte",
        ),
        *selection_controls(count),
        MIX,
    )
    background = Socket(
        "background", "picture", 0, "Tints the light, blurred.", "--background", ("respill", 2)
    )
    summary = "Takes an object's colour out of the light that it throws."
    return EditNode("BounceDespill", summary, controls, (background, MASK, SELECTION), _despill)


def _despill(passes: Passes, panel: Panel) -> Passes:
    chosen, source = toggled(passes, panel), panel["respill"]
    selected = selected_by(passes, panel)
    ambience = panel.ambience(panel["background"])
    edited = programs.despill(
        passes,
        chosen,
        screen=panel["screen"],
        amount=panel["amount"],
        restore=panel["luminance"],
        respill=equals(source, 1) * panel["respill_color"] + equals(source, 2) * ambience,
        protect=[
            (panel[name], panel[f"{name}_color"]) for name in PROTECTED if panel[name] is not ZERO
        ],
        protect_range=panel["protect_range"],
        selected=selected,
        mask=mask_of(panel),
    )
    to_matte = programs.spill_matte(passes, chosen, selected) - passes.alpha
    return replace(edited, alpha=passes.alpha + panel["spill_matte"] * to_matte)
