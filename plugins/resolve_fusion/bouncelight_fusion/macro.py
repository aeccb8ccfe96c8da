"""A macro under construction: its controls, its inputs and its outputs."""

from collections.abc import Mapping

import numpy as np

from bouncelight.edits.expressions import ZERO, Expr, constant
from bouncelight_fusion.compiler import CHANNELS, FLOAT32, Compiler
from bouncelight_fusion.setting import Table, Tool, Wire, ordered, tool_list
from bouncelight_ui.controls import Control, Socket

MAIN_INPUT, MAIN_OUTPUT = "MainInput1", "MainOutput1"

_WIDGETS = {
    "toggle": "CheckboxControl",
    "menu": "ComboControl",
    "color": "ColorControl",
    "gain": "ColorControl",
}


class Macro:
    """`values` has the controls that start at something other than their default."""

    def __init__(self, name: str, summary: str, values: Mapping[str, object]) -> None:
        self.compiler = Compiler(name)
        self.name, self._summary, self._values = name, summary, values
        self._behind: dict[str, tuple[Tool, str]] = {}
        self._inputs: dict[str, object] = {}
        self._outputs: dict[str, Table] = {}
        self.data: dict[str, object] = {}
        """For the scripts, which read it as `Bouncelight.<name>`."""

    def control(self, control: Control) -> Expr:
        low, high = (0, len(control.choices) - 1) if control.choices else control.range
        is_number = control.kind in ("number", "color", "gain")
        fields: dict[str, object] = {
            "LINKS_Name": control.label,
            "LINKID_DataType": "Number",
            "INPID_InputControl": _WIDGETS.get(control.kind, "SliderControl"),
            "INPS_StatusText": control.tooltip,
            "INP_Integer": not is_number,
            "INP_MinScale": low,
            "INP_MaxScale": high,
            "INP_MinAllowed": low,
        }
        if control.kind == "base_color" or (control.flag and not control.is_rgb):
            fields["INP_MaxAllowed"] = high  # as its flag has it
        choices = tuple(Table(fields={"CCS_AddString": choice}) for choice in control.choices)
        defaults = np.atleast_1d(control.default).tolist()
        values = np.atleast_1d(np.array(self._values.get(control.name, defaults), float)).tolist()
        group, texts = len(self._inputs) + 1, []
        for index, (default, value) in enumerate(zip(defaults, values, strict=True)):
            name, own, shown = control.name, {"INP_Default": default}, {"Default": default}
            if control.is_rgb:
                name += CHANNELS["rgb"[index]]
                own |= {"IC_ControlGroup": group, "IC_ControlID": index}
                shown["ControlGroup"] = group
            texts.append(self._publish(name, value, Table("", fields | own, choices), shown))
        return self.compiler.from_lua(*texts)

    def point(self, name: str, label: str, tooltip: str) -> str:
        """A crosshair in the viewer. Returns the Lua for its position: 0 to 1, with y up."""
        fields = {
            "LINKS_Name": label,
            "LINKID_DataType": "Point",
            "INPID_InputControl": "OffsetControl",
            "INPID_PreviewControl": "CrosshairControl",
            "INPS_StatusText": tooltip,
            "INP_DefaultX": 0.5,
            "INP_DefaultY": 0.5,
        }
        start = np.array(self._values.get(name, (0.5, 0.5)), float).tolist()
        return self._publish(name, Table(items=tuple(start)), Table(fields=fields), {})

    def input(self, name: str, label: str) -> Tool:
        """A Custom tool works at the depth of its image, which must not be half or integer."""
        entry = self.compiler.add("ChangeDepth", Depth=FLOAT32)
        self._expose(name, entry, "Input", {"Name": label})
        return entry

    def optional_input(self, name: str, label: str, unplugged: Expr = ZERO) -> Tool:
        """A Merge gives its background when nothing is in front, and always that one's size."""
        behind = self.compiler.write(unplugged, unplugged)
        entry = self.compiler.add("Merge", Background=Wire(behind.name), PerformDepthMerge=0)
        self._expose(name, entry, "Foreground", {"Name": label})
        return entry

    def socket(self, socket: Socket) -> Expr:
        compiler = self.compiler
        if socket.kind == "mask" and socket.unplugged:
            white = compiler.custom(("1",), size_of=compiler.write(ZERO, ZERO))
            self._expose("EffectMask", white, "EffectMask", {"Name": socket.name})
            return compiler.read(white, "a")
        entry = self.optional_input(socket.name, socket.name, constant(socket.unplugged))
        return compiler.read(entry, "a" if socket.kind == "mask" else "rgb")

    def output(self, name: str, label: str, source: Tool) -> None:
        fields = {"SourceOp": source.name, "Source": "Output", "Name": label}
        self._outputs[name] = Table("InstanceOutput", fields)

    def connect(self, name: str, source: Wire) -> None:
        """A file holds the wire on the inner tool that the macro's input stands for."""
        tool, inner = self._behind[name]
        tool.inputs[inner] = source

    def wire(self, name: str = MAIN_OUTPUT) -> Wire:
        """From one of its outputs. In a file, this too names the inner tool."""
        return Wire(str(self._outputs[name].fields["SourceOp"]))

    def finish(self, shot: str, place: tuple[float, float]) -> Tool:
        extras: dict[str, object] = {
            "Outputs": ordered(self._outputs),
            "CustomData": Table(fields={"Bouncelight": Table(fields={"Shot": shot, **self.data})}),
            "Tools": tool_list(self.compiler.tools),
        }
        inputs = self._inputs | {"Comments": self._summary}
        return Tool(self.name, "MacroOperator", inputs, extras, place)

    def _publish(
        self, name: str, value: object, description: Table, shown: Mapping[str, object]
    ) -> str:
        panel, inner = self.compiler.panel, self.compiler.add_control(name, value, description)
        label = {"Name": description.fields["LINKS_Name"], "Page": "Controls"}
        self._expose(name, panel, inner, {**label, **shown})
        return f"{panel.name}.{inner}"

    def _expose(self, name: str, tool: Tool, inner: str, shown: Mapping[str, object]) -> None:
        fields = {"SourceOp": tool.name, "Source": inner, **shown}
        self._inputs[name] = Table("InstanceInput", fields)
        self._behind[name] = tool, inner
