"""Warnings, failures and the stop at a steady state."""

from harness import PRM, Case

NOISY = {"Domain/Upper corner": "8*pi", "Domain/Cells": 32, "Time stepping/End time": 40}
NOISY.update(
    {
        "Initial condition/Expression": 0,
        "Initial condition/Noise amplitude": 0.1,
        "Output/Interval": 0,
    }
)


class Guards(Case):
    def test_spurious_modes_and_their_remedy(self):
        linear = {**NOISY, "Discretization/Degree": 1}
        self.assert_warns(
            self.solve(self.small, linear, 2), "jump ratio", "Interior penalty"
        )
        cured = self.solve(self.small, {**linear, "Discretization/Interior penalty": 1})
        self.assertLess(cured.summary["jump_ratio"], 0.05)
        self.assertNotIn("jump ratio", cured.err)

    def test_a_step_that_is_too_large(self):
        large = {**NOISY, "Time stepping/Step size": 5, "Time stepping/End time": 300}
        run = self.solve(self.small, large, 2)
        self.assert_warns(run, "r has drifted", "Stabilization")
        self.assert_warns(run, "free energy rises", "Step size")

        # The damage outlasts its cause.
        later = {**NOISY, "Time stepping/End time": 301}
        self.assert_warns(
            self.solve(self.small, later, 1, ["--resume"], into=run.directory),
            "free energy rises",
        )

    def test_a_rise_of_the_energy_counts_against_its_range(self):
        typed = {"Model/Name": "expression", "Model/Swift-Hohenberg/G": 0}
        offset = {"Model/Expression/Potential": "1e5 - 0.15*u^2 + u^4/4"}
        large = {**NOISY, "Time stepping/Step size": 5, "Time stepping/End time": 300}
        run = self.solve(
            self.small,
            {**typed, **offset, **large, "Time stepping/Energy shift": "-99999*64*pi^2"},
        )
        self.assert_warns(run, "free energy rises")

        # A nucleus dissolves, and the energy ends near 0.
        nucleus = {
            "Model/Expression/Linear energy": "k2",
            "Model/Expression/Potential": "u^2*(1-u)^2 - sqrt(2)/30*u^3*(10 - 15*u + 6*u^2)",
            "Domain/Upper corner": 50,
            "Domain/Periodic": "",
            "Domain/Cells": 7,
            "Discretization/Degree": 8,
            "Discretization/Quadrature": "reduced",
            "Initial condition/Expression": "(1 - tanh((sqrt(x^2 + y^2) - 4.9)/sqrt(2)))/2",
            "Initial condition/Noise amplitude": 0,
            "Time stepping/Scheme": "bdf4",
            "Time stepping/Tolerance": 1e-4,
            "Time stepping/End time": 400,
        }
        run = self.solve(self.small, {**typed, **nucleus})
        self.assertAlmostEqual(run.summary["free_energy"], 0, 4)
        self.assertEqual(run.summary["warnings"], [])

    def test_solves_that_lose_their_digits(self):
        stiff = {"Discretization/Interior penalty": 1e6, "Discretization/Degree": 8}
        stiff.update(
            {"Solver/Method": "direct", "Domain/Upper corner": 0.1, "Domain/Cells": 4}
        )
        self.assert_warns(
            self.solve(self.small, stiff), "energy_residual", "Interior penalty"
        )
        loose = {"Solver/Method": "cg", "Solver/Tolerance": 1e-3}
        run = self.solve(self.small, loose)
        self.assertGreater(max(run.column("energy_residual")), 1e-8)
        self.assertNotIn("energy_residual", run.err)

    def test_a_source_may_raise_the_energy(self):
        run = self.solve(self.small, {"Model/Source": "t*cos(y)"})
        self.assertGreater(
            run.rows[-1]["free_energy"], min(run.column("free_energy")) + 1
        )
        self.assertEqual(run.summary["warnings"], [])

    def test_a_coarse_mesh(self):
        self.assert_warns(
            self.solve(self.small, {"Domain/Cells": 3}),
            "unknowns per wavelength",
            "more cells",
        )

    def test_a_parameter_without_effect(self):
        for path, value, remedy in (
            ("Model/Extended Fisher-Kolmogorov/Gamma", 2, "Model/Name = extended-fisher"),
            ("Model/Expression/Potential", "u^2", "Model/Name = expression"),
            ("Domain/File", "mesh.msh", "Domain/Shape = file"),
            ("Domain/Radius", 3, "Domain/Shape = ball"),
            ("Mesh refinement/Threshold", 1e-2, "Maximum level"),
            ("Time stepping/Largest step size", 1, "Tolerance"),
            ("Solver/Iteration limit", 10, "multigrid"),
            ("Initial condition/Grid points", "centers", "File"),
        ):
            with self.subTest(path):
                run = self.solve(self.small, {path: value})
                self.assert_warns(run, path, "no effect", remedy)
        default = self.solve(self.small, {"Domain/Radius": "2*3*pi"})
        again = self.solve(default.directory / "parameters.prm")
        self.assertEqual(default.summary["warnings"] + again.summary["warnings"], [])

    def test_a_run_without_initial_data(self):
        zero = {"Initial condition/Expression": 0, "Initial condition/Noise amplitude": 0}
        self.assert_warns(
            self.solve(self.small, zero, 2), "exactly 0", "Initial condition"
        )
        driven = self.solve(self.small, {**zero, "Model/Source": "t > 1"})
        self.assertEqual(driven.summary["warnings"], [])

    def test_a_failure_keeps_the_last_good_state(self):
        source = {"Model/Source": "(abs(t - 0.7) < 0.01 && x > 9) ? sqrt(-1) : 0"}
        run = self.attempt(self.small, source, 3)
        self.assertEqual((run.status, run.err.count("savdg: error:")), (1, 1))
        self.assertEqual((run.summary["status"], run.summary["step"]), ("failed", 6))
        self.assertIn("not finite", run.summary["error"])
        self.solve(self.small, flags=["--resume"], into=run.directory)
        self.assert_same_history(run, self.solve(self.small), 1e-10)

    def test_a_potential_that_leaves_its_range(self):
        typed = {
            "Model/Name": "expression",
            "Model/Source": 5,
            "Model/Expression/Potential": "-sqrt(1 - u^2)/99",
        }
        run = self.attempt(
            self.small,
            {**typed, "Model/Expression/Potential derivative": "u/sqrt(1 - u^2)/99"},
            2,
        )
        self.assertEqual((run.status, run.summary["status"]), (1, "failed"))
        self.assertIn("potential is not finite", run.err)

    def test_a_solve_that_fails(self):
        run = self.attempt(
            self.small, {"Solver/Method": "cg", "Solver/Iteration limit": 3}, 2
        )
        self.assertEqual(
            (run.status, run.summary["status"], run.summary["step"]), (1, "failed", 0)
        )
        self.assertIn("did not converge", run.err)

    def test_a_steady_state_ends_the_run(self):
        uniform = {
            "Domain/Cells": 8,
            "Domain/Upper corner": 8,
            "Initial condition/Expression": 0.5,
        }
        run = self.solve(
            PRM / "fisher-kolmogorov.prm",
            {**uniform, "Time stepping/Steady tolerance": 1e-4},
            2,
        )
        self.assertEqual(run.summary["status"], "steady")
        self.assertLess(run.summary["time"], 10)
        self.assertAlmostEqual(run.summary["u_mean"], 1, 3)
