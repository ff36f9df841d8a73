"""Several fields from Python."""

import math

import numpy as np
from numpy.testing import assert_allclose
from with_python import PythonCase, savdg

# A cosine decays at the rate 1 in c, and at the rate 2 in p.
TWO = {
    "Model/Name": "expression",
    "Model/Fields": "c, p",
    "Model/Expression/Flow": "c: conserved; p: relaxing",
    "Model/Expression/Linear energy": "k2",
    "Model/Expression/Potential": "p^2/2",
    "Domain/Upper corner": "pi",
    "Domain/Cells": 4,
    "Discretization/Degree": 6,
    "Time stepping/Scheme": "bdf4",
    "Time stepping/Step size": 0.01,
    "Time stepping/End time": 1,
}
START = {"c": lambda x, y: np.cos(x), "p": np.full((8, 8), 0.5)}


class Fields(PythonCase):
    def test_fields_go_in_and_out_by_name(self):
        simulation = savdg.Simulation(TWO, initial=START)
        simulation.run_until(0.5)
        x, _, c = simulation.field(16, field="c")
        assert_allclose(c, np.cos(x) * math.exp(-0.5) + 0 * c, atol=1e-5)
        assert_allclose(simulation.sample(1, 2, field="p"), 0.5 * math.exp(-0.5), 1e-6)

        simulation.set_u({"p": lambda x, y: np.cos(y)})
        simulation.run_until(1)
        assert_allclose(simulation.sample(1, 2, field="c"), math.cos(1) / math.e, 1e-5)
        assert_allclose(simulation.sample(1, 2, field="p"), math.cos(2) / math.e, 1e-5)

    def test_a_stored_run_has_its_fields(self):
        settings = TWO | {"Output/Directory": self.scratch / "run"}
        savdg.Simulation(settings, initial=START).run()
        results = savdg.load(self.scratch / "run")
        assert_allclose(results.sample(1, 2, field="p"), 0.5 / math.e, 1e-5)
        assert_allclose(results.statistics["p_mean"][-1], 0.5 / math.e, 1e-5)

    def test_a_mobility_changes_in_the_middle_of_a_run(self):
        simulation = savdg.Simulation(TWO, initial=START)
        simulation.run_until(0.5)
        simulation.set("Model/Expression/Mobility", "p: 4*t; 1")
        simulation.run_until(1)
        assert_allclose(simulation.statistics["p_mean"][-1], 0.5 * math.exp(-2), 1e-4)

    def test_wrong_names_are_refused(self):
        simulation = savdg.Simulation(TWO, initial=START)
        for call, words in (
            (lambda: simulation.field(8, field="u"), "no field 'u'"),
            (lambda: simulation.set_u(np.zeros((8, 8))), "by field"),
            (lambda: savdg.Simulation(TWO, initial={"q": START["p"]}), "no field 'q'"),
            (lambda: simulation.set("Model/Fields", "c, p, q"), "ields"),
        ):
            with self.subTest(words), self.assertRaisesRegex(savdg.InputError, words):
                call()
