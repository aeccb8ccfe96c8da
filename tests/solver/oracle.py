"""The energy of Meka et al. (2021, section 5) and its minimisation, in plain NumPy.

The compiled solver is tested against this. Everything here takes a `Problem` without its margin
(see `unpadded`) and works in the precision of its arrays. `x` stacks the unknowns: three planes of
r = log R, then the layers of light T.
"""

from dataclasses import replace

import numpy as np

from bouncelight.solver.conjugate_gradient import MIN_DIAGONAL
from bouncelight.solver.gauss_newton import STEP_LENGTHS
from bouncelight.solver.problem import (
    CLUSTER_BRIGHTNESS,
    CLUSTER_CHROMA,
    DATA,
    LIGHT_CORNER,
    MONOCHROME,
    NEGATIVE_CORNER,
    REFLECTANCE_CORNER,
    REFLECTANCE_SPARSITY,
    without_margin,
)
from bouncelight.solver.step import DIM, LARGEST_FACTOR

RIGHT, BELOW = (0, 1), (1, 0)


def unpadded(problem, dtype=np.float64):
    arrays = {
        name: (without_margin(value) if value.ndim == 3 else value).astype(dtype)
        for name, value in vars(problem).items()
        if isinstance(value, np.ndarray)
    }
    return replace(problem, **arrays)


# The energy.


def terms(p, x):
    r, t, w = x[:3], x[3:], p.weights
    light = mix(p, t)
    off_cluster = r - p.clustered
    return {
        "data": np.sum(w[DATA : DATA + 3] * (p.image - np.exp(r) * light) ** 2),
        "clustering": np.sum(w[CLUSTER_CHROMA] * tint(off_cluster) ** 2)
        + np.sum(w[CLUSTER_BRIGHTNESS] * 3 * off_cluster.mean(0) ** 2),
        "reflectance_sparsity": np.sum(w[REFLECTANCE_SPARSITY] * gradient_length(r)),
        "spatial_consistency": sum(
            np.sum(weight[here] * (r[there] - r[here]) ** 2) for weight, here, there in links(p)
        ),
        "monochrome": np.sum(w[MONOCHROME] * tint(light) ** 2),
        "bounce_sparsity": np.sum(p.sparsity * size(t - p.expected)),
        "smoothness": sum(
            np.sum(p.smoothness[here] * size(t[there] - t[here])) for here, there in NEIGHBOURS
        ),
        "non_negativity": p.non_negativity * np.sum(np.maximum(-t, 0)),
    }


def energy(p, x):
    return sum(float(term) for term in terms(p, x).values())


def gradient(p, x):
    r, t, w = x[:3], x[3:], p.weights
    reflectance, light = np.exp(r), mix(p, t)
    on_image = 2 * w[DATA : DATA + 3] * (reflectance * light - p.image)
    on_r = on_image * reflectance * light
    on_r += 2 * clustering(p, r - p.clustered)
    on_t = unmix(p, on_image * reflectance + 2 * w[MONOCHROME] * tint(light))
    on_t += p.sparsity * (t - p.expected) / size(t - p.expected)
    on_t[t < 0] -= p.non_negativity

    per_length = w[REFLECTANCE_SPARSITY] / gradient_length(r)
    for here, there in NEIGHBOURS:
        pull_together(on_r, here, there, per_length[here] * (r[there] - r[here]))
        step = t[there] - t[here]
        pull_together(on_t, here, there, p.smoothness[here] * step / size(step))
    for weight, here, there in links(p):
        pull_together(on_r, here, there, 2 * weight[here] * (r[there] - r[here]))
    return np.concatenate([on_r, on_t])


def mix(p, t):
    """S, the sum of b_k T_k."""
    return np.einsum("kc,kyx->cyx", p.colors, t)


def unmix(p, planes):
    """The transpose of `mix`."""
    return np.einsum("kc,cyx->kyx", p.colors, planes)


def tint(planes):
    return planes - planes.mean(0)


def size(values):
    """|v|, with its corner rounded."""
    return np.sqrt(values**2 + LIGHT_CORNER**2)


def gradient_length(r):
    squared = np.zeros_like(r[0])
    for here, there in NEIGHBOURS:
        squared[here] += np.sum((r[there] - r[here]) ** 2, axis=0)
    return np.sqrt(squared + REFLECTANCE_CORNER**2)


def clustering(p, offset):
    brightness = offset.mean(0)
    w = p.weights
    return w[CLUSTER_CHROMA] * (offset - brightness) + w[CLUSTER_BRIGHTNESS] * brightness


def pairs(offset):
    """Indices of the pixels that have a partner `offset` away in the picture, and the partners'."""

    def overlap(step):
        return slice(None, -step) if step > 0 else slice(-step, None)

    dy, dx = (int(step) for step in offset)
    return (..., overlap(dy), overlap(dx)), (..., overlap(-dy), overlap(-dx))


NEIGHBOURS = pairs(RIGHT), pairs(BELOW)


def links(p):
    return [(w, *pairs(offset)) for w, offset in zip(p.link_weights, p.link_offsets, strict=True)]


def pull_together(total, here, there, force):
    total[here] -= force
    total[there] += force


# Its minimisation (sections 5.4 and 6).


