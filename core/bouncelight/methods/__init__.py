"""The two methods: our default, and that of Meka et al. (2021)."""

from collections.abc import Callable

from bouncelight.devices import Device
from bouncelight.methods.base import CoarseLight, KeyFrames, Method
from bouncelight.methods.default import DefaultMethod
from bouncelight.methods.paper import PaperMethod
from bouncelight.settings import Settings

__all__ = ["CoarseLight", "KeyFrames", "Method", "method_for"]

_METHODS: dict[str, Callable[[Device, Settings], Method]] = {
    "bouncelight": DefaultMethod,
    "paper": PaperMethod,
}


def method_for(device: Device, settings: Settings) -> Method:
    return _METHODS[settings.method](device, settings)
