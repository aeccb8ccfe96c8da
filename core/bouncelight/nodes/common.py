"""The controls and inputs that several nodes have."""

from typing import Protocol

from bouncelight.arrays import RGB
from bouncelight.edits.expressions import Expr
from bouncelight.edits.formulas import equals, unit_range
from bouncelight.edits.passes import Choice, Passes
from bouncelight.edits.target import Target, target_of
from bouncelight.nodes.controls import Control, Panel, Socket, Value

BLACK, WHITE = (0.0, 0.0, 0.0), (1.0, 1.0, 1.0)

MIX = Control("mix", "mix", "number", 1, "Dissolve from the input, at 0, to the edit.")
BIAS = Control(
    "bias",
    "bias",
    "color",
    WHITE,
    "What spill turns towards where the surface's own colour cannot be told.",
    flag="--bias",
)
MASK = Socket("mask", "mask", 1, "Edit only where this is white.", "--mask")
SELECTION = Socket(
    "selection", "selection", 1, "Edit only this object and its light.", "--selection"
)


class Selectable(Protocol):
    """Such as the record of a stored selection."""

    @property
    def color(self) -> RGB | None: ...

    @property
    def base_color(self) -> int | None: ...


def selection_values(record: Selectable | None) -> dict[str, Value]:
    """The controls that go with a stored selection when it is plugged in, or with none."""
    color, base = (record.color, record.base_color) if record else (None, None)
    return {"object_color": color or BLACK, "object_base": 0 if base is None else base + 1}


def selection_controls(count: int) -> tuple[Control, ...]:
    tooltip = "From the selection's selection.json, and 0 while none is plugged in."
    return (
        Control("object_color", "object colour", "gain", BLACK, tooltip),
        Control("object_base", "object base colour", "integer", 0, tooltip, (0, count)),
    )


def selected(passes: Passes, panel: Panel, chosen: Choice) -> Target:
    """The selection that is plugged in, or else the chosen base colours."""
    base = [equals(panel["object_base"], i + 1) for i in range(len(chosen))]
    return target_of(passes, chosen, panel["selection"], panel["object_color"], base)


def color_toggles(count: int, tooltip: str) -> list[Control]:
    """The first is on, because a screen is always the first."""
    return [
        Control(
            _toggle(i), f"{i + 1}", "toggle", int(i == 0), tooltip, flag="--color", base_color=i
        )
        for i in range(count)
    ]


def toggled(passes: Passes, panel: Panel) -> Choice:
    return [panel[_toggle(index)] for index in range(len(passes.bounce_sources))]


def _toggle(index: int) -> str:
    return f"use{index + 1:02}"


def mask_of(panel: Panel) -> Expr:
    return panel["mix"] * unit_range(panel["mask"])
