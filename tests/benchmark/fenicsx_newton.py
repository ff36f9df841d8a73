"""PFHub's benchmark 1c in FEniCSx: continuous elements in mixed form, and Newton's method.

The scheme is BDF2 with steps that adapt. Each solve starts from an extrapolation, and
MUMPS factors the Jacobian. A degenerate mobility falls to 0 at the two phases.
"""

import time
from collections.abc import Sequence

import numpy as np
import ufl
from dolfinx import fem, mesh
from dolfinx.fem.petsc import NonlinearProblem
from dolfinx.nls.petsc import NewtonSolver
from mpi4py import MPI
from numpy.typing import NDArray

MOBILITY, KAPPA, BARRIER = 5, 2, 5


def t_shape(width: float) -> mesh.Mesh:
    n = round(20 / width)
    stem = [(i, j) for i in range(n) for j in range(5 * n)]
    bar = [(i, j) for i in range(-2 * n, 3 * n) for j in range(5 * n, 6 * n)]
    numbers: dict[tuple[int, int], int] = {}
    cells = [
        [numbers.setdefault((i + a, j + b), len(numbers)) for b in (0, 1) for a in (0, 1)]
        for i, j in stem + bar
    ]
    shape = ufl.Mesh(ufl.VectorElement("Q", "quadrilateral", 1))
    return mesh.create_mesh(MPI.COMM_SELF, cells, 20 / n * np.array(list(numbers)), shape)


def initial(points: NDArray[np.float64]) -> NDArray[np.float64]:
    x, y, cos = points[0], points[1], np.cos
    waves = cos(0.105 * x) * cos(0.11 * y) + (cos(0.13 * x) * cos(0.087 * y)) ** 2
    return np.asarray(
        0.5 + 0.01 * (waves + cos(0.025 * x - 0.15 * y) * cos(0.07 * x - 0.02 * y))
    )


def energies(
    degree: int,
    width: float,
    tolerance: float,
    times: Sequence[float],
    is_degenerate: bool,
) -> list[float]:
    domain = t_shape(width)
    element = ufl.FiniteElement("Q", domain.ufl_cell(), degree)
    space = fem.FunctionSpace(domain, element * element)
    rows = np.array(space.sub(0).collapse()[1])
    both, base, tau = fem.Function(space), fem.Function(space), fem.Constant(domain, 1.0)
    (u, mu), (v, w) = ufl.split(both), ufl.TestFunctions(space)
    dx = ufl.Measure("dx", domain=domain, metadata={"quadrature_degree": 2 * degree + 2})
    u = ufl.variable(u)
    phi = BARRIER * (u - 0.3) ** 2 * (u - 0.7) ** 2
    mobility = MOBILITY * (
        ufl.max_value(25 * (u - 0.3) * (0.7 - u), 0) if is_degenerate else 1
    )
    form = ((u - base[0]) * v + tau * mobility * ufl.dot(ufl.grad(mu), ufl.grad(v))) * dx
    form += ((mu - ufl.diff(phi, u)) * w - KAPPA * ufl.dot(ufl.grad(u), ufl.grad(w))) * dx
    energy = fem.form((phi + KAPPA / 2 * ufl.dot(ufl.grad(u), ufl.grad(u))) * dx)

    newton = NewtonSolver(domain.comm, NonlinearProblem(form, both))
    newton.rtol, newton.atol, newton.error_on_nonconvergence = 1e-2, 1e-12, False
    newton.max_it = 6
    newton.krylov_solver.setType("preonly")
    newton.krylov_solver.getPC().setType("lu")
    newton.krylov_solver.getPC().setFactorSolverType("mumps")

    both.sub(0).interpolate(initial)
    levels, ends, dt, found = [both.x.array.copy()], [0.0], 0.02, []
    for stop in times:
        while ends[0] < stop:
            if not dt > 1e-8:  # the steps have stalled
                return [np.nan for _ in times]
            end = ends[0] + (stop - ends[0]) / np.ceil((stop - ends[0]) / dt - 1e-9)
            end = stop if end > stop - 1e-9 else end
            step = end - ends[0]
            ratio = step / (ends[0] - ends[1]) if len(ends) > 1 else 0
            tau.value = step * (1 + ratio) / (1 + 2 * ratio)
            change = levels[0] - levels[min(1, len(levels) - 1)]
            base.x.array[:] = levels[0] + ratio**2 / (1 + 2 * ratio) * change
            guess = sum(
                np.prod([(end - b) / (a - b) for b in ends if b != a]) * level
                for a, level in zip(ends, levels)
            )
            both.x.array[:] = guess
            has_converged = newton.solve(both)[1]
            new = both.x.array.copy()
            error = np.std((new - guess)[rows]) / np.std(new[rows]) / tolerance
            error = error if has_converged else np.inf
            if len(ends) > 2:
                dt = step * np.clip(0.8 * max(error, 1e-9) ** (-1 / 3), 0.2, 2)
            if error <= 1 or len(ends) < 3:
                levels, ends = [new, *levels[:2]], [end, *ends[:2]]
        found.append(float(fem.assemble_scalar(energy)))
    return found


def run_newton(
    degree: int,
    width: float,
    tolerance: float,
    times: Sequence[float],
    is_degenerate: bool = False,
) -> tuple[float, list[float]]:
    """The seconds of a whole run whose forms are compiled already, and its energies."""
    energies(degree, 20, tolerance, [0.02], is_degenerate)
    start = time.perf_counter()
    found = energies(degree, width, tolerance, times, is_degenerate)
    return time.perf_counter() - start, found
