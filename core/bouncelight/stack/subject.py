"""What a step is aimed at, followed through a shot."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

from bouncelight.arrays import RGB, Floats
from bouncelight.edits.selection import AnySelection
from bouncelight.footage import Frame
from bouncelight.stages import Editable


@dataclass(frozen=True, eq=False)
class Subject:
    """One object, or some or all of a base colour's objects."""

    base_color: int | None
    selection_on: Callable[[Frame, Editable], AnySelection | None] = lambda frame, layers: None
    """None stands for every object of the base colour."""
    color: RGB | None = None
    """If it is one object."""
    unsure: Sequence[int] = ()
    motion: Mapping[int, Floats] = field(default_factory=dict)
    is_tracked: bool = False
    """If so, it reads no file in order, and any thread may ask for any frame's selection."""

    def planes_on(self, frame: Frame, layers: Editable) -> Floats | None:
        """(3, H, W): what a node's selection input takes."""
        selection = self.selection_on(frame, layers)
        return None if selection is None else selection.planes()
