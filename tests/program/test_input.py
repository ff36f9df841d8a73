"""Parameter files as people save and type them, and the refusal of bad ones."""

import json
import os
import resource
import subprocess

from harness import ENVIRONMENT, PROGRAM, SMALL, Case

TYPED = {"Model/Name": "expression", "Model/Expression/Potential": "u^4/4 - u^2"}
DERIVATIVE = "Model/Expression/Potential derivative"


class Forms(Case):
    def assert_clean_result(self, files):
        clean = self.solve(self.small).rows
        for name, content in files.items():
            with self.subTest(name):
                self.assertEqual(self.solve(self.write(name, content)).rows, clean)

    def test_encodings_and_line_ends(self):
        text = "# café, 5 €\n" + SMALL
        self.assert_clean_result(
            {
                "bom.prm": text.replace("\n", "\r\n").encode("utf-8-sig"),
                "wide.prm": text.encode("utf-16"),
                "windows.prm": text.replace("\n", "\r").rstrip().encode("cp1252"),
            }
        )

    def test_spellings(self):
        typed = SMALL.replace("1e-1", "1d\u22121 # step").replace("1e-2", "1/10**2")
        typed = typed.replace("crank-nicolson", "Crank Nicolson").replace(
            " + 0.1", " \\ # on\n + 0.1"
        )
        typed += "subsection Time stepping\nset Relaxation = off\nend"
        self.assert_clean_result(
            {
                "upper.prm": SMALL.upper().replace("  ", "\t"),
                "typed.prm": typed.replace(" ", "\u00a0"),
            }
        )

    def test_definitions_stand_for_their_formulas(self):
        def settings(wave, well, side):
            return {
                "Model/Name": "expression",
                "Model/Expression/Potential": f"{well}^2/4 - log(2 + {well})",
                "Model/Source": f"0.1*t*{wave}",
                "Model/Boundary data/Normal derivative": f"2: {wave}*ny",
                "Initial condition/Expression": f"0.3*{wave}",
                "Domain/Upper corner": f"{side}, 2*pi",
            }

        named = settings("wave", "well", "side")
        named["Constants"] = "n=3"
        named["Definitions"] = "side = n*pi; wave = sin(2*pi*x/side); well = u^2 - 1;"
        plain = settings("sin(2*pi*x/(3*pi))", "(u^2 - 1)", "3*pi")
        run = self.solve(self.small, named, 2)
        self.assert_same_history(run, self.solve(self.small, plain), 1e-11)

        # The checkpoint must know the definitions that its mesh was made with.
        start = {"Initial condition/File": run.directory / "checkpoint.savdg"}
        start["Time stepping/End time"] = 0
        self.solve(self.small, start)
        self.assertEqual(
            self.solve(run.directory / "parameters.prm", ranks=2).rows, run.rows
        )

    def test_bad_definitions_are_refused(self):
        for text, others, words in (
            ("a", {}, "name = formula"),
            ("a = 1, b = 2", {}, "a ';' ends each"),
            ("a = b; b = 1", {}, "only those before it"),
            ("a = 1; a = 2", {}, "'a' is already taken"),
            ("x = 1", {}, "'x' is already taken"),
            ("a = 1", {"Constants": "a=2"}, "'a' is already taken"),
            ("a = u", {"Model/Source": "a"}, "definition 'a' depends on u"),
            ("a = x", {"Domain/Cells": "a"}, "definition 'a' depends on x"),
        ):
            with self.subTest(text):
                run = self.attempt(self.small, {"Definitions": text, **others})
                self.assert_refused(run, words)

    def test_includes_are_relative_to_their_file(self):
        self.write("mes données/plus bas/été.prm", SMALL)
        self.write("mes données/middle.prm", "include plus bas/été.prm")
        self.assert_clean_result({"top.prm": "INCLUDE mes données/middle.prm # all\n"})

    def test_both_json_forms(self):
        def tree(name, value):
            return {
                "Model": {"Swift_2dHohenberg": {"G": value(0.5)}},
                "Domain": {
                    name("Upper corner"): value("3*pi, 2*pi"),
                    "Cells": value([12, 8]),
                    "Periodic": value("x"),
                },
                name("Initial condition"): {
                    "Expression": value("0.4*sin(2*x/3)*cos(y) + 0.1"),
                    name("Noise amplitude"): value("1e-2"),
                },
                name("Time stepping"): {name("End time"): value("2")},
            }

        long = tree(
            lambda n: n.replace(" ", "_20"),
            lambda v: {"value": v, "default_value": "1", "pattern": "0"},
        )
        short = tree(lambda n: n, lambda v: v)
        self.assert_clean_result(
            {"long.json": json.dumps(long, indent=1), "short.json": json.dumps(short)}
        )

    def test_a_parameter_set_twice_gets_a_warning(self):
        run = self.solve(
            self.write("twice.prm", "set Dimension = 3\n" + SMALL + "set Dimension = 2"),
            ranks=2,
        )
        self.assertRegex(
            run.summary["warnings"][0], "Dimension is set twice.*line 21.*line 1"
        )
        self.assertEqual(run.err.count("set twice"), 1)

    def test_the_printed_parameters_pass_the_check(self):
        def ask(*words):
            return subprocess.run(
                [PROGRAM, *words],
                capture_output=True,
                text=True,
                env=ENVIRONMENT,
                cwd=self.scratch,
            )

        self.assertEqual(
            ask(
                "--check", self.write("all.prm", ask("--print-parameters").stdout)
            ).returncode,
            0,
        )
        self.assertFalse((self.scratch / "output").exists())
        self.assertRegex(
            ask("--version").stdout, r"^savdg \d+\.\d+\.\d+ \(simd: \w+\)\n$"
        )
        self.assertIn("--resume", ask("--help").stdout)
        for words in (
            [],
            ["--fast", self.small],
            [self.small, "--set"],
            [self.small, "--set", "Cells"],
        ):
            self.assertEqual(ask(*words).returncode, 2)


