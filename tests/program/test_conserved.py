"""Cahn-Hilliard and the phase-field crystal against references and theory."""

import numpy as np
from harness import PRM, ROOT, Case, read_csv
from paraview import sample, series

QUIET = {"Output/Interval": 0}
END = "Time stepping/End time"


def reference(case):
    rows = read_csv(ROOT / "tests" / "reference" / "conserved.csv")
    return {float(r["time"]): float(r["free_energy"]) for r in rows if r["case"] == case}


class Conserved(Case):
    def assert_sound(self, run):
        self.assertEqual(run.summary["warnings"], [])
        self.assertLess(np.ptp(run.column("u_mean")), 1e-12)
        self.assertLess(max(run.column("energy_residual")), 1e-9)

    def test_pfhub_1b(self):
        run = self.solve(PRM / "pfhub-1b.prm", QUIET)
        self.assert_sound(run)
        for time, expected in reference("pfhub-1b").items():
            energy = np.interp(time, run.column("time"), run.column("free_energy"))
            self.assert_close(energy, expected, 1e-3 if time <= 1000 else 1e-2)

    def test_pfhub_1c_lies_among_the_uploaded_results(self):
        run = self.solve(PRM / "pfhub-1c.prm", {**QUIET, END: 100}, 2)
        self.assert_sound(run)
        self.assert_close(run.rows[0]["free_energy"], 31.8836, 1e-5)
        self.assertTrue(13.9 < run.summary["free_energy"] < 14.4)

    def test_pfhub_1a_and_1d_start(self):
        coarse = {"Discretization/Degree": 4, "Domain/Refinements": 3}
        for name, changes in (("pfhub-1a.prm", {}), ("pfhub-1d.prm", coarse)):
            run = self.solve(PRM / name, {**QUIET, **changes, END: 0.1})
            self.assertLess(np.ptp(run.column("u_mean")), 1e-12)
            self.assertLess(run.rows[-1]["free_energy"], run.rows[0]["free_energy"])

    def test_a_crystal_grows_from_its_seed_and_resumes(self):
        seed = "exp(-(x^2+y^2)/50)*(cos(y)+2*cos(sqrt(3)/2*x)*cos(y/2))"
        settings = {
            **QUIET,
            "Domain/Upper corner": 60,
            "Domain/Cells": 20,
            "Domain/Periodic": "",
            "Initial condition/Expression": f"-0.25 + 0.3*{seed}",
            "Time stepping/Tolerance": 1e-6,
        }
        flags = []
        for time, expected in reference("crystal-seed").items():
            run = self.solve(
                PRM / "crystal-grains.prm",
                {**settings, END: time},
                flags=flags,
                into=self.scratch / "crystal",
            )
            self.assert_close(run.summary["free_energy"], expected, 1e-5)
            flags = ["--resume"]
        self.assert_sound(run)

    def test_the_domains_grow_like_the_cube_root_of_time(self):
        run = self.solve(PRM / "cahn-hilliard.prm", QUIET)
        self.assert_sound(run)
        times = np.geomspace(1000, 10000, 30)
        borders = np.multiply(run.column("wave_number"), run.column("u_l2")) ** 2
        sizes = 1 / np.interp(times, run.column("time"), borders)
        exponent = np.polyfit(np.log(times), np.log(sizes), 1)[0]
        self.assertAlmostEqual(exponent, 1 / 3, delta=0.04)

    def test_the_wave_number_of_a_cosine(self):
        wave = {
            "Initial condition/Expression": "2 + cos(2*x)",
            "Initial condition/Noise amplitude": 0,
            "Discretization/Degree": 8,
            "Output/Extra columns": "wave_number",
            END: 0,
        }
        patchy = {
            "Mesh refinement/Maximum level": 1,
            "Mesh refinement/Expression": "x < 2",
        }
        patchy["Mesh refinement/Indicator"] = "expression"
        for mesh in ({}, patchy):
            run = self.solve(self.small, {**wave, **mesh}, 2)
            self.assert_close(run.summary["wave_number"], 2, 1e-7)

    def test_a_drop_meets_the_wall_at_its_angle(self):
        run = self.solve(PRM / "wetting-drop.prm", {"Output/Interval": 1e6})
        self.assert_sound(run)
        self.assertLessEqual(np.diff(run.column("modified_energy")).max(), 1e-10)

        # A circle through the rim, away from the layer at the wall.
        heights, x = np.linspace(6, 13, 8), np.linspace(0, 47, 2000)
        file = series(run.directory)[-1][1]
        rim = [x[np.argmax(sample(file, [(a, y, 0) for a in x]) < 0)] for y in heights]
        slope, constant = np.polyfit(heights, np.square(rim) + heights**2, 1)
        depth = -slope / 2
        angle = np.degrees(np.arccos(depth / np.sqrt(constant + depth**2)))
        self.assertAlmostEqual(angle, 60, delta=2)

    def test_a_deep_quench_with_the_flory_huggins_potential(self):
        # Its phases solve log(u/(1 - u)) = 5 (2 u - 1).
        settings = {
            **QUIET,
            "Model/Name": "expression",
            "Model/Swift-Hohenberg/G": 0,
            "Model/Expression/Flow": "conserved",
            "Model/Expression/Linear energy": "4*k2",
            "Model/Expression/Potential": "u*log(u) + (1 - u)*log(1 - u) + 5*u*(1 - u)",
            "Domain/Upper corner": 24,
            "Domain/Cells": 16,
            "Discretization/Degree": 6,
            "Initial condition/Expression": 0.5,
            "Initial condition/Noise amplitude": 0.05,
            "Time stepping/Scheme": "bdf4",
            "Time stepping/Tolerance": 3e-3,
            "Time stepping/Relaxation": "true",
            "Output/Extra columns": "u_min, u_max",
            END: 20,
        }
        run = self.solve(self.small, settings)
        self.assert_sound(run)
        self.assertTrue(0 < run.summary["u_min"] < 0.012)
        self.assertTrue(0.988 < run.summary["u_max"] < 1)

    def test_what_cannot_work_is_refused_with_its_reason(self):
        typed = {"Model/Name": "expression", "Model/Expression/Potential": "u^4"}
        energy, walls = "Model/Expression/Linear energy", "Model/Boundary data/"
        for changes, *words in (
            ({"Discretization/Interior penalty": 0}, "Interior penalty", "0.5 or more"),
            ({walls + "Walls": "clamped"}, "Walls", "conserves"),
            ({walls + "Normal derivative of Laplacian": 1}, "conservation"),
            ({"Model/Cahn-Hilliard/Phases": 1}, "Phases", "two values"),
            ({"Model/Cahn-Hilliard/Kappa": "x"}, "Kappa", "no variable"),
            ({**typed, energy: "k2 - k2^3"}, "Linear energy", "not bounded below"),
            ({**typed, energy: "sqrt(k2)"}, "Linear energy", "polynomial"),
        ):
            with self.subTest(changes):
                run = self.attempt(
                    self.small, {"Model/Name": "cahn-hilliard", **changes}, 2
                )
                self.assert_refused(run, *words)
