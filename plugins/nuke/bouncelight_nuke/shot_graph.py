"""The whole graph for a shot folder: its plate, BounceDecompose, and the edit nodes."""

from dataclasses import replace
from pathlib import Path

from bouncelight.arrays import RGB
from bouncelight.errors import FootageError
from bouncelight.footage.sequence import parse_pattern
from bouncelight.hints import Point
from bouncelight.jobs.wording import hint_flags
from bouncelight.shot import Record, Shot
from bouncelight_in_nuke.more_hints import MORE_HINTS, packed
from bouncelight_in_nuke.paths import literal
from bouncelight_nuke import layers, shot_layers, spaces
from bouncelight_nuke.decompose_group import HINT_SLOTS, decompose_group, solved_values
from bouncelight_nuke.edit_group import edit_group
from bouncelight_nuke.script import Node, script_text
from bouncelight_nuke.stream import Stream, Write
from bouncelight_nuke.tcl import Value
from bouncelight_ui.edit_nodes import edit_nodes
from bouncelight_ui.solve_controls import SETTINGS


def shot_script(shot: Shot, working_space: str | None = None) -> str:
    space = working_space or working_space_of(shot)
    decompose = solved_node(shot, space)
    edits = [edit_group(edit).with_values({"working_space": space}) for edit in edit_nodes()]
    for edit in edits:
        edit.inputs = [decompose]
    first, *_, last = shot.solved_frames() * 2
    return script_text(edits, root={"frame": first, "first_frame": first, "last_frame": last})


def working_space_of(shot: Shot) -> str:
    """The footage's, if that can be one."""
    colorspace = shot.record.source.colorspace
    return colorspace if colorspace in spaces.TO_REC709 else "linear"


def solved_node(shot: Shot, space: str) -> Node:
    """BounceDecompose as if it had made this solve, below the plate."""
    record, values = shot.record, solved_values(shot)
    first, last = values["solved_first"], values["solved_last"]
    values |= {"first_frame": first, "last_frame": last, "status": f"solved {first}-{last}"}
    values |= {knob.name: getattr(record.settings, knob.name) for knob in SETTINGS}
    hints = _hints(record)
    for number, (kind, point, color) in enumerate(hints, 1):
        values[f"hint{number}"] = kind
        if point:
            values[f"hint{number}_point"] = point.x + 0.5, record.source.height - point.y - 0.5
            values[f"hint{number}_frame"] = record.frames[0] if point.frame is None else point.frame
        if color:
            values[f"hint{number}_color"] = spaces.in_space(color, space)
    choices = replace(record.hints, fix=(), neutral=(), known=(), added_colors=())
    values[MORE_HINTS] = packed(map("=".join, hint_flags(choices)))
    node = decompose_group(max(HINT_SLOTS, len(hints))).with_values(
        {**values, "working_space": space}
    )
    node.inputs = [_footage(shot, space) or _rebuilt_plate(shot, space)]
    return node


def read_node(
    name: str, path: str, frames: range, size: tuple[int, int], aspect: float = 1
) -> Node:
    """It loads the values in the files as they are."""
    pattern = parse_pattern(Path(path)) if len(frames) > 1 or not Path(path).is_file() else None
    file = (
        literal(path)
        if pattern is None
        else (
            literal(str(pattern.folder / f"{pattern.head}_"))[:-1]
            + f"%0{pattern.padding}d"
            + literal(pattern.tail)
        )
    )
    height, width = size
    knobs: dict[str, Value] = {
        "file": file,
        "format": f"{width} {height} 0 0 {width} {height} {aspect:g} ",
        **dict.fromkeys(("first", "origfirst"), frames[0]),
        **dict.fromkeys(("last", "origlast"), frames[-1]),
        "origset": True,
        "raw": True,
    }
    return Node("Read", name, knobs)


def _hints(record: Record) -> list[tuple[str, Point | None, RGB | None]]:
    hints = record.hints
    return [
        *(("fix", point, None) for point in hints.fix),
        *(("neutral", point, None) for point in hints.neutral),
        *(("known", point, color) for point, color in hints.known),
        *(("outside", None, color) for color in hints.added_colors),
    ]


def _footage(shot: Shot, space: str) -> Node | None:
    """Only EXR in the working space is sure to reach Nuke with the values that were solved."""
    source = shot.record.source
    if source.colorspace != space or not source.path.lower().endswith(".exr"):
        return None
    try:
        with source.find(shot.folder) as footage:
            origin = footage.read(footage.frames[0]).origin
            aspect = origin.pixel_aspect if origin else 1
            return read_node("Plate", footage.path, footage.frames, shot.size, aspect)
    except FootageError:
        return None


def _rebuilt_plate(shot: Shot, space: str) -> Node:
    stream = Stream(Node("Read", ""), shot_layers.SWITCHES)
    stream.end = shot_layers.read(stream, "reflectance")
    light = shot_layers.load(stream, layers.RGB).light
    stream.write(Write(layers.RGB, spaces.from_rec709(layers.RGB * light)))
    stream.add("Remove", {"operation": "keep", "channels": "rgb"})
    knobs = {"label": "rebuilt from the layers"}
    panel = [spaces.WORKING_SPACE, *shot_layers.shot_knobs()]
    group = Node("Group", "Plate", knobs, (), panel, stream.finish())
    return group.with_values({**shot_layers.shot_values(shot), "working_space": space})
