"""--accuracy: the search for settings that meet an error."""

import subprocess

from harness import ENVIRONMENT, PRM, PROGRAM, Case

DEGREE, CELLS = "Discretization/Degree", "Domain/Cells"
END = "Time stepping/End time"
COARSE = {CELLS: 6, "Time stepping/Scheme": "euler", "Time stepping/Tolerance": 0}
PERIODIC = PRM / "verification" / "space-periodic.prm"
DISK = {
    "Domain/Shape": "ball",
    "Domain/Radius": 3,
    "Domain/Refinements": 0,
    "Domain/Periodic": "",
    "Initial condition/Noise amplitude": 0,
    "Initial condition/Expression": "cos(pi*(x^2 + y^2)/9)^2",
    END: 0.5,
}


class Accuracy(Case):
    def test_it_meets_the_true_error_and_leaves_a_run_to_repeat(self):
        for accuracy, ranks in ((1e-3, 2), (1e-7, 1)):
            run = self.solve(PERIODIC, {CELLS: 4}, ranks, ["--accuracy", str(accuracy)])
            summary = run.summary
            self.assertEqual((summary["accuracy_met"], summary["warnings"]), (True, []))
            self.assertGreater(summary["accuracy_runs"], 1)
            self.assertLess(summary["l2_error"] / summary["u_l2"], 2 * accuracy)
        self.assertEqual(list(run.directory.glob("previous-*")), [])
        self.assertEqual(self.solve(run.directory / "parameters.prm").rows, run.rows)

    def test_it_frees_pinned_fronts(self):
        coarse = {**COARSE, "Time stepping/Stop when": ""}
        run = self.solve(PRM / "ripening.prm", coarse, flags=["--accuracy=1e-3"])
        self.assertEqual(run.summary["warnings"], [])
        ripe = next(row["time"] for row in run.rows if row["free_energy"] < 0.45)
        self.assert_close(ripe, 82217, 2e-4)

    def test_it_refines_other_shapes_and_adaptive_meshes(self):
        adaptive = {**DISK, "Mesh refinement/Maximum level": 1, DEGREE: 2}
        for settings in (DISK, adaptive):
            run = self.solve(self.small, settings, flags=["--accuracy", "1e-3"])
            self.assertTrue(run.summary["accuracy_met"], run.out)

    def test_it_says_how_far_it_got(self):
        # Chaos from rounding: the uniform state is unstable, and the noise is too fine to see.
        unstable = {
            "Dimension": 1,
            "Domain/Upper corner": "8*pi",
            CELLS: 8,
            "Initial condition/Expression": "cos(x/4)*1e-3*(x < 0) + 0.1*cos(3*x/2)",
            "Initial condition/Noise amplitude": 0,
            "Model/Swift-Hohenberg/G": 0,
            "Domain/Periodic": "x",
            END: 300,
        }
        run = self.solve(self.small, unstable, flags=["--accuracy", "1e-3"])
        self.assertFalse(run.summary["accuracy_met"])
        self.assert_warns(run, "holds only up to t = ", "the search has ended since")

        brief = {"Checkpoint/Wall time limit": 1e-9}
        run = self.attempt(self.small, brief, 2, ["--accuracy", "1e-3"])
        self.assertEqual(run.status, 3)
        self.assert_warns(run, "holds only up to t = 0", "Wall time limit")

    def test_bad_requests(self):
        for flags, words in (
            (["--accuracy", "1%"], "needs a number"),
            (["--accuracy", "0"], "relative error"),
            (["--accuracy", "nan"], "relative error"),
            (["--accuracy", "1e-3", "--resume"], "parameters.prm"),
            (["--check", "--accuracy", "2"], "relative error"),
        ):
            self.assert_refused(self.attempt(self.small, flags=flags), words)
        last = [PROGRAM, self.small, "--accuracy"]
        done = subprocess.run(last, env=ENVIRONMENT, capture_output=True, text=True)
        self.assertEqual(done.returncode, 2, done.stderr)
