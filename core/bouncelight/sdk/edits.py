"""The edits' programs, and the expressions that a host turns into its own nodes."""

from bouncelight.edits import formulas, operands, programs
from bouncelight.edits.chain import MAX_AMOUNT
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
from bouncelight.edits.matte_edge import MAX_PIXELS, SIGMA_PER_PIXEL
from bouncelight.edits.operands import BACKGROUND_BLUR, BACKGROUND_PIXELS
from bouncelight.edits.passes import BounceSource, Choice, Passes, paints_of, unedited
from bouncelight.edits.selection import AnySelection
from bouncelight.edits.target import Selected

__all__ = [
    "BACKGROUND_BLUR",
    "BACKGROUND_PIXELS",
    "MAX_AMOUNT",
    "MAX_PIXELS",
    "ONE",
    "SIGMA_PER_PIXEL",
    "TINY",
    "ZERO",
    "AnySelection",
    "BounceSource",
    "Choice",
    "Expr",
    "Operand",
    "Passes",
    "Selected",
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
    "operands",
    "paints_of",
    "programs",
    "rgb",
    "total",
    "unedited",
    "unit_range",
]
