"""savdg against FEniCSx on a mesh that is no lattice, each at its best settings."""

import itertools
import logging
import os
import pathlib
import tempfile

import bent_square
from bent_square import END_TIME, Resolution
from measure import END, STEP, heading, median_and_range, relative_error, row, sampled

STEPS = (35, 50, 70, 100, 140, 200, 280, 400)


def run_savdg(resolution, points):
    with tempfile.TemporaryDirectory() as directory:
        mesh = pathlib.Path(directory) / "square.msh"
        bent_square.write_mesh(mesh, resolution.cells)
        settings = {
            "Domain/Shape": "file",
            "Domain/File": mesh,
            "Domain/Refinements": 0,
            "Discretization/Degree": resolution.degree,
            "Discretization/Interior penalty": 1,
            "Initial condition/Expression": bent_square.initial_text(),
            STEP: END_TIME / resolution.steps,
            END: END_TIME,
        }
        summary, u = sampled(os.devnull, settings, points)
    return summary["seconds_total"], u


def fastest(solver, target, points, exact):
    """Each degree gets the coarsest mesh that reaches `target`, and the next one."""

    def attempt(resolution):
        seconds, u = solver(resolution, points)
        return (seconds, resolution) if relative_error(u, exact) <= target else None

    found = []
    for degree in (4, 5, 6, 8):
        coarsest = next(
            cells
            for cells in itertools.count(80 // degree, 2 if degree < 6 else 1)
            if attempt(Resolution(degree, cells, 200))
        )
        for cells in (coarsest, round(1.1 * coarsest)):
            attempts = (attempt(Resolution(degree, cells, steps)) for steps in STEPS)
            found += itertools.islice(filter(None, attempts), 1)
    return min(found)[1]


def fenicsx():
    os.environ["OPENBLAS_NUM_THREADS"] = "1"
    from fenicsx_peer import run_peer

    logging.disable(logging.INFO)
    points, exact = bent_square.spectral_solution()
    solvers = {"savdg": run_savdg, "FEniCSx": run_peer}
    best = {name: fastest(run, 1e-3, points, exact) for name, run in solvers.items()}
    rounds = [
        {name: run(best[name], points) for name, run in solvers.items()} for _ in range(5)
    ]
    heading("code", "degree", "cells a side", "steps", "error", "seconds")
    for name in solvers:
        error = relative_error(rounds[0][name][1], exact)
        seconds = median_and_range(r[name][0] for r in rounds)
        row(name, *best[name], f"{error:.1e}", seconds)
    ratios = median_and_range(r["savdg"][0] / r["FEniCSx"][0] for r in rounds)
    print(f"\nsavdg takes {ratios} of the time; the limit is 1, and the aim 1/3.")
