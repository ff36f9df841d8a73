"""Benchmark 1 of NIST's PFHub: the free energies with their errors, and the speed."""

import logging
import os
from concurrent.futures import ThreadPoolExecutor

import numpy as np
from exponential import Equation, Flow, etdrk4
from measure import END, ROOT, heading, median_and_range, read_csv, row, run

DEGREE, TOLERANCE = "Discretization/Degree", "Time stepping/Tolerance"
CELLS, REFINEMENTS = "Domain/Cells", "Domain/Refinements"
CONTEST_COLUMNS = (
    "problem",
    "best settings",
    "seconds of savdg",
    "over the peer's",
    "limit",
)
START = (
    "0.5 + 0.01*(cos(0.105*x)*cos(0.11*y) + (cos(0.13*x)*cos(0.087*y))^2"
    " + cos(0.025*x - 0.15*y)*cos(0.07*x - 0.02*y))"
)
SPINODAL = Equation((0, 5, 0, 0), (0, 2, 0, 0), START)
SQUARE = Flow(2, 200, False, [SPINODAL], (-2.1, 14.2, -30, 20))

# The lowest and highest of most results that other codes uploaded, by time.
UPLOADED = {
    "1a": {100: (130.5, 143), 1000: (79, 85), 10000: (32, 40)},
    "1b": {100: (128, 132), 1000: (72.8, 75), 10000: (38.6, 42.8)},
    "1c": {100: (13.9, 14.4), 1000: (8.1, 8.8), 10000: (4.64, 4.82)},
}
FINER = {
    "1a": {CELLS: 48, TOLERANCE: 1e-5},
    "1b": {CELLS: 36, TOLERANCE: 1e-5},
    "1c": {DEGREE: 8, TOLERANCE: 1e-5},
    "1d": {DEGREE: 7, TOLERANCE: 3e-4},
}


def curve(summary):
    return [[r[name] for r in summary["rows"]] for name in ("time", "free_energy")]


def energies_at(times, summary):
    return np.interp(times, *curve(summary))


def draw_curves(picture, others, times):
    """Each part's example against a run with the `others` settings, up to its end."""
    from matplotlib import pyplot

    # The longest runs go first.
    with ThreadPoolExecutor(2) as pool:
        runs = {
            part: [pool.submit(run, f"pfhub-{part}.prm", s) for s in (others[part], {})]
            for part in reversed(others)
        }

    figure, panels = pyplot.subplots(2, 2, figsize=(8, 5.5), layout="constrained")
    heading("part", "t", "example", "other run", "their distance", "uploaded results")
    for axes, part in zip(panels.flat, others):
        other, shipped = (done.result() for done in runs[part])
        ranges = UPLOADED.get(part, {})
        for t in (t for t in times if t <= shipped["time"] * (1 + 1e-9)):
            a, b = energies_at(t, shipped), energies_at(t, other)
            uploaded = "{} to {}".format(*ranges[t]) if ranges else ""
            row(part, t, f"{a:.5g}", f"{b:.5g}", f"{abs(a / b - 1):.0e}", uploaded)
        axes.semilogx(
            *curve(other), label="finer run" if others is FINER else "coarser run"
        )
        axes.semilogx(*curve(shipped), "--", label="example")
        if ranges:
            axes.vlines(list(ranges), *zip(*ranges.values()), "k", lw=5, label="uploaded")
        axes.set(title=part, xlim=(1, None), xlabel="t", ylabel="free energy")
        axes.set_ylim(0, 1.1 * energies_at(1, other))
    panels[0, 0].legend()
    figure.savefig(ROOT / "build" / picture, dpi=100)


def pfhub_curves():
    draw_curves("pfhub.png", FINER, (100, 1000, 10000))


def cosine_energy(u):
    potential = SQUARE.side**2 * np.mean(5 * (u - 0.3) ** 2 * (u - 0.7) ** 2)
    return SQUARE.linear_energy(u, SPINODAL.energy) + potential


