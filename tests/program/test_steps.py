"""Steps that adapt to forcing and to the potential's range, and the energy shift."""

import math

from harness import Case

# u_t = f for a uniform u.
ACCUMULATING = {
    "Model/Name": "expression",
    "Model/Expression/A": 0,
    "Model/Expression/Potential": 0,
    "Model/Expression/Potential derivative": 0,
    "Initial condition/Expression": 1,
    "Initial condition/Noise amplitude": 0,
    "Domain/Upper corner": 4,
    "Domain/Cells": 4,
    "Output/Interval": 0,
    "Time stepping/End time": 1000,
}
FLUX = "Model/Boundary data/Normal derivative of Laplacian"


class Steps(Case):
    def test_no_step_passes_over_a_pulse(self):
        for forcing, gain in (
            ({"Model/Source": "exp(-(t - 617.3)^2)"}, math.sqrt(math.pi)),
            ({"Model/Source": "abs(t - 333) < 0.5 && x < 1"}, 1 / 4),
            ({FLUX: "2: -exp(-(t - 617.3)^2)"}, math.sqrt(math.pi) / 4),
        ):
            for scheme in ("crank-nicolson", "bdf2"):
                with self.subTest(forcing, scheme=scheme):
                    steps = {
                        "Time stepping/Tolerance": 1e-3,
                        "Time stepping/Scheme": scheme,
                    }
                    run = self.solve(self.small, {**ACCUMULATING, **forcing, **steps}, 2)
                    self.assert_close(run.summary["u_mean"] - 1, gain, 0.03)
                    self.assertLess(run.summary["step"], 1000)

    def test_a_run_is_not_steady_before_its_forcing_is(self):
        for forcing in (
            {"Model/Source": "abs(t - 20) < 1"},
            {FLUX: "2: -4*(abs(t - 20) < 1)"},
        ):
            steady = {
                "Time stepping/Steady tolerance": 1e-6,
                "Time stepping/Step size": 0.08,
            }
            summary = self.solve(
                self.small, {**ACCUMULATING, **forcing, **steady}
            ).summary
            self.assertEqual(summary["status"], "steady")
            self.assertTrue(21 < summary["time"] < 100)
            self.assert_close(summary["u_mean"], 3, 0.03)

    def test_a_trial_step_beyond_the_potential_is_tried_smaller(self):
        # u_t = 2 u - atanh(u) comes to rest just below 1.
        settings = {
            **ACCUMULATING,
            "Model/Expression/Potential": "((1 + u)*log(1 + u) + (1 - u)*log(1 - u))/2 - u^2",
            "Model/Expression/Potential derivative": "atanh(u) - 2*u",
            "Initial condition/Expression": 0.5,
            "Time stepping/Stabilization": 0,
            "Time stepping/Step size": 8,
            "Time stepping/End time": 80,
            "Time stepping/Relaxation": "yes",
        }
        self.assertEqual(self.attempt(self.small, settings).status, 1)
        run = self.solve(self.small, {**settings, "Time stepping/Tolerance": 1e-4}, 2)
        u = run.summary["u_mean"]
        self.assertAlmostEqual(math.tanh(2 * u), u, 3)
        self.assertGreater(run.summary["rejected_steps"], 0)

    def test_a_shift_that_is_enough_for_the_state_runs_with_a_warning(self):
        model = {
            "Model/Name": "extended-fisher-kolmogorov",
            "Model/Extended Fisher-Kolmogorov/Gamma": 0.2,
            "Time stepping/Step size": 0.005,
        }
        run = self.solve(self.small, {**model, "Time stepping/Energy shift": "6*pi^2"}, 2)
        self.assert_warns(run, "Energy shift", "worst case")
        automatic = self.solve(self.small, model).summary
        self.assert_close(run.summary["free_energy"], automatic["free_energy"], 1e-3)
