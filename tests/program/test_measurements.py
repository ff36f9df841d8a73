"""Probes, Integrals and Stop when, on a solution that is known."""

import math
import re

from harness import ROOT, Case

PROBES, INTEGRALS = "Output/Probes", "Output/Integrals"
STOP, END = "Time stepping/Stop when", "Time stepping/End time"

# The heat equation, whose solution is exp(-t) cos(x).
HEAT = """\
subsection Model
  set Name = expression
  subsection Expression
    set Linear energy = k2
    set Potential     = 0
  end
end
subsection Domain
  set Upper corner = pi, 2
  set Cells        = 4, 2
end
subsection Discretization
  set Degree = 7
end
subsection Initial condition
  set Expression = cos(x)
end
subsection Time stepping
  set Scheme    = bdf4
  set Step size = 0.02
  set End time  = 1
end
subsection Output
  set Interval  = 0
  set Probes    = corner: 0, 0; face: pi/4, 1; inner: 1, 0.3
  set Integrals = square: u^2; moment: t*x*u; positive: u > 0
end
"""


class Measurements(Case):
    def setUp(self):
        super().setUp()
        self.heat = self.write("heat.prm", HEAT)

    def test_the_columns_on_fixed_and_changing_meshes(self):
        moving = {
            "Mesh refinement/Maximum level": 1,
            "Mesh refinement/Indicator": "expression",
            "Mesh refinement/Expression": "x < 3*t",
        }
        for settings, ranks in (({}, 1), ({}, 3), (moving, 2)):
            run = self.solve(self.heat, settings, ranks)
            for row in run.rows:
                decay = math.exp(-row["time"])
                expected = {
                    "u_corner": decay,
                    "u_face": decay * math.sqrt(0.5),
                    "u_inner": decay * math.cos(1),
                    "square": math.pi * decay**2,
                    "moment": -4 * row["time"] * decay,
                    "positive": math.pi,
                }
                for name, value in expected.items():
                    self.assertAlmostEqual(row[name], value, delta=1e-6, msg=name)
        report = (run.directory / "report.html").read_text()
        for name in expected:
            self.assertIn(f"<title>{name} over time", report)
            self.assertIn(f"\n{name} = ", run.out)

    def test_a_probe_on_a_curved_wall(self):
        disk = {"Domain/Shape": "ball", "Domain/Radius": 2, "Domain/Refinements": 1}
        run = self.solve(self.heat, {**disk, END: 0, PROBES: "rim: 1.2, 1.6"}, 2)
        self.assertAlmostEqual(run.summary["u_rim"], math.cos(1.2), 5)

    def test_an_event_is_located_within_its_step(self):
        varying = {"Time stepping/Tolerance": 1e-7}
        for condition, time, more, ranks in (
            ("u_corner < 0.5", math.log(2), {}, 1),
            ("square < pi/3 && step > 3", math.log(3) / 2, varying, 2),
            ("free_energy < pi/4 or t > 5", math.log(2) / 2, {}, 3),
            ("step >= 7", 0.14, {}, 1),
            ("u_l2 > 0", 0, {}, 2),
        ):
            with self.subTest(condition):
                run = self.solve(self.heat, {STOP: condition, **more}, ranks)
                summary = run.summary
                self.assertEqual(summary["status"], "event")
                self.assertAlmostEqual(summary["event_time"], time, delta=1e-5)
                self.assertLessEqual(summary["time"] - summary["step_size"], time)
                self.assertIn("came true at t = ", run.out)
        never = self.solve(self.heat, {STOP: "u_corner < 0"}).summary
        self.assertEqual(never["status"], "completed")
        self.assertNotIn("event_time", never)

    def test_a_resume_keeps_the_event_or_goes_on_to_another(self):
        first = self.solve(self.heat, {STOP: "u_corner < 0.5"})
        before = first.summary

        def resumed(condition):
            arguments = (self.heat, {STOP: condition}, 2, ["--resume"])
            return self.solve(*arguments, into=first.directory).summary

        again = resumed("u_corner < 0.5")
        for key in ("status", "step", "event_time"):
            self.assertEqual(again[key], before[key])
        self.assertAlmostEqual(
            resumed("u_corner < 0.49")["event_time"], -math.log(0.49), 5
        )
        self.assertEqual(resumed("")["status"], "completed")

    def test_an_integral_that_is_not_finite_spoils_nothing_else(self):
        settings = {INTEGRALS: "entropy: u*log(u)", STOP: "entropy > 0"}
        run = self.solve(self.heat, settings)
        self.assertTrue(math.isnan(run.rows[-1]["entropy"]))
        later = {**settings, END: 2}
        self.solve(self.heat, later, flags=["--resume"], into=run.directory)
        self.assertEqual(run.column("step"), list(range(101)))

    def test_bad_input(self):
        for path, text, *words in (
            (PROBES, "1, 1", "must begin with a name"),
            (PROBES, "a: 1, 1; a: 2, 1", "twice"),
            (PROBES, "a: 1", "1 coordinates"),
            (PROBES, "a: 1, 2.1", "outside the domain"),
            (PROBES, "mean: 1, 1", "'u_mean' is taken"),
            (INTEGRALS, "a<b: u", "must begin with a name"),
            (INTEGRALS, "status: u", "is taken"),
            (INTEGRALS, "a: v", "'v'"),
            (STOP, "u_centre < 0", "u_corner, u_face"),
            (STOP, "u_mean", "must be a condition"),
        ):
            with self.subTest(text):
                run = self.attempt(
                    self.heat, {path: text}, 2 if "side" in words[0] else 1
                )
                self.assert_refused(run, path, *words)
        clash = {"Constants": "r=2", STOP: "r > 1"}
        self.assert_refused(self.attempt(self.heat, clash), "'r' is a column")

    def test_no_column_can_hide_a_key_of_the_summary(self):
        source = (ROOT / "source" / "simulation" / "reports" / "summary.cc").read_text()
        reserved = re.findall(r'"(\w+)"', re.search(r"(?s)keys = {.*?}", source)[0])
        settings = {STOP: "t > 0.1", "Model/Exact solution": 0}
        run = self.solve(self.heat, settings, flags=["--accuracy", "1e-2"])
        keys = {key for key in run.summary if not key.startswith("seconds_")}
        self.assertEqual(keys - set(run.rows[0]), set(reserved) - {"error"})