def contest(name, limit, times, exact, allowed, codes, n_rounds=3):
    """Each code has a function for seconds and energies, and ladders of its arguments."""
    best = {}
    for code, (solve, ladders) in codes.items():
        reached = []
        for ladder in ladders:
            for arguments in ladder:
                seconds, energies = solve(*arguments)
                if reached and seconds > min(reached)[0]:
                    break
                if np.all(np.abs(np.divide(energies, exact) - 1) <= allowed):
                    reached.append((seconds, arguments))
                    break
        if not reached:
            print(f"{code} misses the error, so the ratio from its last try is a bound.")
        best[code] = min(reached, default=(seconds, arguments))
    first, second = (
        [solve(*best[code][1])[0] for _ in range(n_rounds - 1)] + [best[code][0]]
        for code, (solve, _) in codes.items()
    )
    settings = "; ".join(f"{code} {arguments}" for code, (_, arguments) in best.items())
    ratios = median_and_range(a / b for a, b in zip(first, second))
    row(f"{name} to t = {times[-1]:g}", settings, min(first), ratios, limit)


def pfhub_square():
    rows = read_csv(ROOT / "tests" / "reference" / "conserved.csv")
    times, exact = np.array(
        [(r["time"], r["free_energy"]) for r in rows if r["case"] == "pfhub-1b"], float
    ).T

    def ours(cells, tolerance):
        s = run("pfhub-1b.prm", {CELLS: cells, TOLERANCE: tolerance})
        return s["step"] * s["seconds_per_step"], energies_at(times, s)

    def theirs(points, stabilization, factor):
        # Its steps grow with the time too.
        lengths, steps = np.diff(times, prepend=0), (0.25, 0.25, 0.5, 1, 1, 1, 2)
        spans = [(t, int(np.ceil(t / (factor * dt)))) for t, dt in zip(lengths, steps)]
        seconds, fields = etdrk4(SQUARE, points, spans, stabilization)
        return seconds, [cosine_energy(u) for (u,) in fields]

    codes = {
        "savdg": (ours, [[(n, t) for t in (3e-3, 1e-3, 3e-4)] for n in (16, 20)]),
        "ETDRK4": (
            theirs,
            [
                [(n, s, f) for f in (8, 5.6, 4, 2.8, 2, 1.4, 1, 0.7)]
                for n, s in ((96, 0.8), (128, 0.8), (128, 0.5))
            ],
        ),
    }
    contest("1b", 4, times, exact, np.where(times <= 1000, 1e-3, 1e-2), codes)


def pfhub_t():
    os.environ["OPENBLAS_NUM_THREADS"] = "1"
    from fenicsx_newton import run_newton

    logging.disable(logging.INFO)
    times = (20, 100, 200, 500, 1000)
    exact = energies_at(times, run("pfhub-1c.prm", {**FINER["1c"], END: 1000}, 2))

    def ours(degree, refinements, tolerance):
        mesh = {DEGREE: degree, REFINEMENTS: refinements}
        s = run("pfhub-1c.prm", {**mesh, TOLERANCE: tolerance, END: 1000})
        return s["seconds_total"], energies_at(times, s)

    def ladders(meshes, tolerances):
        return [[(*mesh, t) for t in tolerances] for mesh in meshes]

    codes = {
        "savdg": (ours, ladders([(6, 1), (8, 1), (4, 2)], (3e-3, 1e-3, 3e-4, 1e-4))),
        "FEniCSx": (
            lambda *a: run_newton(*a, times),
            ladders([(4, 5), (5, 6.7), (3, 3.4)], (3e-4, 1e-4, 3e-5, 1e-5)),
        ),
    }
    contest("1c", 0.2, times, exact, 2e-3, codes)


def pfhub_speed():
    heading(*CONTEST_COLUMNS)
    pfhub_square()
    pfhub_t()
    steps = [run("pfhub-1b.prm", {END: end}, 2)["step"] for end in (1e4, 1e6)]
    print("\n1b takes {:,} steps to t = 1e4, and {:,} to 1e6.".format(*steps))
