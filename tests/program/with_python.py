"""What the tests of the Python package share."""

import os
import pathlib
import subprocess
import sys
import warnings

from harness import ENVIRONMENT, PROGRAM, Case

BUILD = pathlib.Path(PROGRAM).parent
sys.path.insert(0, str(BUILD / "python"))
import savdg

EPSILON, END = "Model/Swift-Hohenberg/Epsilon", "Time stepping/End time"
DIRECTORY = "Output/Directory"

# One smooth wave, in a run that gives no warning.
WAVE = {
    "Domain/Upper corner": 8,
    "Domain/Cells": 4,
    "Discretization/Degree": 4,
    "Discretization/Interior penalty": 1,
    "Initial condition/Expression": "0.3*cos(pi*x/4)",
    END: 1,
}
BLANK = {path: value for path, value in WAVE.items() if "Initial" not in path}


class PythonCase(Case):
    """It runs in its scratch directory, and a warning that it does not expect fails it."""

    def setUp(self):
        super().setUp()
        self.addCleanup(os.chdir, os.getcwd())
        os.chdir(self.scratch)
        self.enterContext(warnings.catch_warnings())
        warnings.simplefilter("error", savdg.SavdgWarning)

    def launch(self, *words, ranks=1, path=BUILD / "python", **environment):
        launcher = ["mpirun", "-np", str(ranks)] if ranks > 1 else []
        process = subprocess.Popen(
            [*launcher, sys.executable, *words],
            env={**ENVIRONMENT, "PYTHONPATH": str(path), **environment},
            cwd=self.scratch,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            text=True,
        )
        self.addCleanup(process.communicate)
        self.addCleanup(process.terminate)
        return process

    def python(self, *words, **options):
        process = self.launch(*words, **options)
        out, err = process.communicate(timeout=600)
        self.assertEqual(process.returncode, 0, err)
        self.assertNotIn("Warning", err)
        return out
