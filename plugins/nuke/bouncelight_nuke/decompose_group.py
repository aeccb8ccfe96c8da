"""BounceDecompose as a Group. Its panel is the same for any shot, and its inside is not."""

from collections.abc import Collection, Iterator
from pathlib import Path
from typing import Any

from bouncelight.nodes.solve_controls import DEVICE, HINTS, SCREEN_HINTS, SETTINGS, SOLVE_INPUTS
from bouncelight.sdk.model import MAX_COLORS
from bouncelight.sdk.shots import Shot
from bouncelight_in_nuke.digests import palette_digest
from bouncelight_in_nuke.more_hints import MORE_HINTS
from bouncelight_nuke import layers, pre_render, shot_layers, spaces
from bouncelight_nuke.decompose_inside import ON_STALE, ON_UNSOLVED, VIEWS, decompose_inside
from bouncelight_nuke.knobs import (
    HIDDEN,
    SAME_LINE,
    Kind,
    Knob,
    button,
    color_choices,
    divider,
    eyedropper,
    knob_for,
    signature,
    stored,
)
from bouncelight_nuke.script import Node, inside_text
from bouncelight_nuke.tcl import Value

NAME = "BounceDecompose"
HINT_SLOTS = 8
HINT_KINDS = (*HINTS, *SCREEN_HINTS)


def decompose_group(count: int = MAX_COLORS, hint_slots: int = HINT_SLOTS) -> Node:
    """For a shot with `count` base colours, or fewer."""
    knobs = {
        "help": "Splits the plate into reflectance, direct light, and a bounce for each colour.",
        "label": "[value status]",
    }
    panel = [*_solve_tab(), *_hints_tab(hint_slots), *signature(NAME, count)]
    return Node("Group", f"{NAME}1", knobs, (), panel, decompose_inside(count))


def solved_values(shot: Shot) -> dict[str, Value]:
    """What a solve sets on the node."""
    return {
        **shot_layers.shot_values(shot),
        "palette": shot_layers.swatches(shot.record.palette),
        "solved_palette": palette_digest(shot.folder) or "",
    }


def solved_answer(folder: Path, plate_layers: Collection[str]) -> dict[str, Any]:
    """For a node in Nuke: its values, its inside, and the new names of the plate's own layers."""
    shot = Shot.open(folder)
    kept = {name: layers.KEPT_PREFIX + name for name in layers.COMMON_NAMES if name in plate_layers}
    inside = inside_text(decompose_inside(len(shot.record.palette.colors), kept))
    return {"values": solved_values(shot), "inside": inside, "kept": kept}


def _solve_tab() -> Iterator[Knob]:
    yield Knob(Kind.TAB, "decompose", NAME)
    yield Knob(Kind.INTEGER, "first_frame", "frames", 1, "The first frame to solve.")
    yield Knob(Kind.INTEGER, "last_frame", "to", 1, "The last frame to solve.", flags=(SAME_LINE,))
    yield button("take_range", "Input's", "Take the input's frame range.", (SAME_LINE,))
    yield from map(knob_for, (*SETTINGS, DEVICE))
    yield spaces.WORKING_SPACE
    yield eyedropper("pick_screen", "pick screen", "if the solve has not found the screen")
    yield from (pre_render.channel_knob(socket) for socket in SOLVE_INPUTS if socket.kind == "mask")
    tooltip = "Where solves and pre-renders go. If empty, bouncelight_cache beside the script."
    yield Knob(Kind.FILE, "cache_folder", "cache folder", "", tooltip)
    yield button("solve", "Solve", "Solve in the background. Cancel it in the progress panel.")
    tooltip = "Open the Bouncelight viewer, to click hints and change the palette for this node."
    yield button("open_viewer", "Viewer", tooltip, (SAME_LINE,))
    tooltip = "Whether the layers still match the input and the settings."
    yield Knob(Kind.STRING, "status", "status", "not solved", tooltip, flags=("+DISABLED",))
    tooltip = "What a frame with no layers gives. Hold takes those of the nearer end of the solve."
    yield Knob(Kind.MENU, "on_unsolved", "if unsolved", ON_UNSOLVED[0], tooltip, None, ON_UNSOLVED)
    tooltip = "What it gives once the input is no longer the one that was solved."
    yield Knob(
        Kind.MENU, "on_stale", "if stale", ON_STALE[0], tooltip, None, ON_STALE, (SAME_LINE,)
    )
    yield divider("result_divider")
    yield Knob(Kind.TEXT, "palette", "palette", " ", "The base colours that the solve found.")
    tooltip = "What to put in RGB. Edit nodes downstream need the plate."
    yield Knob(Kind.MENU, "show", "view", VIEWS[0], tooltip, choices=VIEWS)
    colors, tooltip = color_choices(MAX_COLORS), "Whose bounce or matte to view."
    yield Knob(Kind.MENU, "show_color", "of", colors[0], tooltip, None, colors, (SAME_LINE,))
    yield from shot_layers.shot_knobs()
    tooltip = "Use the solve that is in the shot folder now, such as one from the command line."
    yield button("load_shot", "Load", tooltip)
    yield pre_render.CHOICE
    yield stored(Kind.TOGGLE, "is_stale", False)
    yield stored(Kind.STRING, "solved_input", "")
    yield stored(Kind.STRING, "solved_settings", "")
    yield stored(Kind.STRING, "solved_palette", "")


def _hints_tab(slots: int) -> Iterator[Knob]:
    yield Knob(Kind.TAB, "hints", "Hints")
    kinds = ("none", *(hint.label for hint in HINT_KINDS))
    meanings = "\n".join(f"{hint.label}: {hint.tooltip}" for hint in HINT_KINDS)
    for number in range(1, slots + 1):
        name = f"hint{number}"
        yield Knob(Kind.MENU, name, f"hint {number}", kinds[0], meanings, choices=kinds)
        for kind, part, label, value, tooltip in (
            (Kind.POINT, "point", "at", (0, 0), "Drag it onto the surface in the Viewer."),
            (Kind.INTEGER, "frame", "on frame", 1, "Moving the point sets this."),
            (Kind.COLOR, "color", "colour", (0.18, 0.18, 0.18), "In the working space."),
        ):
            yield Knob(kind, f"{name}_{part}", label, value, tooltip, flags=(HIDDEN,))
    tooltip = "From the viewer: its palette choices, and any hints that have no slot above."
    yield Knob(Kind.STRING, MORE_HINTS, "more", "", tooltip)
