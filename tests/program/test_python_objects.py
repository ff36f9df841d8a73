"""Simulations and results behave as Python's own objects do."""

import copy
import json
import os
import pathlib
import pickle
import shutil
import signal
import threading
import time
from unittest import mock

import numpy as np
from numpy.testing import assert_allclose, assert_array_equal
from with_python import DIRECTORY, END, EPSILON, WAVE, PythonCase, savdg

SAVED = {**WAVE, DIRECTORY: "output"}


def last(run, column="free_energy"):
    return run.statistics[column][-1]


class WhatWasOpened(PythonCase):
    def test_a_loaded_result_outlasts_its_files(self):
        results, live = [], []
        for epsilon in (0.1, 0.9):
            simulation = savdg.Simulation({**SAVED, EPSILON: epsilon})
            simulation.run()
            live.append(simulation.sample(0.1, 1))
            results.append(savdg.load("output"))
        with mock.patch.object(savdg._results, "MOST_BYTES_READ", 0):
            results.append(savdg.load("output"))
        shutil.rmtree("output")
        assert_allclose([r.sample(0.1, 1) for r in results], [*live, live[1]], 1e-12)

    def test_a_run_keeps_its_directory_and_its_parameters(self):
        self.write("u.txt", "0.1 0.1\n0.1 0.1\n")
        settings = {DIRECTORY: "output", "Initial condition/File": "u.txt"}
        expected = savdg.Simulation("small.prm", {**settings, DIRECTORY: None})
        simulation = savdg.Simulation("small.prm", settings)
        self.small.write_text("nonsense")
        os.chdir(self.write("elsewhere/.keep", "").parent)
        for run in (simulation, expected):
            run.set(EPSILON, 0.5)
            run.run()
        self.assertEqual(os.listdir(), [".keep"])
        self.assertEqual(last(savdg.load("../output")), last(expected))

    def test_a_forked_child_neither_holds_nor_frees_the_directory(self):
        simulation = savdg.Simulation(SAVED)
        if (child := os.fork()) == 0:
            try:
                self.assertRaisesRegex(savdg.InputError, "forked", simulation.step)
                simulation.close()
                os._exit(0)
            finally:
                os._exit(1)
        self.assertEqual(os.waitpid(child, 0)[1], 0)
        self.assert_refused(self.attempt(self.small, into="output"), "another run")

        if (child := os.fork()) == 0:
            signal.pause()
        self.addCleanup(os.waitpid, child, 0)
        self.addCleanup(os.kill, child, signal.SIGKILL)
        simulation.close()
        self.solve(self.small, into="output")

    def test_a_cell_can_run_again(self):
        first = savdg.Simulation(SAVED)
        first.run_until(0.5)
        second = savdg.Simulation(SAVED)
        self.assertRaisesRegex(savdg.InputError, "later Simulation", first.step)
        self.assertEqual(last(savdg.load("output/previous-1")), last(first))
        first.close()
        second.run()
        self.assertEqual(savdg.load("output").summary, second.summary)

    def test_close_frees_the_directory_although_a_traceback_holds_the_run(self):
        with savdg.Simulation(
            {**SAVED, "Model/Source": "sqrt((t - 0.25)*(t - 0.35))"}
        ) as run:
            try:
                run.run()
            except savdg.RunError as error:
                kept = error
        self.solve(self.small, into="output")
        self.assertEqual(run.summary["error"], str(kept))

    def test_an_unfinished_run_loads(self):
        simulation = savdg.Simulation(SAVED)
        self.assertRaisesRegex(
            savdg.InputError, "save", savdg.load("output").sample, 1, 1
        )
        simulation.run_until(0.3)
        simulation.finish()
        u = simulation.sample(1, 1)
        simulation.run_until(0.5)
        with open("output/statistics.csv", "a") as file:
            file.write("6,0.6,0.")
        results = savdg.load("output")
        self.assertEqual(
            (results.summary["status"], results.summary["step"]), ("unfinished", 5)
        )
        assert_array_equal(results.statistics["time"], simulation.statistics["time"])
        with self.assertWarnsRegex(savdg.SavdgWarning, "last checkpoint, at t = 0.3"):
            assert_allclose(results.sample(1, 1), u, 1e-12)
        self.assertRaisesRegex(savdg.InputError, "statistics.csv", savdg.load, ".")

    def test_results_pickle_and_simulations_refuse(self):
        with savdg.Simulation(SAVED) as simulation:
            simulation.run()
            for how in (copy.copy, copy.deepcopy, pickle.dumps):
                self.assertRaisesRegex(TypeError, "cannot be copied", how, simulation)
            results = savdg.load("output")
            u = results.sample(1, 1)
        shutil.rmtree("output")
        twin, statistics = pickle.loads(pickle.dumps((results, simulation.statistics)))
        self.assertEqual(twin.sample(1, 1), u)
        assert_array_equal(statistics["r"], results.statistics["r"])


