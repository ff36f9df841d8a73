"""Initial data and sources that are rough, or finer than the mesh."""

import math
import warnings

import numpy as np
from numpy.testing import assert_allclose
from with_python import BLANK, END, PythonCase, savdg

EXPRESSION, SOURCE = "Initial condition/Expression", "Model/Source"
MIXTURE = {
    "Model/Name": "cahn-hilliard",
    "Domain/Upper corner": 16,
    "Domain/Cells": 8,
    "Discretization/Degree": 4,
}
DISK = {"Domain/Shape": "ball", "Domain/Radius": 8, "Domain/Refinements": 1}
FLORY_HUGGINS = {
    "Model/Name": "expression",
    "Model/Expression/Flow": "conserved",
    "Model/Expression/Linear energy": "k2",
    "Model/Expression/Potential": "u*log(u) + (1 - u)*log(1 - u) + 3*u*(1 - u)",
    "Domain/Upper corner": 20,
    "Domain/Cells": 32,
    "Discretization/Degree": 4,
}


def first(run, column="u_mean"):
    return run.statistics[column][0]


def particles(shape, n, margin=0):
    image, random = np.zeros(shape), np.random.default_rng(0)
    for corner in random.integers(margin, min(shape) - 4 - margin, (n, len(shape))):
        image[tuple(slice(i, i + 3) for i in corner)] = 1
    return image


class Arrays(PythonCase):
    def test_a_field_comes_back_where_it_was(self):
        box = {"Domain/Upper corner": "8*pi", "Domain/Cells": 8, "Domain/Periodic": "x"}
        # At the gap h a line is off by h^2/8 between its points, and by 2 h^2 beyond
        # the last one, as near a curved wall.
        disk = {**DISK, "Domain/Refinements": 2}
        for domain, bound in ((box, (np.pi / 16) ** 2 / 8), (disk, 2 / 8**2)):
            settings = {**domain, "Discretization/Degree": 8}
            simulation = savdg.Simulation(settings, initial=lambda x, y: np.cos(x))
            whole = simulation.field(128)
            self.assertIsInstance(np.nanmax(whole[2]), float)
            for given in (whole, 1 * whole[2]):
                again = savdg.Simulation(settings, initial=given).field(128)[2]
                assert_allclose(again, whole[2], atol=bound)

    def test_an_array_is_read_as_its_file_is(self):
        x, y = (
            a.ravel() for a in np.meshgrid(np.linspace(0, 8, 9), np.linspace(0, 8, 5))
        )
        table = np.column_stack([x, y, x + 10 * y])
        for array in (table, table.T, table[:, :2]):
            np.save("u.npy", array)
            for options in (
                {"initial": array},
                {"settings": {"Initial condition/File": "u.npy"}},
            ):
                with self.assertRaisesRegex(savdg.InputError, "two ways"):
                    savdg.Simulation(**{"settings": BLANK, **options, "file": self.box()})
        points = {**BLANK, "Initial condition/File layout": "points"}
        assert_allclose(
            savdg.Simulation(points, initial=table).sample([1, 7], [2, 1]), [21, 17]
        )

    def box(self):
        return self.write("box.prm", "subsection Domain\nset Upper corner = 8\nend\n")

    def test_a_function_is_drawn_once_for_an_estimate(self):
        calls = []

        def start(x, y):
            calls.append(None)
            return 0.1 * len(calls) * np.cos(np.pi * x / 4)

        simulation = savdg.Simulation(BLANK, initial=start, estimate_error=True)
        simulation.run()
        self.assertEqual(len(calls), 1)
        for kind in ("space", "time"):
            self.assertLess(simulation.summary[f"estimated_{kind}_error"], 1e-2)


