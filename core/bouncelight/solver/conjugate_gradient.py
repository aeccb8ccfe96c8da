"""The kernels of preconditioned conjugate gradients.

The preconditioner is A's block at each pixel, taken as a diagonal D plus the data term's J'WJ.
J has three rows, so the Woodbury identity inverts the block with one 3x3 solve:

    (D + J'WJ)^-1 = D^-1 - D^-1 J' (W^-1 + J D^-1 J')^-1 J D^-1

The 3x3 inverse is kept as a triangular factor. Multiplied out in float32, it can make the
preconditioner indefinite where the light is weakly held and its colours are alike.

Step lengths arrive as sums that stay on the device, so an iteration never waits for the CPU.
"""

from bouncelight.arrays import Floats
from bouncelight.devices.language import (
    Vector,
    add,
    block,
    blocks,
    cross_terms,
    dot,
    inline,
    kernel,
    lane,
    lanes,
    load,
    row,
    scale,
    simd,
    splat,
    sqrt,
    store,
    times,
    without_mean,
)
from bouncelight.solver.problem import (
    CLUSTER_BRIGHTNESS,
    CLUSTER_CHROMA,
    DATA,
    FIRST_LAYER,
    MONOCHROME,
)
from bouncelight.solver.rows import spare_row, start, stop

# The identity subtracts nearly equal numbers. In float32 it holds while D is at least this much of
# the data term's diagonal; a larger D only makes the preconditioner a little less exact.
MIN_DIAGONAL = 1e-3
_TINY = 1e-12


@kernel
def factorise(
    top: int,
    bottom: int,
    colors: Floats,
    weights: Floats,
    link_offsets: Floats,
    link_weights: Floats,
    reflectance: Floats,
    light: Floats,
    own: Floats,
    right: Floats,
    below: Floats,
    gain: Floats,
    inverse_diagonal: Floats,
    core: Floats,
) -> None:
    """D^-1, and in `core` the triangular F for which F'F = R (W^-1 + J D^-1 J')^-1 R."""
    spare = spare_row(top)
    for y in range(top + block(), bottom, blocks()):
        for x in simd(start(), stop(core), lanes()):
            cluster = (
                2.0 * weights[CLUSTER_CHROMA, y, x] + weights[CLUSTER_BRIGHTNESS, y, x]
            ) / 3.0
            core[0, y, x] = cluster + _degree(right, below, 0, y, x)
        for j in range(link_offsets.shape[0]):
            dy = int(link_offsets[j, 0])
            dx = int(link_offsets[j, 1])
            for x in simd(start(), stop(core), lanes()):
                core[0, y, x] += link_weights[j, y, x] + link_weights[j, y - dy, x - dx]
        for c in range(3):
            for x in simd(start(), stop(core), lanes()):
                gain[c, spare, x] = sqrt(weights[DATA + c, y, x]) * reflectance[c, y, x]
                slope = gain[c, spare, x] * light[c, y, x]
                inverse_diagonal[c, y, x] = _invert(core[0, y, x], slope * slope)
        for x in simd(start(), stop(core), lanes()):
            column = times(load(gain, 0, spare, x), load(light, 0, y, x))
            from_r = times(times(column, column), load(inverse_diagonal, 0, y, x))
            store(core, 0, y, x, add(splat(1.0), from_r))
            store(core, 3, y, x, splat(0.0))
        for k in range(colors.shape[0]):
            n = FIRST_LAYER + k
            color = row(colors, k)
            tint = without_mean(color)
            for x in simd(start(), stop(core), lanes()):
                column = times(load(gain, 0, spare, x), color)
                priors = own[k, y, x] + _degree(right, below, 1 + k, y, x)
                priors += weights[MONOCHROME, y, x] * dot(tint, tint)
                inverse_diagonal[n, y, x] = _invert(priors, dot(column, column))
            for x in simd(start(), stop(core), lanes()):
                column = times(load(gain, 0, spare, x), color)
                w = inverse_diagonal[n, y, x]
                store(core, 0, y, x, add(load(core, 0, y, x), scale(times(column, column), w)))
                store(core, 3, y, x, add(load(core, 3, y, x), scale(cross_terms(column), w)))
        for x in simd(start(), stop(core), lanes()):
            diagonal, lower = _inverse_cholesky(load(core, 0, y, x), load(core, 3, y, x))
            g = load(gain, 0, spare, x)
            store(core, 0, y, x, times(diagonal, g))
            store(core, 3, y, x, times(lower, (g[1], g[0], g[0])))


@kernel
def precondition(
    top: int,
    bottom: int,
    residual: Floats,
    colors: Floats,
    light: Floats,
    inverse_diagonal: Floats,
    core: Floats,
    pull: Floats,
    solved: Floats,
    sums: Floats,
) -> None:
    """The block's inverse times `residual` into `solved`, and their dot product into `sums`."""
    for y in range(top + block(), bottom, blocks()):
        _gather_pull(y, residual, colors, light, inverse_diagonal, core, pull, spare_row(top))
        sums[y, lane()] = _spread_pull(
            y, residual, colors, light, inverse_diagonal, pull, spare_row(top), solved
        )


# The solve is bound by memory, so an iteration's updates are grouped by the arrays they touch.


