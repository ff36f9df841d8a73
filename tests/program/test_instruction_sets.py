"""Every instruction set of this machine gives the same run, and SAVDG_SIMD chooses."""

import pathlib
import platform
import subprocess

import numpy as np
from harness import (
    ENVIRONMENT,
    Case,
    available_instruction_sets,
    command,
    instruction_set,
    read_csv,
    with_simd,
)
from PIL import Image

METHOD = "Solver/Method"
PENALTY = {"Discretization/Interior penalty": 1, "Time stepping/End time": 0.5}
SOLID = {"Dimension": 3, "Domain/Upper corner": 6, "Domain/Cells": "5, 3, 3"}
ITERATED = {**PENALTY, "Solver/Tolerance": 1e-13}
RUNS = {
    "a box of high degree": {
        **PENALTY,
        "Domain/Cells": "7, 5",
        "Discretization/Degree": 8,
        "Time stepping/Scheme": "bdf4",
        "Time stepping/Tolerance": 1e-3,
    },
    "a conserved flow in 3D": {**PENALTY, **SOLID, "Model/Name": "cahn-hilliard"},
    "a potential that varies": {"Model/Swift-Hohenberg/Epsilon": "0.1*x"},
    "two fields with every kind of term": {
        **ITERATED,
        **SOLID,
        "Model/Name": "expression",
        "Model/Fields": "u, p",
        "Model/Temperature": 1e-3,
        "Model/Expression/Flow": "u: conserved; relaxing",
        "Model/Expression/Mobility": "1 + u^2",
        "Model/Expression/Linear energy": "k2",
        "Model/Expression/Potential": "u^4 + (u - p)^2 + (p_x + u_z)^2/8",
        "Time stepping/Energy shift": 1000,
    },
    "direct": {METHOD: "direct"},
    "multigrid in 3D": {**ITERATED, **SOLID, METHOD: "multigrid"},
    "cartesian with a real root in 3D": {
        **ITERATED,
        **SOLID,
        METHOD: "cartesian",
        "Model/Name": "allen-cahn",
        # The search behind auto ends at the square root of the rounding.
        "Time stepping/Energy shift": 1000,
        "Mesh refinement/Maximum level": 1,
        "Mesh refinement/Indicator": "expression",
        "Mesh refinement/Expression": "x + y + z < 3",
        "Mesh refinement/Band": 0,
    },
    "cartesian with a complex root": {
        **ITERATED,
        METHOD: "cartesian",
        "Domain/Cells": "5, 3",
        "Discretization/Degree": 5,
        "Mesh refinement/Maximum level": 1,
    },
    "multigrid on an adapted mesh": {
        **ITERATED,
        METHOD: "multigrid",
        "Domain/Cells": "5, 3",
        "Discretization/Degree": 4,
        "Mesh refinement/Maximum level": 1,
    },
}


def widest_set_of_the_processor():
    if platform.machine() != "x86_64":
        return "neon" if platform.machine() == "aarch64" else "none"
    flags = set(pathlib.Path("/proc/cpuinfo").read_text().split())
    if {"avx512f", "avx512vl", "avx512dq", "avx512bw"} <= flags:
        return "avx512"
    return "avx2" if {"avx2", "fma"} <= flags else "sse2"


def picture_of(run):
    return np.asarray(Image.open(run.directory / "solution.png").convert("RGB"), float)


class InstructionSets(Case):
    def test_it_takes_the_widest_set_that_is_allowed(self):
        self.assertEqual(instruction_set(""), widest_set_of_the_processor())
        self.assertEqual(instruction_set("avx512"), widest_set_of_the_processor())
        self.assertNotEqual(instruction_set("avx2"), "avx512")
        for limit in ("sse2", "neon"):
            self.assertNotIn("avx", instruction_set(limit))

    def test_an_unknown_set_is_refused(self):
        for ranks in (1, 2):
            run = self.attempt(self.small, ranks=ranks, env=with_simd("avx"))
            self.assert_refused(run, "SAVDG_SIMD is 'avx'", "avx512, avx2, sse2 or neon")
            self.assertFalse(run.directory.exists())

    def test_all_sets_agree_to_rounding(self):
        for name, settings in RUNS.items():
            with self.subTest(name):
                runs = [
                    self.solve(self.small, settings, 2, env=with_simd(simd))
                    for simd in available_instruction_sets()
                ]
                self.assertEqual(
                    [run.summary["simd"] for run in runs], available_instruction_sets()
                )
                for run in runs[1:]:
                    self.assert_same_history(run, runs[0], 1e-11)
                    difference = picture_of(run) - picture_of(runs[0])
                    self.assertLess(np.abs(difference).mean(), 0.01)

    def test_ranks_with_different_sets_work_together(self):
        for name in ("a box of high degree", "multigrid in 3D"):
            with self.subTest(name):
                directory = self.scratch / name
                rank = command(self.small, {**RUNS[name], "Output/Directory": directory})
                script = (
                    '[ $OMPI_COMM_WORLD_RANK = 1 ] || export SAVDG_SIMD=sse2; exec "$@"'
                )
                words = ["mpirun", "-np", "2", "sh", "-c", script, "sh", *rank]
                subprocess.run(
                    words, env=ENVIRONMENT, check=True, capture_output=True, timeout=600
                )
                last = read_csv(directory / "statistics.csv")[-1]
                self.assertIn('"sse2"', (directory / "summary.json").read_text())
                expected = self.solve(self.small, RUNS[name]).summary["free_energy"]
                self.assert_close(float(last["free_energy"]), expected, 1e-10)
