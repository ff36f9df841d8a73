"""Runs the baseline etdrk4, and compares fields on different grids."""

import pathlib
import tempfile
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from measure import fourier_code
from numpy.typing import NDArray

Field = NDArray[np.float64]
Cubic = tuple[float, float, float, float]


class Flow(NamedTuple):
    """u_t = -G (E u + Phi'(u)) on a square or cube. G and E are polynomials in k^2."""

    dim: int
    side: float
    is_periodic: bool
    mobility: Cubic
    energy: Cubic
    phi_prime: Cubic
    initial: str

    def grid(self, n: int) -> list[Field]:
        x = (np.arange(n) + (0 if self.is_periodic else 0.5)) * self.side / n
        return list(np.meshgrid(*self.dim * [x], indexing="ij"))

    def start(self, n: int) -> Field:
        names: dict[str, Field | Callable[[Field], Field]] = {"cos": np.cos}
        names.update(zip("xyz", self.grid(n)))
        return np.asarray(eval(self.initial.replace("^", "**"), {}, names))


def etdrk4(
    flow: Flow, n: int, spans: Sequence[tuple[float, int]], stabilization: float = 0
) -> tuple[float, Field]:
    """The seconds of the steps, and u after each span, which has a length and its steps."""
    numbers = [flow.dim, n, flow.side, int(flow.is_periodic), stabilization]
    numbers += [*flow.mobility, *flow.energy, *flow.phi_prime]
    numbers += [number for span in spans for number in span]
    with tempfile.TemporaryDirectory() as name:
        problem, field = pathlib.Path(name) / "problem", pathlib.Path(name) / "field"
        problem.write_text(" ".join(map(str, numbers)))
        flow.start(n).tofile(field)
        seconds = fourier_code("etdrk4", problem, field)
        return seconds, np.fromfile(field).reshape(-1, *flow.dim * [n])


def fourier_series(u: Field, axis: Field) -> Field:
    """A periodic field at the product of the points `axis`, which run from 0 to 1."""
    n = len(u)
    values = np.fft.fftn(u) / u.size
    waves = np.exp(2j * np.pi * np.outer(np.fft.fftfreq(n, 1 / n), axis))
    for _ in range(u.ndim):
        values = np.tensordot(values, waves, (0, 0))
    return values.real