class Integrals(PythonCase):
    def test_an_image_keeps_its_mean_on_a_box(self):
        centers = {"Initial condition/Grid points": "centers"}
        for shape, settings in (
            ((512, 512), {"Domain/Periodic": "x, y"}),
            ((300, 411), {**centers, "Discretization/Element": "DGP"}),
            ((200, 200), {**centers, "Mesh refinement/Maximum level": 1}),
            ((70, 80, 90), {**centers, "Dimension": 3, "Domain/Cells": 3}),
        ):
            image = particles(shape, 40)
            with self.subTest(shape), warnings.catch_warnings():
                warnings.filterwarnings("ignore", ".*unknowns per wavelength")
                simulation = savdg.Simulation({**MIXTURE, **settings}, initial=image)
                self.assert_close(first(simulation), image.mean(), 1e-12)
                self.assertAlmostEqual(first(simulation, "r_ratio"), 1, 14)

    def test_an_image_keeps_its_integral_on_a_disk(self):
        image = particles((401, 401), 30, margin=70)
        settings = {"Model/Name": "cahn-hilliard", "Discretization/Degree": 4, **DISK}
        mean = first(savdg.Simulation(settings, initial=image))
        self.assert_close(mean * math.pi * 64, image.sum() * (16 / 400) ** 2, 1e-3)

    def test_scattered_points_keep_their_integral(self):
        # Points that crowd around a narrow bump, as those of an adaptive code do.
        random = np.random.default_rng(2)
        radius, angle = np.exp(random.uniform(-6, 2.8, 60000)), random.uniform(
            0, 7, 60000
        )
        x, y = 5.2 + radius * np.cos(angle), 5.2 + radius * np.sin(angle)
        u = np.exp(-((x - 5.2) ** 2 + (y - 5.2) ** 2) / 0.07**2)
        settings = {**MIXTURE, "Initial condition/File layout": "points"}
        mean = first(savdg.Simulation(settings, initial=np.c_[x, y, u]))
        self.assert_close(mean * 256, math.pi * 0.07**2, 1e-3)

    def test_a_conserved_formula_keeps_its_integral(self):
        for text, integral in (
            ("x < 7.03", 7.03 * 16),
            ("(x-5.3)^2 + (y-6.1)^2 < 1", math.pi),
        ):
            self.assert_close(
                first(savdg.Simulation({**MIXTURE, EXPRESSION: text})) * 256,
                integral,
                1e-3,
            )

    def test_a_fine_source_adds_its_integral(self):
        spot = "exp(-((x - {})^2 + (y - 6.4)^2)/0.02^2)"
        for source, integral in (
            (spot.format(5.3), math.pi * 0.02**2),
            (spot.format("3 - 7*t"), math.pi * 0.02**2),
            (spot.format(5.3) + "*(t > 0.55)", math.pi * 0.02**2 / 2),
            ("abs(x - 5.27) < 0.04 && abs(y - 6.4) < 0.05", 0.008),
            ("1 + sin(40.3*x)", 256 + 16 * (1 - math.cos(40.3 * 16)) / 40.3),
        ):
            with self.subTest(source):
                steps = {"Time stepping/Scheme": "euler", END: 1}
                simulation = savdg.Simulation({**MIXTURE, **steps, SOURCE: source})
                simulation.run_until(1)
                self.assert_close(
                    simulation.statistics["u_mean"][-1] * 256, integral, 1e-3
                )

    def test_a_source_that_is_too_fine_is_named(self):
        for source, words in (
            ("abs(x - 5.2712) + abs(y - 6.4031) < 1e-5", "Source was 0"),
            ("sin(1e6*x*y) > 0.9999", "Source is too fine"),
        ):
            with warnings.catch_warnings(record=True) as caught:
                warnings.simplefilter("always")
                savdg.Simulation(
                    {**MIXTURE, SOURCE: source, EXPRESSION: 1, END: 0.1}
                ).run()
            self.assertIn(words, " ".join(str(one.message) for one in caught))


class Starts(PythonCase):
    def test_only_smooth_data_have_the_papers_r(self):
        def noise(x, y):
            return np.random.default_rng(1).uniform(-0.01, 0.01, x.shape)

        for start in (noise, lambda x, y: 0.3 * np.sign(x - 3.3)):
            self.assertAlmostEqual(
                first(savdg.Simulation(BLANK, initial=start), "r_ratio"), 1, 14
            )

        # The mean of Phi over a cos(pi x/4) is -epsilon a^2/4 + 3 a^4/32, and B is 64.
        smooth = savdg.Simulation(
            {**BLANK, "Discretization/Degree": 3},
            initial=lambda x, y: np.cos(np.pi * x / 4),
        )
        self.assert_close(first(smooth, "r") ** 2, 64 * (1 - 0.3 / 4 + 3 / 32), 1e-9)
        self.assertNotAlmostEqual(first(smooth, "r_ratio"), 1, 8)

    def test_a_sharp_start_within_the_range_of_a_logarithm_runs(self):
        line, steps = {"Dimension": 1}, {
            "Time stepping/Scheme": "bdf4",
            "Time stepping/Tolerance": 1e-3,
        }
        disc = "(x - 9)^2 + (y - 10)^2 < 25"
        for settings, inside, share, low in (
            (line, "x < 7.1", 7.1 / 20, 0.07),
            ({**line, "Time stepping/Scheme": "bdf2"}, "x < 7.1", 7.1 / 20, 0.07),
            ({**line, **steps}, "x < 7.3", 7.3 / 20, 0.03),
            (
                {"Domain/Cells": 16, "Time stepping/Scheme": "bdf2"},
                disc,
                math.pi / 16,
                0.07,
            ),
            ({"Domain/Cells": 16, **steps}, disc, math.pi / 16, 0.03),
        ):
            with self.subTest(settings):
                start = {EXPRESSION: f"if({inside}, {low}, {1 - low})"}
                with self.assertWarnsRegex(savdg.SavdgWarning, "overshoots"):
                    simulation = savdg.Simulation({**FLORY_HUGGINS, **settings, **start})
                with warnings.catch_warnings():
                    warnings.filterwarnings("ignore", "r has drifted")
                    simulation.run_until(10)
                mean = share * low + (1 - share) * (1 - low)
                self.assert_close(simulation.statistics["u_mean"][-1], mean, 1e-3)

    def test_a_fault_of_the_range_names_value_place_and_remedy(self):
        line = {**FLORY_HUGGINS, "Dimension": 1}
        with self.assertRaisesRegex(
            savdg.InputError, r"u = 1\.01, .* x = 0\.0\d+; give data"
        ):
            savdg.Simulation({**line, EXPRESSION: "0.6 + 0.41*cos(pi*x/40)"})
        deep = {
            "Model/Expression/Potential": "u*log(u) + (1 - u)*log(1 - u) + 5*u*(1 - u)"
        }
        simulation = savdg.Simulation(
            {**line, **deep, EXPRESSION: "0.5 + 0.05*cos(pi*x/10)"}
        )
        with self.assertRaisesRegex(savdg.RunError, r"u = (1\.|-)\d.* x = \d.*Tolerance"):
            warnings.simplefilter("ignore")
            simulation.run()
