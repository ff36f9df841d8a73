"""B looks after itself, and every checkpoint resumes."""

import math
import shutil

from harness import Case

SHIFT, RESUME = "Time stepping/Energy shift", ["--resume"]

# The quintic of PFHub's benchmark 8 falls without bound as u grows. Its plane front is
# (1 - tanh(x/sqrt(2)))/2, and moves at the speed 3 sqrt(2) force, while that is small.
FRONT = """
set Dimension = 1
set Constants = force = 0.04
subsection Model
  set Name = expression
  subsection Expression
    set Linear energy = k2
    set Potential     = u^2*(1-u)^2 - force*u^3*(10 - 15*u + 6*u^2)
  end
end
subsection Domain
  set Upper corner = 100
  set Cells        = 50
end
subsection Discretization
  set Degree = 6
end
subsection Initial condition
  set Expression = (1 - tanh((x - 10)/sqrt(2)))/2
end
subsection Time stepping
  set End time = 400
end
subsection Output
  set Interval = 0
end
"""


class EnergyShift(Case):
    def setUp(self):
        super().setUp()
        self.front = self.write("front.prm", FRONT)

    def assert_law_holds(self, run):
        rows = run.rows
        for before, after in zip(rows, rows[1:]):
            self.assertTrue(all(map(math.isfinite, after.values())), after)
            self.assertLess(after["energy_residual"], 1e-12)
            self.assertLessEqual(
                after["modified_energy"], before["modified_energy"] + 1e-11
            )

    def test_a_front_of_an_unbounded_potential_has_its_speed(self):
        for number, settings in enumerate(
            [
                {},
                {SHIFT: 0.3},
                {SHIFT: 0.3, "Time stepping/Scheme": "bdf2"},
                {
                    SHIFT: 0,
                    "Time stepping/Scheme": "bdf4",
                    "Time stepping/Tolerance": 1e-5,
                },
            ]
        ):
            with self.subTest(settings):
                run = self.solve(self.front, settings, 1 + number % 2)
                self.assert_law_holds(run)
                way = 100 * run.summary["u_mean"] - 10
                self.assert_close(way, 3 * math.sqrt(2) * 0.04 * 400, 0.01)
                if SHIFT in settings:
                    self.assert_warns(run, "B was raised")
                self.assertEqual(len(run.summary["warnings"]), SHIFT in settings)

    def test_a_conserved_flow_takes_an_unbounded_potential(self):
        settings = {"Model/Expression/Flow": "conserved", "Time stepping/End time": 100}
        run = self.solve(self.front, settings)
        self.assert_law_holds(run)
        self.assertEqual(run.summary["warnings"], [])

    def test_a_raised_shift_lasts_through_meshes_and_resumes(self):
        settings = {SHIFT: 0.3, "Checkpoint/Interval": 100, "Time stepping/End time": 150}
        settings.update({"Domain/Cells": 25, "Mesh refinement/Maximum level": 1})
        whole = self.solve(self.front, settings)
        directory = shutil.copytree(whole.directory, self.scratch / "again")
        (directory / "checkpoint-earlier.savdg").replace(directory / "checkpoint.savdg")
        run = self.solve(self.front, settings, 1, RESUME, into=directory)
        self.assertGreater(run.summary["energy_shift"], 1)
        self.assert_same_history(run, whole, 1e-9)

    def test_a_shift_too_small_for_the_greatest_s_gives_no_nan(self):
        settings = {
            "Domain/Upper corner": 32,
            "Domain/Cells": 8,
            "Discretization/Degree": 8,
            "Time stepping/Scheme": "bdf4",
            "Time stepping/Tolerance": 1e-3,
            "Time stepping/End time": 100,
            "Output/Interval": 0,
        }
        run = self.solve(self.small, {**settings, SHIFT: 41})
        self.assert_law_holds(run)
        expected = self.solve(self.small, settings).summary["free_energy"]
        self.assert_close(run.summary["free_energy"], expected, 1e-2)
        later = {**settings, SHIFT: 41, "Time stepping/End time": 110}
        self.solve(self.small, later, 2, RESUME, into=run.directory)

    def test_a_blow_up_fails_and_can_be_resumed(self):
        # u' = u^3 from u = 1 ends at t = 1/2.
        settings = {
            "Model/Expression/Potential": "-u^4/4",
            "Initial condition/Expression": 1,
        }
        settings.update({"Time stepping/Step size": 0.01, "Time stepping/End time": 2})
        run = self.attempt(self.front, settings)
        self.assertEqual(run.status, 1, run.err)
        self.assertIn("blow up", run.err)
        self.assertAlmostEqual(run.summary["time"], 0.5, delta=0.05)
        self.assertEqual(
            self.attempt(self.front, settings, 1, RESUME, into=run.directory).status, 1
        )
