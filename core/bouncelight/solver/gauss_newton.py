"""Gauss-Newton with a backtracking line search (the paper's section 6, equations 18 and 19).

Each step re-weights the energy into a sum of squares |F|^2 with Jacobian J, solves

    J'J d = -J'F

by a few conjugate-gradient iterations, and takes the first of STEP_LENGTHS that lowers the energy.
"""

from itertools import accumulate, cycle, islice, pairwise

from bouncelight.arrays import Floats
from bouncelight.devices import Device
from bouncelight.solver import conjugate_gradient, normal_equations
from bouncelight.solver.energy import measure_energy
from bouncelight.solver.problem import FIRST_LAYER, Problem
from bouncelight.solver.step import take_step

STEP_LENGTHS = (1.0, 0.5, 0.2)


class GaussNewton:
    """Holds the working arrays, so that a shot's frames reuse them. Nothing leaves the device
    but one energy for each step tried."""

    def __init__(self, device: Device, layers: int, height: int, width: int) -> None:
        """`height` and `width` include the margin."""
        self.device = device
        unknowns = FIRST_LAYER + layers
        counts = [3, 3, 3, 6, layers, 1 + layers, 1 + layers] + 7 * [unknowns]
        # One allocation is large enough to be given huge pages, which the CPU reads faster.
        planes: Floats = device.xp.zeros((sum(counts), height, width), "float32")
        (
            self.reflectance, self.light, self._scratch, self._core,
            self._own, self._right, self._below,
            self._inverse_diagonal, self.residual, self._direction, self._product, self._step,
            *self._trials,
        ) = (planes[a:b] for a, b in pairwise(accumulate(counts, initial=0)))  # fmt: skip
        self._sums: Floats = device.xp.zeros((height, device.lanes), "float32")

    def minimise(self, problem: Problem, unknowns: Floats, steps: int, cg_steps: int) -> Floats:
        """Unknowns whose energy is no higher, and whose light is nowhere negative if theirs was
        not. Stops early when no step along the Gauss-Newton direction helps."""
        energy = self.energy(problem, unknowns)
        for trial in islice(cycle(self._trials), steps):
            self.linearise(problem, unknowns)
            step = self.solve_normal_equations(problem, cg_steps)
            for length in STEP_LENGTHS:
                self.device.run(take_step, problem.rows, unknowns, step, length, problem.colors,
                                self.light, self._scratch, trial)  # fmt: skip
                trial_energy = self.energy(problem, trial)
                if trial_energy < energy:
                    break
            else:
                break
            unknowns, energy = trial, trial_energy
        return unknowns.copy()

    def energy(self, problem: Problem, unknowns: Floats) -> float:
        """Also brings `reflectance` and `light` up to date."""
        p = problem
        self.device.run(
            measure_energy, p.rows, unknowns, p.image, p.colors, p.weights, p.clustered,
            p.link_offsets, p.link_weights, p.sparsity, p.expected, p.smoothness,
            p.non_negativity, self.reflectance, self.light, self._sums,
        )  # fmt: skip
        return float(self._sums.sum(dtype="float64"))

    def linearise(self, problem: Problem, unknowns: Floats) -> None:
        """Set up the normal equations, with their right-hand side in `residual`, at the unknowns
        that `energy` saw last."""
        p, run = problem, self.device.run
        reweighted = self._own, self._right, self._below
        run(
            normal_equations.reweigh, p.rows, unknowns, p.weights, p.sparsity, p.expected,
            p.smoothness, *reweighted,
        )  # fmt: skip
        run(
            normal_equations.descend, p.rows, unknowns, p.image, p.colors, p.weights, p.clustered,
            p.link_offsets, p.link_weights, p.expected, p.non_negativity,
            self.reflectance, self.light, *reweighted, self._scratch, self.residual,
        )  # fmt: skip
        run(
            conjugate_gradient.factorise, p.rows, p.colors, p.weights, p.link_offsets,
            p.link_weights, self.reflectance, self.light, *reweighted, self._scratch,
            self._inverse_diagonal, self._core,
        )  # fmt: skip

    def solve_normal_equations(self, problem: Problem, iterations: int) -> Floats:
        """A few iterations of conjugate gradients from zero, which use up `residual`."""
        rows, run = problem.rows, self.device.run
        direction, product, step = self._direction, self._product, self._step
        step.fill(0)
        alignment = self.precondition(problem, self.residual, direction)
        curvature = self.multiply(problem, direction, product)
        for _ in range(iterations - 1):
            run(
                conjugate_gradient.correct, rows, alignment, curvature, self.residual,
                problem.colors, self.light, self._inverse_diagonal, self._core, self._scratch,
                product, self._sums,
            )  # fmt: skip
            next_alignment = self._total()
            run(
                conjugate_gradient.advance_and_turn, rows, alignment, curvature, direction, step,
                next_alignment, product,
            )  # fmt: skip
            alignment, curvature = next_alignment, self.multiply(problem, direction, product)
        run(conjugate_gradient.advance, rows, alignment, curvature, direction, step)
        return step

    def multiply(self, problem: Problem, vector: Floats, out: Floats) -> Floats:
        """The normal matrix times `vector` into `out`. Returns their dot product, shape (1,)."""
        p = problem
        self.device.run(
            normal_equations.multiply, p.rows, vector, p.colors, p.weights, p.link_offsets,
            p.link_weights, self.reflectance, self.light, self._own, self._right, self._below,
            self._scratch, out, self._sums,
        )  # fmt: skip
        return self._total()

    def precondition(self, problem: Problem, vector: Floats, out: Floats) -> Floats:
        """As `multiply`, with the inverse of the matrix's per-pixel blocks."""
        self.device.run(
            conjugate_gradient.precondition, problem.rows, vector, problem.colors,
            self.light, self._inverse_diagonal, self._core, self._scratch, out,
            self._sums,
        )  # fmt: skip
        return self._total()

    def _total(self) -> Floats:
        total: Floats = self._sums.ravel().sum(keepdims=True)
        return total
