"""Encodings from OpenColorIO: the config in $OCIO first, then the built-in studio config."""

import difflib
import os
from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np
import PyOpenColorIO

from bouncelight.arrays import Floats
from bouncelight.errors import InputError
from bouncelight.footage.color.encoding import BUILT_IN, Curve, Encoding
from bouncelight.footage.color.primaries import Matrix, chromaticities_of, transform

_STUDIO_CONFIG = "ocio://studio-config-latest"
_WORKING_SPACE_NAMES = (
    "Linear Rec.709 (sRGB)",
    "lin_rec709_scene",
    "lin_rec709",
    "lin_srgb",
    "Utility - Linear - sRGB",
    "Linear Rec.709",
)


def ocio_encoding(name: str) -> Encoding:
    known = list(BUILT_IN)
    for location in filter(None, (os.environ.get("OCIO"), _STUDIO_CONFIG)):
        try:
            config = _load(location)
            if space := config.getColorSpace(name):
                return _encoding(config, space)
        except (PyOpenColorIO.Exception, PyOpenColorIO.ExceptionMissingFile) as error:
            cause = " ".join(str(error).split())
            raise InputError(f"cannot take {name!r} from {location}: {cause}") from error
        known += config.getColorSpaceNames()
    similar = [other for other in known if name.lower() in other.lower()]
    similar = similar[:4] or difflib.get_close_matches(name, known)
    advice = ", ".join(map(repr, similar)) or f"{', '.join(BUILT_IN)} or an OpenColorIO name"
    raise InputError(f"unknown colour space {name!r}; try {advice}")


@cache
def _load(location: str) -> Any:
    return PyOpenColorIO.Config.CreateFromFile(location)


def _encoding(config: Any, space: Any) -> Encoding:
    """Split the conversion into a curve and a matrix if it is one, since tables are far faster."""
    name = space.getName()
    if space.isData():
        return Encoding(name)
    forward, backward = _processors(config, name)
    to_linear, from_linear = _as_function(forward), _as_function(backward)
    matrix = _matrix_after_curve(to_linear)
    if matrix is None:
        return Encoding(name, curve=Curve(to_linear, from_linear, per_channel=False))
    inverse = np.linalg.inv(matrix)
    curve = Curve(
        lambda codes: transform(to_linear(codes), inverse),
        lambda light: from_linear(transform(light, matrix)),
    )
    probes = np.array([[[0.01, 0.2, 4.0]]], np.float32)
    is_linear = np.allclose(curve.to_linear(probes), probes, atol=1e-4)
    return Encoding(
        name,
        curve=None if is_linear else curve,
        matrix=None if np.allclose(matrix, np.eye(3), atol=1e-5) else matrix,
        chromaticities=chromaticities_of(matrix),
    )


def _processors(config: Any, name: str) -> tuple[Any, Any]:
    """To linear Rec.709, and back."""
    working = next(filter(config.getColorSpace, _WORKING_SPACE_NAMES), None)
    if working is None and config.hasRole(PyOpenColorIO.ROLE_INTERCHANGE_SCENE):
        ours, theirs = (_load(_STUDIO_CONFIG), _WORKING_SPACE_NAMES[0]), (config, name)
        between = PyOpenColorIO.Config.GetProcessorFromConfigs
        return between(*theirs, *ours), between(*ours, *theirs)
    # A config that says nothing of its primaries predates wide-gamut working spaces.
    working = working or PyOpenColorIO.ROLE_SCENE_LINEAR
    return config.getProcessor(name, working), config.getProcessor(working, name)


def _as_function(processor: Any) -> Callable[[Floats], Floats]:
    cpu = processor.getOptimizedCPUProcessor(PyOpenColorIO.OPTIMIZATION_LOSSLESS)

    def apply(rgb: Floats) -> Floats:
        result = np.array(rgb, np.float32, order="C")
        cpu.applyRGB(result)
        return result

    return apply


def _matrix_after_curve(to_linear: Callable[[Floats], Floats]) -> Matrix | None:
    """The M for which `to_linear(codes)` is M times one curve of each channel, if there is one."""
    codes = np.random.default_rng(0).random((1, 256, 3), np.float32)
    greys = np.repeat(codes.reshape(1, -1, 1), 3, axis=2)
    curved = to_linear(greys)[..., 1].reshape(-1, 3).astype(np.float64)
    light = to_linear(codes)[0]
    if not (np.isfinite(curved).all() and np.isfinite(light).all()):
        return None
    scale = np.abs(curved).max(axis=1, keepdims=True) + 1e-3
    fit, _, rank, _ = np.linalg.lstsq(curved / scale, light / scale)
    fits = rank == 3 and np.abs((curved @ fit - light) / scale).max() < 1e-4
    return np.ascontiguousarray(fit.T, np.float64) if fits else None
