"""The installed package, and what is built on it: plugins and the tutorial."""

import math
import pathlib
import re
import shutil
import subprocess
import tempfile

import numpy as np
from harness import ENVIRONMENT, PROGRAM, ROOT, Case
from paraview import sample, series


def call(*words, **options):
    done = subprocess.run(
        [*map(str, words)], capture_output=True, text=True, env=ENVIRONMENT, **options
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


class Package(Case):
    @classmethod
    def setUpClass(cls):
        place = tempfile.TemporaryDirectory()
        cls.addClassCleanup(place.cleanup)
        first = pathlib.Path(place.name) / "first"
        call("cmake", "--install", pathlib.Path(PROGRAM).parent, "--prefix", first)
        cls.prefix = first.rename(first.with_name("moved"))
        cls.program = cls.prefix / "bin" / "savdg"
        cls.share = cls.prefix / "share" / "savdg"

    def build(self, source, *options):
        copy = shutil.copytree(source, self.scratch / source.name)
        call(
            "cmake",
            "-S",
            copy,
            "-B",
            copy / "build",
            f"-DCMAKE_PREFIX_PATH={self.prefix}",
            "-DCMAKE_CXX_FLAGS=-Wall -Wextra -Werror",
            *options,
        )
        call("cmake", "--build", copy / "build")
        return copy

    def test_it_runs_the_rolls_with_its_own_library(self):
        self.assertIn(str(self.prefix), call("ldd", self.program))
        self.assertNotIn(str(ROOT), call("ldd", self.program))
        run = self.solve(self.share / "prm" / "rolls.prm", program=self.program)
        self.assert_close(run.summary["free_energy"], -132, 0.05)

    def test_no_program_can_replace_its_eigen(self):
        library = next(self.prefix.rglob("libsavdg.so"))
        self.assertNotRegex(call("readelf", "-rW", library), "JUMP_SLOT.*Eigen")

    def test_the_other_flavor_of_deal_ii_is_refused(self):
        with self.assertRaisesRegex(AssertionError, "DCMAKE_BUILD_TYPE=Release"):
            call(
                "cmake",
                "-S",
                ROOT / "doc" / "plugin",
                "-B",
                self.scratch / "b",
                f"-DCMAKE_PREFIX_PATH={self.prefix}",
                "-DCMAKE_BUILD_TYPE=Debug",
            )

    def test_the_example_plugin_holds_a_localized_pattern(self):
        plugin = self.build(self.share / "doc" / "plugin")
        run = self.solve(plugin / "localized.prm", ranks=2, program=self.program)
        self.assertEqual(
            (run.summary["solver"], run.summary["warnings"]), ("transform", [])
        )
        self.assert_close(run.rows[-1]["u_l2"], run.rows[1500]["u_l2"], 1e-4)
        middle, far = sample(series(run.directory)[-1][1], [(0.01, 0, 0), (40, 0, 0)])
        self.assertGreater(middle, 1)
        self.assertLess(abs(far), 1e-3)
        self.assertEqual(
            self.solve(run.directory / "parameters.prm", ranks=2).rows, run.rows
        )

        library = (plugin / "build" / "libcubic_quintic.so").read_bytes()
        for content, words in (
            (library.replace(b"for savdg 0.", b"for savdg 9."), "built for 'savdg 9."),
            (library.replace(b", Release\0", b", Debug\0\0\0"), "Debug"),
            (b"not a library", "no savdg plugin"),
        ):
            self.assert_refused(
                self.attempt(self.small, {"Plugins": self.write("other.so", content)}, 2),
                "Plugins",
                words,
            )
        self.assert_refused(
            self.attempt(self.small, {"Plugins": "absent.so"}, 3),
            "absent.so",
            "No such file",
        )

    def test_a_deal_ii_built_with_mpicxx_as_cxx20(self):
        cache = (pathlib.Path(PROGRAM).parent / "CMakeCache.txt").read_text()
        real = re.search(r"(?m)^deal.II_DIR:PATH=(.*)", cache)[1]
        imitation = self.write(
            "imitation/deal.IIConfig.cmake",
            f"""include({real}/deal.IIConfig.cmake)
                set(DEAL_II_CXX_COMPILER {shutil.which("mpicxx")})
                string(APPEND DEAL_II_CXX_FLAGS " -std=c++20")
                list(FILTER DEAL_II_INCLUDE_DIRS EXCLUDE REGEX "mpi")""",
        )
        plugin = self.build(
            self.share / "doc" / "plugin", f"-Ddeal.II_DIR={imitation.parent}"
        )
        self.assertIn("++20", next(plugin.rglob("flags.make")).read_text())
        self.solve(plugin / "localized.prm", {"Time stepping/End time": 1})

    def test_plugins_of_every_sort(self):
        settings = {
            "Plugins": self.build(ROOT / "tests" / "package")
            / "build"
            / "liball_sorts.so",
            "Model/Name": "decay",
            "Domain/Shape": "corner",
            "Domain/Radius": 2,
            "Domain/Refinements": 1,
            "Initial condition/Name": "level",
            "Initial condition/Height": 0.5,
            "Mesh refinement/Maximum level": 1,
            "Mesh refinement/Indicator": "right-half",
            "Mesh refinement/Band": 0,
            "Output/Extra columns": "area, u_max",
            "Time stepping/Step size": 0.01,
            "Time stepping/End time": 1,
        }
        last = self.solve(
            self.write("empty.prm", ""), settings, 2, program=self.program
        ).rows[-1]
        self.assertEqual(last["cells"], 8 + 16)
        self.assertAlmostEqual(last["area"], 12)
        for name in ("u_mean", "u_max"):
            self.assert_close(last[name], 0.5 / math.e, 1e-3)

        settings |= {"Model/Name": "exchange", "Output/Extra columns": ""}
        run = self.solve(self.write("empty.prm", ""), settings, 2, program=self.program)
        self.assert_close(run.rows[-1]["b_mean"], (1 - math.exp(-2)) / 4, 1e-3)

    def test_the_tutorial_prints_what_its_page_says(self):
        tutorial = self.build(self.share / "doc" / "tutorial")
        printed = call("mpirun", "-np", 2, "build/drop_in_a_channel", cwd=tutorial)
        table = np.loadtxt(printed.splitlines()[1:])
        self.assertTrue((tutorial / "drop_05.pvtu").exists())

        # A rim that moves by its curvature loses area at the rate of the angle that it
        # turns through, which on a concave wall is a little under pi, times its mobility.
        self.assertTrue(
            0.75 * math.pi < (table[1, 2] - table[-1, 2]) / 16 / 1.41 < math.pi
        )

        page = (tutorial / "README.md").read_text()
        shown = page[page.rindex(printed.splitlines()[0]) :].splitlines()[
            1 : len(table) + 1
        ]
        np.testing.assert_allclose(np.loadtxt(shown), table, rtol=0.03)

    def test_the_second_tutorial_meets_its_exact_solution(self):
        tutorial = self.build(self.share / "doc" / "tutorial-2")
        printed = call("mpirun", "-np", 2, "build/leaky_walls", cwd=tutorial).splitlines()
        _, eigenvalues, errors = table = np.loadtxt(printed[1:]).T
        self.assertAlmostEqual(eigenvalues[-1], 2 * 1.2**2 - 1, 5)
        np.testing.assert_allclose(np.log2(errors[:-1] / errors[1:]), 3, atol=0.2)

        page = (tutorial / "README.md").read_text()
        shown = page[page.rindex(printed[0]) :].splitlines()[1 : len(printed)]
        np.testing.assert_allclose(np.loadtxt(shown).T, table, rtol=0.01)