class Refusals(Case):
    def test_faults_in_a_file_name_their_line(self):
        self.write("other.prm", "\ninclude ./bad.prm")
        for number, (text, *words) in enumerate(
            [
                (
                    SMALL.replace("Step size", "Stpe size"),
                    "bad.prm, line 17",
                    "did you mean 'Step size'",
                ),
                (
                    SMALL.replace("n Domain", "n Domian"),
                    "line 6",
                    "did you mean 'Domain'",
                ),
                ("set Cells = 3", "line 1", "'Domain/Cells'"),
                (SMALL[:-4], "line 15", "missing 'end'"),
                (SMALL.replace("x\nend", "x"), "line 10", "'end' missing"),
                (SMALL + "end", "line 20", "closes no subsection"),
                (
                    SMALL.replace("1e-1", "0,1"),
                    "line 17",
                    "Time stepping/Step size",
                    "point",
                ),
                (SMALL.replace("1e-1", "NaN"), "line 17", "finite"),
                (SMALL.replace("set G", "G"), "line 3", "cannot understand"),
                ("include other.prm", "other.prm, line 2", "circular"),
                ("include none.prm", "line 1", "none.prm", "No such file"),
                ('{"Domain": {\n"Cell": 3}}', "line 2", "did you mean 'Cells'"),
                ('{"Domain": ', "JSON"),
                (b"\x7fELF\x02\x01\x01\0\0\0", "bad.prm", "binary"),
                ("#" * (1 << 21), "bad.prm", "limit is 1 MB"),
            ]
        ):
            with self.subTest(words=words):
                run = self.attempt(self.write("bad.prm", text), ranks=1 + number % 3)
                self.assert_refused(run, *words)
                self.assertFalse(run.directory.exists())
        self.assert_refused(
            self.attempt(self.scratch / "absent.prm", ranks=2), "absent.prm"
        )
        self.assert_refused(self.attempt(self.scratch), "directory")

    def test_a_hint_never_points_to_another_meaning(self):
        walls = "Model/Boundary data/Walls"
        for path, value in (
            (walls, "free"),
            (walls, "unclamped"),
            ("Time stepping/Scheme", "bdf1"),
            ("Model/Expression/Flow", "nonconserved"),
            ("Mesh refinement/Minimum level", 1),
            ("Initial condition/Expression", "sinc(x)"),
        ):
            run = self.attempt(self.small, {path: value}, flags=["--check"])
            self.assert_refused(run)
            self.assertNotIn("did you mean", run.err)

    def test_bad_values_leave_earlier_output_untouched(self):
        directory = self.solve(self.small).directory
        before = {path: path.read_bytes() for path in directory.iterdir()}
        for number, (settings, *words) in enumerate(
            [
                ({"Time stepping/Step size": -1}, "positive"),
                ({"Time stepping/Step size": 1e-300}, "limit"),
                ({"Time stepping/Scheme": "eulr"}, "did you mean 'euler'"),
                ({"Discretization/Degree": 2.5}, "whole number"),
                ({"Domain/Upper corner": "5, -1"}, "above Lower corner"),
                ({"Domain/Cells": "1, 2, 3"}, "3 values"),
                ({"Domain/Periodic": "z"}, "x, y"),
                ({"Constants": "a=0,5"}, "name=value"),
                ({"Initial condition/Expression": "sin(x"}, "parenthesis"),
                ({"Initial condition/Expression": "sqrt(x - 1)"}, "not finite at x ="),
                ({"Initial condition/Expression": "1/x"}, "not finite at x = 0"),
                ({"Initial condition/Expression": "1e200"}, "not finite"),
                ({"Initial condition/Expression": "1+" * 9000 + "1"}, "limit is 16000"),
                (
                    {"Initial condition/Expression": "(" * 300 + "1" + ")" * 300},
                    "limit is 200",
                ),
                ({"Initial condition/File": "absent.txt"}, "No such file"),
                ({"Model/Source": "log(y - 6)"}, "not finite"),
                ({"Model/Exact solution": "1/(t - 2)"}, "not finite"),
                ({DERIVATIVE: "u^3 - u", **TYPED}, "does not match"),
                ({"Time stepping/Energy shift": -1}, "too small"),
                ({"Initial condition/Expression": "2 < x < 4"}, "2 < x && x < 4"),
                ({"Domain/Cells": 10**6}, "memory", "would fit"),
                (
                    {"Solver/Formulation": "reduced", "Domain/Cells": 1024},
                    "dense",
                    "would fit",
                ),
            ]
        ):
            with self.subTest(settings=str(settings)[:80]):
                flags = ["--check"] * (number % 2)
                run = self.attempt(
                    self.small, settings, 1 + number % 3, flags, into=directory
                )
                self.assert_refused(run, "--set: " + next(iter(settings)), *words)
        self.assertEqual(
            {path: path.read_bytes() for path in directory.iterdir()}, before
        )

    def test_a_directory_that_cannot_be_written(self):
        for directory in (self.small, self.small / "below", "/proc/savdg"):
            self.assert_refused(
                self.attempt(self.small, ranks=2, into=directory), "Output/Directory"
            )

    def test_a_limit_on_memory_is_heeded(self):
        def limit():
            resource.setrlimit(resource.RLIMIT_AS, (3 << 30, 3 << 30))

        environment = {**ENVIRONMENT, "OPENBLAS_NUM_THREADS": "1"}
        run = self.attempt(
            self.small, {"Domain/Cells": 2048}, preexec_fn=limit, env=environment
        )
        self.assert_refused(run, "would fit")
        self.assertFalse(os.path.exists(run.directory))