class NormalEquations:
    """A d = `downhill` at `x`, with each |v| re-weighted as v^2 / (2 |v_old|)."""

    def __init__(self, p, x):
        r, t, w = x[:3], x[3:], p.weights
        self.p = p
        self.reflectance = np.exp(r)
        self.predicted = self.reflectance * mix(p, t)
        self.downhill = -gradient(replace(p, non_negativity=0.0), x) / 2

        # The paper's weight on T^2, which spares light at zero that is about to rise.
        is_held = (t < 0) | ((t == 0) & (self.downhill[3:] < 0))
        held = is_held * (p.non_negativity / (np.abs(t) + NEGATIVE_CORNER))
        self.downhill[3:] -= held * t
        self.own = held + p.sparsity / (2 * size(t - p.expected))

        on_r = w[REFLECTANCE_SPARSITY] / (2 * gradient_length(r))
        self.r_links = [(on_r[here], here, there) for here, there in NEIGHBOURS]
        self.r_links += [(weight[here], here, there) for weight, here, there in links(p)]
        self.t_links = [
            (p.smoothness[here] / (2 * size(t[there] - t[here])), here, there)
            for here, there in NEIGHBOURS
        ]
        self._factorise()

    def jacobian(self, v):
        """The change in R S along `v`."""
        return self.predicted * v[:3] + self.reflectance * mix(self.p, v[3:])

    def multiply(self, v):
        p, w, dr, dt = self.p, self.p.weights, v[:3], v[3:]
        light = mix(p, dt)
        on_image = w[DATA : DATA + 3] * (self.predicted * dr + self.reflectance * light)
        on_r = self.predicted * on_image + clustering(p, dr)
        on_t = unmix(p, self.reflectance * on_image + w[MONOCHROME] * tint(light)) + self.own * dt
        for total, part, part_links in ((on_r, dr, self.r_links), (on_t, dt, self.t_links)):
            for weight, here, there in part_links:
                pull_together(total, here, there, weight * (part[there] - part[here]))
        return np.concatenate([on_r, on_t])

    def precondition(self, v):
        """(D + J'WJ)^-1 v at each pixel, by the Woodbury identity."""
        scaled = v / self.diagonal
        pull = np.einsum("cdyx,dyx->cyx", self.core, self.jacobian(scaled))
        back = np.concatenate([self.predicted * pull, unmix(self.p, self.reflectance * pull)])
        return scaled - back / self.diagonal

    def _factorise(self):
        """`diagonal` is D, the priors' part of A's diagonal; `core` is (W^-1 + J D^-1 J')^-1."""
        p, w = self.p, self.p.weights
        of_r = (2 * w[CLUSTER_CHROMA] + w[CLUSTER_BRIGHTNESS]) / 3
        of_t = self.own + w[MONOCHROME] * np.sum(tint(p.colors.T) ** 2, axis=0)[:, None, None]
        for total, part_links in ((of_r, self.r_links), (of_t, self.t_links)):
            for weight, here, there in part_links:
                total[here] += weight
                total[there] += weight
        root = np.sqrt(w[DATA : DATA + 3])
        gain, data_on_r = root * self.reflectance, (root * self.predicted) ** 2
        data_on_t = np.einsum("kc,cyx->kyx", p.colors**2, gain**2)
        of_r = np.maximum(of_r, MIN_DIAGONAL * data_on_r)
        of_t = np.maximum(of_t, MIN_DIAGONAL * data_on_t)
        self.diagonal = np.concatenate([of_r, of_t])

        outer = p.colors[:, :, None] * p.colors[:, None]
        matrix = np.einsum("kcd,kyx->cdyx", outer, 1 / of_t) * gain[:, None] * gain
        matrix[range(3), range(3)] += 1 + data_on_r / of_r
        self.core = invert_3x3(matrix) * root[:, None] * root

    def solve(self, iterations):
        """Preconditioned conjugate gradients, from zero."""
        step, residual = np.zeros_like(self.downhill), self.downhill.copy()
        direction = self.precondition(residual)
        alignment = np.vdot(residual, direction)
        for remaining in reversed(range(iterations)):
            product = self.multiply(direction)
            length = alignment / np.vdot(direction, product)
            step += length * direction
            residual -= length * product
            if remaining:
                solved = self.precondition(residual)
                previous, alignment = alignment, np.vdot(residual, solved)
                direction = solved + alignment / previous * direction
        return step


def invert_3x3(m):
    """For symmetric (3, 3, H, W). Several times faster than `np.linalg.inv` on so many."""
    cofactors = np.stack([np.cross(m[i - 2], m[i - 1], axis=0) for i in range(3)])
    return cofactors / np.sum(m[0] * cofactors[0], axis=0)


def take_step(p, x, step):
    """Clip the light at zero, and let r keep R S where the linear model put it."""
    t = np.maximum(x[3:] + step[3:], 0)
    foreseen = mix(p, x[3:]) * (1 + step[:3]) + mix(p, step[3:])
    factor = np.clip((foreseen + DIM) / (mix(p, t) + DIM), 1 / LARGEST_FACTOR, LARGEST_FACTOR)
    return np.concatenate([x[:3] + np.log(factor), t])


def minimise(p, x, steps, cg_steps):
    lowest = energy(p, x)
    for _ in range(steps):
        step = NormalEquations(p, x).solve(cg_steps)
        for length in STEP_LENGTHS:
            trial = take_step(p, x, length * step)
            if (trial_energy := energy(p, trial)) < lowest:
                break
        else:
            break
        x, lowest = trial, trial_energy
    return x
