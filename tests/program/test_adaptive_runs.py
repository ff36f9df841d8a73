"""Meshes and steps that adapt, across ranks and across a resume."""

import re
import statistics

import numpy as np
from harness import PRM, Case
from paraview import cell_values, read, sample, series

DROP = PRM / "adaptive-drop.prm"
SMALL_DROP = {
    "Discretization/Degree": 2,
    "Discretization/Interior penalty": 0,
    "Domain/Lower corner": "0, -16",
    "Domain/Upper corner": "32, 16",
    "Domain/Cells": 8,
    "Initial condition/Expression": "tanh((5 - sqrt(min((x - 1)^2, (x - 33)^2) + y^2))/2)",
    "Mesh refinement/Maximum level": 2,
    "Mesh refinement/Threshold": 2e-3,
    "Mesh refinement/Band": 1,
    "Time stepping/Step size": 0.1,
    "Time stepping/End time": 20,
}
VARIABLE = {
    "Time stepping/Tolerance": 1e-2,
    "Time stepping/Scheme": "bdf2",
    "Time stepping/Relaxation": "yes",
}


class AdaptiveRuns(Case):
    def test_the_examples_match_the_uniform_mesh_of_their_finest_level(self):
        for name, cells in (("adaptive-drop.prm", 48), ("adaptive-invasion.prm", 40)):
            with self.subTest(name):
                uniform = self.solve(
                    PRM / name,
                    {
                        "Mesh refinement/Maximum level": 0,
                        "Domain/Cells": cells,
                        "Output/Interval": 0,
                    },
                ).summary
                run = self.solve(PRM / name)
                self.assertEqual(run.summary["warnings"], [])
                self.assert_close(
                    run.summary["free_energy"], uniform["free_energy"], 5e-4
                )
                self.assertLess(
                    statistics.mean(run.column("unknowns")), uniform["unknowns"] / 4
                )
                self.assertLessEqual(
                    run.summary["factorizations"], run.summary["adaptations"] + 1
                )

    def test_the_ring_loses_volume_by_its_curvature(self):
        run = self.solve(PRM / "adaptive-ring.prm", {"Output/Interval": 0}, 2)
        self.assertEqual(run.summary["warnings"], [])
        self.assertGreater(run.summary["adaptations"], 0)
        self.assertGreater(len(set(run.column("step_size"))), 3)
        # The two curvatures of a torus add up to 4 pi^2 R over its surface.
        volume = run.column("volume")
        self.assert_close(
            volume[0] - volume[-1], 20 * 0.02**2 * 4 * np.pi**2 * 0.8, 0.03
        )

    def test_a_run_says_by_its_own_clock_whether_adapting_paid(self):
        # With direct, the time of a uniform step is that of the run's own steps.
        disk = {"Domain/Shape": "ball", "Domain/Periodic": "", "Domain/Radius": 16}
        disk.update({"Domain/Refinements": 1, "Time stepping/End time": 2})
        run = self.solve(DROP, {**SMALL_DROP, **disk}, 2)
        s, unknowns = run.summary, run.column("unknowns")
        in_steps = 1 - s["seconds_adapting"] / (s["seconds_per_step"] * s["step"])
        gain = in_steps * 12 * 4**3 * 9 / statistics.mean(unknowns[:-1])
        verdict = re.search(r"Adapting (paid|broke even|did not pay)\D*([\d.]*)", run.out)
        if verdict[1] == "broke even":
            self.assertTrue(1 / 1.4 < gain < 1.4, gain)
        else:
            said = float(verdict[2]) ** (1 if verdict[1] == "paid" else -1)
            self.assert_close(said, gain, 0.1)

        # On a box it times a few steps of transform, which change nothing.
        run = self.solve(DROP, {**SMALL_DROP, "Time stepping/End time": 2}, 2)
        self.assertRegex(run.out, r"Adapting (paid|broke even|did not .* Cells by 4\.)")
        self.assertEqual(run.summary["step"], 20)
        self.assertNotIn("Adapting", self.solve(self.small).out)

    def test_ranks_and_a_resume_change_nothing(self):
        for steps in ({}, VARIABLE):
            with self.subTest(variable=bool(steps)):
                settings = {**SMALL_DROP, **steps, "Checkpoint/Interval": 7.5}
                alone = self.solve(DROP, settings)
                self.assertGreater(alone.summary["adaptations"], 1)
                run = self.solve(DROP, settings, 3)
                self.assert_same_history(run, alone, 1e-8)

                (run.directory / "checkpoint.savdg").unlink()
                resumed = self.solve(DROP, settings, 2, ["--resume"], into=run.directory)
                self.assertRegex(resumed.out, r"Resuming at step \d+, t = 1[5-9]")
                self.assert_same_history(resumed, alone, 1e-10)
                self.assertEqual([t for t, _ in series(run.directory)], list(range(21)))

    def test_an_adapted_surface_resumes(self):
        settings = {
            "Domain/Radius": 4,
            "Domain/Refinements": 1,
            "Initial condition/Noise amplitude": 0,
            "Initial condition/Expression": "0.5*exp(z - 4)",
            "Mesh refinement/Maximum level": 2,
            "Mesh refinement/Threshold": 1e-2,
            "Mesh refinement/Band": 0,
            "Time stepping/End time": 6,
            "Discretization/Degree": 2,
        }
        file = PRM / "sphere-hexagons.prm"
        whole = self.solve(file, settings)
        self.assertGreater(whole.summary["adaptations"], 0)
        half = self.solve(file, {**settings, "Time stepping/End time": 3}, 3)
        resumed = self.solve(file, settings, 2, ["--resume"], into=half.directory)
        self.assert_same_history(resumed, whole, 1e-9)

    def test_snapshots_carry_level_indicator_and_rank(self):
        run = self.solve(DROP, {**SMALL_DROP, "Time stepping/End time": 0}, 2)
        grid = read(series(run.directory)[0][1])
        self.assertEqual(set(cell_values(grid, "level")), {0, 1, 2})
        self.assertEqual(set(cell_values(grid, "rank")), {0, 1})
        coarse = cell_values(grid, "level") < 2
        self.assertTrue(0 < cell_values(grid, "indicator")[coarse].max() < 2e-3)

    def test_each_indicator_and_marking_heeds_the_cap(self):
        for indicator, marking in (
            ("jumps", "fixed-number"),
            ("modes", "fixed-fraction"),
            ("expression", "threshold"),
        ):
            choice = {
                "Indicator": indicator,
                "Marking": marking,
                "Expression": "1 - u^2",
                "Maximum cells": 200,
                "Interval": 2,
                "Band": 0,
            }
            settings = {
                f"Mesh refinement/{name}": value for name, value in choice.items()
            }
            run = self.solve(
                DROP, {**SMALL_DROP, **settings, "Time stepping/End time": 2}, 2
            )
            self.assertTrue(64 < max(run.column("cells")) <= 200, run.column("cells"))
        self.assertIn("Maximum cells", run.err)
        self.assertGreater(max(run.column("cells")), 120)

    def test_a_cell_with_most_of_the_error_is_refined(self):
        choice = {
            "Indicator": "expression",
            "Marking": "fixed-fraction",
            "Band": 0,
            "Maximum level": 1,
        }
        choice["Expression"] = "abs(x - 10) + abs(y - 2) < 1"
        settings = {f"Mesh refinement/{name}": value for name, value in choice.items()}
        run = self.solve(DROP, {**SMALL_DROP, **settings, "Time stepping/End time": 0})
        self.assertEqual(run.summary["cells"], 64 + 3)

    def test_a_checkpoint_of_an_adapted_or_curved_mesh_starts_another_run(self):
        field = "sin(x/3)*cos(y/4)"
        start = {
            "Initial condition/Expression": field,
            "Time stepping/End time": 0,
            "Domain/Periodic": "",
            "Domain/Radius": 4,
        }
        for shape in ("box", "ball", "sphere"):
            with self.subTest(shape):
                first = self.solve(
                    DROP,
                    {
                        **SMALL_DROP,
                        **start,
                        "Domain/Shape": shape,
                        "Mesh refinement/Threshold": 3e-4,
                    },
                    2,
                )
                other = {
                    "Initial condition/Expression": 0,
                    "Initial condition/File": first.directory / "checkpoint.savdg",
                    "Model/Exact solution": field,
                }
                other.update(
                    {
                        "Domain/Shape": shape,
                        "Discretization/Degree": 3,
                        "Mesh refinement/Maximum level": 0,
                    }
                )
                run = self.solve(DROP, {**SMALL_DROP, **start, **other}, 3)
                self.assertLess(run.summary["linf_error"], 5e-3)

    def test_a_failure_on_a_new_mesh_keeps_the_old_one(self):
        # Only a cell of the finer mesh has a Gauss point this close to the wall.
        settings = {
            "Model/Source": "y < 0.03 && y > 0 && t > 0.2 && t < 0.9 ? sqrt(-1) : 0",
            "Mesh refinement/Maximum level": 1,
            "Mesh refinement/Indicator": "expression",
            "Mesh refinement/Expression": "t > 0.45 && x < 2",
            "Mesh refinement/Interval": 5,
        }
        for ranks in (1, 3):
            run = self.attempt(self.small, settings, ranks)
            summary = run.summary
            self.assertEqual((run.status, summary["step"], summary["cells"]), (1, 5, 96))
            self.assertIn("on the new mesh", summary["error"])
            self.solve(self.small, flags=["--resume"], into=run.directory)
            self.assert_same_history(run, self.solve(self.small), 1e-10)

    def test_variable_steps_on_every_back_end(self):
        long = {
            **VARIABLE,
            "Time stepping/End time": 40,
            "Discretization/Interior penalty": 1,
            "Domain/Cells": "8, 5",
        }
        first = self.solve(self.small, long)
        self.assertGreater(len(set(first.column("step_size"))), 3)
        for method, ranks in (
            ("transform", 3),
            ("cartesian", 2),
            ("direct", 2),
            ("multigrid", 1),
            ("cg", 1),
        ):
            exact = {"Solver/Method": method, "Solver/Tolerance": 1e-11}
            run = self.solve(self.small, {**long, **exact}, ranks)
            self.assert_same_history(run, first, 1e-8)

    def test_snapshots_between_long_steps_come_at_their_times(self):
        growth = {
            "Model/Name": "expression",
            "Model/Expression/A": 0,
            "Model/Expression/Potential": 0,
            "Model/Expression/Potential derivative": 0,
        }
        growth.update(
            {
                "Model/Source": 1,
                "Initial condition/Expression": 1,
                "Initial condition/Noise amplitude": 0,
            }
        )
        run = self.solve(
            self.small,
            {**growth, **VARIABLE, "Time stepping/End time": 100, "Output/Interval": 7},
        )
        self.assertGreater(min(run.column("step_size")[-6:-1]), 3)
        snapshots = series(run.directory)
        self.assertEqual([t for t, _ in snapshots], [*range(0, 100, 7), 100])
        np.testing.assert_allclose(
            [sample(path, [(1, 1, 0)])[0] for _, path in snapshots],
            [1 + t for t, _ in snapshots],
            rtol=1e-6,
        )
