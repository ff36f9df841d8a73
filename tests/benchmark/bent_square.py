"""Swift-Hohenberg on a no-flux square of 8 wavelengths, whose mesh lines are bent."""

import pathlib
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Field = NDArray[np.float64]

SIDE, EPSILON, END_TIME = 16 * np.pi, 0.3, 50.0

# Each term has an amplitude, and its half waves along x and along y.
COSINES = ((0.3, 15, 0), (0.3, 10, 11), (0.2, 3, 18), (0.2, 13, 6), (0.1, 7, 5))


class Resolution(NamedTuple):
    degree: int
    cells: int
    steps: int


def initial(x: Field, y: Field) -> Field:
    k = np.pi / SIDE
    terms = [a * np.cos(m * k * x) * np.cos(n * k * y) for a, m, n in COSINES]
    return np.asarray(np.sum(terms, axis=0))


def initial_text() -> str:
    return " + ".join(f"{a}*cos({m}*x/16)*cos({n}*y/16)" for a, m, n in COSINES)


def bent(x: Field, y: Field) -> tuple[Field, Field]:
    shift = 0.05 * SIDE * np.sin(2 * np.pi * x / SIDE) * np.sin(2 * np.pi * y / SIDE)
    return x + shift, y + shift


def write_mesh(file: pathlib.Path, cells: int) -> None:
    n = cells + 1
    x, y = bent(*np.meshgrid(np.linspace(0, SIDE, n), np.linspace(0, SIDE, n)))
    lines = ["$MeshFormat", "2.2 0 8", "$EndMeshFormat", "$Nodes", str(n * n)]
    lines += [
        f"{i + 1} {a:.17g} {b:.17g} 0" for i, (a, b) in enumerate(zip(x.flat, y.flat))
    ]
    lines += ["$EndNodes", "$Elements", str(cells * cells)]
    for cell in range(cells * cells):
        v = cell + cell // cells + 1
        lines.append(f"{cell + 1} 3 0 {v} {v + 1} {v + n + 1} {v + n}")
    file.write_text("\n".join([*lines, "$EndElements", ""]))


def spectral_solution(n: int = 144, steps: int = 1000) -> tuple[Field, Field]:
    """Points and u there, by Fourier modes of the mirrored square and ETDRK4."""
    x, y = np.meshgrid(*2 * [(np.arange(2 * n) + 0.5) * SIDE / n], indexing="ij")
    k = np.fft.fftfreq(2 * n, SIDE / n) * 2 * np.pi
    dt = END_TIME / steps
    z = dt * (EPSILON - (1 - k[:, None] ** 2 - k[None, : n + 1] ** 2) ** 2)

    # Means over a circle in the complex plane avoid cancellation near z = 0.
    w = z[..., None] + np.exp(1j * np.pi * (np.arange(16) + 0.5) / 16)
    half, first, middle, last = (
        dt * np.mean(term, axis=-1).real
        for term in (
            (np.exp(w / 2) - 1) / w,
            (np.exp(w) * (4 - 3 * w + w * w) - 4 - w) / w**3,
            (np.exp(w) * (w - 2) + 2 + w) / w**3,
            (np.exp(w) * (4 - w) - 4 - 3 * w - w * w) / w**3,
        )
    )

    def cubic(modes: NDArray[np.complex128]) -> NDArray[np.complex128]:
        u = np.fft.irfft2(modes)
        return np.fft.rfft2(-u * u * u)

    v, decay = np.fft.rfft2(initial(x, y)), np.exp(z / 2)
    for _ in range(steps):
        at_v = cubic(v)
        a = decay * v + half * at_v
        at_a = cubic(a)
        at_b = cubic(decay * v + half * at_a)
        at_c = cubic(decay * a + half * (2 * at_b - at_v))
        v = decay**2 * v + first * at_v + 2 * middle * (at_a + at_b) + last * at_c
    points = np.column_stack([x[:n, :n].ravel(), y[:n, :n].ravel(), np.zeros(n * n)])
    return points, np.fft.irfft2(v)[:n, :n].ravel()
