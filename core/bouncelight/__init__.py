"""Split footage into reflectance, direct light and bounce, and edit on those layers."""

from bouncelight._version import __version__
from bouncelight.api import analyze, decompose, decompose_image
from bouncelight.chain import Chain
from bouncelight.editing import Keyed, despill, key, rebuild, recolor, spill_matte
from bouncelight.edits.selection import ObjectSelection, Selection, select
from bouncelight.errors import (
    BouncelightError,
    DeviceError,
    FootageError,
    InputError,
    OutputError,
    ShotError,
)
from bouncelight.hints import ColorName, Hints, KnownColor, Merge, Point, TrueColor
from bouncelight.model.analysis import Analysis
from bouncelight.model.layers import Layers
from bouncelight.model.palette import BaseColor, Palette
from bouncelight.objects import select_object
from bouncelight.settings import Settings, Weights

__all__ = [
    "Analysis",
    "BaseColor",
    "BouncelightError",
    "Chain",
    "ColorName",
    "DeviceError",
    "FootageError",
    "Hints",
    "InputError",
    "Keyed",
    "KnownColor",
    "Layers",
    "Merge",
    "ObjectSelection",
    "OutputError",
    "Palette",
    "Point",
    "Selection",
    "Settings",
    "ShotError",
    "TrueColor",
    "Weights",
    "__version__",
    "analyze",
    "decompose",
    "decompose_image",
    "despill",
    "key",
    "rebuild",
    "recolor",
    "select",
    "select_object",
    "spill_matte",
]
