"""The viewer's edits, as tools to paste."""

from collections.abc import Sequence

import numpy as np

from bouncelight.footage import Frame
from bouncelight.nodes.edit import Edit
from bouncelight.sdk.footage import FLOAT, encode, find_encoding
from bouncelight.sdk.jobs import ignore
from bouncelight.sdk.model import RGB
from bouncelight.sdk.shots import Shot
from bouncelight_fusion.encodings import ENCODINGS
from bouncelight_fusion.export import encoding_of, solved_frames
from bouncelight_fusion.fuses.graph import FuseGraph
from bouncelight_fusion.graph import Graph
from bouncelight_fusion.setting import setting_text
from bouncelight_fusion.widgets import FROM_SELECTION


def stack_graph(shot: Shot, edits: Sequence[Edit]) -> str:
    """The Loaders, the layers, and a chain of macros with their inputs connected."""
    encoding = encoding_of(shot, ignore)
    graph = Graph(shot, encoding)
    last = graph.add_layers(solved_frames(shot, None, ignore))
    for edit in edits:
        last = graph.add_edit(edit.name, last, _values(edit, encoding), _inputs(edit))
    return setting_text(graph.tools())


def fuse_graph(shot: Shot, edits: Sequence[Edit]) -> str:
    """A chain of Fuses with their inputs connected, but for the plate."""
    encoding, last = encoding_of(shot, ignore), None
    graph = FuseGraph(shot, encoding)
    for edit in edits:
        last = graph.add_edit(edit.name, last, _values(edit, encoding), _inputs(edit))
    return setting_text(graph.tools())


def edit_graph(shot: Shot, edit: Edit) -> str:
    return stack_graph(shot, [edit])


def _inputs(edit: Edit) -> dict[str, str]:
    return {socket.name: edit.inputs[socket.name] for socket in edit.plugged}


def _values(edit: Edit, encoding: str) -> dict[str, object]:
    values: dict[str, object] = {
        name: value for name, value in edit.values.items() if name not in FROM_SELECTION
    }
    for control in edit.node.controls:
        if isinstance(value := edit[control.name], tuple) and control.kind == "color":
            values[control.name] = _encoded(value, encoding)
    return values


def _encoded(color: RGB, encoding: str) -> list[float]:
    pixel = Frame(0, np.array([[color]], np.float32))
    working = find_encoding(ENCODINGS[encoding].colorspace)
    return [float(code) for code in encode(pixel, working, FLOAT, premultiplied=False)[0, 0]]
