"""The Python package in its host: either NumPy, and a process that stays as it was."""

import os
import pathlib
import subprocess
import sys
import unittest

from harness import ENVIRONMENT, PROGRAM
from meshing import MeshCase

# Every kind of array that crosses the border, for a u that the space holds exactly.
ARRAYS = """
import numpy as np, savdg
print(np.__version__.split(".")[0])
box = {"Domain/Upper corner": (4, 2), "Domain/Cells": (4, 3), "Domain/Periodic": ""}
simulation = savdg.Simulation(settings=box, initial=lambda x, y: (x - 2 * y) / 10)
x, y, u = simulation.field(7)
np.testing.assert_allclose(u, (x - 2 * y[:, None]) / 10, atol=1e-13)
np.testing.assert_allclose(simulation.sample([1, 3], [1, 0.5]), [-0.1, 0.2], atol=1e-13)
for _ in range(3):
    simulation.step(0.25)
np.testing.assert_array_equal(simulation.statistics["time"], [0, 0.25, 0.5, 0.75])

halves = np.repeat([[0, 1]], 400, axis=1).repeat(6, axis=0).astype(np.float32)
from_array = savdg.Simulation(settings=box, initial=np.asfortranarray(halves))
np.testing.assert_allclose(from_array.sample([0.5, 3.5], 1), [0, 1], atol=1e-13)
"""

PROCESS = """
import ctypes, ctypes.util, locale, pathlib, savdg
openmp = ctypes.CDLL(ctypes.util.find_library("gomp"))

def settings():
    environ = ctypes.POINTER(ctypes.c_char_p).in_dll(ctypes.CDLL(None), "environ")
    variables = set()
    while (entry := environ[len(variables)]) is not None:
        variables.add(entry)
    limits = pathlib.Path("/proc/self/limits").read_text()
    status = pathlib.Path("/proc/self/status").read_text().splitlines()
    signals = [line for line in status if line.startswith(("SigIgn", "SigCgt", "Threads"))]
    threads = openmp.omp_get_max_threads(), openmp.omp_get_dynamic()
    return variables, limits, signals, threads, locale.setlocale(locale.LC_ALL)

savdg.Simulation()  # MPI has started
openmp.omp_set_num_threads(5)
before = settings()
savdg.Simulation(settings={"Domain/Shape": "file", "Domain/File": "mesh.msh"})
for old, new in zip(before, settings()):
    assert old == new, (old, new)
"""


class PythonHost(MeshCase):
    def python(self, interpreter, script):
        done = subprocess.run(
            [interpreter, "-c", script],
            env={**ENVIRONMENT, "PYTHONPATH": pathlib.Path(PROGRAM).parent / "python"},
            cwd=self.scratch,
            capture_output=True,
            text=True,
            timeout=600,
        )
        self.assertEqual(done.returncode, 0, done.stderr)
        return done.stdout

    def test_arrays_are_right(self):
        self.python(sys.executable, ARRAYS)

    @unittest.skipUnless(
        os.environ.get("SAVDG_OTHER_PYTHON"),
        "SAVDG_OTHER_PYTHON names no Python of this version with the other NumPy",
    )
    def test_arrays_are_right_under_the_other_numpy(self):
        interpreters = sys.executable, os.environ["SAVDG_OTHER_PYTHON"]
        versions = {self.python(one, ARRAYS).strip() for one in interpreters}
        self.assertEqual(versions, {"1", "2"})

    def test_a_curved_mesh_leaves_the_process_as_it_was(self):
        disk = 'SetFactory("OpenCASCADE"); Disk(1) = {0, 0, 0, 3}; Mesh.MeshSizeMin = 2;'
        self.mesh(disk, 2, "-order 2")
        self.python(sys.executable, PROCESS)
