"""The whole graph for a shot: Loaders, the layers, and edit macros, wired and laid out."""

from collections import Counter
from collections.abc import Mapping
from pathlib import Path

from bouncelight import InputError
from bouncelight.shot import Shot, files
from bouncelight.shot.packing import sequence_names
from bouncelight.shot.selections import selection_names
from bouncelight_fusion.compiler import FLOAT32
from bouncelight_fusion.encodings import ENCODING, ENCODINGS
from bouncelight_fusion.macro import MAIN_INPUT, Macro
from bouncelight_fusion.nodes import carried_names, decompose_macro, edit_macro
from bouncelight_fusion.setting import Table, Tool, Wire
from bouncelight_ui.edit_nodes import edits_by_name


class Graph:
    def __init__(self, shot: Shot, encoding: str) -> None:
        self._shot, self._palette = shot, shot.record.palette
        self._values = {ENCODING.name: list(ENCODINGS).index(encoding)}
        self._plain: list[Tool] = []
        self._places: dict[Macro, tuple[float, float]] = {}
        self._made: Counter[str] = Counter()

    def add_layers(self, frames: range, offset: int = 0) -> Macro:
        """The shot's `frames`, each of which shows `offset` frames later in the comp."""
        folder, palette = self._shot.folder, self._palette
        macro = decompose_macro(palette, self._values)
        self._places[macro], macro.data["Offset"] = (2, 0), offset
        sequences = {f"{name.title()}_File": folder / name for name in sequence_names(palette)}
        for tool_name, sequence in sequences.items():
            macro.connect(f"{sequence.name}File", Wire(tool_name))
        for number, name in enumerate(selection_names(self._shot), 1):
            sequence = folder / files.SELECTIONS / name
            if all(files.frame_path(sequence, frame).exists() for frame in frames):
                sequences[f"Selection{number}_{_plain_letters(name)}"] = sequence
        for row, (tool_name, sequence) in enumerate(sequences.items()):
            self._plain.append(_loader(tool_name, sequence, frames, offset, row))

        shown = ["reflectance", "directOut", "indirectOut"]
        for number in range(1, len(palette.colors) + 1):
            shown += [f"bounce{number:02}Out", f"matte{number:02}"]
        for row, output in enumerate(shown, -len(shown) - 1):
            # The viewer shows only a macro's first output, so each layer gets a tool of its own.
            inputs = {"Input": macro.wire(output), "Depth": FLOAT32}
            name = output.removesuffix("Out").title()
            self._plain.append(Tool(name, "ChangeDepth", inputs, place=(4, row)))
        return macro

    def add_edit(
        self, edit: str, after: Macro | None, values: Mapping[str, object] | None = None
    ) -> Macro:
        palette = self._palette
        if not palette.colors and edit != "rebuild":
            raise InputError(f"{self._shot.folder} has no base colours, so nothing to {edit}")
        node = edits_by_name(len(palette.colors))[edit]
        self._made[edit] += 1
        name = node.name + (str(self._made[edit]) if self._made[edit] > 1 else "")
        macro = edit_macro(node, name, palette, self._shot.size, {**self._values, **(values or {})})
        column, row = self._places[after] if after else (0, 0)
        while (column + 2, row) in self._places.values():
            row += 3
        self._places[macro] = column + 2, row
        if after:
            macro.connect(MAIN_INPUT, after.wire())
            for carried in carried_names(palette):
                macro.connect(f"{carried}In", after.wire(f"{carried}Out"))
        return macro

    def tools(self) -> list[Tool]:
        shot = str(self._shot.folder)
        return self._plain + [macro.finish(shot, place) for macro, place in self._places.items()]


def _loader(name: str, sequence: Path, frames: range, offset: int, row: int) -> Tool:
    clip = {
        "ID": "Clip1",
        "Filename": str(files.frame_path(sequence, frames[0])),
        "FormatID": "OpenEXRFormat",
        "StartFrame": frames[0],
        "Length": len(frames),
        "LengthSetManually": True,
        "TrimIn": 0,
        "TrimOut": len(frames) - 1,
        "ExtendFirst": 0,
        "ExtendLast": 0,
        "Loop": 0,
        "AspectMode": 0,
        "Depth": 0,
        "TimeCode": 0,
        "GlobalStart": frames[0] + offset,
        "GlobalEnd": frames[-1] + offset,
    }
    clips = Table(items=(Table("Clip", clip),))
    return Tool(name, "Loader", extras={"Clips": clips}, place=(0, row))


def _plain_letters(name: str) -> str:
    return "".join(letter if letter.isascii() and letter.isalnum() else "_" for letter in name)
