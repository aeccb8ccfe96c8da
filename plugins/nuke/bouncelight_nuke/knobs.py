"""The knobs that a node adds to its panel."""

from collections.abc import Iterator
from dataclasses import dataclass
from enum import IntEnum

from bouncelight import __version__
from bouncelight.nodes.controls import Control
from bouncelight.sdk.model import RGB
from bouncelight_nuke.tcl import Value, spelled

SAME_LINE, HIDDEN, INVISIBLE = "-STARTLINE", "+HIDDEN", "+INVISIBLE"


class Kind(IntEnum):
    """The numbers that `addUserKnob` takes."""

    STRING = 1
    FILE = 2
    INTEGER = 3
    MENU = 4
    TOGGLE = 6
    NUMBER = 7
    POINT = 12
    COLOR = 18
    TAB = 20
    BUTTON = 22
    TEXT = 26
    EYEDROPPER = 36
    LINK = 41


@dataclass(frozen=True)
class Knob:
    kind: Kind
    name: str
    label: str = ""
    value: Value | None = None
    """For a button its Python, and for a link the knob that it shows. A menu takes an item."""
    tooltip: str = ""
    range: tuple[float, float] | None = None
    choices: tuple[str, ...] = ()
    flags: tuple[str, ...] = ()

    def lines(self) -> Iterator[str]:
        words = [str(self.kind.value), self.name, "l", spelled(self.label)]
        if self.tooltip:
            words += ["t", spelled(self.tooltip)]
        if self.range:
            words += ["R", *map(spelled, self.range)]
        if self.choices:
            words += ["M", spelled(self.choices)]
        is_inline = self.kind in (Kind.BUTTON, Kind.TEXT, Kind.LINK)
        if is_inline and self.value is not None:
            words += ["T", spelled(self.value)]
        if SAME_LINE not in self.flags and self.kind != Kind.TAB:
            words.append("+STARTLINE")
        yield "addUserKnob {" + " ".join([*words, *self.flags]) + "}"
        if not is_inline and self.value is not None:
            yield f"{self.name} {spelled(self.value)}"


def knob_for(control: Control) -> Knob:
    name, label, tooltip = control.name, control.label, control.tooltip
    default = knob_value(control, control.default)
    if control.is_rgb:
        return Knob(Kind.COLOR, name, label, default, tooltip, control.range)
    if control.kind == "toggle":
        return Knob(Kind.TOGGLE, name, label, default, tooltip)
    if control.kind == "menu":
        return Knob(Kind.MENU, name, label, default, tooltip, choices=control.choices)
    if control.kind == "base_color":
        choices = color_choices(int(control.range[1]))
        return Knob(Kind.MENU, name, label, default, tooltip, choices=choices)
    kind = Kind.INTEGER if control.kind == "integer" else Kind.NUMBER
    return Knob(kind, name, label, default, tooltip, control.range)


def knob_value(control: Control, value: float | RGB) -> Value:
    if isinstance(value, tuple):
        return value
    if control.kind == "menu":
        return control.choices[int(value)]
    if control.kind == "base_color":
        return color_choices(int(value))[-1]
    return bool(value) if control.kind == "toggle" else value


def color_choices(count: int) -> tuple[str, ...]:
    """Not bare numbers, which Nuke would take for places in the menu."""
    return tuple(f"colour {index + 1}" for index in range(count))


def button(name: str, label: str, tooltip: str, flags: tuple[str, ...] = ()) -> Knob:
    """It calls the function of its name in `bouncelight_in_nuke.buttons`."""
    code = f"from bouncelight_in_nuke import buttons\nbuttons.{name}(nuke.thisNode())"
    return Knob(Kind.BUTTON, name, label, code, tooltip, flags=flags)


def eyedropper(name: str, label: str, tooltip: str, flags: tuple[str, ...] = ()) -> Knob:
    tooltip = f"Click the swatch, then Ctrl-click in the Viewer, {tooltip}."
    return Knob(Kind.EYEDROPPER, name, label, (0,) * 8, tooltip, flags=("+DO_NOT_WRITE", *flags))


def signature(kind: str, count: int) -> list[Knob]:
    """By which the code in Nuke knows its own nodes, whatever they have been renamed to."""
    return [
        stored(Kind.STRING, "bouncelight", kind),
        stored(Kind.STRING, "bouncelight_version", __version__),
        stored(Kind.INTEGER, "built_for", count),
    ]


def stored(kind: Kind, name: str, value: Value) -> Knob:
    """Saved with the script, and never shown."""
    return Knob(kind, name, value=value, flags=(INVISIBLE,))


def divider(name: str) -> Knob:
    return Knob(Kind.TEXT, name)