class Changes(PythonCase):
    def test_a_resume_goes_on_with_what_was_set(self):
        def after_resume(changes):
            with savdg.Simulation({**SAVED, **changes}, resume=True) as run:
                run.run_until(1)
                return last(run)

        with savdg.Simulation({**SAVED, EPSILON: 0.1}) as run:
            run.run_until(0.3)
            run.set(EPSILON, 0.9)
            run.run_until(0.5)
            run.save()
            run.run_until(1)
        for typed in (0.1, "1/10", 0.9):
            self.assertAlmostEqual(after_resume({EPSILON: typed}), last(run), 10)

        overridden = savdg.Simulation({**WAVE, EPSILON: 0.1})
        for t, epsilon in ((0.3, 0.9), (0.5, 0.4)):
            overridden.run_until(t)
            overridden.set(EPSILON, epsilon)
        overridden.run_until(1)
        # set gives r its definition, where a resume keeps the drift of r.
        self.assertAlmostEqual(after_resume({EPSILON: 0.4}), last(overridden), 4)

    def test_the_summary_needs_no_file(self):
        decay = {EPSILON: -0.5, "Model/Exact solution": "1e-4*cos(x)*exp(-t/2)", END: 1}
        decay.update({"Dimension": 1, "Initial condition/Expression": "1e-4*cos(x)"})
        simulation = savdg.Simulation(decay, estimate_error=True)
        self.assertEqual(simulation.summary["status"], "unfinished")
        simulation.run()
        self.assertEqual(os.listdir(), ["small.prm"])

        savdg.Simulation({**decay, DIRECTORY: "output"}, estimate_error=True).run()
        written = json.loads(pathlib.Path("output/summary.json").read_text())
        self.assertEqual(list(simulation.summary), list(written))
        for key in ("status", "l2_error", "error_estimates", "free_energy"):
            self.assertEqual(simulation.summary[key], written[key])

    def test_set_u_is_a_new_start_at_the_present_time(self):
        def bump(x, y):
            return 0.4 * np.exp(-((x - 4) ** 2) - (y - 4) ** 2)

        adaptive = {"Mesh refinement/Maximum level": 1, "Mesh refinement/Interval": 0}
        for extra in ({}, adaptive):
            settings = {**WAVE, "Initial condition/Expression": 0.1, **extra}
            simulation = savdg.Simulation(settings)
            simulation.run_until(0.4)
            self.assertRaises(savdg.InputError, simulation.set_u, [[np.nan]])
            simulation.set_u(bump)
            del settings["Initial condition/Expression"]
            fresh = savdg.Simulation(settings, initial=bump)
            self.assertEqual(simulation.summary["cells"], fresh.summary["cells"])
            simulation.run_until(0.9)
            fresh.run_until(0.5)
            assert_allclose(simulation.field(9)[2], fresh.field(9)[2], atol=1e-6)

    def test_run_until_stands_for_end_time(self):
        late = {EPSILON: -0.3, "Model/Source": "cos(x)*(t > 300)"}
        late["Time stepping/Steady tolerance"] = 1e-4
        ramp = {EPSILON: "t/100", "Time stepping/Tolerance": 1e-3}
        # The iteration of an implicit step would magnify the rounding.
        ramp["Time stepping/Nonlinear term"] = "explicit"
        for settings in (late, ramp):
            settings.update({"Dimension": 1, "Discretization/Degree": 6})
            settings["Initial condition/Expression"] = "0.5*cos(x)"
            expected = savdg.Simulation({**settings, END: 305})
            simulation = savdg.Simulation({**settings, DIRECTORY: "output"})
            self.assertEqual(simulation.run_until(305), expected.run_until(305))
            self.assertGreater(simulation.time, 300)
            for name in ("time", "r"):
                assert_allclose(
                    simulation.statistics[name][1:], expected.statistics[name][1:], 1e-9
                )

            simulation.save()
            resumed = savdg.Simulation({**settings, DIRECTORY: "output"}, resume=True)
            self.assertEqual(resumed.time, simulation.time)

        simulation = savdg.Simulation(late)
        self.assertEqual(simulation.run_until(100), savdg.Status.steady)
        simulation.run_until(305)
        self.assertGreater(simulation.time, 300)

    def test_other_threads_go_on_during_a_run(self):
        simulation = savdg.Simulation({**WAVE, END: 1e9})
        worker = threading.Thread(target=simulation.run_until, args=(1e9,), daemon=True)
        worker.start()
        times = set()
        while len(times) < 3:
            times.add(simulation.time)
            time.sleep(0.01)
        savdg.Simulation(WAVE).run()
        self.assertTrue(worker.is_alive())
        simulation.close()
        worker.join()


