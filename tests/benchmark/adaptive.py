"""Meshes and steps that adapt, against fixed ones."""

import itertools
import re
import statistics

import numpy as np
from measure import (
    END,
    METHOD,
    PRM,
    STEP,
    baseline,
    heading,
    median_and_range,
    relative_error,
    row,
    run,
    sampled,
)

SCHEME, TOLERANCE = "Time stepping/Scheme", "Time stepping/Tolerance"
FIXED = {TOLERANCE: 0, "Time stepping/Relaxation": False, SCHEME: "bdf2"}


def error_text(energy, exact):
    return f"{abs(energy / exact - 1):.0e}"


def seconds_for(n_steps, brief):
    """On a fixed mesh all fixed steps cost the same, so a few stand for all."""
    return brief["seconds_set_up"] + n_steps * brief["seconds_per_step"]


def uniform(degree, cells):
    return {
        "Mesh refinement/Maximum level": 0,
        "Mesh refinement/Threshold": "auto",
        "Mesh refinement/Band": "auto",
        "Discretization/Degree": degree,
        "Domain/Cells": cells,
    }


def adaptivity():
    """Each example against the fastest uniform mesh that is as accurate."""
    heading(
        "example",
        "error",
        "mean unknowns",
        "best uniform mesh",
        "its error",
        "time over its time",
    )
    for name, lower, upper, finest, counts in (
        ("adaptive-drop.prm", (0, -80), (160, 80), 64, (20, 24, 28, 32, 36, 40, 48)),
        ("adaptive-invasion.prm", (-75, -75), (75, 75), 60, (16, 20, 24, 28, 32, 36)),
        ("adaptive-boundary.prm", (-512, -512), (512, 512), 320, (192, 216, 256)),
    ):
        points = np.zeros((400_000, 3))
        points[:, :2] = np.random.default_rng(1).uniform(lower, upper, (len(points), 2))
        exact = sampled(PRM / name, uniform(8, finest), points)[1]
        s, u = sampled(PRM / name, {}, points)
        error = relative_error(u, exact)
        rivals = []
        for degree, factor in ((6, 1.25), (8, 1)):
            for cells in (round(factor * count) for count in counts):
                rival, u = sampled(PRM / name, uniform(degree, cells), points)
                if relative_error(u, exact) <= error:
                    mesh = f"Q{degree} on {cells}²"
                    rivals.append(
                        (rival["seconds_total"], mesh, relative_error(u, exact))
                    )
                    break
        seconds, mesh, its_error = min(rivals)
        mean = round(statistics.mean(s["unknowns_by_step"]))
        row(
            name,
            f"{error:.0e}",
            mean,
            mesh,
            f"{its_error:.0e}",
            s["seconds_total"] / seconds,
        )


def circle(eps, cells, levels, source):
    """Allen-Cahn from a quarter of a circle, which a source drives further."""
    return {
        "Constants": f"eps={eps}",
        "Model/Source": source,
        "Domain/Upper corner": "pi",
        "Domain/Cells": cells,
        "Domain/Periodic": "",
        "Discretization/Quadrature": "exact",
        "Initial condition/Expression": "tanh((2 - sqrt(x^2 + y^2))/(sqrt(2)*eps))",
        **FIXED,
        SCHEME: "bdf3",
        STEP: 0.2,
        END: 40,
        "Time stepping/Stop when": "",
        "Output/Probes": "",
        "Output/Integrals": "",
        "Mesh refinement/Maximum level": levels,
    }


def thin_fronts():
    """Six cells a side with levels, against the uniform mesh of their finest cells."""
    heading(
        "eps",
        "uniform cells",
        "share of their unknowns",
        "energies differ by",
        "time over their time",
        "limit",
        "the run's own word",
    )
    for eps, levels, source, limit in ((0.00625, 4, 0, 1.5), (0.0015625, 6, -0.2, 0.5)):
        rival = run("shrinking-circle.prm", circle(eps, 6 << levels, 0, source))
        s = run("shrinking-circle.prm", circle(eps, 6, levels, source))
        row(
            eps,
            f"{6 << levels}²",
            s["unknowns"] / rival["unknowns"],
            error_text(s["free_energy"], rival["free_energy"]),
            s["seconds_total"] / rival["seconds_total"],
            limit,
            re.search(r"Adapting [^:]*: .*?would have (.*?)\.\s", s["out"])[1],
        )


def new_mesh():
    heading("example", "a new mesh, in steps on it", "limit")
    for name in ("adaptive-drop.prm", "adaptive-invasion.prm", "adaptive-boundary.prm"):
        costs = [baseline("new_mesh", PRM / name) for _ in range(3)]
        row(name, median_and_range(costs), 15)


def long_times():
    heading(
        "example",
        "steps",
        "energy error at the end",
        "times faster on `transform`",
        "on `direct`",
    )
    methods = ("transform", "direct")
    for name in ("coarsening.prm", "coarsening-stripes.prm"):
        exact = run(name, {**FIXED, STEP: 0.05}, 2)
        gains = []
        for method in methods:
            brief = run(name, {**FIXED, METHOD: method, END: 20})
            s = run(name, {METHOD: method})
            gains.append(seconds_for(100_000, brief) / s["seconds_total"])
        row(name, s["step"], error_text(s["free_energy"], exact["free_energy"]), *gains)


def step_control():
    """The steps with a Tolerance over those of a fixed step that is as accurate."""
    heading("example", "scheme", "Tolerance", "error of u", "steps", "over fixed steps")
    for name, end, sides in (
        ("rolls.prm", 50, (100, 100)),
        ("coarsening.prm", 1000, (64, 48)),
        ("coarsening-stripes.prm", 1000, (50, 50)),
    ):
        points = np.zeros((20_000, 3))
        points[:, :2] = np.random.default_rng(1).uniform(0, sides, (len(points), 2))
        exact = sampled(PRM / name, {END: end, TOLERANCE: 1e-8}, points)[1]

        def error_and_steps(settings):
            summary, u = sampled(PRM / name, {END: end, **settings}, points)
            return relative_error(u, exact), summary["step"]

        for scheme, tolerance in itertools.product(("bdf2", "bdf4"), (1e-3, 1e-5)):
            error, steps = error_and_steps({SCHEME: scheme, TOLERANCE: tolerance})
            fixed = next(
                count
                for count in (round(steps * 2 ** (i / 3)) for i in itertools.count(-3))
                if error_and_steps({**FIXED, SCHEME: scheme, STEP: end / count})[0]
                <= error
            )
            row(name, scheme, f"{tolerance:.0e}", f"{error:.0e}", steps, steps / fixed)
