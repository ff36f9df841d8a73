"""Meshes as Gmsh writes them."""

import math
import random
import re

from meshing import BLOCK, GROUPS, PLATE, QUADS, MeshCase

FORMATS = [f"-format msh{version}" for version in (1, 22, 40, 41)]
FORMATS += [f"-format msh{version} -bin" for version in (22, 41)]
OCC = 'SetFactory("OpenCASCADE");\n'
RECTANGLE = """
Point(1) = {0, 0, 0}; Point(2) = {8, 0, 0}; Point(3) = {8, 4, 0}; Point(4) = {0, 4, 0};
Line(1) = {1, 2}; Line(2) = {2, 3}; Line(3) = {4, 3}; Line(4) = {1, 4};
Curve Loop(1) = {1, 2, -3, -4}; Plane Surface(1) = {1};
Mesh.MeshSizeMax = 1;
"""
AT_ONCE = {"Time stepping/End time": 0}


class Cells(MeshCase):
    def assert_holds_the_saddle(self, settings=None, ranks=1):
        run = self.solve(self.saddle, settings, ranks)
        self.assertLess(run.summary["linf_error"], 1e-8)
        self.assertAlmostEqual(run.summary["u_mean"], (16 - 9) / 24)
        self.assertEqual(run.summary["warnings"], [])

    def test_every_format_with_and_without_groups(self):
        for number, options in enumerate(FORMATS):
            for groups in ("", GROUPS):
                with self.subTest(options, groups=bool(groups)):
                    path = self.mesh(PLATE + groups + QUADS * (number % 2), 2, options)
                    if groups and "-bin" not in options:
                        path.write_bytes(path.read_bytes().replace(b"\n", b"\r\n"))
                    data = ("7: 1; " if groups else "") + "0: (x*nx - y*ny)/4"
                    self.assert_holds_the_saddle(
                        {"Model/Boundary data/Normal derivative": data}, 1 + number % 3
                    )

    def test_parametric_nodes_partitions_and_comments(self):
        for options in FORMATS[1:]:
            for extra in (
                "-save_parametric",
                "-part 3",
                "-part 2 -part_ghosts -save_all",
            ):
                with self.subTest(options=options, extra=extra):
                    self.mesh(PLATE, 2, f"{options} {extra}")
                    self.assert_holds_the_saddle()
        path = self.mesh(PLATE + "Recombine Surface{1};")
        path.write_text("$Comments\n$Nodes are below\n$EndComments\n" + path.read_text())
        self.assert_holds_the_saddle()

    def test_solids_of_every_shape(self):
        base = PLATE.replace("Max = 1", "Max = 3") + "Recombine Surface{1};\n"
        for name, geometry in {
            "tetrahedra": BLOCK,
            "prisms and hexahedra": base
            + "Extrude {0, 0, 2} {Surface{1, 2}; Layers{1}; Recombine;}",
            "pyramids": BLOCK
            + "Transfinite Curve{:} = 2; Transfinite Surface{1}; Recombine Surface{1};",
        }.items():
            with self.subTest(name):
                self.mesh(geometry, 3)
                self.assert_holds_the_saddle({"Dimension": 3, "Discretization/Degree": 3})

    def test_hexahedra_from_tetrahedra_with_hanging_faces(self):
        self.mesh(BLOCK + "Mesh.SubdivisionAlgorithm = 2;", 3)
        refined = {
            "Mesh refinement/Maximum level": 1,
            "Mesh refinement/Indicator": "expression",
            "Mesh refinement/Expression": "x + y + z < 1.5",
            "Mesh refinement/Band": 0,
        }
        run = self.solve(
            self.saddle, {"Dimension": 3, "Discretization/Degree": 3, **refined}, 2
        )
        self.assertLess(run.summary["linf_error"], 1e-9)

    def test_cells_of_higher_order_are_curved(self):
        size = "Mesh.MeshSizeMin = 1; Mesh.MeshSizeMax = 1;"
        disk, ball = "Disk(1) = {0, 0, 0, 2};", "Sphere(1) = {0, 0, 0, 2};"
        for geometry, dimension, order, measure in (
            (disk, 2, 2, 4 * math.pi),
            (disk + "Recombine Surface{1};", 2, 3, 4 * math.pi),
            (
                disk + "Recombine Surface{1}; Mesh.SecondOrderIncomplete = 1;",
                2,
                2,
                4 * math.pi,
            ),
            (ball, 2, 2, 16 * math.pi),
            (ball, 3, 2, 32 * math.pi / 3),
        ):
            with self.subTest(geometry, dimension=dimension, order=order):
                self.mesh(OCC + geometry + size, dimension, f"-order {order}")
                one = {"Dimension": dimension, "Initial condition/Expression": 1}
                run = self.solve_on_mesh({**one, **AT_ONCE}, 2)
                # Straight cells of this size miss by 3 % or more.
                self.assert_close(run.summary["u_l2"] ** 2, measure, 2e-3)

    def test_a_harmonic_grows_at_its_rate_on_a_surface(self):
        self.mesh(OCC + "Sphere(1) = {0, 0, 0, 3}; Mesh.MeshSizeMax = 1;", 2, "-order 3")
        rows = self.solve_on_mesh(
            {
                "Discretization/Interior penalty": 1,
                "Initial condition/Expression": "1e-6*x*y",
                "Time stepping/End time": 2,
            },
            2,
        ).rows
        rate = math.log(rows[20]["u_l2"] / rows[10]["u_l2"])
        self.assertAlmostEqual(rate, 0.3 - (1 - 6 / 9) ** 2, 3)


