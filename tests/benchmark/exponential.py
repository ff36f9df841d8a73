"""Runs the baseline etdrk4, and compares fields on different grids."""

import pathlib
import tempfile
from collections.abc import Sequence
from enum import IntEnum
from typing import NamedTuple

import numpy as np
from measure import fourier_code
from numpy.typing import NDArray

Field = NDArray[np.float64]
Cubic = tuple[float, float, float, float]


class Potential(IntEnum):
    """As in etdrk4.cc."""

    QUARTIC, RIPENING, EPITAXY = range(3)


class Equation(NamedTuple):
    """u_t = -G (E u + dPhi/du) for one field. G and E are polynomials in k^2."""

    mobility: Cubic
    energy: Cubic
    initial: str


class Flow(NamedTuple):
    """Equations on a square or cube."""

    dim: int
    side: float
    is_periodic: bool
    equations: Sequence[Equation]
    phi_prime: Cubic = (0, 0, 0, 0)
    potential: Potential = Potential.QUARTIC

    def grid(self, n: int) -> list[Field]:
        x = (np.arange(n) + (0 if self.is_periodic else 0.5)) * self.side / n
        return list(np.meshgrid(*self.dim * [x], indexing="ij"))

    def start(self, n: int) -> Field:
        names = {"cos": np.cos, "sin": np.sin, **dict(zip("xyz", self.grid(n)))}
        formulas = (equation.initial.replace("^", "**") for equation in self.equations)
        return np.array([eval(formula, {}, names) for formula in formulas])

    def linear_energy(self, u: Field, energy: Cubic) -> float:
        """Of the Fourier or cosine series through the points of a square."""
        period = self.side if self.is_periodic else 2 * self.side
        u = u if self.is_periodic else np.pad(u, (0, len(u)), "symmetric")
        k = 2 * np.pi * np.fft.fftfreq(len(u), period / len(u))
        factors = np.polyval(energy[::-1], k[:, None] ** 2 + k**2)
        power = np.abs(np.fft.fft2(u) / u.size) ** 2
        return float(self.side**2 * np.sum(factors * power) / 2)


def etdrk4(
    flow: Flow, n: int, spans: Sequence[tuple[float, int]], *stabilizations: float
) -> tuple[float, Field]:
    """The seconds of the steps, and the fields after each span, which has a length and
    its steps. The last stabilization holds for all further fields."""
    numbers = [int(flow.potential), flow.dim, n, flow.side, int(flow.is_periodic)]
    numbers += flow.phi_prime
    for i, equation in enumerate(flow.equations):
        numbers += [
            (0, *stabilizations)[: i + 2][-1],
            *equation.mobility,
            *equation.energy,
        ]
    numbers += [number for span in spans for number in span]
    with tempfile.TemporaryDirectory() as name:
        problem, file = pathlib.Path(name) / "problem", pathlib.Path(name) / "fields"
        problem.write_text(" ".join(map(str, numbers)))
        start = flow.start(n)
        start.tofile(file)
        seconds = fourier_code("etdrk4", problem, file)
        return seconds, np.fromfile(file).reshape(-1, *start.shape)


def fourier_series(u: Field, axis: Field) -> Field:
    """A periodic field at the product of the points `axis`, which run from 0 to 1."""
    n = len(u)
    values = np.fft.fftn(u) / u.size
    waves = np.exp(2j * np.pi * np.outer(np.fft.fftfreq(n, 1 / n), axis))
    for _ in range(u.ndim):
        values = np.tensordot(values, waves, (0, 0))
    return values.real
