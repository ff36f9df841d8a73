"""Several fields, mobilities and gradient energies: their speed, and PFHub's 2 and 7."""

import json
import logging
import math
import os

import numpy as np
from exponential import Equation, Flow, Potential, etdrk4
from measure import (
    END,
    PRM,
    ROOT,
    STEP,
    heading,
    median_and_range,
    read_csv,
    rolls,
    row,
    run,
)
from pfhub import (
    CELLS,
    CONTEST_COLUMNS,
    DEGREE,
    REFINEMENTS,
    TOLERANCE,
    contest,
    draw_curves,
    energies_at,
)
from slow import TERM, seconds_of

EXPRESSION, PENALTY = "Model/Expression/", "Discretization/Interior penalty"
REFERENCE = ROOT / "tests" / "reference"


def typed(flow, potential, mobility=1, fields="u"):
    return {
        "Model/Name": "expression",
        "Model/Fields": fields,
        EXPRESSION + "Flow": flow,
        EXPRESSION + "Mobility": mobility,
        EXPRESSION + "Linear energy": "k2",
        EXPRESSION + "Potential": potential,
    }


def grains(n):
    """Fan and Chen's potential, in which each field meets every other."""
    names = [f"p{i}" for i in range(n)]
    squares, quartics = (" + ".join(f"{p}^{k}" for p in names) for k in (2, 4))
    potential = f"3/4*({squares})^2 - ({squares})/2 - ({quartics})/2"
    return typed("relaxing", potential, fields=", ".join(names))


