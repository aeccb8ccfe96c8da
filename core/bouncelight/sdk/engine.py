"""The stages that the viewer runs itself."""

from bouncelight import api
from bouncelight.analysis.analyst import NO_AIDS, Analyst, ScreenAids
from bouncelight.analysis.unmet_hints import unmet_hints
from bouncelight.clips import to_image, to_planes
from bouncelight.devices import Cpu, Device, choose_device
from bouncelight.devices.language import kernel, simd
from bouncelight.imaging import chroma, filters
from bouncelight.imaging.filters import Size
from bouncelight.objects import DEFAULT_TOLERANCE, Picker, describe
from bouncelight.palette.choices import LostColorError, with_names
from bouncelight.palette.growth import grown
from bouncelight.pipeline import Decomposer
from bouncelight.stages import Editable

__all__ = [
    "DEFAULT_TOLERANCE",
    "NO_AIDS",
    "Analyst",
    "Cpu",
    "Decomposer",
    "Device",
    "Editable",
    "LostColorError",
    "Picker",
    "ScreenAids",
    "Size",
    "api",
    "choose_device",
    "chroma",
    "describe",
    "filters",
    "grown",
    "kernel",
    "simd",
    "to_image",
    "to_planes",
    "unmet_hints",
    "with_names",
]