class Sides(MeshCase):
    def test_periodic_sides_are_joined(self):
        # This wave has no flux through y = 0 and y = 4, but has through x = 0 and x = 8.
        wave = "1e-6*sin(pi*x/4 + 0.3)*cos(pi*y/4)"
        settings = {
            "Discretization/Degree": 3,
            "Discretization/Interior penalty": 1,
            "Initial condition/Expression": wave,
            "Model/Exact solution": wave + "*exp((0.3 - (1 - pi^2/8)^2)*t)",
            "Time stepping/Step size": 0.02,
            "Time stepping/End time": 0.5,
        }
        periodic = "Periodic Curve{2} = {4} Translate {8, 0, 0};"
        for number, options in enumerate(FORMATS[1:]):
            with self.subTest(options):
                self.mesh(RECTANGLE + periodic + QUADS * (number % 2), 2, options)
                run = self.solve_on_mesh(settings, 1 + number % 3)
                self.assertLess(run.summary["linf_error"], 1e-9)

        solid = "Box(1) = {0, 0, 0, 8, 4, 1}; Mesh.MeshSizeMin = 2;"
        self.mesh(
            OCC + solid + periodic.replace("Curve", "Surface").replace("{4}", "{1}"), 3
        )
        solid = {"Dimension": 3, "Discretization/Degree": 2}
        solid["Discretization/Interior penalty"] = 4
        run = self.solve_on_mesh({**settings, **solid}, 2)
        self.assertLess(run.summary["linf_error"], 5e-8)

    def test_names_and_a_side_in_two_groups(self):
        groups = """Physical Curve("Left wall", 1) = {4}; Physical Surface(9) = {1};
                    Physical Curve("corner", 2) = {3, 4};"""
        # With Phi = 0 and a = 0, the integral of u falls by d(Laplace u)/dn over the sides.
        settings = {"Model/Name": "expression", "Time stepping/End time": 1}
        for name in ("A", "Potential", "Potential derivative"):
            settings[f"Model/Expression/{name}"] = 0
        flux = "Model/Boundary data/Normal derivative of Laplacian"
        for options in ("-format msh22", "-format msh41"):
            self.mesh(RECTANGLE + groups, 2, options)
            for data, length in (("2: 1", 12), ("Left wall: 1", 4), ("corner, 1: 1", 12)):
                run = self.solve_on_mesh({**settings, flux: data}, 2)
                self.assertAlmostEqual(32 * run.summary["u_mean"], -length, 6)
        for data, words in (
            ("1: 1; corner: 2", "both"),
            ("rim: 1", "corner"),
            ("5: 1", "id 5"),
        ):
            self.assert_refused(self.attempt(self.saddle, {flux: data}, 2), flux, words)

    def test_doubtful_meshes_get_a_warning_with_the_place(self):
        for start, words in (
            (4, ("coincide", "x = 4", "Coherence")),
            (3.5, ("overlap", "at x = ", "BooleanUnion")),
        ):
            pair = f"Rectangle(1) = {{0, 0, 0, 4, 3}}; Rectangle(2) = {{{start}, 0, 0, 4, 3}};"
            self.mesh(OCC + pair)
            self.assert_warns(self.solve_on_mesh(AT_ONCE, 2), "mesh.msh", *words)


