"""The structure factor of Swift-Hohenberg stripes narrows to a ring as they form."""

import numpy as np
import savdg
from matplotlib import pyplot

side, n = 100.0, 256
settings = {
    "Domain/Upper corner": side,
    "Domain/Cells": 24,
    "Domain/Periodic": "x, y",
    "Discretization/Degree": 8,
    "Discretization/Interior penalty": 1,
    "Time stepping/Scheme": "bdf4",
    "Time stepping/Tolerance": 1e-3,
}
noise = np.random.default_rng(1).uniform(-0.1, 0.1, (128, 128))
simulation = savdg.Simulation(settings=settings, initial=noise)

waves = np.fft.fftfreq(n, 1 / n)
ring = np.rint(np.hypot(*np.meshgrid(waves, waves))).astype(int).ravel()
k = 2 * np.pi / side * np.arange(32)

figure, (left, right) = pyplot.subplots(1, 2, figsize=(9, 3.8), layout="constrained")
for time in (5, 20, 200):
    simulation.run_until(time)
    x, y, u = simulation.field(n)
    power = np.abs(np.fft.fft2(u) / n**2).ravel() ** 2
    factor = (np.bincount(ring, power) / np.bincount(ring))[: len(k)]
    right.semilogy(k, factor, label=f"t = {time}")

left.pcolormesh(x, y, u, cmap="RdBu_r", vmin=-1, vmax=1)
left.set(aspect=1, xlabel="x", ylabel="y")
right.set(xlabel="wave number", ylabel="structure factor", ylim=(1e-10, 1e-2))
right.legend()
figure.savefig("structure_factor.png")
print(f"The peak lies at {k[factor.argmax()]:.3f}")
