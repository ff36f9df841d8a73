"""Mobilities that depend on the fields, on x and on t."""

import math

from harness import Case

# The chemical potential of the solution w is 3 w.
MANUFACTURED = {
    "Definitions": "w = exp(-t)*cos(x)*cos(y);"
    " slope2 = exp(-2*t)*((sin(x)*cos(y))^2 + (cos(x)*sin(y))^2)",
    "Flow": "conserved",
    "Mobility": "1 + u/2",
    "Linear energy": "k2",
    "Potential": "u^2/2",
    "Source": "-w + 6*w*(1 + w/2) - 1.5*slope2",
    "Expression": "w",
    "Exact solution": "w",
    "Upper corner": "pi",
    "Cells": 4,
    "Degree": 8,
    "Scheme": "bdf4",
    "Step size": 0.002,
    "End time": 0.2,
}

DEGENERATE = {
    "Flow": "conserved",
    "Mobility": "1 - u^2",
    "Linear energy": "k2",
    "Potential": "(u^2 - 1)^2/4",
    "Expression": "tanh(2*(1 - sqrt(x^2/64 + y^2/16)))",
    "Upper corner": 12,
    "Cells": 6,
    "Degree": 4,
    "End time": 40,
}


class Mobilities(Case):
    def error(self, settings, ranks=1):
        return self.typed(settings, ranks).succeeded().summary["l2_error"]

    def order(self, settings, name, values):
        coarse, fine = (self.error(settings | {name: value}) for value in values)
        return math.log2(coarse / fine)

    def test_the_order_in_space(self):
        for degree in (1, 2, 3, 4):
            with self.subTest(degree=degree):
                settings = MANUFACTURED | {"Degree": degree, "Interior penalty": 1}
                order = self.order(settings, "Cells", (8, 16))
                self.assertAlmostEqual(order, degree + 1, delta=0.25)

    def test_the_order_in_time(self):
        orders = {"euler": 1, "crank-nicolson": 2, "bdf2": 2, "bdf3": 3, "bdf4": 4}
        for term in ("explicit", "implicit"):
            for scheme, expected in orders.items():
                with self.subTest(scheme=scheme, term=term):
                    settings = MANUFACTURED | {"Scheme": scheme, "Nonlinear term": term}
                    order = self.order(
                        settings | {"End time": 1}, "Step size", (0.04, 0.02)
                    )
                    self.assertGreater(order, expected - 0.25)

    def test_every_back_end(self):
        for method, ranks in (("direct", 3), ("multigrid", 1), ("cartesian", 2)):
            with self.subTest(method):
                settings = MANUFACTURED | {
                    "Method": method,
                    "Degree": 5,
                    "End time": 0.016,
                }
                self.assertLess(
                    self.error(settings | {"Interior penalty": 1}, ranks), 1e-5
                )

    def test_a_relaxing_field_with_a_mobility_in_x_and_t(self):
        settings = {"Mobility": "(1 + x)*2*t", "Linear energy": 0, "Potential": "u^2/2"}
        settings |= {"Expression": 1, "Exact solution": "exp(-(1 + x)*t^2)", "Degree": 6}
        settings |= {"Upper corner": 1, "Cells": 2, "Scheme": "bdf4", "End time": 1}
        self.assertLess(self.error(settings | {"Step size": 0.005}), 1e-5)

    def test_a_drop_spreads_as_in_the_exact_solution(self):
        drop = "max(9 - x^2/(1 + t)^0.4, 0)^2/(120*(1 + t)^0.2)"
        settings = {"Dimension": 1, "Flow": "conserved", "Mobility": "u", "Potential": 0}
        settings |= {"Linear energy": "k2", "Expression": drop, "Exact solution": drop}
        settings |= {"Lower corner": -6, "Upper corner": 6, "Degree": 3, "End time": 9}
        for cells in (32, 128, 512):
            for steps in ({"Step size": 0.01}, {"Tolerance": 1e-5}):
                with self.subTest(cells=cells, **steps):
                    # The drop has the norm 0.8. On fine cells the dry part is very stiff.
                    changes = {"Cells": cells, "Scheme": "bdf2", **steps}
                    self.assertLess(self.error(settings | changes), 2e-3)

    def test_the_pole_of_a_thin_film_leaves_the_energy_its_digits(self):
        film = {"Dimension": 1, "Flow": "conserved", "Linear energy": "k2", "End time": 1}
        film |= {"Upper corner": 10, "Cells": 4, "Expression": 2, "Mobility": "u^3"}
        for potential, density in (
            ("1/(3*u^3) - 1/(2*u^2)", -1 / 12),
            ("1/(8*u^8) - 1/(2*u^2)", 2**-11 - 1 / 8),
            ("-1/u^2", -1 / 4),
        ):
            for changes in ({}, {"Mobility": 1}, {"Fields": "u, p"}):
                with self.subTest(potential, **changes):
                    run = self.typed(
                        film | changes | {"Potential": potential}
                    ).succeeded()
                    self.assert_close(run.summary["free_energy"], 10 * density, 1e-10)
                    self.assertLess(run.summary["stabilization"], 10)

    def test_the_modified_energy_never_rises_where_the_mobility_vanishes(self):
        for scheme in ("euler", "crank-nicolson", "bdf2", "bdf4"):
            for step in (0.2, 10):
                with self.subTest(scheme=scheme, step=step):
                    settings = DEGENERATE | {"Scheme": scheme, "Step size": step}
                    run = self.typed(settings).succeeded()
                    self.assert_energy_law(run)
                    self.assert_close(
                        run.rows[-1]["u_mean"], run.rows[0]["u_mean"], 1e-12
                    )
