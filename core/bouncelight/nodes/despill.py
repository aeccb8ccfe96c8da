"""BounceDespill."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from bouncelight.edits import programs
from bouncelight.edits.expressions import ZERO
from bouncelight.edits.formulas import equals, mix
from bouncelight.edits.passes import Passes
from bouncelight.edits.programs import MAX_AMOUNT
from bouncelight.nodes.common import (
    BIAS,
    MASK,
    MIX,
    SELECTION,
    WHITE,
    color_toggles,
    mask_of,
    selected,
    selection_controls,
    toggled,
)
from bouncelight.nodes.controls import Control, EditNode, Matte, Panel, Socket

PROTECTED_HUES = 3
_SKIN = (0.6, 0.36, 0.26)


def despill_node(count: int, hues: int = PROTECTED_HUES) -> EditNode:
    protected = [f"protect{number + 1}" for number in range(hues)]
    protections = (
        control
        for number, name in enumerate(protected, 1)
        for control in (
            Control(name, f"protect hue {number}", "toggle", 0, "Leave pixels of this hue alone."),
            Control(
                f"{name}_color",
                "hue",
                "color",
                _SKIN,
                "Leave pixels of this colour's hue alone.",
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
            "Tint the light with this colour instead of leaving it grey.",
            flag="--respill",
            needs=("respill", 1),
        ),
        BIAS,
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
        ),
        *selection_controls(count),
        MIX,
    )
    background = Socket(
        "background",
        "picture",
        0,
        "Tint the light with this picture, blurred.",
        "--background",
        ("respill", 2),
    )
    summary = "Takes an object's colour out of the light that it throws."
    spill = Matte("--spill-matte", "the spill's share of the light", needs=("spill_matte", 1))
    sockets, program = (background, MASK, SELECTION), partial(_despill, protected)
    return EditNode("BounceDespill", summary, controls, sockets, program, (spill,))


def _despill(protected: Sequence[str], passes: Passes, panel: Panel) -> Passes:
    target, source = selected(passes, panel, toggled(passes, panel)), panel["respill"]
    ambience = panel.ambience(panel["background"])
    edited = programs.despill(
        passes,
        target,
        screen=panel["screen"],
        amount=panel["amount"],
        restore=panel["luminance"],
        respill=equals(source, 1) * panel["respill_color"] + equals(source, 2) * ambience,
        protect=[
            (panel[name], panel[f"{name}_color"]) for name in protected if panel[name] is not ZERO
        ],
        bias=panel["bias"],
        protect_range=panel["protect_range"],
        mask=mask_of(panel),
    )
    spill = programs.spill_matte(passes, target)
    return replace(edited, alpha=mix(passes.alpha, spill, panel["spill_matte"]))
