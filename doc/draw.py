"""Draws the pictures of the gallery, the Python scripts and the verification.

Usage: ./quickstart python doc/draw.py [EXAMPLE...]. Without an example, it draws all.
"""

import os
import pathlib
import runpy
import shutil
import sys
import tempfile

import numpy as np
import savdg
from matplotlib import pyplot

DOC = pathlib.Path(__file__).resolve().parent
IMAGES, PRM = DOC / "images", DOC.parent / "prm"
IN_STRIP = ("rolls", "cahn-hilliard", "crystal-grains", "quasicrystal", "clamped-disk")
Settings = dict[str, str | float]


def draw_example(name: str) -> savdg.Results:
    settings = {"Output/Directory": name, "Output/Interval": "0"}
    if name == "shrinking-circle":
        settings["Time stepping/End time"] = "100"
    savdg.Simulation(PRM / f"{name}.prm", settings).run()
    shutil.copy(f"{name}/solution.png", IMAGES / f"{name}.png")
    return savdg.load(name)


def draw_strip(runs: list[savdg.Results]) -> None:
    figure, panels = pyplot.subplots(1, len(runs), figsize=(10, 2), layout="constrained")
    for axes, run in zip(panels, runs):
        u = run.field(400)[2]
        reach = np.nanmax(np.abs(u))
        axes.imshow(u, cmap="RdBu_r", vmin=-reach, vmax=reach, origin="lower")
        axes.axis("off")
    figure.savefig(IMAGES / "strip.png")


def draw_coarsening(run: savdg.Results) -> None:
    t, k, norm = (run.statistics[name] for name in ("time", "wave_number", "u_l2"))
    sizes, late = 256**2 / (k[t > 30] * norm[t > 30]) ** 2, t[t > 30]
    figure, axes = pyplot.subplots(figsize=(5.5, 3.6), layout="constrained")
    axes.loglog(late, sizes, label="savdg")
    axes.loglog(late, sizes[-1] * (late / late[-1]) ** (1 / 3), "k--", label="slope 1/3")
    axes.set(xlabel="t", ylabel="area / (wave_number u_l2)²")
    axes.legend()
    figure.savefig(IMAGES / "coarsening-law.png")


def error_of(changes: Settings) -> float:
    """The largest error of the solution cos(x) exp(-t) of Swift-Hohenberg, at t = 1."""
    u = "(cos(x)*exp(-t))"
    settings: Settings = {
        "Dimension": 1,
        "Domain/Upper corner": "pi",
        "Domain/Cells": 8,
        "Discretization/Degree": 8,
        "Discretization/Interior penalty": 1,
        "Initial condition/Expression": u,
        "Model/Source": f"{u}^3 - 1.3*{u}",
        "Time stepping/Scheme": "bdf4",
        "Time stepping/Step size": 1 / 400,
    }
    simulation = savdg.Simulation(None, settings | changes)
    simulation.run_until(1)
    x, values = simulation.field(1000)
    return float(np.abs(values - np.cos(x) / np.e).max())


def draw_orders() -> None:
    figure, (left, right) = pyplot.subplots(1, 2, figsize=(9, 3.6), layout="constrained")
    cells, steps = np.array([6, 12, 24, 48]), 0.05 / 2 ** np.arange(5)
    for degree in (1, 2, 3, 4):
        meshes: list[Settings] = [
            {"Discretization/Degree": degree, "Domain/Cells": n} for n in cells
        ]
        left.loglog(
            np.pi / cells, [*map(error_of, meshes)], "o-", label=f"degree {degree}"
        )
    for scheme in ("euler", "crank-nicolson", "bdf2", "bdf3", "bdf4"):
        choices: list[Settings] = [
            {"Time stepping/Scheme": scheme, "Time stepping/Step size": dt}
            for dt in steps
        ]
        right.loglog(steps, [*map(error_of, choices)], "o-", label=scheme)
    for axes, name in ((left, "width of the cells"), (right, "step")):
        axes.set(xlabel=name, ylabel="largest error at t = 1")
        axes.tick_params(which="minor", labelbottom=False)
        axes.grid(color="0.9")
        axes.legend(loc="lower right")
    figure.savefig(IMAGES / "orders.png")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as directory:
        os.chdir(directory)
        names = sys.argv[1:] or [file.stem for file in PRM.glob("*.prm")]
        results = {name: draw_example(name) for name in names}
        if set(IN_STRIP) <= set(results):
            draw_strip([results[name] for name in IN_STRIP])
            draw_coarsening(results["cahn-hilliard"])
        draw_orders()
        os.chdir(IMAGES)
        for script in (DOC / "python").glob("*.py"):
            runpy.run_path(str(script))
