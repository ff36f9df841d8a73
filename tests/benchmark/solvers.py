"""The back ends for any mesh, and the paper's three formulations."""

import math

from measure import END, METHOD, STEP, UNDAMPED, heading, rolls, row, run

MULTIGRID = {
    METHOD: "multigrid",
    "Discretization/Interior penalty": 1,
    "Solver/Tolerance": 1e-10,
}


def refined_where(condition, levels):
    return {
        "Mesh refinement/Maximum level": levels,
        "Mesh refinement/Indicator": "expression",
        "Mesh refinement/Expression": condition,
        "Mesh refinement/Interval": 0,
        "Mesh refinement/Band": 0,
    }


def direct():
    heading("mesh", "unknowns", "step over its MUMPS solve")
    disk = {"Domain/Refinements": 5}
    rim = refined_where("abs(sqrt(x^2 + y^2) - 12) < 0.9", 1)
    drop = {"Mesh refinement/Maximum level": 4, "Mesh refinement/Threshold": 2e-6}
    for name, file, changes in (
        ("disk", "disk-target.prm", disk),
        ("disk with a finer ring", "disk-target.prm", {**disk, **rim}),
        (
            "adapted to a drop",
            "adaptive-drop.prm",
            {**drop, "Mesh refinement/Interval": 0},
        ),
    ):
        s = run(file, {**UNDAMPED, STEP: 0.1, END: 2, **changes})
        row(
            name, s["unknowns"], s["seconds_per_step"] * s["step"] / s["seconds_in_mumps"]
        )


def multigrid():
    heading(
        "cells", "unknowns", "ranks", "iterations", "GB", "`cg` iterations, no penalty"
    )
    problem = {"Domain/Upper corner": "16*pi", **UNDAMPED}
    ring = refined_where("abs(sqrt(x^2 + y^2) - 25) < 2", 3)
    for cells, ranks, changes in (
        *((32, ranks, {}) for ranks in (1, 3)),
        *((128, ranks, {}) for ranks in (1, 3)),
        (256, 1, {}),
        (512, 1, {}),
        (512, 3, {}),
        (32, 1, ring),
        *((128, ranks, ring) for ranks in (1, 3)),
    ):
        s = rolls(cells, 1, {**MULTIGRID, **problem, **changes}, ranks)
        plain = ""
        if cells <= 128 and ranks == 1 and not changes:
            cg = {**problem, METHOD: "cg", "Solver/Tolerance": 1e-10}
            plain = rolls(cells, 1, cg)["most_iterations"]
        name = f"{cells}², three levels more on a ring" if changes else f"{cells}²"
        row(
            name,
            s["unknowns"],
            ranks,
            s["most_iterations"],
            s["peak_memory"] / 1e9,
            plain,
        )


def solid_ball(refinements, steps, changes):
    """Q2 from a bump and noise. A finer cap brings the ball to a wanted size."""
    ball = {"Dimension": 3, "Domain/Radius": 12, "Domain/Refinements": refinements}
    start = {
        "Initial condition/Expression": "0.5*exp(-(x^2 + y^2 + z^2)/4)",
        "Initial condition/Noise amplitude": 0.05,
    }
    time = {STEP: 0.1, END: steps / 10}
    return run("disk-target.prm", {**MULTIGRID, **ball, **start, **time, **changes}, 2)


def ball():
    heading(
        "unknowns",
        "`direct` s",
        "GB",
        "`multigrid` s",
        "GB",
        "times faster",
        "energies differ by",
    )
    for cap in ({}, refined_where("x > 3", 1)):
        exact, s = (
            solid_ball(2, 100, {**cap, METHOD: m}) for m in ("direct", "multigrid")
        )
        row(
            s["unknowns"],
            *(exact["seconds_total"], exact["peak_memory"] / 1e9),
            *(s["seconds_total"], s["peak_memory"] / 1e9),
            exact["seconds_total"] / s["seconds_total"],
            f"{abs(s['free_energy'] / exact['free_energy'] - 1):.0e}",
        )


def million():
    """Eight solves fill the store of earlier solutions."""
    heading("unknowns", "most iterations", "GB")
    s = solid_ball(3, 8, {**UNDAMPED, **refined_where("x > 5.4", 1)})
    row(s["unknowns"], s["most_iterations"], s["peak_memory"] / 1e9)


def formulations():
    """The paper's table: ten Euler steps with P1 on its temporal test, solved by CG."""
    sizes = (8, 16, 32, 64, 128, 256)
    heading("formulation", *(f"{n}²" for n in sizes))
    problem = {"Discretization/Degree": 1, "Time stepping/Scheme": "euler"}
    problem.update({STEP: 0.01, END: 0.1, METHOD: "cg"})
    for name, n_sizes in (("reduced", 4), ("augmented", 6), ("hybrid", 6)):
        runs = [{**problem, "Solver/Formulation": name, "Domain/Cells": n} for n in sizes]
        times = [
            10 * run("verification/time.prm", r)["seconds_per_step"]
            for r in runs[:n_sizes]
        ]
        later = [
            f"{t:.3g} ({math.log(t / last, 4):.1f})" for last, t in zip(times, times[1:])
        ]
        row(name, times[0], *later, *[""] * (len(sizes) - n_sizes))
