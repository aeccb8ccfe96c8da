"""The viewer's edits, as nodes to paste."""

from collections.abc import Sequence

from bouncelight import InputError
from bouncelight.nodes import edits_by_name, selection_values
from bouncelight.nodes.edit import Edit
from bouncelight.sdk.jobs import open_companion
from bouncelight.sdk.model import MAX_COLORS
from bouncelight.sdk.shots import Shot, StoredSelection
from bouncelight_in_nuke.paths import UnusablePathError
from bouncelight_nuke import reads, spaces
from bouncelight_nuke.edit_group import edit_group
from bouncelight_nuke.knobs import knob_value
from bouncelight_nuke.script import Node, script_text
from bouncelight_nuke.shot_graph import solved_node, working_space_of
from bouncelight_nuke.tcl import Value


def edit_graph(shot: Shot, edit: Edit) -> str:
    """As `stack_graph`, for one edit."""
    return stack_graph(shot, [edit])


def stack_graph(shot: Shot, edits: Sequence[Edit]) -> str:
    """The plate, the solved BounceDecompose, and a node for each edit with its inputs connected."""
    space = working_space_of(shot)
    try:
        end = solved_node(shot, space)
        for place, edit in enumerate(edits, 1):
            number = sum(other.name == edit.name for other in edits[:place])
            end = _edit_node(shot, edit, number, end, space)
    except UnusablePathError as error:
        raise InputError(str(error)) from None
    return script_text([end])


def _edit_node(shot: Shot, edit: Edit, number: int, source: Node, space: str) -> Node:
    node = edits_by_name(MAX_COLORS)[edit.name]
    group = edit_group(node, len(shot.record.palette.colors))
    group.name, settings = f"{node.name}{number}", dict(edit.values)
    inputs: list[Node | None] = [source]
    channels: dict[str, str] = {}
    for socket in node.sockets:
        name, path = f"{edit.name}{number}_{socket.name}", edit.inputs.get(socket.name)
        if not (path and edit.uses(socket)):
            inputs.append(None)
        elif socket.kind == "selection":
            stored = StoredSelection(shot, path)
            record = stored.record()
            frames = range(min(record.sources), max(record.sources) + 1)
            inputs.append(
                reads.read_node(name, str(stored.folder / f"{path}.####.exr"), frames, shot.size)
            )
            settings |= selection_values(record)
        elif socket.kind == "mask":
            mask, channels[f"Copy_{socket.name}"] = reads.mask_node(
                name, path, reads.plate_frames(shot)
            )
            inputs.append(mask)
        else:
            with open_companion(path) as footage:
                inputs.append(reads.picture_node(name, footage, reads.plate_frames(shot), space))
    for inner in group.inside:
        if inner.name in channels:
            inner.knobs = {**inner.knobs, "from0": channels[inner.name]}
    values: dict[str, Value] = {"working_space": space}
    for control in node.controls:
        value = settings.get(control.name, control.default)
        if isinstance(value, tuple) and control.kind == "color":
            value = spaces.in_space(value, space)
        values[control.name] = knob_value(control, value)
    group.inputs = inputs
    return group.with_values(values)
