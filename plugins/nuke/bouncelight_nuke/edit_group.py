"""An edit node as a Group. Its panel is the same for any shot, and its inside is not."""

from collections.abc import Iterator
from dataclasses import replace

from bouncelight.nodes.controls import EditNode
from bouncelight.sdk.model import MAX_COLORS
from bouncelight_nuke import pre_render, spaces
from bouncelight_nuke.edit_inside import OBJECT, edit_inside, takes_selection
from bouncelight_nuke.knobs import (
    HIDDEN,
    SAME_LINE,
    Kind,
    Knob,
    button,
    divider,
    eyedropper,
    knob_for,
    signature,
)
from bouncelight_nuke.script import Node

_TOGGLES_A_ROW = 8
_OF_SELECTION = ("object_color", "object_base")


def edit_group(edit: EditNode, count: int = MAX_COLORS) -> Node:
    """For a shot with `count` base colours, or fewer."""
    count = max(count, 1)
    panel = [*_edit_tab(edit, count), *_object_tab(edit), *signature(edit.name, count)]
    inside = edit_inside(edit, count)
    return Node("Group", f"{edit.name}1", {"help": edit.summary}, (), panel, inside)


def _edit_tab(edit: EditNode, count: int) -> Iterator[Knob]:
    yield Knob(Kind.TAB, "edit", edit.name)
    yield Knob(Kind.TEXT, "palette", "palette", " ", "The base colours of the solve upstream.")
    choosers = [control for control in edit.controls if control.flag == "--color"]
    if choosers:
        yield eyedropper("pick", "pick", "to choose an object's base colour")
    if len(choosers) > 1:
        yield eyedropper("unpick", "unpick", "to untick an object's base colour", (SAME_LINE,))
    for control in edit.controls:
        if control.name == "mix":
            yield from _input_knobs(edit)
        if control.name not in _OF_SELECTION:
            index = control.base_color or 0
            is_listed = control.kind == "toggle" and index % _TOGGLES_A_ROW > 0
            flags = (SAME_LINE,) * is_listed + (HIDDEN,) * (index >= count)
            yield replace(knob_for(control), flags=flags)
    tooltip = "Pass on only RGBA, and the layers chosen here. For the last edit of a chain."
    yield Knob(Kind.TOGGLE, "strip", "strip layers", False, tooltip)
    for number in range(1, 4):
        label, link = "but keep" if number == 1 else "and", f"Strip.channels{number + 1}"
        yield Knob(Kind.LINK, f"keep{number}", label, link, "A layer to pass on when stripping.")


def _input_knobs(edit: EditNode) -> Iterator[Knob]:
    yield divider("inputs_divider")
    yield spaces.WORKING_SPACE
    for socket in edit.sockets:
        if socket.kind == "mask":
            yield pre_render.channel_knob(socket)
            name, tooltip = f"{socket.name}_invert", "Swap black and white in this input."
            yield Knob(Kind.TOGGLE, name, "invert", False, tooltip, flags=(SAME_LINE,))


def _object_tab(edit: EditNode) -> Iterator[Knob]:
    if not takes_selection(edit):
        return
    yield Knob(Kind.TAB, "object_tab", "Object")
    yield eyedropper("object_pick", "pick", "to add that place to the object")
    yield eyedropper("object_exclude", "exclude", "where the object is not", (SAME_LINE,))
    tooltip = "Each is X,Y@FRAME, from the top left."
    yield Knob(Kind.STRING, "picked", "picks", "", tooltip)
    yield Knob(Kind.STRING, "excluded", "excludes", "", tooltip)
    yield Knob(Kind.NUMBER, "tolerance", "tolerance", 0.5, "How far a pick reaches.", (0, 1))
    yield pre_render.channel_knob(OBJECT)
    yield button("track", "Track", "Follow the object through the shot, and edit only it.")
    yield button("clear_object", "Clear", "Forget the picks, and unplug the object.", (SAME_LINE,))
    yield divider("object_divider")
    yield from (knob_for(control) for control in edit.controls if control.name in _OF_SELECTION)
    yield pre_render.CHOICE
