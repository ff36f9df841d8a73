"""Slow dynamics come at the right time, and a run that is far off says so."""

import re

from harness import PRM, ROOT, Case, read_csv

TOLERANCE, TERM = "Time stepping/Tolerance", "Time stepping/Nonlinear term"
STEP, END = "Time stepping/Step size", "Time stepping/End time"
SCHEME, STOP = "Time stepping/Scheme", "Time stepping/Stop when"
DEGREE, CELLS = "Discretization/Degree", "Domain/Cells"
QUIET = {"Output/Interval": 0}
RIPENING, CIRCLE = PRM / "ripening.prm", PRM / "shrinking-circle.prm"
RIPE, GONE = 82217, 197.708
QUARTER = {
    "Domain/Lower corner": "pi",
    "Domain/Periodic": "",
    CELLS: 8,
}


class Answers(Case):
    def test_the_examples_print_their_reference_values(self):
        for row in read_csv(ROOT / "tests" / "reference" / "slow.csv"):
            with self.subTest(**row):
                settings = {**QUIET, "Constants": row["constants"], END: row["time"]}
                if row["constants"] == "eps=0.05":
                    settings |= {**QUARTER, CELLS: 15}
                run = self.solve(PRM / f"{row['example']}.prm", settings)
                self.assertEqual(run.summary["warnings"], [])
                value = run.summary[row["key"]]
                self.assert_close(value, float(row["value"]), 2e-3)
                self.assertIn(f"= {value:.7g}", run.out)

    def test_the_ripening_is_on_time_in_few_steps(self):
        for tolerance, ranks in ((1e-3, 2), (1e-4, 1)):
            summary = self.solve(RIPENING, {**QUIET, TOLERANCE: tolerance}, ranks).summary
            self.assert_close(summary["event_time"], RIPE, 10 * tolerance)
            self.assertLess(summary["step"], 300)
            self.assertEqual(summary["warnings"], [])

    def test_the_error_is_in_proportion_to_the_tolerance(self):
        # A front near a wall is drawn to it over 5e5 time units.
        front = {
            **QUIET,
            "Model/Name": "allen-cahn",
            "Model/Allen-Cahn/Kappa": 0.01,
            "Model/Cahn-Hilliard/Kappa": 1,
            "Domain/Periodic": "",
            CELLS: 96,
            "Initial condition/Expression": "tanh((0.6 - x)/sqrt(0.02))",
            TERM: "implicit",
            END: 1e7,
            STOP: "free_energy < 0.05",
        }
        times = {
            tolerance: self.solve(RIPENING, {**front, TOLERANCE: tolerance}).summary[
                "event_time"
            ]
            for tolerance in (1e-3, 1e-5, 1e-8)
        }
        for tolerance in (1e-3, 1e-5):
            self.assert_close(times[tolerance], times[1e-8], 15 * tolerance)

    def test_a_factorization_serves_many_sizes_of_step(self):
        settings = {**QUIET, TERM: "implicit", "Solver/Method": "direct"}
        run = self.solve(RIPENING, settings, 2)
        self.assert_close(run.summary["event_time"], RIPE, 2e-3)
        self.assertEqual(run.summary["warnings"], [])
        self.assertLess(max(run.column("energy_residual")), 1e-9)
        # The operator of Cahn-Hilliard has up to two factors.
        sizes = set(run.column("step_size"))
        self.assertLess(run.summary["factorizations"] / 2, len(sizes) / 3)

    def test_a_resume_goes_on_with_implicit_steps(self):
        first = self.solve(RIPENING, {**QUIET, STOP: "time > 30000"})
        self.assertGreater(first.summary["implicit_steps"], 0)
        resumed = self.solve(
            RIPENING, QUIET, 2, ["--resume"], into=first.directory
        ).summary
        whole = self.solve(RIPENING, QUIET).summary
        self.assert_close(resumed["event_time"], whole["event_time"], 1e-4)
        self.assertAlmostEqual(resumed["step"], whole["step"], delta=20)

    def test_a_sharp_start_deep_in_the_range_of_a_logarithm(self):
        sharp = {
            **QUIET,
            "Model/Name": "expression",
            "Model/Cahn-Hilliard/Kappa": 1,
            "Model/Expression/Flow": "conserved",
            "Model/Expression/Linear energy": "0.1*k2",
            "Model/Expression/Potential": "u*log(u) + (1 - u)*log(1 - u) + 4*u*(1 - u)",
            "Initial condition/Expression": "abs(x - pi) < pi/2 ? 0.99 : 0.01",
            TERM: "implicit",
            END: 20,
            STOP: "",
            "Output/Probes": "inside: pi",
        }
        # The phases solve log(u/(1 - u)) = 4 (2 u - 1).
        self.assert_close(self.solve(RIPENING, sharp).summary["u_inside"], 0.978752, 1e-4)


class Warnings(Case):
    def follow(self, run, file, settings, *words):
        """Runs again with what the warning with these words says to set."""
        self.assert_warns(run, *words)
        warning = next(w for w in run.summary["warnings"] if words[0] in w)
        name, value = re.search(r"set (Step size|Cells) = ([^;, ]+)", warning).groups()
        again = self.solve(file, {**settings, CELLS if name == "Cells" else STEP: value})
        self.assertEqual(again.summary["warnings"], [])
        return again.summary

    def test_a_fixed_step_is_judged_by_its_lateness(self):
        for scheme, step, stabilization in (("euler", 0.1, 0), ("bdf2", 2, 2)):
            settings = {**QUIET, **QUARTER, TOLERANCE: 0, SCHEME: scheme, STEP: step}
            settings["Time stepping/Stabilization"] = stabilization
            run = self.solve(CIRCLE, settings)
            lateness = run.summary["event_time"] / GONE - 1
            self.assertTrue(0.5 < run.summary["speed_error"] / lateness < 2)
            self.assert_warns(run, "steps are too large", "Tolerance")
        mended = self.follow(run, CIRCLE, settings, "lag from the stabilization")
        self.assert_close(mended["event_time"], GONE, 3e-3)

    def test_the_lag_of_explicit_steps_with_a_tolerance(self):
        for tolerance in (1e-3, 1e-4):
            late = {**QUIET, TERM: "explicit", TOLERANCE: tolerance, END: 130000}
            run = self.solve(RIPENING, late)
            self.assertGreater(run.summary["event_time"], 1.05 * RIPE)
            self.assert_warns(run, "lag", "Nonlinear term = auto")

    def test_pinned_fronts_and_the_cells_that_free_them(self):
        for degree, cells in ((8, 6), (8, 14), (4, 40)):
            settings = {**QUIET, DEGREE: degree, CELLS: cells}
            run = self.solve(RIPENING, settings, 2)
            self.assertGreater(abs(run.summary["time"] / RIPE - 1), 0.03)
            mended = self.follow(run, RIPENING, settings, "can pin them")
            self.assert_close(mended["event_time"], RIPE, 3e-3)

    def test_a_nucleus_on_the_default_cells(self):
        file, coarse = PRM / "pfhub-8a.prm", {**QUIET, DEGREE: 2, CELLS: 32}
        run = self.solve(file, coarse)
        self.assertLess(run.summary["solid_fraction"], 0.05)
        mended = self.follow(run, file, coarse, "can pin them")
        self.assert_close(mended["solid_fraction"], 0.0962, 0.01)
