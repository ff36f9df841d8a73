"""What the sections of the benchmark share: runs, baselines and tables."""

import pathlib
import statistics
import subprocess
import sys
import tempfile

sys.path.insert(0, str(pathlib.Path(__file__).resolve().parents[1] / "program"))
from harness import ENVIRONMENT, PRM, ROOT, Run

# The tests run side by side, so they unbind their ranks. Users do not.
del ENVIRONMENT["OMPI_MCA_hwloc_base_binding_policy"]

STEP, END = "Time stepping/Step size", "Time stepping/End time"
METHOD = "Solver/Method"
UNDAMPED = {"Time stepping/Damped steps": 0}
QUIET = {"Output/Interval": 0, "Checkpoint/Interval": 0}


def run(name, settings=None, ranks=1):
    """The summary of an example, without snapshots unless asked for. It has the `rows`."""
    with tempfile.TemporaryDirectory() as directory:
        done = Run(
            directory, PRM / name, {**QUIET, **(settings or {})}, ranks, timeout=None
        )
        return {**done.succeeded().summary, "rows": done.rows}


def rolls(cells, steps, changes=None, ranks=1):
    """The rolls example on more or fewer cells of the same size."""
    box = {"Domain/Cells": cells, "Domain/Upper corner": cells * 100 / 128}
    return run("rolls.prm", {**box, END: steps / 10, **(changes or {})}, ranks)


def baseline(name, *arguments):
    words = [ROOT / "build" / "tests" / "benchmark" / name, *map(str, arguments)]
    environment = {**ENVIRONMENT, "OPENBLAS_NUM_THREADS": "1"}
    return float(subprocess.check_output(words, env=environment))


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
