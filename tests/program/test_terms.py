"""Energies of the gradient, the term 1/k2, and fixed walls."""

import math

from harness import PRM, Case

WAVE = {
    "Upper corner": "2*pi",
    "Periodic": "x, y",
    "Cells": 8,
    "Degree": 6,
    "Scheme": "bdf4",
    "Tolerance": 1e-7,
    "End time": 0.5,
}


class Terms(Case):
    def error(self, settings, solution, ranks=1):
        exact = {"Expression": solution, "Exact solution": solution}
        return self.typed(settings | exact, ranks).succeeded().summary["l2_error"]

    def test_an_anisotropic_energy_damps_each_direction_at_its_rate(self):
        # The wave (1, 2) has the rate 5 + 1 + 1 + 0.4.
        settings = WAVE | {"Linear energy": "k2"}
        settings["Potential"] = "u_x^2/2 + u_x*u_y/2 + u_y^2/20"
        solution = "exp(-8.4*t)*sin(x + 2*y)"
        for method, ranks in (("transform", 3), ("direct", 2)):
            with self.subTest(method):
                self.assertLess(
                    self.error(settings | {"Method": method}, solution, ranks), 1e-5
                )

    def test_an_energy_of_the_gradient_in_3d_and_on_a_sphere(self):
        settings = WAVE | {
            "Linear energy": "k2",
            "Potential": "(u_x^2 + u_y^2 + u_z^2)/2",
        }
        cube = {"Dimension": 3, "Upper corner": "pi", "Periodic": "", "Cells": 3}
        self.assertLess(
            self.error(settings | cube, "exp(-6*t)*cos(x)*cos(y)*cos(z)", 2), 1e-5
        )
        sphere = {"Shape": "sphere", "Domain/Radius": 1, "Refinements": 1, "Periodic": ""}
        self.assertLess(self.error(settings | sphere, "exp(-4*t)*(x + z)", 2), 1e-4)

    def test_a_derivative_that_is_mere_rounding_does_not_count_as_stiff(self):
        settings = WAVE | {"Linear energy": "k2", "Potential": "(u_x + u_y)^2/2"}
        settings |= {
            "Expression": "sin(x) + 1e-14*sin(y)",
            "Tolerance": 0,
            "Scheme": "bdf2",
        }
        summary = self.typed(settings | {"Step size": 0.01}).succeeded().summary
        self.assert_close(summary["u_l2"], math.sqrt(2) * math.pi / math.e, 1e-3)
        self.assertLess(summary["energy_shift"], 1e3)

    def test_epitaxy_without_slope_selection(self):
        settings = WAVE | {
            "Definitions": "w = exp(-t)*sin(x); slope = exp(-t)*cos(x)",
            "Linear energy": "k2^2",
            "Potential": "-log(1 + u_x^2 + u_y^2)/2",
            "Source": "-w*(1 - slope^2)/(1 + slope^2)^2",
        }
        self.assertLess(self.error(settings, "w", 2), 1e-4)

    def test_the_long_range_term_has_its_rate_and_energy(self):
        settings = WAVE | {
            "Flow": "conserved",
            "Linear energy": "k2 + 3/k2",
            "Potential": 0,
        }
        settings["Expression"] = "0.3 + sin(x + y)"
        for changes, ranks in (
            ({}, 2),
            ({"Method": "direct"}, 3),
            ({"Method": "multigrid"}, 1),
            ({"Mobility": "1 + 0*x*u"}, 1),
        ):
            with self.subTest(**changes):
                run = self.typed(settings | changes, ranks).succeeded()
                energy = (2 + 3 / 2) * math.pi**2 * math.exp(-2 * (4 + 3) * 0.5)
                self.assert_close(run.summary["free_energy"], energy, 1e-4)

    def test_explicit_steps_of_high_order_are_refused_for_a_stiff_potential(self):
        settings = WAVE | {"Flow": "conserved", "Linear energy": 0, "Potential": "u^2/2"}
        settings |= {"Tolerance": 0, "Step size": 0.01}
        self.assertLess(self.error(settings, "exp(-t)*sin(x)"), 1e-5)
        refused = self.typed(settings | {"Nonlinear term": "explicit"}, 2)
        self.assert_refused(refused, "Nonlinear term", "bdf4")


class FixedWalls(Case):
    def test_a_front_between_two_walls_comes_to_rest_in_its_exact_shape(self):
        front = "tanh(x/sqrt(2))"
        settings = {"Linear energy": "k2", "Potential": "(u^2 - 1)^2/4", "Expression": 0}
        settings |= {"Walls": "0, 1: fixed", "Value": front, "Exact solution": front}
        settings |= {"Lower corner": -1, "Upper corner": 2, "Cells": 4, "Degree": 6}
        settings |= {"Scheme": "euler", "Nonlinear term": "implicit", "Step size": 1}
        settings["End time"] = 50
        for method, ranks in (("transform", 2), ("direct", 3), ("multigrid", 1)):
            with self.subTest(method):
                run = self.typed(settings | {"Method": method}, ranks).succeeded()
                self.assertLess(run.summary["l2_error"], 1e-6)
                self.assert_energy_law(run)

    def test_each_field_has_its_own_walls(self):
        solution = "a: x + t + exp(-t)*sin(x); b: exp(-t)*cos(x)"
        settings = WAVE | {
            "Dimension": 1,
            "Periodic": "",
            "Fields": "a, b",
            "Potential": 0,
        }
        settings |= {"Linear energy": "k2", "Walls": "a: fixed", "Value": "a: x + t"}
        settings |= {"Source": "a: 1", "Expression": solution, "Exact solution": solution}
        self.assertLess(self.typed(settings, 2).succeeded().summary["l2_error"], 1e-5)

    def test_pfhub_7a_has_the_order_of_the_degree(self):
        for degree in (1, 2):
            with self.subTest(degree=degree):
                settings = {"Discretization/Degree": degree, "Output/Interval": 0}
                settings |= {
                    "Time stepping/End time": 0.5,
                    "Discretization/Interior penalty": 1,
                }
                coarse, fine = (
                    self.solve(PRM / "pfhub-7a.prm", settings | {"Domain/Cells": cells})
                    for cells in ("96, 48", "192, 96")
                )
                order = math.log2(coarse.summary["l2_error"] / fine.summary["l2_error"])
                self.assertAlmostEqual(order, degree + 1, delta=0.25)