def system_steps():
    heading("degree, cells", "step", "over that of one plain field", "limit")
    well = "(u^2 - 1)^2/4"
    for degree, cells in ((2, 128), (6, 32)):
        mesh = {DEGREE: degree, PENALTY: 1, "Domain/Upper corner": 100}

        def compare(title, limit, model, plain, steps):
            def step(settings, n):
                return rolls(cells, n, {**mesh, **settings})["seconds_per_step"]

            ratios = [step(model, steps) / step(plain, 300) for _ in range(3)]
            row(f"{degree}, {cells}²", title, median_and_range(ratios), limit)

        for n in (2, 8, 32):
            compare(f"{n} fields", 1.5 * n, grains(n), grains(1), 300 // n + 60)
        varying = typed("conserved", well, "1 - 0.9*u^2")
        compare("mobility 1 - 0.9 u²", 4, varying, typed("conserved", well), 300)
        plain = typed("relaxing", well)
        compare("anisotropy", "", typed("relaxing", well + " + u_x^2/4"), plain, 300)

        compare("noise", "", {**plain, "Model/Temperature": 0.01}, plain, 300)


def ripening_flow():
    text = (PRM / "pfhub-2b.prm").read_text().replace("\\\n", "")
    entries = text.split("set Expression =")[1].split("\n")[0].split(";")
    c, *etas = (entry.split(":")[1].strip() for entry in entries)
    energy = (0, 3, 0, 0)
    equations = [Equation((0, 5, 0, 0), energy, c)]
    equations += [Equation((5, 0, 0, 0), energy, eta) for eta in etas]
    return Flow(2, 200, False, equations, potential=Potential.RIPENING)


def ripening_energy(flow, fields):
    c, eta = fields[0], fields[1:]
    h = np.sum(eta**3 * (6 * eta**2 - 15 * eta + 10), axis=0)
    g = (
        np.sum((eta * (1 - eta)) ** 2 - 5 * eta**4, axis=0)
        + 5 * np.sum(eta**2, 0) ** 2
    )
    potential = 2 * (c - 0.3) ** 2 * (1 - h) + 2 * (0.7 - c) ** 2 * h + g
    linear = sum(flow.linear_energy(u, flow.equations[0].energy) for u in fields)
    return linear + flow.side**2 * potential.mean()


RIPENING_TIMES = (1, 5, 10, 20, 100, 200, 500, 1000)


def cosine_ripening(points, step, *stabilizations):
    flow, lengths = ripening_flow(), np.diff(RIPENING_TIMES, prepend=0)
    # The ripening after t = 100 is slow, and bears steps that are twice as long.
    steps = np.where(np.array(RIPENING_TIMES) > 100, 2 * step, step)
    spans = [(t, math.ceil(t / dt)) for t, dt in zip(lengths, steps)]
    seconds, states = etdrk4(flow, points, spans, *stabilizations)
    with np.errstate(all="ignore"):
        return seconds, [ripening_energy(flow, fields) for fields in states]


def own_ripening(cells, tolerance):
    s = run("pfhub-2b.prm", {CELLS: cells, TOLERANCE: tolerance})
    return seconds_of(s), energies_at(RIPENING_TIMES, s)


EPITAXY = json.loads((REFERENCE / "systems.json").read_text())["epitaxy"]
EPITAXY_TIMES, EPITAXY_ENERGIES = np.array(
    [
        (r["time"], r["free_energy"])
        for r in read_csv(REFERENCE / "systems.csv")
        if r["case"] == "epitaxy" and float(r["time"]) > 0
    ],
    float,
).T


def fourier_epitaxy(points, step, stabilization):
    """The short waves of the start take smaller steps."""
    energy = (0, 0, 0.1, 0)
    equation = Equation((1, 0, 0, 0), energy, EPITAXY["Initial condition/Expression"])
    flow = Flow(2, 2 * np.pi, True, [equation], potential=Potential.EPITAXY)
    lengths, steps = np.diff(EPITAXY_TIMES, prepend=0), step * np.array((0.1, 1, 1, 1))
    spans = [(t, math.ceil(t / dt)) for t, dt in zip(lengths, steps)]
    seconds, states = etdrk4(flow, points, spans, stabilization)
    k = np.fft.fftfreq(points, 1 / points)

    def energy_of(u):
        slopes = (np.fft.ifft2(1j * d * np.fft.fft2(u)).real for d in (k, k[:, None]))
        potential = np.mean((sum(slope**2 for slope in slopes) - 1) ** 2) / 4
        return flow.linear_energy(u, energy) + flow.side**2 * potential

    with np.errstate(all="ignore"):
        return seconds, [energy_of(u) for (u,) in states]


def own_epitaxy(cells, tolerance):
    settings = {**EPITAXY, DEGREE: 8, CELLS: cells, TOLERANCE: tolerance}
    s = run("epitaxy.prm", {**settings, "Initial condition/Noise amplitude": 0})
    return seconds_of(s), energies_at(EPITAXY_TIMES, s)


DEGENERATE_TIMES = (20, 100, 200, 500, 1000)
DEGENERATE = {
    **typed("conserved", "5*(u - 0.3)^2*(0.7 - u)^2", "125*(u - 0.3)*(0.7 - u)"),
    EXPRESSION + "Linear energy": "2*k2",
    END: 1000,
}


def own_degenerate(degree, refinements, term, tolerance):
    mesh = {DEGREE: degree, REFINEMENTS: refinements, TERM: term}
    s = run("pfhub-1c.prm", {**DEGENERATE, **mesh, TOLERANCE: tolerance})
    return s["seconds_total"], energies_at(DEGENERATE_TIMES, s)


def epitaxy_speed():
    codes = {
        "savdg": (own_epitaxy, [[(n, t) for t in (1e-6, 3e-7, 1e-7)] for n in (7, 8)]),
        "ETDRK4": (
            fourier_epitaxy,
            [
                [(n, dt, s) for dt in (0.04, 0.03, 0.025, 0.02)]
                for n in (32, 36, 40)
                for s in (0, 1)
            ],
        ),
    }
    contest("epitaxy", 5, EPITAXY_TIMES, EPITAXY_ENERGIES, 1e-4, codes)


def degenerate_speed():
    os.environ["OPENBLAS_NUM_THREADS"] = "1"
    from fenicsx_newton import run_newton

    logging.disable(logging.WARNING)
    exact = own_degenerate(8, 1, "implicit", 1e-4)[1]
    codes = {
        "savdg": (
            own_degenerate,
            [
                [(*mesh, "explicit", t) for t in (1e-2, 7e-3, 5e-3, 3e-3)]
                for mesh in ((4, 1), (5, 1), (8, 0))
            ],
        ),
        "FEniCSx": (
            lambda *a: run_newton(*a, DEGENERATE_TIMES, is_degenerate=True),
            [
                [(*mesh, t) for t in (1, 0.3, 0.1, 3e-2, 1e-2)]
                for mesh in ((4, 10), (5, 10), (3, 6.7), (2, 4))
            ],
        ),
    }
    contest(
        "degenerate Cahn-Hilliard in the T", 1 / 3, DEGENERATE_TIMES, exact, 1e-2, codes
    )


def system_speed():
    heading(*CONTEST_COLUMNS)
    epitaxy_speed()
    degenerate_speed()


def ripening_speed():
    """It takes about an hour."""
    exact = energies_at(RIPENING_TIMES, run("pfhub-2b.prm"))
    codes = {
        "savdg": (own_ripening, [[(18, t) for t in (1e-2, 3e-3, 1e-3)]]),
        "ETDRK4": (
            cosine_ripening,
            [[(128, 0.05, 4, 11), (128, 0.035, 4, 10), (160, 0.025, 4, 8)]],
        ),
    }
    heading(*CONTEST_COLUMNS)
    contest("2b", 1, RIPENING_TIMES, exact, 1e-2, codes, n_rounds=1)
    s = run("pfhub-2b.prm", {CELLS: 24, TOLERANCE: 1e-3, END: 1e5})
    print(f"\n2b takes {s['step']:,} steps and {s['seconds_total']:.0f} s to t = 1e5.")


def ripening_curves():
    coarser = {
        "2a": {CELLS: 24, TOLERANCE: 1e-3},
        "2b": {CELLS: 24, TOLERANCE: 1e-3},
        "2c": {DEGREE: 6, TOLERANCE: 3e-3},
        "2d": {DEGREE: 5, TOLERANCE: 1e-2},
    }
    draw_curves("pfhub-2.png", coarser, (1, 10, 20, 100, 1000))


def manufactured_orders():
    """PFHub 7a. The order in space is that between the two meshes."""
    heading("degree", "cells", "error", "twice as many", "order")
    for degree, cells in ((1, 96), (2, 96), (3, 96)):
        meshes = [
            {DEGREE: degree, PENALTY: 1, CELLS: f"{n}, {n // 2}"}
            for n in (cells, 2 * cells)
        ]
        a, b = (run("pfhub-7a.prm", mesh)["l2_error"] for mesh in meshes)
        row(degree, f"{cells} x {cells // 2}", a, b, math.log2(a / b))

    heading("scheme", "step", "error", "half of it", "order")
    for scheme, step in (("euler", 0.2), ("bdf2", 0.2)):
        settings = {DEGREE: 8, CELLS: "48, 24", "Time stepping/Scheme": scheme}
        a, b = (
            run("pfhub-7a.prm", {**settings, STEP: dt})["l2_error"]
            for dt in (step, step / 2)
        )
        row(scheme, step, a, b, math.log2(a / b))
