"""Measures speed and memory as ratios within one run, and prints Markdown tables.

Usage: ./quickstart benchmark [SECTION...]. Without a section, all of them run.
"""

import math
import pathlib
import statistics
import subprocess
import sys
import tempfile

sys.path.insert(0, str(pathlib.Path(__file__).resolve().parents[1] / "program"))
from harness import ENVIRONMENT, PRM, ROOT, Run, summary_of

BASELINES = ROOT / "build" / "tests" / "benchmark"
QUIET = {"Output/Interval": 0, "Checkpoint/Interval": 0}
STEP, END = "Time stepping/Step size", "Time stepping/End time"
METHOD, PENALTY = "Solver/Method", "Discretization/Interior penalty"


def heading(*columns):
    print(f"\n| {' | '.join(columns)} |\n{'|---' * len(columns)}|")


def row(*cells):
    texts = [f"{float(f'{c:.3g}'):g}" if isinstance(c, float) else str(c) for c in cells]
    print(f"| {' | '.join(texts)} |", flush=True)


def rolls(cells, steps, changes=None, ranks=1):
    """The rolls example on more or fewer cells of the same size."""
    box = {
        "Domain/Cells": cells,
        "Domain/Upper corner": cells * 100 / 128,
        END: steps / 10,
    }
    return summary_of(PRM / "rolls.prm", {**QUIET, **box, **(changes or {})}, ranks)


def baseline(name, *arguments):
    words = [BASELINES / name, *map(str, arguments)]
    return float(
        subprocess.check_output(words, env={**ENVIRONMENT, "OPENBLAS_NUM_THREADS": "1"})
    )


def best_of(rounds, measures):
    """Takes turns among the measures, so that a busy moment spoils no ratio."""
    taken = [
        {name: measure() for name, measure in measures.items()} for _ in range(rounds)
    ]
    return {name: min(times[name] for times in taken) for name in measures}


def boxes():
    def step(*arguments, **options):
        return lambda: rolls(*arguments, **options)["seconds_per_step"]

    typed = {"Model/Name": "expression", "Model/Expression/Potential": "u^4/4 - 0.15*u^2"}
    typed["Model/Expression/Potential derivative"] = "u^3 - 0.3*u"
    t = best_of(
        3,
        {
            "128": step(128, 500),
            "spectral 128": lambda: baseline("spectral", 2, 384, 1500),
            "no-flux": step(128, 500, {"Domain/Periodic": ""}),
            "typed": step(128, 500, typed),
            "512": step(512, 60),
            "spectral 512": lambda: baseline("spectral", 2, 1536, 60),
            "two ranks": step(512, 60, ranks=2),
            "3D": step(48, 30, {"Dimension": 3, "Domain/Periodic": "x, y, z"}),
            "spectral 3D": lambda: baseline("spectral", 3, 144, 30),
        },
    )
    large = rolls(1024, 4)
    default = summary_of(PRM / "rolls.prm")

    heading("measure", "ours", "must reach", "aim")
    row("step over spectral, 128² cells", t["128"] / t["spectral 128"], 3, 2)
    row("the same at 512²", t["512"] / t["spectral 512"], 3, 2)
    row("the same at 48³", t["3D"] / t["spectral 3D"], 4, 2)
    row("no-flux step over periodic", t["no-flux"] / t["128"], 1.5, 1.2)
    row(
        "textbook over our step, per unknown",
        baseline("textbook", 128, 2) * 384**2 / t["128"],
        500,
        1500,
    )
    row("cost per unknown, 512² over 128²", t["512"] / t["128"] / 16, 2.5, 1.5)
    row("gain from two ranks at 512²", t["512"] / t["two ranks"], 1.6, 1.9)
    row(
        "peak bytes per unknown at 1024²",
        large["peak_memory"] / large["unknowns"],
        250,
        150,
    )
    row("set-up at 512², in steps", rolls(512, 1)["seconds_set_up"] / t["512"], 100, 30)
    row("typed polynomial over built-in", t["typed"] / t["128"], 1.5, 1.1)
    row(
        "`direct` over `transform` at 128²",
        step(128, 12, {METHOD: "direct"})() / t["128"],
        20,
        "",
    )
    row(
        "output over all of the rolls example",
        default["seconds_output"] / default["seconds_total"],
        0.1,
        "",
    )
    print(f"\nA step at 128² took {t['128'] / 384**2 * 1e9:.1f} ns an unknown.")


