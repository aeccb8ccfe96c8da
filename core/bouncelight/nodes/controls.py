"""The terms in which a node is described. Flags, keywords and widgets all derive from them."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal, Protocol, TypeAlias

from bouncelight.arrays import RGB
from bouncelight.edits.expressions import Expr
from bouncelight.edits.passes import Passes

Value: TypeAlias = float | RGB


@dataclass(frozen=True)
class Control:
    """A toggle's value is 0 or 1, a menu's an index, and a `base_color`'s a number from 1.

    A `color` is in the host's working space, while a `gain` multiplies linear Rec.709.
    """

    name: str
    label: str
    kind: Literal["number", "integer", "toggle", "menu", "color", "gain", "base_color"]
    default: Value
    tooltip: str
    range: tuple[float, float] = (0, 1)
    choices: tuple[str, ...] = ()
    flag: str | None = None
    """Its command's flag, which also names its keyword in Python. With none it has neither."""
    base_color: int | None = None
    """The index of the base colour that it belongs to, if there is one such control for each."""
    needs: tuple[str, int] | None = None
    """It has an effect only while this other control has this value."""

    @property
    def is_rgb(self) -> bool:
        return self.kind in ("color", "gain")


@dataclass(frozen=True)
class Socket:
    """An optional image input.

    A `picture` is RGB, and covers the frame. A `mask` is one channel. A `selection` is the RGB of
    a sequence that `bouncelight select` stored.
    """

    name: str
    kind: Literal["picture", "mask", "selection"]
    unplugged: float
    """Its value while nothing is connected."""
    tooltip: str
    flag: str | None = None
    needs: tuple[str, int] | None = None
    """As for a control."""

    @property
    def role(self) -> str:
        """What a message calls it."""
        return f"{self.name} mask" if self.kind == "mask" != self.name else self.name


@dataclass(frozen=True)
class Matte:
    """A grey picture that the node's command can write beside its result."""

    flag: str
    shows: str
    from_alpha: Callable[[Expr], Expr] = lambda alpha: alpha
    needs: tuple[str, int] | None = None
    """As for a control."""


class Panel(Protocol):
    """One node in a host. Colours and pictures come from it as linear Rec.709."""

    def __getitem__(self, name: str) -> Expr:
        """The value of a control or a socket."""

    def ambience(self, picture: Expr) -> Expr:
        """`picture`, blurred as by `bouncelight.edits.operands.as_ambience`."""

    def mean(self, picture: Expr, weight: Expr) -> Expr:
        """The weighted mean over the frame."""

    def edge(self, matte: Expr, shrink: Expr, soften: Expr) -> Expr:
        """`matte`, as `bouncelight.edits.matte_edge.reshaped` leaves it."""


@dataclass(frozen=True)
class EditNode:
    name: str
    summary: str
    controls: tuple[Control, ...]
    sockets: tuple[Socket, ...]
    program: Callable[[Passes, Panel], Passes]
    mattes: tuple[Matte, ...] = ()
