"""Arithmetic on one pixel, recorded as a graph that the engine or a host then evaluates.

A value is one number or an RGB triple, and a number broadcasts against a triple. Equal
expressions are the same object, and constants are folded as the graph is built.
"""

import operator
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Literal, TypeAlias
from weakref import WeakKeyDictionary, WeakValueDictionary

Arithmetic = Literal["+", "-", "*", "/", "min", "max"]
Operator = Literal["constant", "control", "image", "channel", "rgb", "if_finite"] | Arithmetic
Operand: TypeAlias = "Expr | float"

_FOLD: dict[Arithmetic, Callable[[float, float], float]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "min": min,
    "max": max,
}


@dataclass(frozen=True, eq=False, repr=False)
class Expr:
    op: Operator
    args: tuple["Expr", ...]
    is_rgb: bool
    varies: bool
    """From pixel to pixel. If not, a host can work it out once a frame."""
    name: str = ""
    """Of a `control` or an `image`."""
    values: tuple[float, ...] = ()
    """A `constant`'s one or three numbers."""
    index: int = 0
    """Which `channel` of its argument this is."""

    def __add__(self, other: Operand) -> "Expr":
        return _apply("+", self, other)

    def __radd__(self, other: float) -> "Expr":
        return _apply("+", other, self)

    def __sub__(self, other: Operand) -> "Expr":
        return _apply("-", self, other)

    def __rsub__(self, other: float) -> "Expr":
        return _apply("-", other, self)

    def __mul__(self, other: Operand) -> "Expr":
        return _apply("*", self, other)

    def __rmul__(self, other: float) -> "Expr":
        return _apply("*", other, self)

    def __truediv__(self, other: Operand) -> "Expr":
        return _apply("/", self, other)

    def __neg__(self) -> "Expr":
        return 0 - self

    def __abs__(self) -> "Expr":
        return maximum(self, -self)

    def channel(self, index: int) -> "Expr":
        """Red, green or blue. A single number is its own every channel."""
        if not self.is_rgb:
            return self
        if self.op == "constant":
            return constant(self.values[index])
        if self.op == "rgb":
            return self.args[index]
        return _shared(Expr("channel", (self,), False, self.varies, index=index))


_known: WeakValueDictionary[object, Expr] = WeakValueDictionary()
_names: WeakKeyDictionary[Expr, str] = WeakKeyDictionary()


def _shared(new: Expr) -> Expr:
    identity = new.op, new.args, new.is_rgb, new.name, new.values, new.index
    return _known.setdefault(identity, new)


def constant(*values: float) -> Expr:
    """One number, or three."""
    numbers = tuple(map(float, values if len(set(values)) > 1 else values[:1]))
    return _shared(Expr("constant", (), len(numbers) == 3, False, values=numbers))


ZERO, ONE = constant(0), constant(1)


def control(name: str, *, is_rgb: bool = False) -> Expr:
    """A value that is the same all over a frame."""
    return _shared(Expr("control", (), is_rgb, False, name))


def image(name: str, *, is_rgb: bool = False) -> Expr:
    return _shared(Expr("image", (), is_rgb, True, name))


def rgb(red: Expr, green: Expr, blue: Expr) -> Expr:
    parts = red, green, blue
    if all(part.op == "constant" for part in parts):
        return constant(*(part.values[0] for part in parts))
    return _shared(Expr("rgb", parts, True, any(part.varies for part in parts)))


def as_triple(value: Expr) -> Expr:
    return value if value.is_rgb else _shared(Expr("rgb", (value,) * 3, True, value.varies))


def minimum(a: Operand, b: Operand) -> Expr:
    return _apply("min", a, b)


def maximum(a: Operand, b: Operand) -> Expr:
    return _apply("max", a, b)


def if_finite(test: Expr, then: Expr, otherwise: Expr) -> Expr:
    """For the engine alone: no edit uses it, so no host has to."""
    parts = test, then, otherwise
    return _shared(Expr("if_finite", parts, any(part.is_rgb for part in parts), True))


def named(name: str, value: Expr) -> Expr:
    """`value`, which a host's graph may label with this name."""
    if value.args:
        _names.setdefault(value, name)
    return value


def name_of(value: Expr) -> str | None:
    return _names.get(value)


def total(terms: Iterable[Expr]) -> Expr:
    return sum(terms, ZERO)


def in_order(outputs: Iterable[Expr]) -> list[Expr]:
    """Everything that `outputs` need, once each, and after its own arguments."""
    done: dict[Expr, None] = {}
    waiting = list(outputs)[::-1]
    while waiting:
        if missing := [arg for arg in waiting[-1].args if arg not in done]:
            waiting += missing[::-1]
        else:
            done[waiting.pop()] = None
    return list(done)


def substituted(outputs: Sequence[Expr], known: Mapping[Expr, Expr]) -> tuple[Expr, ...]:
    """What is left of the outputs once these values are put in. Each stays a number or a triple."""
    new = dict(known)
    for value in in_order(outputs):
        arguments = [new[arg] for arg in value.args]
        if value.op == "channel":
            new[value] = arguments[0].channel(value.index)
        elif value.op == "rgb":
            new[value] = rgb(*arguments)
        elif value.op == "if_finite":
            new[value] = if_finite(*arguments)
        elif value.op in _FOLD:
            new[value] = _apply(value.op, *arguments)
        else:
            new.setdefault(value, value)
    return tuple(as_triple(new[old]) if old.is_rgb else new[old] for old in outputs)


def _apply(op: Arithmetic, left: Operand, right: Operand) -> Expr:
    a, b = (side if isinstance(side, Expr) else constant(side) for side in (left, right))
    if a.op == b.op == "constant":
        pairs = ((a.values[i % len(a.values)], b.values[i % len(b.values)]) for i in range(3))
        return constant(*(_FOLD[op](*pair) for pair in pairs))
    return _shortcut(op, a, b) or _shared(
        Expr(op, (a, b), a.is_rgb or b.is_rgb, a.varies or b.varies)
    )


def _shortcut(op: Arithmetic, a: Expr, b: Expr) -> Expr | None:
    if (op in ("*", "/") and a is ZERO) or (op == "*" and b is ZERO) or (op == "-" and a is b):
        return ZERO
    if (op in ("+", "-") and b is ZERO) or (op in ("*", "/") and b is ONE):
        return a
    if (op == "+" and a is ZERO) or (op == "*" and a is ONE):
        return b
    return None