def direct():
    heading("mesh", "unknowns", "step over its MUMPS solve (must reach 1.3)")
    undamped = {**QUIET, "Time stepping/Damped steps": 0, STEP: 0.1, END: 2}
    for name, file, changes in (
        ("disk", "disk-target.prm", {"Domain/Refinements": 5}),
        (
            "adapted",
            "adaptive-drop.prm",
            {
                "Mesh refinement/Maximum level": 5,
                "Mesh refinement/Threshold": 4e-6,
                "Mesh refinement/Interval": 0,
            },
        ),
    ):
        s = summary_of(PRM / file, {**undamped, **changes})
        row(
            name, s["unknowns"], s["seconds_per_step"] * s["step"] / s["seconds_in_mumps"]
        )


MULTIGRID = {METHOD: "multigrid", PENALTY: 1, "Solver/Tolerance": 1e-10}


def multigrid():
    heading("cells", "ranks", "iterations to 1e-10", "bytes per unknown")
    fixed = {**MULTIGRID, "Domain/Upper corner": "16*pi", "Time stepping/Damped steps": 0}
    adapted = {
        "Mesh refinement/Maximum level": 3,
        "Mesh refinement/Indicator": "expression",
    }
    adapted["Mesh refinement/Expression"] = "abs(sqrt(x^2 + y^2) - 25) < 2"
    for cells, ranks, changes in (
        (32, 1, {}),
        (128, 1, {}),
        (128, 3, {}),
        (512, 2, {}),
        (32, 1, adapted),
        (64, 3, adapted),
    ):
        s = rolls(cells, 1, {**fixed, **changes}, ranks)
        row(
            f"{s['cells']}, adapted" if changes else f"{cells}²",
            ranks,
            s["most_iterations"],
            s["peak_memory"] / s["unknowns"],
        )


def no_penalty():
    heading("cells", "method", "iterations", "seconds a step")
    fixed = {
        "Domain/Upper corner": "16*pi",
        "Time stepping/Damped steps": 0,
        "Solver/Tolerance": 1e-10,
    }
    for cells in (32, 64):
        for method, limit in (("cg", 100000), ("multigrid", 600)):
            try:
                s = rolls(
                    cells, 1, {**fixed, METHOD: method, "Solver/Iteration limit": limit}
                )
                row(f"{cells}²", method, s["most_iterations"], s["seconds_per_step"])
            except AssertionError:
                row(f"{cells}²", method, f"over {limit}", "")


def ball():
    heading("problem", "unknowns", "method", "seconds in all", "GB")
    solid = {
        **QUIET,
        **MULTIGRID,
        "Dimension": 3,
        "Domain/Radius": 8,
        STEP: 0.1,
        END: 10,
        "Domain/Refinements": 2,
        "Discretization/Degree": 4,
    }
    for method in ("multigrid", "direct"):
        s = summary_of(PRM / "disk-target.prm", {**solid, METHOD: method})
        row(
            "ball, Q4, 100 steps",
            s["unknowns"],
            method,
            s["seconds_total"],
            s["peak_memory"] / 1e9,
        )


def million():
    heading("problem", "unknowns", "iterations", "GB (must reach 8)")
    s = rolls(34, 1, {**MULTIGRID, "Dimension": 3, "Time stepping/Damped steps": 0}, 2)
    row("box, Q2, 2 ranks", s["unknowns"], s["most_iterations"], s["peak_memory"] / 1e9)


