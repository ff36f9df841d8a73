"""The Python package, as its users meet it."""

import gc
import os
import pathlib
import re
import resource
import signal
import subprocess
import warnings

import numpy as np
from harness import ROOT
from with_python import BUILD, END, EPSILON, PythonCase, savdg

NO_NOISE = {"Initial condition/Noise amplitude": 0, "Initial condition/Expression": 0}

ON_RANKS = """
import sys
import numpy as np
{first}
{second}
whole = savdg.Simulation(sys.argv[1], {{"Domain/Cells": (7, 5)}})
alone = savdg.Simulation(sys.argv[1], {{"Domain/Cells": (7, 5)}}, comm=MPI.COMM_SELF)
x = np.linspace(-1, 9, 20 + MPI.COMM_WORLD.rank)
for simulation in (whole, alone):
    simulation.run_until(0.5)
np.testing.assert_allclose(whole.sample(x, x / 2), alone.sample(x, x / 2), atol=1e-12)
print("ranks", MPI.COMM_WORLD.allreduce(1))
"""


class Python(PythonCase):
    def setUp(self):
        super().setUp()
        warnings.simplefilter("default")

    def test_it_searches_for_an_accuracy_and_stops_at_an_event(self):
        # The heat equation, whose solution is exp(-t) cos(x).
        settings = {
            "Dimension": 1,
            "Model/Name": "expression",
            "Model/Expression": {"Linear energy": "k2", "Potential": 0},
            "Domain": {"Upper corner": "pi", "Cells": 2},
            "Time stepping": {"End time": 1, "Stop when": "u_left < 0.5"},
            "Output/Probes": "left: 0",
        }
        simulation = savdg.Simulation(settings, initial=np.cos, accuracy=1e-6)
        self.assertEqual(simulation.time, 0)
        self.assertEqual(simulation.run(), savdg.Status.event)
        self.assertTrue(simulation.summary["accuracy_met"])
        self.assertAlmostEqual(simulation.summary["event_time"], np.log(2), 5)
        x, u = simulation.field(50)
        np.testing.assert_allclose(u, np.exp(-simulation.time) * np.cos(x), atol=2e-6)

        simulation.set_u(np.cos)
        self.assertNotIn("accuracy_met", simulation.summary)
        self.assertEqual(simulation.run_until(1), savdg.Status.completed)

    def test_it_takes_the_steps_of_the_program_and_writes_nothing(self):
        run = self.solve(self.small)
        os.chdir(self.write("empty/.keep", "").parent)
        simulation = savdg.Simulation(self.small)
        self.assertEqual(list(simulation.statistics["step"]), [0])
        simulation.step()
        self.assertEqual(simulation.run_until(2), savdg.Status.completed)
        self.assertEqual(os.listdir(), [".keep"])

        results = savdg.load(run.directory)
        self.assertEqual(results.summary, run.summary)
        for name, column in simulation.statistics.items():
            np.testing.assert_allclose(column, results.statistics[name], 1e-10, 1e-13)
        np.testing.assert_allclose(
            results.field(9)[2], simulation.field(9)[2], atol=1e-12
        )

    def test_it_samples_a_function_on_any_domain(self):
        def saddle(x, y, z=0):
            return x * y - x + z

        sphere = {"Domain/Shape": "sphere", "Domain/Radius": 3}
        for settings, inside, outside in (
            ({"Domain/Lower corner": -2}, (0.3, -2), (-2.01, 0)),
            ({"Discretization/Element": "DGP"}, (3, 4), (np.nan, 1)),
            ({"Domain/Shape": "ball", "Domain/Radius": 2}, (1, -1), (1.5, 1.5)),
            ({**sphere, "Domain/Refinements": 2}, (1, 2, 2), (1, 1, 1)),
            ({"Dimension": 3, "Domain/Upper corner": 2}, (1, 2, 0.1), (1, 1, np.inf)),
        ):
            with self.subTest(settings), warnings.catch_warnings():
                warnings.simplefilter("ignore")
                mesh = {"Discretization/Degree": 5, "Domain/Cells": 3}
                simulation = savdg.Simulation(None, {**mesh, **settings}, initial=saddle)
                u = simulation.sample(*np.transpose([[inside, outside]], (2, 0, 1)))
                self.assertEqual(u.shape, (1, 2))
                self.assertAlmostEqual(u[0, 0], saddle(*inside), 3)
                self.assertTrue(np.isnan(u[0, 1]))

    def test_an_array_has_x_along_its_rows(self):
        y, x = np.mgrid[0 : 2 * np.pi : 7j, 0 : 3 * np.pi : 3j]
        settings = {**NO_NOISE, "Domain/Periodic": ""}
        simulation = savdg.Simulation(self.small, settings, initial=x - 2 * y)
        self.assertAlmostEqual(simulation.sample(1, 5), -9)

    def test_a_parameter_changes_between_steps(self):
        # u = a cos(y) grows at the rate epsilon while it is small.
        wave = {**NO_NOISE, "Discretization/Degree": 6, "Time stepping/Scheme": "bdf4"}
        simulation = savdg.Simulation(
            self.small, wave, initial=lambda x, y: 1e-8 * np.cos(y)
        )
        simulation.run_until(1)
        simulation.set(EPSILON, -0.5)
        for path, value in (
            ("Domain/Cells", 3),
            (EPSILON, "w"),
            ("Model/Expression/A", 1),
        ):
            self.assertRaisesRegex(savdg.InputError, path, simulation.set, path, value)
        simulation.run_until(3)
        norms = simulation.statistics["u_l2"]
        self.assertAlmostEqual(np.log(norms[-1] / norms[0]), 0.3 - 1, 4)

    def test_it_saves_and_resumes(self):
        settings = {
            "Output/Directory": self.scratch / "a #1",
            "Time stepping/Scheme": "bdf3",
        }
        with savdg.Simulation(self.small, settings) as first:
            first.set(EPSILON, "0.1*x")
            first.run_until(0.7)
            first.save()
            first.run_until(2)
            expected = first.statistics["free_energy"]
        self.assertRaisesRegex(savdg.InputError, "closed", first.step)
        second = savdg.Simulation(self.scratch / "a #1" / "parameters.prm", resume=True)
        self.assertAlmostEqual(second.time, 0.7)
        second.run()
        np.testing.assert_allclose(second.statistics["free_energy"], expected, 1e-10)

    def test_errors_are_exceptions_and_warnings_are_warnings(self):
        for arguments, kind, cause in (
            ({"settings": {"Domain/Cels": 3}}, savdg.InputError, "Cells"),
            ({"initial": np.zeros(6)}, savdg.InputError, "flattened"),
            ({"initial": [[0, np.nan], [0, 0]]}, savdg.InputError, "not finite"),
            ({"initial": lambda x, y: 1j * x}, savdg.InputError, "real"),
            ({"initial": lambda x, y: 1 // 0}, ZeroDivisionError, "zero"),
        ):
            self.assertRaisesRegex(kind, cause, savdg.Simulation, self.small, **arguments)

        source = {"Model/Source": "abs(t - 0.3) < 0.01 ? sqrt(-1) : 0"}
        simulation = savdg.Simulation(self.small, source)
        self.assertRaisesRegex(savdg.RunError, "not finite", simulation.run_until, 1)
        self.assertAlmostEqual(simulation.time, 0.2)
        self.assertRaisesRegex(savdg.InputError, "x, y", simulation.sample, 1)
        self.assertRaisesRegex(savdg.InputError, "Output/Directory", simulation.save)

        with self.assertWarnsRegex(
            savdg.SavdgWarning, "unknowns per wavelength"
        ) as caught:
            savdg.Simulation(self.small, {"Domain/Cells": 2})
        self.assertEqual(caught.filename, __file__)

    def test_ctrl_c_leaves_the_state_intact(self):
        simulation = savdg.Simulation(self.small, {END: 1e9})
        self.addCleanup(signal.signal, signal.SIGALRM, signal.SIG_DFL)
        signal.signal(signal.SIGALRM, signal.default_int_handler)
        signal.setitimer(signal.ITIMER_REAL, 0.2)
        self.assertRaises(KeyboardInterrupt, simulation.run_until, 1e9)

        other = savdg.Simulation(self.small, {END: 1e9})
        end = simulation.time + 1
        self.assertEqual(simulation.run_until(end), other.run_until(end))
        np.testing.assert_array_equal(simulation.field(5)[2], other.field(5)[2])

    def test_hundreds_of_simulations_leak_nothing(self):
        def use(count):
            for i in range(count):
                method = ("transform", "direct", "multigrid")[i % 3]
                settings = {"Solver/Method": method, "Discretization/Interior penalty": 1}
                simulation = savdg.Simulation(self.small, settings)
                simulation.step()
                simulation.sample(1, 1)
            gc.collect()
            pages = int(pathlib.Path("/proc/self/statm").read_text().split()[1])
            return pages * resource.getpagesize(), len(os.listdir("/proc/self/fd"))

        (memory, files), (later_memory, later_files) = use(30), use(240)
        self.assertLess(later_memory - memory, 1e6)
        self.assertEqual(later_files, files)

    def test_it_runs_beside_mpi4py(self):
        imports = [
            "from mpi4py import MPI",
            "import savdg; savdg.Simulation(sys.argv[1])",
        ]
        for first, second in (imports, imports[::-1]):
            script = ON_RANKS.format(first=first, second=second)
            self.assertEqual(self.python("-c", script, self.small, ranks=2).count("2"), 2)

    def test_the_installed_package_imports_from_anywhere(self):
        first = self.scratch / "first"
        install = ["cmake", "--install", BUILD, "--prefix", first]
        subprocess.run(install, check=True, capture_output=True)
        package = next(first.rename(self.scratch / "moved").rglob("_core.pyi")).parent
        script = "import savdg; savdg.Simulation().step(); print(open('/proc/self/maps').read())"
        maps = self.python("-W", "ignore", "-c", script, path=package.parent)
        self.assertIn("moved/lib", maps)
        self.assertNotIn(str(BUILD), maps)

    def test_the_scripts_of_the_manual_find_the_published_numbers(self):
        for name, expected, delta in (
            ("structure_factor", [1], 0.04),
            ("pinning", [-0.339, -0.259], 0.0021),
            ("front_speed", [2.1015, 2.1015], 0.02),
        ):
            with self.subTest(name):
                printed = self.python(ROOT / "doc" / "python" / f"{name}.py")
                numbers = [float(text) for text in re.findall(r"-?\d\.\d+", printed)]
                np.testing.assert_allclose(numbers, expected, rtol=0, atol=delta)
                self.assertTrue((self.scratch / f"{name}.png").exists())

    def test_the_adaptive_experiment_keeps_the_error_with_fewer_unknowns(self):
        printed = self.python(ROOT / "doc" / "python" / "adaptive_experiment.py")
        uniform, adapted = (
            np.array(re.findall(rf"{name} error (\S+), (\d+) unknowns", printed), float)
            for name in ("uniform", "adapted")
        )
        np.testing.assert_array_equal(uniform[:, 1], (7 * np.array([40, 80, 160])) ** 2)
        np.testing.assert_array_less(5 * uniform[1:, 0], uniform[:-1, 0])
        np.testing.assert_array_less(adapted[:, 0], 1.5 * uniform[:, 0])
        np.testing.assert_array_less(4 * adapted[:, 1], uniform[:, 1])
        self.assertTrue((self.scratch / "adaptive_experiment.png").exists())

    def test_the_readme_has_the_same_run_twice(self):
        page = (ROOT / "README.md").read_text()
        file = self.write("first.prm", re.search(r"(?s)```prm\n(.*?)```", page)[1])
        printed = self.python("-c", re.search(r"(?s)```python\n(.*?)```", page)[1])
        summary = self.solve(file).summary
        self.assertEqual(summary["warnings"], [])
        self.assert_close(float(printed), summary["free_energy"], 1e-10)
