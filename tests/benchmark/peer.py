"""savdg against FEniCSx on a mesh that is no lattice, each at its best settings."""

import itertools
import logging
import os
import pathlib
import tempfile
from functools import partial

import bent_square
from bent_square import END_TIME, Resolution
from measure import END, STEP, heading, median_and_range, relative_error, row, sampled

STEPS = (35, 50, 70, 100, 140, 200, 280, 400)
TARGET = 1e-3


def run_savdg(scheme, resolution, points):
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
            "Discretization/Quadrature": "reduced",
            "Time stepping/Scheme": scheme,
            STEP: END_TIME / resolution.steps,
            END: END_TIME,
        }
        summary, u = sampled(os.devnull, settings, points)
    return summary["seconds_total"], u


def fastest(solvers, points, exact):
    """Each degree gets the coarsest mesh that reaches the target, and the next one."""

    def attempt(solver, resolution):
        seconds, u = solver(resolution, points)
        return seconds if relative_error(u, exact) <= TARGET else None

    found = []
    for degree in (4, 5, 6, 8):
        first = 80 // degree
        coarsest = next(
            cells
            for cells in range(first, 3 * first, 1 + first // 15)
            if attempt(solvers[-1], Resolution(degree, cells, 160))
        )
        for solver, cells in itertools.product(
            solvers, (coarsest, round(1.1 * coarsest))
        ):
            for resolution in (Resolution(degree, cells, steps) for steps in STEPS):
                if seconds := attempt(solver, resolution):
                    found.append((seconds, resolution, solver))
                    break
    return min(found, key=lambda run: run[0])[1:]


def fenicsx():
    os.environ["OPENBLAS_NUM_THREADS"] = "1"
    from fenicsx_peer import run_peer

    logging.disable(logging.INFO)
    points, exact = bent_square.spectral_solution()
    codes = {
        "savdg": [partial(run_savdg, scheme) for scheme in ("crank-nicolson", "bdf4")],
        "FEniCSx": [run_peer],
    }
    best = {name: fastest(runs, points, exact) for name, runs in codes.items()}
    rounds = [
        {name: run(resolution, points) for name, (resolution, run) in best.items()}
        for _ in range(3)
    ]
    heading("code", "degree", "cells a side", "steps", "error", "seconds")
    for name, (resolution, run) in best.items():
        error = relative_error(rounds[0][name][1], exact)
        seconds = median_and_range(r[name][0] for r in rounds)
        row(
            " ".join([name, *getattr(run, "args", ())]),
            *resolution,
            f"{error:.1e}",
            seconds,
        )
    ratios = median_and_range(r["savdg"][0] / r["FEniCSx"][0] for r in rounds)
    print(f"\nsavdg takes {ratios} of the time; the limit is 1, and the aim 1/3.")