def formulations():
    """The paper's table: ten Euler steps with P1 on its temporal test, solved by CG."""
    sizes = (8, 16, 32, 64)
    heading("formulation", *(f"{n}²" for n in sizes), "last exponent")
    problem = {
        "Discretization/Degree": 1,
        "Time stepping/Scheme": "euler",
        STEP: 0.01,
        END: 0.1,
        METHOD: "cg",
    }
    for name in ("reduced", "augmented", "hybrid"):
        runs = [{**problem, "Solver/Formulation": name, "Domain/Cells": n} for n in sizes]
        times = [
            10 * summary_of(PRM / "verification/time.prm", run)["seconds_per_step"]
            for run in runs
        ]
        row(name, *times, math.log(times[-1] / times[-2], 4))


def adaptivity():
    heading(
        "example",
        "energy error",
        "mean share of unknowns",
        "meshes",
        "wall time over uniform `direct`",
    )
    for name, cells in (("adaptive-drop.prm", 160), ("adaptive-invasion.prm", 192)):
        uniform = {**QUIET, "Mesh refinement/Maximum level": 0, "Domain/Cells": cells}
        exact = summary_of(PRM / name, uniform)
        # On a fixed mesh each step of direct costs the same, so twenty stand for all.
        brief = summary_of(
            PRM / name,
            {**uniform, METHOD: "direct", END: 2, "Time stepping/Damped steps": 0},
        )
        seconds = brief["seconds_set_up"] + exact["step"] * brief["seconds_per_step"]
        with tempfile.TemporaryDirectory() as directory:
            run = Run(directory, PRM / name, QUIET).succeeded()
            s, share = (
                run.summary,
                statistics.mean(run.column("unknowns")) / exact["unknowns"],
            )
        row(
            name,
            abs(s["free_energy"] / exact["free_energy"] - 1),
            share,
            s["adaptations"] + 1,
            s["seconds_total"] / seconds,
        )


FIXED = {"Time stepping/Tolerance": 0, "Time stepping/Relaxation": False}


def long_times():
    heading(
        "example",
        "steps",
        "energy error",
        "`transform`: times faster",
        "`direct`: times faster",
    )
    for name in ("coarsening.prm", "coarsening-stripes.prm"):
        exact = summary_of(PRM / name, {**QUIET, **FIXED, STEP: 0.05})
        gains = []
        for method in ("transform", "direct"):
            # Fixed steps all cost the same, so 200 stand for the 100,000 of dt = 0.1.
            fixed = summary_of(PRM / name, {**QUIET, **FIXED, METHOD: method, END: 20})
            s = summary_of(PRM / name, {**QUIET, METHOD: method})
            gains.append(1e5 * fixed["seconds_per_step"] / s["seconds_total"])
        row(name, s["step"], abs(s["free_energy"] / exact["free_energy"] - 1), *gains)


def schemes():
    """The error of the free energy at t = 100, while the front still moves."""
    file, steps = PRM / "coarsening.prm", (0.1, 0.5, 2)
    problem = {**QUIET, **FIXED, END: 100}
    exact = summary_of(file, {**problem, STEP: 0.004})["free_energy"]
    heading(
        "scheme",
        "S",
        "relaxed",
        *(f"{round(100 / dt)} steps" for dt in steps),
        "ms a step",
    )
    for scheme in ("euler", "crank-nicolson", "bdf2"):
        for s, relaxed in ((0, "no"), (0, "yes"), (2, "no"), (2, "yes")):
            choice = {
                "Time stepping/Scheme": scheme,
                "Time stepping/Stabilization": s,
                "Time stepping/Relaxation": relaxed,
            }
            runs = [summary_of(file, {**problem, **choice, STEP: dt}) for dt in steps]
            errors = [f"{abs(run['free_energy'] / exact - 1):.0e}" for run in runs]
            row(scheme, s, relaxed, *errors, 1e3 * runs[0]["seconds_per_step"])


SECTIONS = [
    boxes,
    direct,
    multigrid,
    no_penalty,
    ball,
    million,
    formulations,
    adaptivity,
    long_times,
    schemes,
]

if __name__ == "__main__":
    by_name = {section.__name__: section for section in SECTIONS}
    if not set(sys.argv[1:]) <= set(by_name):
        sys.exit(f"The sections are: {' '.join(by_name)}")
    for name in sys.argv[1:] or by_name:
        print(f"\n## {name}")
        by_name[name]()
