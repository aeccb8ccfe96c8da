"""The Gauss-Newton system A d = -g of the re-weighted energy, without ever forming A.

g is half the energy's gradient. A has two parts: a block for each pixel (data, monochromaticity
and clustering, which couple the pixel's unknowns) and weighted graph Laplacians between pixels.

Iteratively re-weighted least squares (the paper's equations 15 to 17) makes each term a square:

    |v|          ->  v^2 / (2 |v_old|)
    max(-T, 0)   ->  T^2 / (|T_old| + NEGATIVE_CORNER)   where T_old is not positive
"""

from bouncelight.arrays import Floats
from bouncelight.devices.language import (
    Vector,
    add,
    block,
    blocks,
    dot,
    inline,
    kernel,
    lane,
    lanes,
    load,
    mean,
    row,
    scale,
    simd,
    splat,
    store,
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
    NEGATIVE_CORNER,
    REFLECTANCE_SPARSITY,
)
from bouncelight.solver.rows import (
    has_below,
    has_right,
    mix_light,
    reflectance_gradient,
    rounded_abs,
    spare_row,
    start,
    stop,
)


@kernel
def reweigh(
    top: int,
    bottom: int,
    unknowns: Floats,
    weights: Floats,
    sparsity: Floats,
    expected: Floats,
    smoothness: Floats,
    own: Floats,
    right: Floats,
    below: Floats,
) -> None:
    """IRLS: stand in for each |v| the parabola that touches it from above at the present v.

    Gives the weight on each unknown (`own`) and on its difference from two neighbours.
    """
    for y in range(top + block(), bottom, blocks()):
        inside = has_below(unknowns, y)
        for x in simd(start(), stop(unknowns), lanes()):
            w = 0.5 * weights[REFLECTANCE_SPARSITY, y, x] / reflectance_gradient(unknowns, y, x)
            right[0, y, x] = w * has_right(unknowns, x)
            below[0, y, x] = w * inside
        for k in range(sparsity.shape[0]):
            n = FIRST_LAYER + k
            for x in simd(start(), stop(unknowns), lanes()):
                t = unknowns[n, y, x]
                w = 0.5 * smoothness[k, y, x]
                size = rounded_abs(t - expected[k, y, x], LIGHT_CORNER)
                own[k, y, x] = 0.5 * sparsity[k, y, x] / size
                across = rounded_abs(unknowns[n, y, x + 1] - t, LIGHT_CORNER)
                down = rounded_abs(unknowns[n, y + 1, x] - t, LIGHT_CORNER)
                right[1 + k, y, x] = w * has_right(unknowns, x) / across
                below[1 + k, y, x] = w * inside / down


@kernel
def descend(
    top: int,
    bottom: int,
    unknowns: Floats,
    image: Floats,
    colors: Floats,
    weights: Floats,
    clustered: Floats,
    link_offsets: Floats,
    link_weights: Floats,
    expected: Floats,
    non_negativity: float,
    reflectance: Floats,
    light: Floats,
    own: Floats,
    right: Floats,
    below: Floats,
    on_light: Floats,
    downhill: Floats,
) -> None:
    """-g into `downhill`. Adds the non-negativity term's weight to `own`."""
    spare = spare_row(top)
    for y in range(top + block(), bottom, blocks()):
        for x in simd(start(), stop(unknowns), lanes()):
            s = load(light, 0, y, x)
            error = subtract(times(load(reflectance, 0, y, x), s), load(image, 0, y, x))
            store(on_light, 0, spare, x, _pull_on_light(weights, reflectance, y, x, error, s))
        for x in simd(start(), stop(unknowns), lanes()):
            r = load(unknowns, 0, y, x)
            predicted = times(load(reflectance, 0, y, x), load(light, 0, y, x))
            error = subtract(predicted, load(image, 0, y, x))
            data = times(times(predicted, error), load(weights, DATA, y, x))
            cluster = _pull_to_cluster(weights, y, x, subtract(r, load(clustered, 0, y, x)))
            store(downhill, 0, y, x, add(data, cluster))
        _add_priors(y, unknowns, colors, on_light, spare, own, right, below, downhill)
        _add_sampled_links(y, unknowns, link_offsets, link_weights, downhill)
        for c in range(3):
            for x in simd(start(), stop(unknowns), lanes()):
                downhill[c, y, x] = -downhill[c, y, x]
        for k in range(colors.shape[0]):
            n = FIRST_LAYER + k
            for x in simd(start(), stop(unknowns), lanes()):
                t = unknowns[n, y, x]
                slope = downhill[n, y, x] - own[k, y, x] * expected[k, y, x]
                # Light at zero is held there only while the rest of the energy would lower it.
                held = non_negativity / (abs(t) + NEGATIVE_CORNER)
                held = held if t < 0.0 or (t == 0.0 and slope > 0.0) else 0.0
                own[k, y, x] += held
                downhill[n, y, x] = -slope - held * t


