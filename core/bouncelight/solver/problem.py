"""One frame's energy, as the planes that the kernels read.

Every array is float32 and planar, (planes, height, width), with a border of `MARGIN` pixels so that
no kernel tests for the picture's edge: a link that would leave the picture has no weight.

The unknowns are one such array. Its first three planes are r, the logarithm of the reflectance R.
The others are the transport T: direct light, then one bounce for each base colour.
"""

from dataclasses import dataclass

from bouncelight.arrays import Floats, zeros

MARGIN = 4
FIRST_LAYER = 3

# The planes of `Problem.weights`: what each term costs at each pixel.
DATA = 0  # three planes, one for each channel
CLUSTER_CHROMA = 3
CLUSTER_BRIGHTNESS = 4
REFLECTANCE_SPARSITY = 5
MONOCHROME = 6
WEIGHT_COUNT = 7

# |g| is taken as sqrt(g^2 + corner^2), which bounds the IRLS weights.
REFLECTANCE_CORNER = 0.02
LIGHT_CORNER = 0.01
NEGATIVE_CORNER = 0.002


@dataclass(frozen=True)
class Problem:
    """With L layers of light and J sampled links. All arrays live on one device."""

    image: Floats
    """(3, H, W): the frame, at the shot's reference exposure."""
    colors: Floats
    """(L, 3): the colour of the direct light, then the base colours."""
    weights: Floats
    """(WEIGHT_COUNT, H, W)."""
    clustered: Floats
    """(3, H, W): the logarithm of the clustered reflectance."""
    link_offsets: Floats
    """(J, 2): the (y, x) steps, at most MARGIN long, to the samples within this frame."""
    link_weights: Floats
    """(J, H, W)."""
    sparsity: Floats
    """(L, H, W): the weight on each layer's size; zero for direct light."""
    expected: Floats
    """(L, H, W): the amount of each layer from which its size is measured; zero in the paper."""
    smoothness: Floats
    """(L, H, W): the weight on each layer's gradient."""
    non_negativity: float

    @property
    def rows(self) -> range:
        return range(MARGIN, self.image.shape[1] - MARGIN)


def with_margin(planes: Floats) -> Floats:
    padded = zeros(len(planes), *(n + 2 * MARGIN for n in planes.shape[1:]), like=planes)
    without_margin(padded)[...] = planes
    return padded


def without_margin(planes: Floats) -> Floats:
    return planes[:, MARGIN:-MARGIN, MARGIN:-MARGIN]
