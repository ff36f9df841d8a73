"""savdg against Fourier ETDRK4 at equal error, each at its best settings."""

import itertools
import os
import statistics
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np
from exponential import Equation, Field, Flow, etdrk4, fourier_series
from measure import END, ROOT, heading, median_and_range, relative_error, row, sampled

END_TIME = 50


def swift_hohenberg(dim: int, side: float, initial: str) -> Flow:
    equation = Equation((1, 0, 0, 0), (1, -2, 1, 0), initial)
    return Flow(dim, side, True, [equation], (0, -0.3, 0, 1))


SQUARE = swift_hohenberg(
    2,
    32 * np.pi,
    "0.3*cos(15*x/16) + 0.3*cos((10*x + 11*y)/16 + 1) + 0.2*cos((3*x - 18*y)/16 + 2)"
    " + 0.2*cos((13*x - 6*y)/16 + 3) + 0.1*cos((7*x + 5*y)/16 + 4)",
)
CUBE = swift_hohenberg(
    3,
    12 * np.pi,
    "0.3*cos(x) + 0.3*cos((3*x + 4*y + 3*z)/6 + 1) + 0.2*cos((x - 6*y + 2*z)/6 + 2)"
    " + 0.2*cos((2*x - y - 5*z)/6 + 3) + 0.1*cos((3*x + 2*y - z)/6 + 4)",
)


class Ours(NamedTuple):
    degree: int
    cells: int
    tolerance: float
    first_step: float
    stabilization: float | str

    @property
    def grid(self) -> tuple[int, int]:
        return self.degree, self.cells


class Theirs(NamedTuple):
    points: int
    steps: int
    stabilization: float

    @property
    def grid(self) -> int:
        return self.points


class Result(NamedTuple):
    seconds: float
    error: float
    steps: int
    settings: Ours | Theirs


class Contest:
    """One problem with its converged solution."""

    def __init__(self, flow: Flow, points: int, samples: int):
        self.flow = flow
        # Samples at a prime count meet all parts of the cells.
        self.axis = (np.arange(samples) + 0.5) / samples
        _, (_, (u,)) = etdrk4(flow, points, [(1, 100), (END_TIME - 1, 500)], 0.3)
        self.exact: Field = fourier_series(u, self.axis)

    def parameters(self, settings: Ours) -> dict[str, object]:
        return {
            "Dimension": self.flow.dim,
            "Domain/Upper corner": self.flow.side,
            "Domain/Cells": settings.cells,
            "Domain/Periodic": ", ".join("xyz"[: self.flow.dim]),
            "Discretization/Degree": settings.degree,
            "Discretization/Interior penalty": 1,
            "Discretization/Quadrature": "reduced",
            "Initial condition/Expression": self.flow.equations[0].initial,
            "Time stepping/Scheme": "bdf4",
            "Time stepping/Tolerance": settings.tolerance,
            "Time stepping/Step size": settings.first_step,
            "Time stepping/Stabilization": settings.stabilization,
            END: END_TIME,
        }

    def error_of(self, parameters: dict[str, object]) -> tuple[dict, float]:
        axes = np.meshgrid(*self.flow.dim * [self.axis * self.flow.side], indexing="ij")
        points = np.zeros((self.exact.size, 3))
        points[:, : self.flow.dim] = np.column_stack([x.ravel() for x in axes])
        summary, u = sampled(os.devnull, parameters, points)
        return summary, relative_error(u, self.exact.ravel())

    def run(self, settings: Ours | Theirs) -> Result:
        if isinstance(settings, Ours):
            summary, error = self.error_of(self.parameters(settings))
            steps = summary["step"]
            return Result(steps * summary["seconds_per_step"], error, steps, settings)
        points, steps, stabilization = settings
        seconds, ((u,),) = etdrk4(self.flow, points, [(END_TIME, steps)], stabilization)
        error = relative_error(fourier_series(u, self.axis), self.exact)
        return Result(seconds, error, steps, settings)

    def fastest(self, target: float, ladders: Iterable[list]) -> tuple[Result, list]:
        """Climbs each ladder of settings until it reaches `target`. Also gives all runs."""
        tried: list[Result] = []
        fewest_steps: dict[object, Result] = {}
        for ladder in ladders:
            rival = fewest_steps.get(ladder[0].grid)
            if not rival and not self.run(ladder[-1]).error <= target:
                continue
            for settings in ladder:
                tried.append(result := self.run(settings))
                if rival and result.steps >= rival.steps:
                    break
                if result.error <= target:
                    fewest_steps[settings.grid] = result
                    break

        # On one grid the steps decide, and are free of the clock's noise.
        again = [self.run(result.settings) for result in 5 * [*fewest_steps.values()]]
        return min(again), tried