@kernel
def multiply(
    top: int,
    bottom: int,
    vector: Floats,
    colors: Floats,
    weights: Floats,
    link_offsets: Floats,
    link_weights: Floats,
    reflectance: Floats,
    light: Floats,
    own: Floats,
    right: Floats,
    below: Floats,
    on_light: Floats,
    product: Floats,
    sums: Floats,
) -> None:
    """A times `vector` into `product`, and each row's part of their dot product into `sums`."""
    spare = spare_row(top)
    for y in range(top + block(), bottom, blocks()):
        mix_light(y, vector, colors, on_light, spare)
        for x in simd(start(), stop(vector), lanes()):
            dr = load(vector, 0, y, x)
            ds = load(on_light, 0, spare, x)
            albedo = load(reflectance, 0, y, x)
            predicted = times(albedo, load(light, 0, y, x))
            change = add(times(predicted, dr), times(albedo, ds))
            data = times(times(predicted, change), load(weights, DATA, y, x))
            priors = _pull_to_cluster(weights, y, x, dr)
            store(on_light, 0, spare, x, _pull_on_light(weights, reflectance, y, x, change, ds))
            store(product, 0, y, x, add(data, priors))
        _add_priors(y, vector, colors, on_light, spare, own, right, below, product)
        _add_sampled_links(y, vector, link_offsets, link_weights, product)
        total = 0.0
        for n in range(vector.shape[0]):
            for x in simd(start(), stop(vector), lanes()):
                total += vector[n, y, x] * product[n, y, x]
        sums[y, lane()] = total


@inline
def _pull_on_light(
    weights: Floats, reflectance: Floats, y: int, x: int, error: Vector, light: Vector
) -> Vector:
    data = times(times(load(reflectance, 0, y, x), error), load(weights, DATA, y, x))
    return add(data, scale(without_mean(light), weights[MONOCHROME, y, x]))


@inline
def _pull_to_cluster(weights: Floats, y: int, x: int, offset: Vector) -> Vector:
    chroma = scale(without_mean(offset), weights[CLUSTER_CHROMA, y, x])
    return add(chroma, splat(mean(offset) * weights[CLUSTER_BRIGHTNESS, y, x]))


@inline
def _laplacian(v: Floats, n: int, right: Floats, below: Floats, m: int, y: int, x: int) -> float:
    here = v[n, y, x]
    return float(
        right[m, y, x] * (here - v[n, y, x + 1])
        + right[m, y, x - 1] * (here - v[n, y, x - 1])
        + below[m, y, x] * (here - v[n, y + 1, x])
        + below[m, y - 1, x] * (here - v[n, y - 1, x])
    )


@inline
def _add_priors(
    y: int,
    v: Floats,
    colors: Floats,
    on_light: Floats,
    spare: int,
    own: Floats,
    right: Floats,
    below: Floats,
    out: Floats,
) -> None:
    """Add the re-weighted terms to the r planes of `out`, and fill its T planes."""
    for c in range(3):
        for x in simd(start(), stop(v), lanes()):
            out[c, y, x] += _laplacian(v, c, right, below, 0, y, x)
    for k in range(colors.shape[0]):
        n = FIRST_LAYER + k
        color = row(colors, k)
        for x in simd(start(), stop(v), lanes()):
            local = dot(color, load(on_light, 0, spare, x)) + own[k, y, x] * v[n, y, x]
            out[n, y, x] = local + _laplacian(v, n, right, below, 1 + k, y, x)


@inline
def _add_sampled_links(y: int, v: Floats, offsets: Floats, links: Floats, out: Floats) -> None:
    for j in range(offsets.shape[0]):
        dy = int(offsets[j, 0])
        dx = int(offsets[j, 1])
        for c in range(3):
            for x in simd(start(), stop(v), lanes()):
                outgoing = links[j, y, x] * (v[c, y, x] - v[c, y + dy, x + dx])
                incoming = links[j, y - dy, x - dx] * (v[c, y, x] - v[c, y - dy, x - dx])
                out[c, y, x] += outgoing + incoming
