"""Stripes invade the unstable state u = 0 at the speed of marginal stability."""

import numpy as np
import savdg
from matplotlib import pyplot

epsilon = 0.25
root = np.sqrt(1 + 6 * epsilon)
speed = 4 * (2 + root) * np.sqrt((root - 1) / 27)
steepness = np.sqrt((root - 1) / 12)

settings = {
    "Dimension": 1,
    "Model/Swift-Hohenberg/Epsilon": epsilon,
    "Domain/Upper corner": 400,
    "Domain/Cells": 100,
    "Discretization/Degree": 8,
    "Discretization/Interior penalty": 1,
    "Time stepping/Scheme": "bdf4",
    "Time stepping/Step size": 0.05,
}
simulation = savdg.Simulation(settings=settings, initial=lambda x: np.exp(-x * x))

# Much later, rounding errors would grow into stripes ahead of the front.
times, fronts = np.arange(20.0, 111), []
for time in times:
    simulation.run_until(time)
    x, u = simulation.field(8000)
    waves = np.fft.rfft(np.concatenate([u, u[::-1]]))
    envelope = 2 * np.abs(np.fft.ifft(waves, 2 * len(u)))[: len(u)]
    fronts.append(x[envelope > 0.1][-1])

# The front lags by 3/(2 steepness) log t, and the next term falls like 1/sqrt(t).
ahead = fronts + 1.5 / steepness * np.log(times)
terms = np.column_stack([times, np.ones_like(times), times**-0.5])
fitted = np.linalg.lstsq(terms, ahead, rcond=None)[0][0]

figure, axes = pyplot.subplots(figsize=(5.5, 3.6), layout="constrained")
middles = (times[10:] + times[:-10]) / 2
axes.plot(middles, np.subtract(fronts[10:], fronts[:-10]) / 10, ".", label="savdg")
axes.plot(middles, speed - 1.5 / steepness / middles, label="theory, with its lag")
axes.axhline(speed, color="k", linestyle="--", label="marginal stability")
axes.set(xlabel="t", ylabel="speed of the front")
axes.legend()
figure.savefig("front_speed.png")
print(f"The speed tends to {fitted:.4f}; theory has {speed:.4f}")
