"""What the solver asks of a device."""

from types import ModuleType
from typing import TYPE_CHECKING, Protocol

from bouncelight.arrays import Floats
from bouncelight.devices.fallback import Fallback
from bouncelight.devices.language import Arguments, Kernel

if TYPE_CHECKING:
    from bouncelight.devices.cpu import Cpu


class Device(Protocol):
    """Arrays made by `xp` or `upload` live on the device; they are typed as NumPy's."""

    name: str
    xp: ModuleType
    lanes: int
    """How many threads share a row: a kernel's partial sums have this many columns."""

    @property
    def host(self) -> "Cpu":
        """Where the work around the solve runs."""

    @property
    def fallback(self) -> Fallback | None:
        """With none, a failure of the device is an error."""

    def upload(self, array: Floats) -> Floats: ...

    def download(self, array: Floats) -> Floats: ...

    def run(
        self,
        kernel: Kernel[Arguments],
        rows: range,
        *arguments: Arguments.args,
        **_: Arguments.kwargs,
    ) -> None: ...
