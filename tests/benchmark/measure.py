"""What the sections of the benchmark share: runs, baselines and tables."""

import json
import pathlib
import statistics
import subprocess
import sys
import tempfile

import numpy as np

sys.path.insert(0, str(pathlib.Path(__file__).resolve().parents[1] / "program"))
from harness import (
    CLOCKED,
    ENVIRONMENT,
    PRM,
    ROOT,
    Run,
    available_instruction_sets,
    instruction_set,
    read_csv,
    with_simd,
)

# The tests unbind their ranks, and skip the search for a network. Users do neither.
del ENVIRONMENT["OMPI_MCA_hwloc_base_binding_policy"], ENVIRONMENT["OMPI_MCA_pml"]

STEP, END = "Time stepping/Step size", "Time stepping/End time"
METHOD = "Solver/Method"
UNDAMPED = {"Time stepping/Damped steps": 0}
DEFAULTS = {
    "Discretization/Degree": 2,
    "Discretization/Interior penalty": 0,
    "Discretization/Quadrature": "exact",
    "Initial condition/Noise length": "auto",
    "Time stepping/Scheme": "crank-nicolson",
    "Time stepping/Tolerance": 0,
}
QUIET = {"Output/Interval": 0, "Checkpoint/Interval": 0}


def run(name, settings=None, ranks=1, **options):
    """The summary of an example, without snapshots unless asked for. It has the `rows`."""
    with tempfile.TemporaryDirectory() as directory:
        settings = {**QUIET, **(settings or {})}
        done = Run(directory, PRM / name, settings, ranks, timeout=None, **options)
        summary = {**done.succeeded().summary, "rows": done.rows, "out": done.out}
        return {**summary, **(done.counts if options.get("env") is CLOCKED else {})}


def on_each_set(name, settings):
    """The summary of an example for each instruction set of this machine."""
    sets = available_instruction_sets()
    return {simd: run(name, settings, env=with_simd(simd)) for simd in sets}


def sampled(file, settings, points):
    """The summary of a run with its `unknowns_by_step`, and u at the points."""
    with tempfile.TemporaryDirectory() as name:
        directory = pathlib.Path(name)
        points.tofile(directory / "points")
        settings = {**QUIET, **settings, "Output/Directory": directory}
        words = [file, directory / "points", directory / "values"]
        call("sample", *words, *(f"{key}={value}" for key, value in settings.items()))
        summary = json.loads((directory / "summary.json").read_text())
        rows = read_csv(directory / "statistics.csv")
        summary["unknowns_by_step"] = [int(r["unknowns"]) for r in rows]
        return summary, np.fromfile(directory / "values")


def relative_error(u, exact):
    return np.linalg.norm(u - exact) / np.linalg.norm(exact)


def rolls(cells, steps, changes=None, ranks=1):
    """The rolls example with the defaults, on more or fewer cells of the same size."""
    box = {"Domain/Cells": cells, "Domain/Upper corner": cells * 100 / 128}
    settings = {**DEFAULTS, **box, END: steps / 10, **(changes or {})}
    return run("rolls.prm", settings, ranks)


def call(name, *arguments):
    words = [ROOT / "build" / "tests" / "benchmark" / name, *map(str, arguments)]
    environment = {**ENVIRONMENT, "OPENBLAS_NUM_THREADS": "1"}
    return subprocess.run(words, env=environment, capture_output=True, check=True).stdout


def baseline(name, *arguments):
    return float(call(name, *arguments))


def fourier_code(name, *arguments):
    """A baseline that is compiled for the same instruction set as savdg's kernels."""
    own = instruction_set()
    return baseline(f"{name}-{'native' if own in ('neon', 'none') else own}", *arguments)


def text_of(cell):
    if isinstance(cell, float):
        return f"{float(f'{cell:.3g}'):g}"
    return f"{cell:,}" if isinstance(cell, int) else cell


def median_and_range(values):
    values = sorted(values)
    low, high = text_of(values[0]), text_of(values[-1])
    return f"{text_of(statistics.median(values))} ({low} to {high})"


def heading(*columns):
    print(f"\n| {' | '.join(columns)} |\n{'|---' * len(columns)}|")


def row(*cells):
    print(f"| {' | '.join(map(text_of, cells))} |", flush=True)
