"""The edits' programs, and the expressions that a host turns into its own nodes."""

from bouncelight.edits import formulas, programs
from bouncelight.edits.expressions import (
    ONE,
    ZERO,
    Expr,
    Operand,
    constant,
    control,
    image,
    in_order,
    maximum,
    name_of,
    named,
    rgb,
    total,
)
from bouncelight.edits.formulas import TINY, dot, equals, key_status, largest, mix, unit_range
from bouncelight.edits.matte_edge import SIGMA_PER_PIXEL
from bouncelight.edits.operands import BACKGROUND_BLUR, BACKGROUND_PIXELS
from bouncelight.edits.passes import BounceSource, Passes, paints_of, unedited
from bouncelight.edits.selection import AnySelection
from bouncelight.edits.target import target_of

__all__ = [
    "BACKGROUND_BLUR",
    "BACKGROUND_PIXELS",
    "ONE",
    "SIGMA_PER_PIXEL",
    "TINY",
    "ZERO",
    "AnySelection",
    "BounceSource",
    "Expr",
    "Operand",
    "Passes",
    "constant",
    "control",
    "dot",
    "equals",
    "formulas",
    "image",
    "in_order",
    "key_status",
    "largest",
    "maximum",
    "mix",
    "name_of",
    "named",
    "paints_of",
    "programs",
    "rgb",
    "target_of",
    "total",
    "unedited",
    "unit_range",
]
