"""The back ends for any mesh, and the paper's three formulations."""

import math

from measure import (
    DEFAULTS,
    END,
    METHOD,
    STEP,
    UNDAMPED,
    heading,
    median_and_range,
    rolls,
    row,
    run,
)

DISK = {
    "Discretization/Degree": 6,
    "Discretization/Interior penalty": 1,
    "Domain/Refinements": 3,
    STEP: 0.1,
    END: 10,
}


def ball_settings(degree, refinements, radius):
    """From a bump and noise, which keeps the first guesses of an iteration poor."""
    return {
        **DEFAULTS,
        "Dimension": 3,
        "Domain/Radius": radius,
        "Domain/Refinements": refinements,
        "Discretization/Degree": degree,
        "Discretization/Interior penalty": 1,
        "Initial condition/Expression": "0.5*exp(-(x^2 + y^2 + z^2)/4)",
        "Initial condition/Noise amplitude": 0.05,
        STEP: 0.1,
    }


def solid_ball(degree, refinements, radius, steps, changes=None, ranks=1):
    settings = {**ball_settings(degree, refinements, radius), END: steps / 10}
    return run("disk-target.prm", {**settings, **(changes or {})}, ranks)


def any_mesh():
    def one_round():
        return {
            "empty": rolls(2, 1),
            "box": rolls(128, 400),
            "disk": run("disk-target.prm", {**DEFAULTS, **DISK}),
            "ball": solid_ball(4, 2, 12, 30),
            "two ranks": solid_ball(4, 2, 12, 30, ranks=2),
        }

    def cost(s):
        return s["seconds_per_step"] / s["unknowns"]

    def measure(name, ratio, limit, aim):
        row(name, median_and_range(map(ratio, rounds)), limit, aim)

    rounds = [one_round() for _ in range(3)]
    heading("measure", "value", "limit", "aim")
    for mesh, step, memory in (
        ("disk", (60, 20), (6000, 3000)),
        ("ball", (150, 60), (2000, 600)),
    ):
        measure(
            f"{mesh}: step over `transform`, per unknown",
            lambda r: cost(r[mesh]) / cost(r["box"]),
            *step,
        )
        measure(
            f"{mesh}: bytes an unknown above an empty run",
            lambda r: (r[mesh]["peak_memory"] - r["empty"]["peak_memory"])
            / r[mesh]["unknowns"],
            *memory,
        )
        measure(
            f"{mesh}: set-up, in steps",
            lambda r: r[mesh]["seconds_set_up"] / r[mesh]["seconds_per_step"],
            60,
            25,
        )
    measure(
        "ball: gain from two ranks",
        lambda r: cost(r["ball"]) / cost(r["two ranks"]),
        1.6,
        1.9,
    )
    defect = max(
        line["energy_residual"] for s in rounds[0].values() for line in s["rows"]
    )
    print(f"\nThe energy identity held to {defect:.0e}.")


def iterations():
    """Of a first step on a ball, as the degree, the resolution and the domain grow."""
    heading("degree", "radius", "unknowns", "`multigrid`", "`matrix-free`, no penalty")
    for degree, refinements, radius in (
        (2, 2, 12),
        (4, 2, 12),
        (6, 2, 12),
        (4, 1, 12),
        (4, 3, 12),
        (4, 1, 6),
        (4, 3, 24),
        (2, 1, 6),
        (2, 3, 24),
    ):
        ball = (degree, refinements, radius, 1)
        s = solid_ball(*ball, {**UNDAMPED, METHOD: "multigrid"}, 2)
        plain = ""
        if degree == 2:
            free = {
                **UNDAMPED,
                METHOD: "matrix-free",
                "Discretization/Interior penalty": 0,
            }
            plain = solid_ball(*ball, free, 2)["most_iterations"]
        row(degree, radius, s["unknowns"], s["most_iterations"], plain)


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
