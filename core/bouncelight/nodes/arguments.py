"""A node's controls, inputs and mattes as the keyword arguments of a function."""

import inspect
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import cache
from typing import Any, NamedTuple, TypeAlias, TypeVar

from bouncelight.edits.operands import as_color
from bouncelight.errors import InputError
from bouncelight.nodes.controls import Control, Matte, Socket, Value
from bouncelight.nodes.despill import PROTECTED_HUES
from bouncelight.nodes.edit import Edit

Function = TypeVar("Function", bound=Callable[..., object])
Part: TypeAlias = Control | Socket | Matte

# Files and arrays have their own ways to say which objects an edit is about.
_AIMING = "--color", "--selection"


class Given(NamedTuple):
    """A function's arguments, sorted by what they are for."""

    edit: Edit
    inputs: dict[Socket, Any]
    mattes: dict[Matte, Any]


@cache
def keywords(name: str, hues: int = PROTECTED_HUES) -> Mapping[str, list[Part]]:
    """The parts of an edit's node by keyword. One with several controls takes a sequence."""
    node, found = Edit(name, hues=hues).node, dict[str, list[Part]]()
    parts: list[Part] = [*node.controls, *node.sockets, *node.mattes]
    for part in parts:
        if part.flag and part.flag not in _AIMING:
            found.setdefault(part.flag.removeprefix("--").replace("-", "_"), []).append(part)
    return found


def default_of(parts: list[Part]) -> object:
    """What a keyword is when it is left out."""
    if len(parts) > 1:
        return ()
    if not isinstance(control := parts[0], Control) or isinstance(control.default, tuple):
        return None
    return bool(control.default) if control.kind == "toggle" else float(control.default)


def parse(name: str, arguments: Mapping[str, Any], *, has_mattes: bool = False) -> Given:
    """Check the arguments. A colour, an input or a matte switches on whatever it needs."""
    hues = max(len(arguments.get("protect", ())), PROTECTED_HUES)
    if all(arguments.get(tint) is not None for tint in ("respill", "background")):
        raise InputError("give --respill or --background, not both")
    known, values = keywords(name, hues), dict[str, Value]()
    given = Given(Edit(name, values=values, hues=hues), {}, {})
    for keyword, argument in arguments.items():
        parts = known.get(keyword)
        if not parts or (isinstance(parts[0], Matte) and not has_mattes):
            raise TypeError(f"{name}() got an unexpected keyword argument {keyword!r}")
        if argument is None:
            continue
        for part, value in zip(parts, argument if len(parts) > 1 else [argument], strict=False):
            if isinstance(part, Socket):
                given.inputs[part] = value
            elif isinstance(part, Matte):
                given.mattes[part] = value
            elif part.is_rgb:
                values[part.name] = as_color(value, f"the colour for {keyword}")
            else:
                values[part.name] = _in_range(part, value)
                continue
            values.update([part.needs] if part.needs else [])
    if name == "key" and not (black := given.edit.number("black")) < given.edit.number("white"):
        white = given.edit.number("white")
        raise InputError(
            f"the clips must have 0 <= black < white <= 1, not {black:g} and {white:g}"
        )
    return given


def with_gains(edit: Edit, gains: Mapping[str, Any]) -> Edit:
    """A rebuild that multiplies these layers, by name, by these colours."""
    tints = {
        f"{layer}_tint": as_color(gain, f"the gain of {layer}") for layer, gain in gains.items()
    }
    return replace(edit, values={**edit.values, **tints})


def taking_keywords(name: str, *, has_mattes: bool = False) -> Callable[[Function], Function]:
    """Show an edit's keywords, in place of `**arguments`, to `help` and `inspect`."""

    def decorate(function: Function) -> Function:
        signature = inspect.signature(function)
        *own, _ = signature.parameters.values()
        added = [
            inspect.Parameter(keyword, inspect.Parameter.KEYWORD_ONLY, default=default_of(parts))
            for keyword, parts in keywords(name).items()
            if has_mattes or not isinstance(parts[0], Matte)
        ]
        vars(function)["__signature__"] = signature.replace(parameters=[*own, *added])
        return function

    return decorate


def _in_range(control: Control, value: float) -> float:
    low, high = control.range
    if not low <= value <= high:
        raise InputError(
            f"{control.name.replace('_', ' ')} must be from {low:g} to {high:g}, not {value:g}"
        )
    return float(value)
