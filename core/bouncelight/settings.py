"""Everything that decides how a shot is solved, apart from the footage and the hints."""

import math
from dataclasses import dataclass, field
from typing import Literal, get_args

from bouncelight.errors import InputError

Method = Literal["bouncelight", "paper"]
Quality = Literal["draft", "standard", "full"]
Storage = Literal["full", "compact"]

MAX_COLORS = 16


@dataclass(frozen=True)
class Weights:
    """The energy's weights, with the values of Meka et al. (2021).

    The `paper` method uses them as they are. The default method varies them from pixel to pixel,
    and below full quality it reads only `clustering` and `bounce_sparsity`.
    """

    data: float = 5000.0
    clustering: float = 200.0
    reflectance_sparsity: float = 20.0
    consistency: float = 10.0
    monochrome: float = 10.0
    bounce_sparsity: float = 3.0
    smoothness: float = 3.0
    non_negativity: float = 1000.0
    color_change: float = 10.0
    """Against changing a base colour while refining it."""
    chromaticity_change: float = 100.0
    """Against changing its chromaticity."""

    def __post_init__(self) -> None:
        for name, weight in vars(self).items():
            if not 0 <= weight < math.inf:
                raise InputError(f"the weight {name} must be zero or more, not {weight}")


@dataclass(frozen=True)
class Effort:
    cells: int | None
    """How many of the proxy's pixels make the side of a solved pixel; None to solve every pixel."""
    steps: int
    """Of Gauss-Newton, where the whole energy is minimised."""
    cg_steps: int


EFFORTS: dict[Quality, Effort] = {
    "draft": Effort(cells=3, steps=5, cg_steps=3),
    "standard": Effort(cells=2, steps=8, cg_steps=4),
    "full": Effort(cells=None, steps=10, cg_steps=8),
}


@dataclass(frozen=True)
class Settings:
    method: Method = "bouncelight"
    quality: Quality = "standard"
    max_colors: int = 10
    weights: Weights = field(default_factory=Weights)

    def __post_init__(self) -> None:
        for name, choices in (("method", get_args(Method)), ("quality", get_args(Quality))):
            if getattr(self, name) not in choices:
                raise InputError(
                    f"unknown {name} {getattr(self, name)!r}: use {', '.join(choices)}"
                )
        if not 1 <= self.max_colors <= MAX_COLORS:
            raise InputError(f"a shot has 1 to {MAX_COLORS} base colours, not {self.max_colors}")

    @property
    def effort(self) -> Effort:
        return EFFORTS[self.quality]
