"""What the engine asks of a device."""

from collections.abc import Hashable
from contextlib import AbstractContextManager
from types import ModuleType
from typing import TYPE_CHECKING, Any, Protocol

from numpy.typing import NDArray

from bouncelight.devices.fallback import Fallback
from bouncelight.devices.language import Arguments, Kernel

if TYPE_CHECKING:
    from bouncelight.devices.cpu import Cpu


class Device(Hashable, Protocol):
    """Arrays made by `xp` or `upload` live on the device; they are typed as NumPy's."""

    name: str
    xp: ModuleType
    lanes: int
    """How many threads share a row: a kernel's partial sums have this many columns."""

    @property
    def cpu(self) -> "Cpu":
        """Where the stages run that have no form for a GPU."""

    @property
    def fallback(self) -> Fallback | None:
        """With none, a failure of the device is an error."""

    def upload(self, array: NDArray[Any]) -> NDArray[Any]:
        """Contiguous, and as float32 unless it holds code values. One that is here stays."""

    def download(self, array: NDArray[Any]) -> NDArray[Any]: ...

    def constant(self, table: NDArray[Any]) -> NDArray[Any]:
        """A small array that is only read, and so is uploaded once for all frames."""

    def stream(self) -> AbstractContextManager[object]:
        """Its work may overlap other threads', and is complete when it ends. Do not nest them."""

    def run(
        self,
        kernel: Kernel[Arguments],
        rows: range,
        *arguments: Arguments.args,
        **_: Arguments.kwargs,
    ) -> None: ...
