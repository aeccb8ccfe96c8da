"""What is known about one frame before it is solved."""

from dataclasses import dataclass

from bouncelight.arrays import Floats
from bouncelight.palette.assignment import Assignment


@dataclass(frozen=True)
class WorkingFrame:
    """A frame at the size at which it is solved."""

    image: Floats
    """(3, H, W), floored. Pixels on the screen's edge show one side alone, not a blend."""
    log_chroma: Floats
    """(3, H, W): u, v and log brightness."""
    foreground: Floats
    """(H, W): 1 where that side is the foreground, and 0 where it is the screen."""
    mattes: Floats
    """(K, H, W): the screen's cover, and each other base colour's share of the rest."""
    assignment: Assignment


@dataclass(frozen=True)
class Priors:
    """The fields of a `Problem` that a method decides, with no margin. `colors` is on the CPU."""

    colors: Floats
    weights: Floats
    clustered: Floats
    sparsity: Floats
    expected: Floats
    smoothness: Floats
    features: Floats
    """What the consistency term compares."""
