"""A macro under construction: its controls, its inputs and its outputs."""

from collections.abc import Mapping

import numpy as np

from bouncelight.nodes.controls import Control, Socket
from bouncelight.sdk.edits import Expr, constant
from bouncelight_fusion.compiler import Compiler
from bouncelight_fusion.setting import FLOAT32, Formula, Table, Tool, Wire, ordered, tool_list
from bouncelight_fusion.widgets import Widget, widgets_of

MAIN_INPUT, MAIN_OUTPUT = "MainInput1", "MainOutput1"


class Macro:
    """`values` has the controls that start at something other than their default."""

    def __init__(self, name: str, summary: str, values: Mapping[str, object]) -> None:
        self.compiler = Compiler(name)
        self.name, self._summary, self._values = name, summary, values
        self._behind: dict[str, tuple[Tool, str]] = {}
        self._inputs: dict[str, object] = {}
        self._outputs: dict[str, Table] = {}
        self._fills: dict[float, Tool] = {}
        self.data: dict[str, object] = {}
        """For the scripts, which read it as `Bouncelight.<name>`."""

    def control(self, control: Control) -> Expr:
        group, texts = len(self._inputs) + 1, []
        widgets = widgets_of(control, group)
        values = np.ravel(np.array(self._values.get(control.name, control.default), float))
        if control.is_rgb:  # Fusion draws a colour's swatch for an entry of its own
            header = widgets[0]._replace(name=control.name).with_attributes(IC_ControlID=-1)
            self._publish(header, 0, {"ControlGroup": group})
        for widget, value in zip(widgets, values.tolist(), strict=True):
            shown = {"Default": widget.attributes.fields["INP_Default"]}
            if control.is_rgb:
                shown["ControlGroup"] = group
            texts.append(self._publish(widget, value, shown))
        return self.compiler.from_lua(*texts)

    def point(self, widget: Widget) -> str:
        """Returns the Lua for its position."""
        start = np.array(self._values.get(widget.name, (0.5, 0.5)), float).tolist()
        return self._publish(widget, Table(items=tuple(start)), {})

    def input(self, name: str, label: str) -> Tool:
        """A Custom tool works at the depth of its image, which must not be half or integer."""
        entry = self.compiler.add("ChangeDepth", Depth=FLOAT32)
        self._expose(name, entry, "Input", {"Name": label})
        return entry

    def input_or(self, name: str, label: str, otherwise: Tool, is_wanted: Expr) -> Tool:
        """A Dissolve gives either picture whole, metadata included, or the one that it has."""
        [share] = self.compiler.to_lua(1 - is_wanted)
        entry = self.compiler.add("Dissolve", Foreground=Wire(otherwise.name), Mix=Formula(share))
        self._expose(name, entry, "Background", {"Name": label})
        return entry

    def socket(self, socket: Socket) -> Expr:
        compiler = self.compiler
        if socket.kind == "mask" and socket.unplugged:
            white = compiler.custom(("1",), size_of=self._filled(0))
            self._expose("EffectMask", white, "EffectMask", {"Name": socket.name})
            return compiler.read(white, "a")
        # A Merge gives its background when nothing is in front, and always that one's size.
        behind = Wire(self._filled(socket.unplugged).name)
        entry = compiler.add("Merge", Background=behind, PerformDepthMerge=0)
        self._expose(socket.name, entry, "Foreground", {"Name": socket.name})
        return compiler.read(entry, "a" if socket.kind == "mask" else "rgb")

    def output(self, name: str, label: str, source: Tool) -> None:
        fields = {"SourceOp": source.name, "Source": "Output", "Name": label}
        self._outputs[name] = Table("InstanceOutput", fields)

    def connect(self, name: str, source: Wire) -> None:
        """A file holds the wire on the inner tool that the macro's input stands for."""
        tool, inner = self._behind[name]
        tool.inputs[inner] = source

    def plug(self, socket: Socket, source: Wire) -> None:
        self.connect(socket.name if socket.name in self._behind else "EffectMask", source)

    def wire(self, name: str = MAIN_OUTPUT) -> Wire:
        """From one of its outputs. In a file, this too names the inner tool."""
        return Wire(str(self._outputs[name].fields["SourceOp"]))

    def finish(self, place: tuple[float, float]) -> Tool:
        extras: dict[str, object] = {
            "Outputs": ordered(self._outputs),
            "CustomData": Table(fields={"Bouncelight": Table(fields=self.data)}),
            "Tools": tool_list(self.compiler.tools),
        }
        inputs = self._inputs | {"Comments": self._summary}
        return Tool(self.name, "MacroOperator", inputs, extras, place)

    def _filled(self, level: float) -> Tool:
        if level not in self._fills:
            self._fills[level] = self.compiler.write(constant(level), constant(level))
        return self._fills[level]

    def _publish(self, widget: Widget, value: object, shown: Mapping[str, object]) -> str:
        panel, inner = self.compiler.panel, self.compiler.add_control(*widget, value)
        label = {"Name": widget.attributes.fields["LINKS_Name"], "Page": "Controls"}
        self._expose(widget.name, panel, inner, {**label, **shown})
        return f"{panel.name}.{inner}"

    def _expose(self, name: str, tool: Tool, inner: str, shown: Mapping[str, object]) -> None:
        fields = {"SourceOp": tool.name, "Source": inner, **shown}
        self._inputs[name] = Table("InstanceInput", fields)
        self._behind[name] = tool, inner
