"""The unit of length changes nothing but the unit of the results."""

from harness import Case

SHAPES = {
    "line": {"Dimension": 1},
    "box": {"Domain/Periodic": "x, y"},
    "solid": {"Dimension": 3, "Domain/Periodic": "z"},
    "multigrid": {"Solver/Method": "multigrid", "Domain/Periodic": "x"},
    "adaptive": {"Mesh refinement/Maximum level": 1, "Domain/Periodic": "x"},
    **{name: {"Domain/Shape": name} for name in ("ball", "sphere", "cylinder", "torus")},
}


class Units(Case):
    def test_cells_of_a_picometre(self):
        for name, shape in SHAPES.items():
            settings = {
                "Model/Name": "expression",
                "Model/Expression/Kappa": "L^4",
                "Model/Expression/A": "2/L^2",
                "Model/Expression/Potential": "u^4/4 - 0.15*u^2",
                "Model/Expression/Potential derivative": "u^3 - 0.3*u",
                "Domain/Upper corner": "6*L",
                "Domain/Cells": 6,
                "Domain/Radius": "3*L",
                "Domain/Refinements": int("Domain/Shape" in shape),
                "Discretization/Interior penalty": 1,
                "Initial condition/Expression": "0.3 + 0.2*cos(pi*x/(3*L))",
                "Time stepping/End time": 1,
                "Output/Interval": 1,
                **shape,
            }
            with self.subTest(name):
                file = self.write("empty.prm", "")
                one, tiny = (
                    self.solve(file, {"Constants": f"L={unit}", **settings}).summary
                    for unit in (1, 1e-12)
                )
                self.assertEqual(tiny["cells"], one["cells"])
                self.assert_close(tiny["u_mean"], one["u_mean"], 1e-8)
                self.assert_close(tiny["jump_ratio"], one["jump_ratio"], 1e-4)
