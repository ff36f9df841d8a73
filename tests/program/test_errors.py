"""What a run says of its own error: --estimate-error and the warning on resolution."""

from harness import PRM, Case

ESTIMATE = ["--estimate-error"]
DEGREE, PENALTY = "Discretization/Degree", "Discretization/Interior penalty"
STEP, END = "Time stepping/Step size", "Time stepping/End time"

# The benchmark's problem on a quarter of its square.
PATTERN = {
    "Model/Swift-Hohenberg/G": 0,
    "Domain/Upper corner": "16*pi",
    "Domain/Periodic": "x, y",
    "Initial condition/Expression": "0.3*cos(7*x/8) + 0.3*cos((5*x + 6*y)/8 + 1)"
    " + 0.2*cos((2*x - 9*y)/8 + 2) + 0.2*cos((7*x - 3*y)/8 + 3)",
    "Initial condition/Noise amplitude": 0,
    "Time stepping/Scheme": "bdf4",
    STEP: 0.25,
    END: 50,
    "Output/Interval": 0,
}


class Estimates(Case):
    def test_it_meets_the_true_error_of_the_verification_problems(self):
        for name, cause, changes, ranks in (
            ("space-periodic", "space", {}, 1),
            ("space-no-flux", "space", {"Discretization/Element": "DGQ", DEGREE: 3}, 2),
            ("space-periodic", "space", {DEGREE: 8, "Domain/Cells": 2}, 1),
            ("time", "time", {"Time stepping/Scheme": "euler", DEGREE: 4}, 1),
            ("time", "time", {"Time stepping/Scheme": "bdf2", DEGREE: 5}, 2),
        ):
            with self.subTest(name, changes=changes):
                file = PRM / "verification" / f"{name}.prm"
                changes = {"Domain/Cells": 16, **changes}
                summary = self.solve(file, changes, ranks, ESTIMATE).summary
                true = summary["l2_error"] / summary["u_l2"]
                self.assert_close(summary[f"estimated_{cause}_error"], true, 0.4)
                self.assertIn(f"comes from {cause}.", summary["error_advice"])
                self.assertFalse(summary["patterns_differ"])

    def test_it_reports_each_snapshot_and_leaves_the_results_alone(self):
        adaptive = {
            "Time stepping/Scheme": "bdf4",
            "Time stepping/Tolerance": 1e-3,
            "Initial condition/Noise amplitude": 0,
            "Domain/Cells": "6, 4",
            "Mesh refinement/Maximum level": 2,
            "Mesh refinement/Indicator": "expression",
            "Mesh refinement/Expression": "abs(x - 4*t) < 1",
            "Output/Interval": 0.5,
        }
        run = self.solve(self.small, adaptive, 2, ESTIMATE)
        self.assertEqual(run.rows, self.solve(self.small, adaptive, 2).rows)
        self.assertGreater(run.summary["adaptations"], 0)
        rows = run.summary["error_estimates"]
        self.assertEqual([row["time"] for row in rows], [0, 0.5, 1, 1.5, 2])
        self.assertTrue(0 < rows[-1]["time_error"] < 1e-2)
        self.assertIn(run.summary["error_advice"], run.out)
        self.assertIn("\nfiner runs ", run.out)
        self.assertIn("from space", (run.directory / "report.html").read_text())

    def test_it_says_when_the_patterns_differ(self):
        run = self.solve(
            self.small, {**PATTERN, "Domain/Cells": 32, DEGREE: 1}, flags=ESTIMATE
        )
        self.assertTrue(run.summary["patterns_differ"])
        self.assertIn("different patterns", run.out)

    def test_it_stays_right_after_a_fast_event(self):
        # The three runs meet the event at three times. After it, 40 cells change u by 3e-4.
        settings = {"Domain/Cells": 20, "Time stepping/Stop when": ""}
        for term, most in (("auto", 1e-3), ("explicit", 1e-2)):
            settings["Time stepping/Nonlinear term"] = term
            run = self.solve(PRM / "ripening.prm", settings, flags=ESTIMATE)
            self.assertLess(run.summary["estimated_space_error"], 1e-3)
            self.assertLess(run.summary["estimated_time_error"], most)
        self.assertIn("comes from time.", run.summary["error_advice"])

    def test_the_report_says_what_is_known_of_the_error(self):
        def report(*arguments):
            directory = self.solve(self.small, *arguments).directory
            return (directory / "report.html").read_text()

        self.assertIn("No warnings. The error of u was not estimated", report())
        linear = {DEGREE: 1, PENALTY: 1, "Domain/Cells": "9, 6", END: 0.5}
        page = report(linear, 1, ESTIMATE)
        self.assertIn('class="warnings">The estimated error of u reaches', page)
        self.assertNotIn("No warnings", page)

    def test_it_does_not_resume(self):
        directory = self.solve(self.small).directory
        run = self.attempt(self.small, {}, 2, [*ESTIMATE, "--resume"], into=directory)
        self.assert_refused(run, "--estimate-error", "--resume")


class Resolution(Case):
    def test_the_warning_follows_the_error_at_every_degree(self):
        for degree, penalty, too_few, enough in (
            (1, 1, 48, 384),
            (2, 0, 32, 128),
            (2, 1, 20, 64),
            (3, 1, 12, 36),
            (4, 1, 9, 24),
            (5, 1, 7, 18),
            (6, 1, 4, 13),
            (7, 1, 4, 10),
            (8, 1, 3, 9),
        ):
            for cells in (too_few, enough):
                with self.subTest(degree=degree, cells=cells):
                    mesh = {DEGREE: degree, PENALTY: penalty, "Domain/Cells": cells}
                    run = self.solve(self.small, {**PATTERN, **mesh}, flags=ESTIMATE)
                    error = run.summary["estimated_space_error"]
                    if cells == enough:
                        self.assertLess(error, 3e-3)
                        self.assertEqual(run.summary["warnings"], [])
                    else:
                        self.assertGreater(error, 2e-2)
                        self.assert_warns(run, "unknowns per wavelength")

    def test_it_names_the_cheapest_remedy(self):
        for cells, remedy in ((52, "costs nothing"), (36, "Degree = 6")):
            run = self.solve(self.small, {**PATTERN, "Domain/Cells": cells})
            self.assert_warns(run, "resolution", remedy)
