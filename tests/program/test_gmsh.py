"""Meshes as Gmsh writes them."""

import re
import subprocess

from harness import Case

PLATE = """
Point(1) = {0, 0, 0}; Point(2) = {4, 0, 0}; Point(3) = {4, 3, 0}; Point(4) = {0, 3, 0};
Point(5) = {2, 0, 0}; Point(6) = {1.5, 3, 0};
Line(1) = {1, 5}; Line(2) = {5, 6}; Line(3) = {6, 4}; Line(4) = {4, 1};
Line(5) = {5, 2}; Line(6) = {2, 3}; Line(7) = {3, 6};
Curve Loop(1) = {1, 2, 3, 4}; Plane Surface(1) = {1};
Curve Loop(2) = {2, -7, -6, -5}; Plane Surface(2) = {2}; // clockwise
Mesh.MeshSizeMax = 1;
"""
QUADS = "Mesh.RecombineAll = 1; Mesh.SubdivisionAlgorithm = 1;\n"
GROUPS = 'Physical Curve("right side", 7) = {6}; Physical Surface(1) = {1, 2}; Physical Surface(2) = {2};\n'
BLOCK = 'SetFactory("OpenCASCADE"); Box(1) = {0, 0, 0, 4, 3, 2}; Mesh.MeshSizeMin = 4;\n'

# u = x^2/8 - y^2/8 lies in the space, so the method must hold it still to rounding.
SADDLE = """
subsection Model
  set Exact solution = (x^2 - y^2)/8
  set Source = 0.7*(x^2 - y^2)/8 + ((x^2 - y^2)/8)^3
  subsection Boundary data
    set Normal derivative = (x*nx - y*ny)/4
  end
end
subsection Domain
  set Shape = file
  set File = mesh.msh
  set Refinements = 0
end
subsection Initial condition
  set Expression = (x^2 - y^2)/8
end
subsection Time stepping
  set End time = 0.2
end
subsection Output
  set Interval = 0
end
"""


class Gmsh(Case):
    def mesh(self, geometry, dimension=2, options=""):
        self.saddle = self.write("saddle.prm", SADDLE)
        path = self.scratch / "mesh.msh"
        words = [
            "gmsh",
            f"-{dimension}",
            self.write("mesh.geo", geometry),
            "-o",
            path,
            *options.split(),
        ]
        subprocess.run(words, check=True, capture_output=True)
        return path

    def test_both_formats_with_and_without_groups(self):
        for version in ("msh22", "msh41"):
            for groups in ("", GROUPS):
                with self.subTest(version=version, groups=bool(groups)):
                    path = self.mesh(PLATE + QUADS + groups, 2, f"-format {version}")
                    path.write_bytes(
                        path.read_bytes().replace(b"\n", b"\r\n" if groups else b"\n")
                    )
                    data = ("7: 1; " if groups else "") + "0: (x*nx - y*ny)/4"
                    run = self.solve(
                        self.saddle, {"Model/Boundary data/Normal derivative": data}, 2
                    )
                    self.assertLess(run.summary["linf_error"], 1e-10)
                    self.assertAlmostEqual(run.summary["u_mean"], (16 - 9) / 24)

    def test_hexahedra_from_tetrahedra_with_hanging_faces(self):
        self.mesh(BLOCK + "Mesh.SubdivisionAlgorithm = 2;", 3)
        refined = {
            "Mesh refinement/Maximum level": 1,
            "Mesh refinement/Indicator": "expression",
        }
        refined.update(
            {"Mesh refinement/Expression": "x + y + z < 1.5", "Mesh refinement/Band": 0}
        )
        run = self.solve(
            self.saddle, {"Dimension": 3, "Discretization/Degree": 3, **refined}, 2
        )
        self.assertLess(run.summary["linf_error"], 1e-9)

    def test_what_gmsh_can_mend_is_refused_with_its_option(self):
        for geometry, dimension, options, words in (
            (PLATE, 2, "", "Mesh.SubdivisionAlgorithm = 1"),
            (BLOCK, 3, "", "Mesh.SubdivisionAlgorithm = 2"),
            (PLATE + QUADS, 2, "-bin", "Mesh.Binary = 0"),
            (PLATE + QUADS, 2, "-order 2", "Mesh.ElementOrder = 1"),
            (PLATE + QUADS, 2, "-format msh40", "Mesh.MshFileVersion"),
            (PLATE + QUADS + "Physical Curve(1) = {6};", 2, "", "Mesh.SaveAll = 1"),
        ):
            with self.subTest(words):
                self.mesh(geometry, dimension, options)
                self.assert_refused(
                    self.attempt(self.saddle, {"Dimension": dimension}, 2),
                    "Domain/File",
                    words,
                )

    def test_damage_is_refused_with_its_cause(self):
        path = self.mesh(PLATE + QUADS, 2, "-format msh22")
        good = path.read_text()
        last = good.splitlines()[-2].split()
        twisted = " ".join(last[:-2] + [last[-1], last[-2]])
        for text, words in (
            (good[: len(good) // 2], "cut short"),
            (good.replace("\n2 4 0 0", "\n2 4 nan 0"), "line 7"),
            (good.replace(" ".join(last), " ".join(last[:-1] + ["99999"])), "node 99999"),
            (good.replace(" ".join(last), twisted), f"element {last[0]} is inverted"),
            (re.sub(r"\n1 0 0 0\n", "\n1 3 2.5 0\n", good), "inverted"),
            ("", "cut short"),
        ):
            with self.subTest(words):
                path.write_text(text)
                self.assert_refused(self.attempt(self.saddle, ranks=3), "mesh.msh", words)

        path.write_text(good)
        self.assert_refused(
            self.attempt(
                self.saddle, {"Model/Boundary data/Normal derivative": "5: 1"}, 2
            ),
            "id 5",
        )
