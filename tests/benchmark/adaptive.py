"""Meshes and steps that adapt, against fixed ones; and the schemes against each other."""

import bisect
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

FIXED = {"Time stepping/Tolerance": 0, "Time stepping/Relaxation": False}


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


def new_mesh():
    heading("example", "a new mesh, in steps on it", "limit")
    for name in ("adaptive-drop.prm", "adaptive-invasion.prm", "adaptive-boundary.prm"):
        costs = [baseline("new_mesh", PRM / name) for _ in range(3)]
        row(name, median_and_range(costs), 60)


def largest_deviation(rows, exact):
    """Of the free energy over its whole fall, once the stiff modes of the start are gone."""
    times = [r["time"] for r in exact]

    def energy_at(time):
        i = bisect.bisect_left(times, time, 1, len(times) - 1)
        before, after = exact[i - 1]["free_energy"], exact[i]["free_energy"]
        return before + (after - before) * (time - times[i - 1]) / (
            times[i] - times[i - 1]
        )

    fall = exact[0]["free_energy"] - exact[-1]["free_energy"]
    later = [r for r in rows if r["time"] >= 0.1]
    return max(abs(r["free_energy"] - energy_at(r["time"])) for r in later) / fall


def long_times():
    heading(
        "example",
        "Tolerance",
        "steps",
        "energy error at the end",
        "times faster on `transform`",
        "on `direct`",
    )
    methods = ("transform", "direct")
    for name in ("coarsening.prm", "coarsening-stripes.prm"):
        exact = run(name, {**FIXED, STEP: 0.05}, 2)
        for tolerance in ("3e-3", "3e-4"):
            gains = []
            for method in methods:
                brief = run(name, {**FIXED, METHOD: method, END: 20})
                s = run(name, {METHOD: method, "Time stepping/Tolerance": tolerance})
                gains.append(seconds_for(100_000, brief) / s["seconds_total"])
            at_end = error_text(s["free_energy"], exact["free_energy"])
            row(name, tolerance, s["step"], at_end, *gains)


def tolerances():
    """Both examples settle, so their errors are largest early on."""
    choices = ("3e-3", "3e-4", "3e-5")
    heading("example", *(f"Tolerance {tolerance}" for tolerance in choices))
    for name in ("coarsening.prm", "coarsening-stripes.prm"):
        exact = run(name, {**FIXED, STEP: 0.002, END: 60}, 2)["rows"]
        runs = [run(name, {END: 60, "Time stepping/Tolerance": t}) for t in choices]
        row(
            name,
            *(
                f"{largest_deviation(s['rows'], exact):.0e} in {s['step']} steps"
                for s in runs
            ),
        )


def schemes():
    """The error of the free energy at t = 100, while the front still moves."""
    name, steps, problem = "coarsening.prm", (0.1, 0.5, 2), {**FIXED, END: 100}
    exact = run(name, {**problem, STEP: 0.004})["free_energy"]
    counts = [f"{round(100 / dt)} steps" for dt in steps]
    heading("scheme", "S", "relaxed", *counts, "ms a step")
    for scheme in ("euler", "crank-nicolson", "bdf2"):
        for s, relaxed in ((0, "no"), (0, "yes"), (2, "no"), (2, "yes")):
            choice = {
                "Time stepping/Scheme": scheme,
                "Time stepping/Stabilization": s,
                "Time stepping/Relaxation": relaxed,
            }
            runs = [run(name, {**problem, **choice, STEP: dt}) for dt in steps]
            errors = [error_text(r["free_energy"], exact) for r in runs]
            cost = 1e3 * min(r["seconds_per_step"] for r in runs)
            row(scheme, s, relaxed, *errors, f"{cost:.1f}")
