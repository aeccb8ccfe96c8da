"""The decomposition energy (the paper's equation 3), summed over pixels x.

With r = log R and S = sum_k b_k T_k, each of these has a weight that may vary by pixel:

    |I - R S|^2                  data (4)
    |r - r_cluster|^2            clustering (6), with chroma and brightness weighted apart
    |grad r|                     reflectance sparsity (7), with p = 1
    |r(x) - r(y)|^2              consistency (section 5.1), for samples y nearby
    |S - mean S|^2               monochromaticity (9)
    sum_k |T_k - expected_k|     bounce sparsity (11), where the paper expects 0
    sum_k |grad T_k|_1           smoothness (12)
    sum_k max(-T_k, 0)           non-negativity (13)
"""

from bouncelight.arrays import Floats
from bouncelight.devices.language import (
    block,
    blocks,
    dot,
    inline,
    kernel,
    lane,
    lanes,
    load,
    mean,
    simd,
    subtract,
    times,
    without_mean,
)
from bouncelight.solver.problem import (
    CLUSTER_BRIGHTNESS,
    CLUSTER_CHROMA,
    DATA,
    FIRST_LAYER,
    LIGHT_CORNER,
    MONOCHROME,
    REFLECTANCE_SPARSITY,
)
from bouncelight.solver.rows import (
    exponentiate,
    has_below,
    has_right,
    mix_light,
    reflectance_gradient,
    rounded_abs,
    start,
    stop,
)


@kernel
def measure_energy(
    top: int,
    bottom: int,
    unknowns: Floats,
    image: Floats,
    colors: Floats,
    weights: Floats,
    clustered: Floats,
    link_offsets: Floats,
    link_weights: Floats,
    sparsity: Floats,
    expected: Floats,
    smoothness: Floats,
    non_negativity: float,
    reflectance: Floats,
    light: Floats,
    sums: Floats,
) -> None:
    """Each row's energy into `sums`; R and S are left in `reflectance` and `light`."""
    for y in range(top + block(), bottom, blocks()):
        exponentiate(y, unknowns, reflectance)
        mix_light(y, unknowns, colors, light, y)
        sums[y, lane()] = (
            _data_and_monochrome(y, image, reflectance, light, weights)
            + _reflectance_priors(y, unknowns, clustered, weights)
            + _sampled_links(y, unknowns, link_offsets, link_weights)
            + _layer_priors(y, unknowns, sparsity, expected, smoothness, non_negativity)
        )


@inline
def _data_and_monochrome(
    y: int, image: Floats, reflectance: Floats, light: Floats, weights: Floats
) -> float:
    total = 0.0
    for x in simd(start(), stop(image), lanes()):
        s = load(light, 0, y, x)
        error = subtract(load(image, 0, y, x), times(load(reflectance, 0, y, x), s))
        tint = without_mean(s)
        total += dot(load(weights, DATA, y, x), times(error, error))
        total += weights[MONOCHROME, y, x] * dot(tint, tint)
    return total


@inline
def _reflectance_priors(y: int, unknowns: Floats, clustered: Floats, weights: Floats) -> float:
    total = 0.0
    for x in simd(start(), stop(unknowns), lanes()):
        r = load(unknowns, 0, y, x)
        off_cluster = subtract(r, load(clustered, 0, y, x))
        chroma = without_mean(off_cluster)
        brightness = mean(off_cluster)
        total += weights[CLUSTER_CHROMA, y, x] * dot(chroma, chroma)
        total += weights[CLUSTER_BRIGHTNESS, y, x] * 3.0 * brightness * brightness
        total += weights[REFLECTANCE_SPARSITY, y, x] * reflectance_gradient(unknowns, y, x)
    return total


@inline
def _sampled_links(y: int, unknowns: Floats, offsets: Floats, link_weights: Floats) -> float:
    total = 0.0
    for j in range(offsets.shape[0]):
        dy = int(offsets[j, 0])
        dx = int(offsets[j, 1])
        for x in simd(start(), stop(unknowns), lanes()):
            step = subtract(load(unknowns, 0, y, x), load(unknowns, 0, y + dy, x + dx))
            total += link_weights[j, y, x] * dot(step, step)
    return total


@inline
def _layer_priors(
    y: int,
    unknowns: Floats,
    sparsity: Floats,
    expected: Floats,
    smoothness: Floats,
    non_negativity: float,
) -> float:
    total = 0.0
    for k in range(sparsity.shape[0]):
        n = FIRST_LAYER + k
        for x in simd(start(), stop(unknowns), lanes()):
            t = unknowns[n, y, x]
            right = has_right(unknowns, x) * rounded_abs(unknowns[n, y, x + 1] - t, LIGHT_CORNER)
            below = has_below(unknowns, y) * rounded_abs(unknowns[n, y + 1, x] - t, LIGHT_CORNER)
            total += sparsity[k, y, x] * rounded_abs(t - expected[k, y, x], LIGHT_CORNER)
            total += smoothness[k, y, x] * (right + below)
            total += non_negativity * max(-t, 0.0)
    return total