def draw(runs: dict[str, list[Result]]) -> None:
    """Error against time, for the runs that no other of their code beats in both."""
    from matplotlib import pyplot

    figure, axes = pyplot.subplots(figsize=(5.5, 3.6), layout="constrained")
    for name, results in runs.items():
        front: list[Result] = []
        for result in sorted(r for r in results if r.error < 0.02):
            if not front or result.error < front[-1].error:
                front.append(result)
        axes.loglog(
            [r.seconds for r in front], [r.error for r in front], "o-", label=name
        )
    axes.set(xlabel="seconds of the steps", ylabel="relative L2 error of u at t = 50")
    axes.grid(color="0.9")
    axes.legend()
    figure.savefig(ROOT / "build" / "equal-error.png", dpi=110)


class Case(NamedTuple):
    """An error to reach, and the settings among which each code finds its best."""

    flow: Flow
    error: float
    limit: int
    aim: int
    degrees_and_cells: list[tuple[int, int]]
    tolerances: tuple[float, ...]
    peer_points: tuple[int, ...]
    peer_steps: tuple[int, ...]

    def our_ladders(self) -> Iterator[list[Ours]]:
        choices = self.degrees_and_cells, (0.07, 0.085, 0.1), ("auto", 0.3)
        for mesh, first_step, stabilization in itertools.product(*choices):
            yield [Ours(*mesh, t, first_step, stabilization) for t in self.tolerances]

    def their_ladders(self) -> Iterator[list[Theirs]]:
        for points, stabilization in itertools.product(self.peer_points, (0, 0.15, 0.3)):
            yield [Theirs(points, steps, stabilization) for steps in self.peer_steps]


LOOSE = (5e-2, 3e-2, 2e-2, 1.5e-2, 1e-2, 7e-3, 5e-3)
FEW = (10, 12, 13, 14, 16, 18, 20, 22, 25, 28, 32, 40)
CASES = [
    Case(
        SQUARE,
        1e-3,
        4,
        2,
        [(6, 24), (8, 18), (8, 20)],
        LOOSE,
        (80, 90, 96, 100, 112),
        FEW,
    ),
    Case(
        SQUARE,
        1e-5,
        3,
        2,
        [(7, 36), (8, 28), (8, 30), (8, 32)],
        (2e-4, 1e-4, 7e-5, 5e-5, 3e-5, 2e-5, 1e-5),
        (120, 128, 144, 160),
        (100, 120, 140, 160, 180, 200, 250),
    ),
    Case(CUBE, 1e-3, 6, 3, [(6, 9), (8, 5), (8, 6)], LOOSE, (30, 32, 36, 40), FEW),
]


def equal_error() -> None:
    contests = {SQUARE: Contest(SQUARE, 256, 211), CUBE: Contest(CUBE, 72, 37)}
    drawn: dict[str, list[Result]] = {"savdg": [], "Fourier ETDRK4": []}
    heading(
        "dimension", "error", "savdg", "steps", "ETDRK4", "ms", "ratio", "limit", "aim"
    )
    for case in CASES:
        contest = contests[case.flow]
        ours, our_runs = contest.fastest(case.error, case.our_ladders())
        theirs, their_runs = contest.fastest(case.error, case.their_ladders())
        if case.flow is SQUARE:
            drawn["savdg"] += our_runs
            drawn["Fourier ETDRK4"] += their_runs
        rounds = [
            (contest.run(ours.settings).seconds, contest.run(theirs.settings).seconds)
            for _ in range(9)
        ]
        row(
            contest.flow.dim,
            f"{case.error:.0e}",
            "Q{} on {} cells a side, tolerance {:g}, first step {}, S = {}".format(
                *ours.settings
            ),
            ours.steps,
            "{} points a side, {} steps, S = {}".format(*theirs.settings),
            1e3 * statistics.median(a for a, _ in rounds),
            median_and_range(a / b for a, b in rounds),
            case.limit,
            case.aim,
        )
    draw(drawn)
    print("\nbuild/equal-error.png shows the error against the time.")
