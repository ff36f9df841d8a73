"""Many ranks on few cores, by the clock and the counts of rank_clock.cc."""

from measure import CLOCKED, DEFAULTS, END, METHOD, STEP, heading, row, run
from solvers import DISK, ball_settings

CUBE = {
    **DEFAULTS,
    "Dimension": 3,
    "Discretization/Degree": 8,
    "Domain/Cells": 16,
    "Domain/Periodic": "x, y, z",
}
LARGE_DISK = {**DEFAULTS, **DISK, "Domain/Radius": "24*pi", "Domain/Refinements": 5}
WIDE_FRONT = {
    "Domain/Lower corner": -1024,
    "Domain/Upper corner": 1024,
    "Domain/Cells": 12,
}

# The example, its settings, and the number and size of its steps.
PROBLEMS = {
    "cube": ("rolls.prm", CUBE, 20, 0.1),
    "disk": ("disk-target.prm", LARGE_DISK, 20, 0.1),
    "ball": ("disk-target.prm", ball_settings(4, 3, 24), 2, 0.1),
    "front": ("adaptive-boundary.prm", WIDE_FRONT, 30, 0.4),
}


def clocked(problem, ranks, changes=None):
    file, settings, n_steps, step = PROBLEMS[problem]
    settings = {**settings, STEP: step, END: n_steps * step, **(changes or {})}
    return run(file, settings, ranks, env=CLOCKED)


def seconds_of(problem, s):
    """The steps alone on the cube, and elsewhere with the set-up."""
    steps = s["step"] * s["seconds_per_step"]
    return steps + (0 if problem == "cube" else s["seconds_set_up"])


def many_ranks():
    counts = (4, 16, 64)
    heading(
        "problem",
        "unknowns",
        *(f"gain on {ranks} ranks" for ranks in counts),
        "memory over an even share, on 16",
    )
    tiny = {"Domain/Cells": 4, END: 0.1}
    empty = {n: run("rolls.prm", tiny, n, env=CLOCKED)["memory"] for n in (1, 16)}
    for problem in PROBLEMS:
        runs = {ranks: clocked(problem, ranks) for ranks in (1, *counts)}
        gains = [
            f"{seconds_of(problem, runs[1]) / seconds_of(problem, s):.3g}, `{s['solver']}`"
            for s in list(runs.values())[1:]
        ]
        above = {n: runs[n]["memory"] - empty[n] for n in empty}
        row(problem, runs[1]["unknowns"], *gains, 16 * above[16] / above[1])


def messages():
    """What each further step adds, on 16 ranks."""
    heading("method", "collectives a step", "all-to-all exchanges", "messages of a rank")
    small_disk = {"Domain/Radius": "6*pi", "Domain/Refinements": 3}
    for method, problem, changes in (
        ("transform", "cube", {"Discretization/Degree": 2, "Domain/Cells": 8}),
        ("cartesian", "front", {"Mesh refinement/Interval": 0}),
        ("direct", "disk", small_disk),
        ("multigrid", "disk", small_disk),
    ):
        step = PROBLEMS[problem][3]
        short, long = (
            clocked(problem, 16, {**changes, METHOD: method, END: n_steps * step})
            for n_steps in (20, 40)
        )
        names = ("collectives", "exchanges", "messages")
        row(f"`{method}`", *((long[name] - short[name]) / 20 for name in names))
