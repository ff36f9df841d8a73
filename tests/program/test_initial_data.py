"""Starting from a grid of numbers, and from a checkpoint of another mesh."""

import numpy as np
from harness import SMALL, Case


class InitialData(Case):
    def error_of(self, file, exact, settings=None, ranks=1):
        start = {"Initial condition/File": file, "Model/Exact solution": exact}
        start.update(
            {"Initial condition/Expression": 0, "Initial condition/Noise amplitude": 0}
        )
        run = self.solve(
            self.small, {**start, "Time stepping/End time": 0, **(settings or {})}, ranks
        )
        return run.summary["linf_error"]

    def test_a_bilinear_grid_is_exact_in_every_layout(self):
        x, y = np.meshgrid(np.linspace(0, 3 * np.pi, 5), np.linspace(0, 2 * np.pi, 4))
        file = self.scratch / "grid.txt"
        for delimiter, header, comments in (
            (" ", "", "# "),
            (",", "made by NumPy", "# "),
            (";", "a;b;c;d;e", ""),
            ("\t", "", ""),
        ):
            with self.subTest(delimiter=delimiter):
                np.savetxt(
                    file,
                    0.1 * x - 0.02 * x * y,
                    delimiter=delimiter,
                    header=header,
                    comments=comments,
                )
                if delimiter == ";":
                    file.write_bytes(file.read_text().replace(".", ",").encode("utf-16"))
                self.assertLess(
                    self.error_of(file, "0.1*x - 0.02*x*y", {"Domain/Periodic": ""}, 2),
                    1e-13,
                )

    def test_a_periodic_grid_wraps_around(self):
        file = self.scratch / "line.txt"
        line = {"Dimension": 1, "Domain/Upper corner": "2*pi", "Domain/Cells": 40}
        for points, offset in (("nodes", 0), ("centers", 0.5)):
            np.savetxt(file, np.sin((np.arange(200) + offset) * np.pi / 100))
            self.assertLess(
                self.error_of(
                    file, "sin(x)", {**line, "Initial condition/Grid points": points}
                ),
                3e-4,
            )

    def test_layers_make_a_grid_in_3d(self):
        z, y, x = np.meshgrid([0, 1, 2], [0, 2], [0, 0.5, 1, 1.5, 2], indexing="ij")
        np.savetxt(self.scratch / "block.txt", (x + y * z).reshape(-1, 5))
        block = {
            "Dimension": 3,
            "Domain/Upper corner": 2,
            "Domain/Cells": 2,
            "Domain/Periodic": "",
            "Initial condition/Grid layers": 3,
        }
        self.assertLess(
            self.error_of(self.scratch / "block.txt", "x + y*z", block), 1e-13
        )

    def test_a_path_is_relative_to_the_parameter_file(self):
        self.write("près d'ici/ones.csv", "1,1\n1,1\n")
        file = self.write(
            "près d'ici/run.prm",
            SMALL + "subsection Initial condition\nset File = ones.csv\nend",
        )
        run = self.solve(file)
        self.assertAlmostEqual(run.rows[0]["u_mean"], 1.1, 2)
        self.assertEqual(self.solve(run.directory / "parameters.prm").rows, run.rows)

    def test_a_ragged_grid_is_refused_with_its_line(self):
        run = self.attempt(
            self.small,
            {"Initial condition/File": self.write("bad.txt", "1 2\n3 4\n5\n")},
            2,
        )
        self.assert_refused(run, "Initial condition/File", "bad.txt: line 3")

    def test_a_checkpoint_serves_another_mesh_and_degree(self):
        for dimension, field in (
            (1, "x^2/9"),
            (2, "x^2*y/99 - y^2/9"),
            (3, "x*y*z^2/99"),
        ):
            with self.subTest(dimension=dimension):
                box = {
                    "Dimension": dimension,
                    "Domain/Upper corner": 4,
                    "Domain/Cells": 4,
                }
                start = {
                    "Initial condition/Expression": field,
                    "Initial condition/Noise amplitude": 0,
                }
                first = self.solve(
                    self.small, {**box, **start, "Time stepping/End time": 0}, 2
                )
                file = first.directory / "checkpoint.savdg"
                other = {**box, "Domain/Cells": 3, "Discretization/Degree": 3}
                self.assertLess(self.error_of(file, field, other, 3), 1e-12)

        larger = {**box, "Domain/Upper corner": 5, "Initial condition/File": file}
        self.assert_refused(
            self.attempt(self.small, larger, 2),
            "Initial condition/File",
            "lacks the point",
        )
