"""Thermal noise: its equilibrium, its work, and its independence of ranks and resumes."""

import numpy as np
from harness import Case

QUADRATIC = {
    "Temperature": 0.3,
    "Linear energy": "1 + k2",
    "Potential": 0,
    "Upper corner": 16,
    "Cells": 8,
    "Degree": 2,
    "Interior penalty": 1,
    "Step size": 0.05,
    "End time": 200,
}

TWO_FIELDS = QUADRATIC | {
    "Fields": "c, p",
    "Flow": "c: conserved; relaxing",
    "Potential": "c^4/4 + p^4/4 + c*p/2",
    "End time": 1,
}


def late_mean(run, name):
    values = run.column(name)
    return np.mean(values[len(values) // 4 :])


class ThermalNoise(Case):
    def test_each_mode_has_half_of_kt(self):
        for changes, n_conserved in (
            ({}, 0),
            ({"Flow": "conserved"}, 1),
            ({"Mobility": "1 + x/16"}, 0),
            ({"Mobility": "1 + x/16", "Flow": "conserved"}, 1),
            ({"Element": "DGP"}, 0),
            ({"Dimension": 3, "Upper corner": 6, "Cells": 3, "Flow": "conserved"}, 1),
            ({"Shape": "ball", "Domain/Radius": 8, "Refinements": 2}, 0),
        ):
            with self.subTest(**changes):
                run = self.typed(QUADRATIC | changes).succeeded()
                expected = 0.3 / 2 * (run.summary["unknowns"] - n_conserved)
                self.assert_close(late_mean(run, "free_energy"), expected, 0.02)
                self.assertLess(max(run.column("energy_residual")), 1e-9)
                if n_conserved:
                    self.assertLess(np.ptp(run.column("u_mean")), 1e-12)

    def test_the_double_well_chain(self):
        settings = {"Dimension": 1, "Linear energy": "k2", "Potential": "(u^2 - 1)^2/4"}
        settings |= {"Upper corner": 400, "Periodic": "x", "Cells": 400, "Degree": 8}
        settings |= {"Step size": 0.04, "End time": 400}
        # The mean of u^2 by the transfer operator. Kinks are slow to form, so the start has about as many as the equilibrium.
        for temperature, start, expected in (
            (0.1, 1, 0.9218),
            (0.25, "tanh(5*sin(pi*x/20))", 0.6915),
        ):
            with self.subTest(temperature):
                run = self.typed(
                    settings | {"Temperature": temperature, "Expression": start}
                ).succeeded()
                squares = np.square(run.column("u_l2")[1000:]) / 400
                self.assert_close(squares.mean(), expected, 0.02)

    def test_ranks_back_ends_and_a_resume_draw_the_same_noise(self):
        whole = self.typed(TWO_FIELDS).succeeded()
        self.assertLess(max(whole.column("energy_residual")), 1e-9)
        direct = self.typed(TWO_FIELDS | {"Method": "direct"}, 3).succeeded()
        self.assert_same_history(direct, whole, 1e-8)
        half = self.typed(TWO_FIELDS | {"End time": 0.5}, 2).succeeded()
        resumed = self.typed(TWO_FIELDS, 3, ["--resume"], into=half.directory).succeeded()
        self.assert_same_history(resumed, whole, 1e-9)
        other = self.typed(TWO_FIELDS | {"Seed": 2}).succeeded()
        self.assertGreater(abs(other.summary["p_mean"] - whole.summary["p_mean"]), 1e-4)

    def test_what_would_give_the_wrong_variance_is_refused(self):
        for changes, flags, *words in (
            ({"Scheme": "bdf2"}, [], "Scheme", "variance"),
            ({"Tolerance": 1e-3}, [], "Tolerance", "fixed steps"),
            ({}, ["--estimate-error"], "Temperature", "other noise"),
            ({"Temperature": -1}, [], "Temperature"),
        ):
            with self.subTest(**changes):
                self.assert_refused(self.typed(TWO_FIELDS | changes, 2, flags), *words)