class Corners(MeshCase):
    def test_only_a_hinged_corner_that_points_inwards_gets_a_warning(self):
        flat = "Rectangle(1) = {0, 0, 0, 4, 4}; Rectangle(2) = {3, 2, 0, 1, 2};"
        flat += "BooleanDifference{Surface{1}; Delete;}{Surface{2}; Delete;}"
        solid = "Box(1) = {0, 0, 0, 4, 4, 1}; Box(2) = {3, 2, 0, 1, 2, 1};"
        solid += "BooleanDifference{Volume{1}; Delete;}{Volume{2}; Delete;}"
        ring = "Disk(1) = {0, 0, 0, 4}; Disk(2) = {0, 0, 0, 1};"
        ring += "BooleanDifference{Surface{1}; Delete;}{Surface{2}; Delete;}"
        for geometry, dimension, wall, warns in (
            (flat, 2, "simply supported", True),
            (solid + "Mesh.MeshSizeMin = 4;", 3, "hinged", True),
            (flat, 2, "clamped", False),
            (ring + "Mesh.ElementOrder = 3;", 2, "hinged", False),
        ):
            self.mesh(OCC + geometry, dimension)
            walls = {"Model/Boundary data/Walls": wall, "Dimension": dimension}
            run = self.solve_on_mesh({**AT_ONCE, **walls}, 2)
            self.assertEqual("points inwards" in run.err, warns, run.err)
            self.assertEqual("x = 3, y = 2" in run.err, warns, run.err)


class Refusals(MeshCase):
    def test_a_wrong_dimension_is_named(self):
        self.mesh(PLATE + QUADS)
        for dimension, words in ((3, "quadrilaterals"), (1, "no Gmsh meshes in 1D")):
            run = self.attempt(self.saddle, {"Dimension": dimension}, 2)
            self.assert_refused(run, words, "Dimension = 2")
        self.mesh(PLATE + "Physical Curve(1) = {6};")
        self.assert_refused(self.attempt(self.saddle), "Domain/File", "SaveAll")
        lines = self.attempt(self.saddle, {"Dimension": 1})
        self.assert_refused(lines, "no Gmsh meshes in 1D")
        self.assertNotIn("SaveAll", lines.err)

    def test_a_file_is_never_run_as_a_script(self):
        path, trace = self.mesh(PLATE), self.scratch / "trace"
        script = f'Printf("ran") > "{trace}";\n'
        self.write("mesh.msh.opt", script)
        self.solve(self.saddle)
        path.write_text(script + PLATE)
        self.assert_refused(self.attempt(self.saddle), "mesh.msh", "gmsh -2")
        self.assertFalse(trace.exists())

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

    def test_no_damage_crashes_the_program(self):
        dice = random.Random(1)
        for options in FORMATS:
            path = self.mesh(RECTANGLE.replace("Max = 1", "Min = 4"), 2, options)
            good = path.read_bytes()
            for _ in range(6):
                at = dice.randrange(len(good))
                junk = dice.choice([b"", b"9", b"-", b"\xff", b"\n", b"99999999999"])
                path.write_bytes(good[:at] + junk + good[at + 1 :])
                run = self.attempt(self.saddle, flags=["--check"])
                self.assertIn(run.status, (0, 2), f"{options}, {junk} at {at}: {run.err}")
