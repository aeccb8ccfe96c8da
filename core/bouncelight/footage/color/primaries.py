"""Matrices between sets of RGB primaries."""

from typing import TypeAlias, cast

import cv2
import numpy as np
from numpy.typing import NDArray

from bouncelight.arrays import Floats, contiguous, empty
from bouncelight.devices.language import block, blocks, dot, kernel, lane, lanes, row
from bouncelight.devices.placement import device_of, gpu_twin

Matrix: TypeAlias = NDArray[np.floating]
Chromaticities: TypeAlias = tuple[float, ...]
"""CIE x and y of red, green, blue and white, as in an EXR header."""

_D65 = (0.3127, 0.3290)
_ACES_WHITE = (0.32168, 0.33767)
REC709_PRIMARIES: Chromaticities = (0.64, 0.33, 0.30, 0.60, 0.15, 0.06, *_D65)
REC2020_PRIMARIES = (0.708, 0.292, 0.170, 0.797, 0.131, 0.046, *_D65)
_P3 = (0.680, 0.320, 0.265, 0.690, 0.150, 0.060)
GAMUTS: dict[str, Chromaticities] = {
    "rec709": REC709_PRIMARIES,
    "rec2020": REC2020_PRIMARIES,
    "p3": (*_P3, *_D65),
    "dci-p3": (*_P3, 0.314, 0.351),
    "adobe": (0.64, 0.33, 0.21, 0.71, 0.15, 0.06, *_D65),
    "prophoto": (0.7347, 0.2653, 0.1596, 0.8404, 0.0366, 0.0001, 0.3457, 0.3585),
    "ntsc1953": (0.67, 0.33, 0.21, 0.71, 0.14, 0.08, 0.310, 0.316),
    "ap1": (0.713, 0.293, 0.165, 0.830, 0.128, 0.044, *_ACES_WHITE),
    "ap0": (0.7347, 0.2653, 0.0, 1.0, 0.0001, -0.077, *_ACES_WHITE),
}
NAMED_PRIMARIES = {
    "linear": REC709_PRIMARIES,
    "ACEScg": GAMUTS["ap1"],
    "ACES2065-1": GAMUTS["ap0"],
    "Linear Rec.2020": REC2020_PRIMARIES,
    "Linear P3-D65": GAMUTS["p3"],
}
_XYZ_AXES = (1.0, 0.0, 0.0, 1.0, 0.0, 0.0)
_BRADFORD = np.array(
    [[0.8951, 0.2664, -0.1614], [-0.7502, 1.7135, 0.0367], [0.0389, -0.0685, 1.0296]]
)


def _transform_by_kernel(rgb: Floats, matrix: Matrix) -> Floats:
    device, result = device_of(rgb), empty(*rgb.shape, like=rgb)
    device.run(_transform, range(len(rgb)), rgb, device.constant(contiguous(matrix)), result)
    return result


@kernel
def _transform(top: int, bottom: int, rgb: Floats, matrix: Floats, result: Floats) -> None:
    for y in range(top + block(), bottom, blocks()):
        for x in range(lane(), rgb.shape[1], lanes()):
            for c in range(3):
                result[y, x, c] = dot(row(matrix, c), (rgb[y, x, 0], rgb[y, x, 1], rgb[y, x, 2]))


@gpu_twin(_transform_by_kernel)
def transform(rgb: Floats, matrix: Matrix) -> Floats:
    """Multiply each pixel of an (H, W, 3) picture by the matrix."""
    return cast(Floats, cv2.transform(rgb, matrix))


def matrix_to_rec709(chromaticities: Chromaticities) -> Matrix:
    """Linear RGB to linear Rec.709, with white adapted to D65 by the Bradford method."""
    to_xyz, rec709_to_xyz = _matrix_to_xyz(chromaticities), _matrix_to_xyz(REC709_PRIMARIES)
    # OpenEXR marks plain XYZ with an equal-energy white, which is not the white of the scene.
    if chromaticities[:6] != _XYZ_AXES:
        gains = (_BRADFORD @ rec709_to_xyz.sum(axis=1)) / (_BRADFORD @ to_xyz.sum(axis=1))
        to_xyz = np.linalg.inv(_BRADFORD) @ np.diag(gains) @ _BRADFORD @ to_xyz
    return np.linalg.inv(rec709_to_xyz) @ to_xyz


def chromaticities_of(matrix: Matrix) -> Chromaticities:
    """The inverse of `matrix_to_rec709`: a standard set if one fits, else one seen under D65."""
    for known in GAMUTS.values():
        if np.allclose(matrix_to_rec709(known), matrix, atol=1e-4):
            return known
    to_xyz = _matrix_to_xyz(REC709_PRIMARIES) @ matrix
    corners = np.column_stack([to_xyz, to_xyz.sum(axis=1)])
    return tuple((corners[:2] / corners.sum(axis=0)).T.round(6).ravel().tolist())


def _matrix_to_xyz(chromaticities: Chromaticities) -> Matrix:
    x, y = np.reshape(chromaticities, (4, 2)).T
    corners = np.array([x, y, 1 - x - y])
    primaries, white = corners[:, :3], corners[:, 3] / y[3]
    matrix: Matrix = primaries * np.linalg.solve(primaries, white)
    return matrix
