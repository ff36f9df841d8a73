"""What does adapting gain for a thin front, in unknowns and in time?"""

import time

import numpy as np
import savdg
from matplotlib import pyplot

settings = {
    "Constants": "eps=0.007",
    "Model/Name": "allen-cahn",
    "Model/Allen-Cahn/Kappa": "eps^2",
    "Domain/Upper corner": 2,
    "Discretization/Degree": 6,
    "Discretization/Interior penalty": 1,
    "Initial condition/Expression": "tanh((0.5 - sqrt(x^2 + y^2))/(sqrt(2)*eps))",
    "Time stepping/Scheme": "bdf3",
    "Time stepping/Step size": 0.2,
}
marking = {"Mesh refinement/Threshold": 1e-6, "Mesh refinement/Band": 0}
x, y = np.random.default_rng(1).uniform(0, 2, (2, 200_000))


def solve(cells: int, levels: int) -> tuple[np.typing.NDArray[np.float64], float, float]:
    """u at the points, the mean number of unknowns, and the seconds of the run."""
    start = time.perf_counter()
    mesh = {"Domain/Cells": cells, "Mesh refinement/Maximum level": levels}
    simulation = savdg.Simulation(settings=settings | mesh | (marking if levels else {}))
    simulation.run_until(10)
    seconds = time.perf_counter() - start
    return simulation.sample(x, y), simulation.statistics["unknowns"].mean(), seconds


reference = solve(240, 0)[0]
figure, panels = pyplot.subplots(
    1, 2, figsize=(9, 3.6), sharey=True, layout="constrained"
)
for name, meshes in {
    "uniform": [(5 * 2**levels, 0) for levels in (3, 4, 5)],
    "adapted": [(5, levels) for levels in (3, 4, 5)],
}.items():
    fields, unknowns, seconds = zip(*(solve(*mesh) for mesh in meshes))
    errors = [np.sqrt(np.mean((u - reference) ** 2)) for u in fields]
    panels[0].loglog(unknowns, errors, "o-", label=name)
    panels[1].loglog(seconds, errors, "o-")
    for row in zip(errors, unknowns, seconds):
        print(name, "error {:.1e}, {:.0f} unknowns, {:.2f} s".format(*row))

panels[0].set(xlabel="unknowns", ylabel="root mean square error")
panels[1].set(xlabel="seconds")
panels[0].legend()
figure.savefig("adaptive_experiment.png")
