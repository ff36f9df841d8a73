"""For which epsilon does a patch of stripes neither grow nor shrink?"""

import numpy as np
import savdg
from matplotlib import pyplot

EPSILON = "Model/Swift-Hohenberg/Epsilon"
settings = {
    "Dimension": 1,
    EPSILON: -0.3,
    "Model/Swift-Hohenberg/G": 1.8,
    "Domain/Upper corner": 100,
    "Domain/Cells": 32,
    "Discretization/Degree": 8,
    "Time stepping/Scheme": "bdf4",
    "Time stepping/Tolerance": 1e-5,
    "Time stepping/End time": 600,
}


def growth(epsilon: float) -> float:
    """By what factor the integral of u^2 changes, for a patch that was at rest."""
    simulation = savdg.Simulation(
        settings=settings, initial=lambda x: (0.3 + np.cos(x)) * (x < 8.5 * np.pi)
    )
    simulation.run_until(100)
    before = simulation.statistics["u_l2"][-1]
    simulation.set(EPSILON, epsilon)
    simulation.run_until(600)
    return float(simulation.statistics["u_l2"][-1] / before) ** 2


epsilons = np.arange(-0.36, -0.24, 0.002)
factors = np.array([growth(epsilon) for epsilon in epsilons])
pinned = epsilons[np.abs(np.log(factors + 1e-9)) < 0.4]

figure, axes = pyplot.subplots(figsize=(5.5, 3.6), layout="constrained")
axes.axvspan(-0.339, -0.259, color="0.9", label="published range")
axes.plot(epsilons, factors, "o", label="savdg")
axes.set(xlabel="epsilon", ylabel="growth of the integral of u²")
axes.legend()
figure.savefig("pinning.png")
print(f"The patch stays put from {pinned[0]:.3f} to {pinned[-1]:.3f}")
