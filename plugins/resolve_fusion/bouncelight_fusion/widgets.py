"""The shared controls in Fusion's words, for macros and Fuses alike."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from bouncelight.nodes import selection_values
from bouncelight.nodes.controls import Control
from bouncelight_fusion.setting import CHANNELS, Table

USE_PICK = Control(
    "use_pick",
    "pick on the plate",
    "toggle",
    0,
    "Take the base colour under the crosshair instead.",
)
FROM_SELECTION = tuple(selection_values(None))
"""The controls that take their values from a stored selection."""
PICK_TIP = "Keep this on the object, with keyframes if it moves."

_KINDS = {
    "toggle": "CheckboxControl",
    "menu": "ComboControl",
    "color": "ColorControl",
    "gain": "ColorControl",
}


class Widget(NamedTuple):
    """One input of a tool. A colour is three of them."""

    name: str
    attributes: Table

    def with_attributes(self, **more: object) -> "Widget":
        fields = {**self.attributes.fields, **more}
        return Widget(self.name, replace(self.attributes, fields=fields))


def widgets_of(control: Control, group: int) -> list[Widget]:
    """`group` is a number that no other control of the tool has."""
    low, high = (0, len(control.choices) - 1) if control.choices else control.range
    fields: dict[str, object] = {
        "LINKS_Name": control.label,
        "LINKID_DataType": "Number",
        "INPID_InputControl": _KINDS.get(control.kind, "SliderControl"),
        "INPS_StatusText": control.tooltip,
        "INP_Integer": control.kind not in ("number", "color", "gain"),
        "INP_MinScale": low,
        "INP_MaxScale": high,
        "INP_MinAllowed": low,
    }
    if control.kind == "base_color" or (control.flag and not control.is_rgb):
        fields["INP_MaxAllowed"] = high  # as its flag has it
    choices = tuple(Table(fields={"CCS_AddString": choice}) for choice in control.choices)
    whole, defaults = Widget(control.name, Table("", fields, choices)), np.ravel(control.default)
    if not control.is_rgb:
        return [whole.with_attributes(INP_Default=defaults.item())]
    return [
        whole._replace(name=name).with_attributes(
            INP_Default=defaults[index].item(), IC_ControlGroup=group, IC_ControlID=index
        )
        for index, name in enumerate(names_of(control))
    ]


def names_of(control: Control) -> list[str]:
    if not control.is_rgb:
        return [control.name]
    return [control.name + CHANNELS[channel] for channel in "rgb"]


def crosshair(name: str, label: str, tooltip: str) -> Widget:
    """A point in the viewer: 0 to 1, with y up."""
    fields = {
        "LINKS_Name": label,
        "LINKID_DataType": "Point",
        "INPID_InputControl": "OffsetControl",
        "INPID_PreviewControl": "CrosshairControl",
        "INPS_StatusText": tooltip,
        "INP_DefaultX": 0.5,
        "INP_DefaultY": 0.5,
    }
    return Widget(name, Table(fields=fields))
