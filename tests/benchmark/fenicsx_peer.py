"""The bent square in FEniCSx, as its users would write it with an eye on speed.

Continuous elements in mixed form, semi-implicit BDF2, and one symmetric factorisation by
MUMPS. The cubic is taken at the nodes, which beats assembling it at equal error.
"""

import time

import numpy as np
import ufl
from bent_square import END_TIME, EPSILON, SIDE, Field, Resolution, bent, initial
from dolfinx import fem, geometry, mesh
from dolfinx.fem.petsc import assemble_matrix
from mpi4py import MPI
from petsc4py import PETSc


def solve(resolution: Resolution) -> fem.Function:
    degree, cells, n_steps = resolution
    square = mesh.create_rectangle(
        MPI.COMM_SELF,
        [np.zeros(2), np.full(2, SIDE)],
        [cells, cells],
        mesh.CellType.quadrilateral,
    )
    square.geometry.x[:, :2] = np.column_stack(bent(*square.geometry.x[:, :2].T))
    element = ufl.FiniteElement("Q", square.ufl_cell(), degree)
    mixed = fem.FunctionSpace(square, element * element)
    scalar, u_dofs = mixed.sub(0).collapse()
    dx = ufl.Measure("dx", domain=square, metadata={"quadrature_degree": 2 * degree + 1})

    # u/tau + L q - epsilon u = rhs and L u - q = 0, with L = -Laplace - 1.
    tau = 2 / 3 * END_TIME / n_steps
    (u, q), (v, p) = ufl.TrialFunctions(mixed), ufl.TestFunctions(mixed)
    form = (fem.Constant(square, 1 / tau - EPSILON) * u * v - q * p - q * v - u * p) * dx
    form += (ufl.dot(ufl.grad(q), ufl.grad(v)) + ufl.dot(ufl.grad(u), ufl.grad(p))) * dx
    matrix = assemble_matrix(fem.form(form))
    mass = assemble_matrix(
        fem.form(ufl.TrialFunction(scalar) * ufl.TestFunction(scalar) * dx)
    )
    matrix.assemble()
    mass.assemble()
    matrix.setOption(PETSc.Mat.Option.SYMMETRIC, True)
    solver = PETSc.KSP().create(square.comm)
    solver.setOperators(matrix)
    solver.setType("preonly")
    solver.getPC().setType("cholesky")
    solver.getPC().setFactorSolverType("mumps")

    nodal, moments = mass.createVecs()
    both, rhs = matrix.createVecs()
    rhs.zeroEntries()
    rows = np.array(u_dofs)

    def stage(base: Field, extrapolated: Field) -> Field:
        nodal.array[:] = base / tau - extrapolated * extrapolated * extrapolated
        mass.mult(nodal, moments)
        rhs.array[rows] = moments.array
        solver.solve(rhs, both)
        return np.asarray(both.array[rows])

    # An Euler step of size tau has the same matrix. Stretched, it starts the history.
    result = fem.Function(scalar)
    result.interpolate(lambda x: initial(x[0], x[1]))
    old = result.x.array.copy()
    new = old + 1.5 * (stage(old, old) - old)
    for _ in range(n_steps - 1):
        old, new = new, stage((4 * new - old) / 3, 2 * new - old)
    result.x.array[:] = new
    return result


def run_peer(resolution: Resolution, points: Field) -> tuple[float, Field]:
    """The seconds of a whole run whose forms are compiled already, and u at `points`."""
    solve(Resolution(resolution.degree, 2, 2))
    start = time.perf_counter()
    u = solve(resolution)
    seconds = time.perf_counter() - start

    square = u.function_space.mesh
    near = geometry.compute_collisions(geometry.BoundingBoxTree(square, 2), points)
    cells = geometry.compute_colliding_cells(square, near, points)
    return seconds, u.eval(points, cells.array[cells.offsets[:-1]]).ravel()
