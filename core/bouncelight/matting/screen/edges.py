"""Alpha and foreground colour of the pixels that may be mixed, at full size.

A perceptron corrects the context's alpha by a weighted sum of estimates: those of `estimates`,
and those that the neighbours give. With the local screen S and foreground F, a pixel C has

    foreground = C - (1 - alpha) * S + correction

The correction takes out some of the residual C - alpha * F - (1 - alpha) * S, which is grain and
smeared chroma as well as the subject's own detail. It is nothing where alpha is 1.
"""

import numpy as np

from bouncelight.arrays import Floats, Ints, empty
from bouncelight.devices.language import (
    Vector,
    add,
    block,
    blocks,
    clamp,
    inline,
    lane,
    lanes,
    load,
    scale,
    simd,
    store,
    subtract,
    wide_kernel,
)
from bouncelight.devices.placement import device_of
from bouncelight.matting.network import Four, Network
from bouncelight.matting.screen.architecture import pixel_network
from bouncelight.matting.screen.estimates import luminance
from bouncelight.matting.screen.neighbourhoods import (
    CONTEXT,
    FEATURES,
    FOREGROUND,
    PIXEL,
    RING,
    RING_FEATURES,
    SCREEN,
)

# The network gives an offset to alpha, a weight for each of these planes, and four for the colour.
TERMS = np.array(
    [CONTEXT, *range(5), *range(RING, RING + 3), RING + RING_FEATURES, RING + RING_FEATURES + 1],
    np.int32,
)
COLOR_OUTPUTS = 1 + len(TERMS)
ALPHA_GAIN = 0.15
# The foreground fades out below this alpha, where it would be all grain.
FAINT = 0.03


def unmix(network: Network, planes: Floats) -> Floats:
    """From a description, (4, P, N): how much of each pixel the screen covers, and its colour."""
    outputs = pixel_network(network, planes[:FEATURES])
    unmixed = empty(4, *planes.shape[1:], like=planes)
    device = device_of(planes, network.cpu)
    device.run(_unmix, range(planes.shape[1]), planes, outputs, device.constant(TERMS), unmixed)
    return unmixed


@inline
def foreground(alpha: float, pixel: Vector, screen: Vector, nearby: Vector, gains: Four) -> Vector:
    """Premultiplied, and not yet faded or clipped."""
    own = subtract(pixel, scale(screen, 1.0 - alpha))
    residual = subtract(own, scale(nearby, alpha))
    shading = luminance(residual) / (luminance(nearby) + 0.01 * luminance(screen))
    change = scale(residual, gains[0])
    change = add(change, scale(nearby, gains[1] * shading + 0.5 * alpha * gains[2]))
    change = add(change, scale(screen, 0.2 * alpha * gains[3]))
    return add(own, scale(change, 0.4 * (1.0 - alpha) / (1.1 - alpha)))


@wide_kernel
def _unmix(
    first: int, last: int, planes: Floats, outputs: Floats, terms: Ints, unmixed: Floats
) -> None:
    for p in range(first + block(), last, blocks()):
        for k in range(terms.shape[0]):
            term = terms[k]
            for n in simd(lane(), planes.shape[2], lanes()):
                outputs[0, p, n] += outputs[1 + k, p, n] * planes[term, p, n]
        for n in simd(lane(), planes.shape[2], lanes()):
            alpha = clamp(planes[CONTEXT, p, n] + ALPHA_GAIN * outputs[0, p, n], 0.0, 1.0)
            pixel, w = load(planes, PIXEL, p, n), load(outputs, COLOR_OUTPUTS, p, n)
            weights = w[0], w[1], w[2], outputs[COLOR_OUTPUTS + 3, p, n]
            screen, nearby = load(planes, SCREEN, p, n), load(planes, FOREGROUND, p, n)
            front = foreground(alpha, pixel, screen, nearby, weights)
            front = max(front[0], 0.0), max(front[1], 0.0), max(front[2], 0.0)
            behind = subtract(pixel, scale(front, min(alpha * (1.0 / FAINT), 1.0)))
            unmixed[0, p, n] = 1.0 - alpha
            store(unmixed, 1, p, n, scale(behind, 1.0 / max(1.0 - alpha, 1e-4)))