@kernel
def correct(
    top: int,
    bottom: int,
    alignment: Floats,
    curvature: Floats,
    residual: Floats,
    colors: Floats,
    light: Floats,
    inverse_diagonal: Floats,
    core: Floats,
    pull: Floats,
    product: Floats,
    sums: Floats,
) -> None:
    """Update `residual` for a step along the direction, then `precondition` it into `product`."""
    length = _ratio(alignment, curvature)
    for y in range(top + block(), bottom, blocks()):
        _add_scaled(y, residual, product, -length)
        _gather_pull(y, residual, colors, light, inverse_diagonal, core, pull, spare_row(top))
        sums[y, lane()] = _spread_pull(
            y, residual, colors, light, inverse_diagonal, pull, spare_row(top), product
        )


@kernel
def advance(
    top: int, bottom: int, alignment: Floats, curvature: Floats, direction: Floats, step: Floats
) -> None:
    """Go to the lowest point along `direction`."""
    length = _ratio(alignment, curvature)
    for y in range(top + block(), bottom, blocks()):
        _add_scaled(y, step, direction, length)


@kernel
def advance_and_turn(
    top: int,
    bottom: int,
    alignment: Floats,
    curvature: Floats,
    direction: Floats,
    step: Floats,
    next_alignment: Floats,
    solved: Floats,
) -> None:
    """`advance`, then find the next direction, conjugate to all before it."""
    length = _ratio(alignment, curvature)
    keep = _ratio(next_alignment, alignment)
    for y in range(top + block(), bottom, blocks()):
        for n in range(direction.shape[0]):
            for x in simd(start(), stop(direction), lanes()):
                step[n, y, x] += length * direction[n, y, x]
                direction[n, y, x] = solved[n, y, x] + keep * direction[n, y, x]


@inline
def _gather_pull(
    y: int,
    v: Floats,
    colors: Floats,
    light: Floats,
    inverse_diagonal: Floats,
    core: Floats,
    pull: Floats,
    spare: int,
) -> None:
    """R (W^-1 + J D^-1 J')^-1 J D^-1 v into the spare row of `pull`."""
    for c in range(3):
        for x in simd(start(), stop(v), lanes()):
            pull[c, spare, x] = light[c, y, x] * inverse_diagonal[c, y, x] * v[c, y, x]
    for k in range(colors.shape[0]):
        n = FIRST_LAYER + k
        color = row(colors, k)
        for x in simd(start(), stop(v), lanes()):
            part = scale(color, inverse_diagonal[n, y, x] * v[n, y, x])
            store(pull, 0, spare, x, add(load(pull, 0, spare, x), part))
    for x in simd(start(), stop(v), lanes()):
        seen = load(pull, 0, spare, x)
        store(pull, 0, spare, x, _through_factor(load(core, 0, y, x), load(core, 3, y, x), seen))


@inline
def _spread_pull(
    y: int,
    v: Floats,
    colors: Floats,
    light: Floats,
    inverse_diagonal: Floats,
    pull: Floats,
    spare: int,
    solved: Floats,
) -> float:
    """The rest of the Woodbury identity into `solved`. Returns the dot product with v."""
    total = 0.0
    for c in range(3):
        for x in simd(start(), stop(v), lanes()):
            z = inverse_diagonal[c, y, x] * (v[c, y, x] - light[c, y, x] * pull[c, spare, x])
            solved[c, y, x] = z
            total += z * v[c, y, x]
    for k in range(colors.shape[0]):
        n = FIRST_LAYER + k
        color = row(colors, k)
        for x in simd(start(), stop(v), lanes()):
            z = inverse_diagonal[n, y, x] * (v[n, y, x] - dot(color, load(pull, 0, spare, x)))
            solved[n, y, x] = z
            total += z * v[n, y, x]
    return total


@inline
def _add_scaled(y: int, total: Floats, v: Floats, factor: float) -> None:
    for n in range(v.shape[0]):
        for x in simd(start(), stop(v), lanes()):
            total[n, y, x] += factor * v[n, y, x]


@inline
def _ratio(numerator: Floats, denominator: Floats) -> float:
    """Zero once the system is solved, where the plain quotient would be 0/0."""
    return numerator[0] / denominator[0] if denominator[0] > _TINY else 0.0


@inline
def _invert(priors: float, data: float) -> float:
    return 1.0 / (max(priors, MIN_DIAGONAL * data) + _TINY)


@inline
def _inverse_cholesky(diagonal: Vector, off: Vector) -> tuple[Vector, Vector]:
    """L^-1 for a symmetric L L': its diagonal, and the entries (2, 1), (2, 0) and (1, 0)."""
    f00 = 1.0 / sqrt(diagonal[0])
    l10 = off[2] * f00
    l20 = off[1] * f00
    f11 = 1.0 / sqrt(diagonal[1] - l10 * l10)
    l21 = (off[0] - l20 * l10) * f11
    f22 = 1.0 / sqrt(diagonal[2] - l20 * l20 - l21 * l21)
    f10 = -l10 * f00 * f11
    return (f00, f11, f22), (-l21 * f11 * f22, -(l20 * f00 + l21 * f10) * f22, f10)


@inline
def _through_factor(diagonal: Vector, lower: Vector, v: Vector) -> Vector:
    """F'F v."""
    u = add(times(diagonal, v), (0.0, lower[2] * v[0], lower[1] * v[0] + lower[0] * v[1]))
    return add(times(diagonal, u), (lower[2] * u[1] + lower[1] * u[2], lower[0] * u[2], 0.0))


@inline
def _degree(right: Floats, below: Floats, m: int, y: int, x: int) -> float:
    return float(right[m, y, x] + right[m, y, x - 1] + below[m, y, x] + below[m, y - 1, x])