class Settings(PythonCase):
    def test_python_values_mean_what_they_say(self):
        plain = {**WAVE, "Model/Boundary data/Walls": "0: hinged", EPSILON: 0.6}
        rich = {
            **WAVE,
            "Constants": {"a": 0.3},
            "Definitions": {"b": "2*a"},
            "Model": {
                "Swift-Hohenberg": {"Epsilon": "b"},
                "Boundary data": {"Walls": {0: "simply supported"}},
                "Source": None,
            },
            "Initial condition/Expression": "0.3*\n  cos(pi*x/4)",
        }
        expected = last(savdg.Simulation(plain))
        for directory in (None, False):
            self.assertEqual(
                last(savdg.Simulation({**rich, DIRECTORY: directory})), expected
            )
        self.assertEqual(os.listdir(), ["small.prm"])
        with mock.patch.dict(os.environ, HOME=str(self.scratch / "home")):
            savdg.Simulation({**WAVE, DIRECTORY: "~/out"}).run()
            self.assertEqual(savdg.load("~/out").directory, self.scratch / "home" / "out")

    def test_a_refusal_names_the_form_to_use(self):
        crystal = {"Model/Epsilon": 0.2, "Model/Name": "phase-field-crystal"}
        for arguments, words in (
            (
                {"settings": {"Model/Epsilon": 0.2}},
                r"mean 'Model/Swift-Hohenberg/Epsilon'\?",
            ),
            ({"settings": crystal}, r"mean 'Model/Phase-field crystal/Epsilon'\?"),
            (
                {"settings": {"Model": "cahn-hilliard"}},
                "subsection, with the parameters Name",
            ),
            ({"settings": {EPSILON: lambda x, y: x}}, "formula as text"),
            ({"settings": {END: None}}, "leave it out"),
            ({"settings": {DIRECTORY: True}}, "takes a path"),
            ({"settings": ["Domain/Cells=4"]}, "dictionary"),
            ({"initial": np.zeros((8, 8, 3))}, r"\(8, 8, 3\).*one channel"),
            ({"initial": "cos(x)"}, "Initial condition/Expression"),
            ({"resume": True, "estimate_error": True}, "estimate_error=True"),
            ({"comm": 1}, "mpi4py"),
        ):
            with self.subTest(words):
                with self.assertRaisesRegex(savdg.InputError, words) as caught:
                    savdg.Simulation(**arguments)
                self.assertNotIn("--", str(caught.exception))
