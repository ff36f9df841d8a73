"""Geometries for Gmsh, and a problem that any right mesh of them solves exactly."""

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


class MeshCase(Case):
    def setUp(self):
        super().setUp()
        self.saddle = self.write("saddle.prm", SADDLE)

    def mesh(self, geometry, dimension=2, options="", name="mesh.msh"):
        path, script = self.scratch / name, self.write("mesh.geo", geometry + "\n")
        words = ["gmsh", f"-{dimension}", script, "-o", path, *options.split()]
        subprocess.run(words, check=True, capture_output=True)
        return path

    def solve_on_mesh(self, settings, ranks=1):
        """A run of the default model on mesh.msh, unless `settings` name another."""
        domain = {"Domain/Shape": "file", "Domain/File": self.scratch / "mesh.msh"}
        plain = {"Domain/Refinements": 0, "Output/Interval": 0, **domain}
        return self.solve(self.write("empty.prm", ""), {**plain, **settings}, ranks)
