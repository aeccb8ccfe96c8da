"""Pictures that are still code values, so that they are decoded on the device that uses them."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any, TypeAlias, TypeVar

from numpy.typing import NDArray

from bouncelight.devices import Cpu, Device

Class = TypeVar("Class", bound=type)


class Deferred(ABC):
    """Stands for an (H, W, 3) array."""

    shape: tuple[int, ...]
    _on_cpu: NDArray[Any] | None = None

    @abstractmethod
    def decode(self, device: Device) -> NDArray[Any]: ...

    def on(self, device: Device) -> NDArray[Any]:
        """Only the CPU's is kept."""
        if device is not device.cpu:
            return self.decode(device)
        if self._on_cpu is None:
            self._on_cpu = self.decode(device)
        return self._on_cpu

    def __getstate__(self) -> dict[str, object]:
        return vars(self) | {"_on_cpu": None}


Picture: TypeAlias = NDArray[Any] | Deferred

_THIS_THREAD = Cpu(1)


def decoded(picture: Picture, device: Device = _THIS_THREAD) -> NDArray[Any]:
    return picture.on(device) if isinstance(picture, Deferred) else device.upload(picture)


def on_demand(name: str) -> Callable[[Class], Class]:
    """Lets this field of a dataclass be given a `Deferred`. It still reads as an array."""

    def get(instance: object) -> NDArray[Any]:
        given: Picture = vars(instance)[name]
        return decoded(given) if isinstance(given, Deferred) else given

    def put(instance: object, picture: Picture) -> None:
        vars(instance)[name] = picture

    def decorate(cls: Class) -> Class:
        setattr(cls, name, property(get, put))
        return cls

    return decorate
