"""What the Python package adds to a step, and what sampling costs."""

import time

import numpy as np
from measure import END, PRM, heading, median_and_range, row, run


def python():
    import savdg

    def seconds(call, *arguments):
        start = time.perf_counter()
        call(*arguments)
        return time.perf_counter() - start

    fixed = {"Time stepping/Tolerance": 0, "Time stepping/Scheme": "bdf2", END: 100}
    steps, samples = [], {2: [], 8: []}
    for _ in range(7):
        simulation = savdg.Simulation(PRM / "rolls.prm", fixed)
        own = seconds(lambda: [simulation.step() for _ in range(1000)]) / 1000
        steps.append(own / run("rolls.prm", fixed)["seconds_per_step"])

    points = np.random.default_rng(1).uniform(0, 100, (2, 10**6))
    for degree, ratios in samples.items():
        mesh = {"Discretization/Degree": degree, "Domain/Cells": 1008 // (degree + 1)}
        simulation = savdg.Simulation(PRM / "rolls.prm", {**fixed, **mesh})
        for _ in range(5):
            step = seconds(simulation.run_until, simulation.time + 2) / 20
            ratios.append(seconds(simulation.sample, *points) / step)

    heading("measure", "value", "limit")
    row("a step from Python over the program's", median_and_range(steps), 1.05)
    for degree, ratios in samples.items():
        name = f"a million random points of Q{degree}, in steps of a million unknowns"
        row(name, median_and_range(ratios), 20)
