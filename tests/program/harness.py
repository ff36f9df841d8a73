"""Runs the program as a user does, and reads what it wrote."""

import csv
import functools
import json
import os
import pathlib
import re
import subprocess
import tempfile
import unittest

ROOT = pathlib.Path(__file__).resolve().parents[2]
PRM = ROOT / "prm"
PROGRAM = os.environ.get("SAVDG", str(ROOT / "build" / "savdg"))

# Open MPI's launchers share a directory, which one may delete while another creates it.
SESSIONS = tempfile.TemporaryDirectory(ignore_cleanup_errors=True)

# Open MPI's leave to run as root, and to run more ranks than there are cores.
ENVIRONMENT = {
    **os.environ,
    "OMPI_ALLOW_RUN_AS_ROOT": "1",
    "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1",
    "OMPI_MCA_rmaps_base_oversubscribe": "1",
    "OMPI_MCA_hwloc_base_binding_policy": "none",
    "OMPI_MCA_odls_base_sigkill_timeout": "0",
    "OMPI_MCA_pml": "ob1",  # The search for a fast network would take 0.3 s in each run.
    "OMPI_MCA_orte_tmpdir_base": SESSIONS.name,
    "PRTE_MCA_rmaps_default_mapping_policy": ":oversubscribe",  # the name in Open MPI 5
}


# Ranks that outnumber the cores must not spin while they wait.
CROWDED = {**ENVIRONMENT, "OMPI_MCA_mpi_yield_when_idle": "1"}

# With this, a run counts its messages, and its seconds are those of a core for each rank.
CLOCK = pathlib.Path(PROGRAM).parent / "tests" / "benchmark" / "librank_clock.so"
CLOCKED = {**CROWDED, "LD_PRELOAD": str(CLOCK)}


def command(file, settings=None, ranks=1, flags=(), program=PROGRAM):
    words = ["mpirun", "-np", str(ranks)] if ranks > 1 else []
    words += [str(program), str(file), *flags]
    for name, value in (settings or {}).items():
        words += ["--set", f"{name}={value}"]
    return words


def with_simd(limit):
    return {**ENVIRONMENT, "SAVDG_SIMD": limit}


@functools.cache
def instruction_set(limit=os.environ.get("SAVDG_SIMD", "")):
    """The set that the program uses under this value of SAVDG_SIMD."""
    line = subprocess.check_output(
        [PROGRAM, "--version"], env=with_simd(limit), text=True
    )
    return re.search(r"simd: (\w+)", line)[1]


def available_instruction_sets():
    """The narrowest comes first."""
    return list(dict.fromkeys(map(instruction_set, ("sse2", "avx2", "avx512"))))


def read_csv(path):
    with open(path, newline="") as file:
        return list(csv.DictReader(file))


class Run:
    """One finished call of the program, which wrote to `directory`."""

    def __init__(self, directory, file, settings=None, ranks=1, flags=(), **options):
        self.directory = pathlib.Path(directory)
        settings = {**(settings or {}), "Output/Directory": directory}
        words = command(file, settings, ranks, flags, options.pop("program", PROGRAM))
        options = {"env": ENVIRONMENT, "timeout": 1800, **options}
        own = {"OMPI_MCA_orte_tmpdir_base": tempfile.mkdtemp(dir=SESSIONS.name)}
        options["env"] = {**options["env"], **own}
        done = subprocess.run(words, capture_output=True, **options)
        self.status = done.returncode
        self.out = done.stdout.decode(errors="replace")
        self.err = done.stderr.decode(errors="replace")

    def succeeded(self):
        assert self.status == 0, f"exit status {self.status}\n{self.err}"
        return self

    @property
    def summary(self):
        return json.loads((self.directory / "summary.json").read_text())

    @property
    def rows(self):
        rows = read_csv(self.directory / "statistics.csv")
        return [{name: float(text) for name, text in row.items() if text} for row in rows]

    @property
    def counts(self):
        """The most collectives, exchanges, messages and memory of a CLOCKED rank."""
        line = re.search(r"^collectives=.*", self.err, re.MULTILINE)[0]
        return {name: int(n) for name, n in re.findall(r"(\w+)=(\d+)", line)}

    def column(self, name):
        return [row[name] for row in self.rows]


def summary_of(file, settings=None, ranks=1):
    """The summary of a run that must succeed, whose files are not kept."""
    with tempfile.TemporaryDirectory() as directory:
        return Run(directory, file, settings, ranks).succeeded().summary


class Case(unittest.TestCase):
    """A test with a scratch directory of its own."""

    def setUp(self):
        scratch = tempfile.TemporaryDirectory()
        self.addCleanup(scratch.cleanup)
        self.scratch = pathlib.Path(scratch.name)
        self.n_runs = 0
        self.small = self.write("small.prm", SMALL)

    def write(self, name, content):
        path = self.scratch / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    def attempt(self, file, settings=None, ranks=1, flags=(), into=None, **options):
        self.n_runs += 1
        directory = into or self.scratch / f"run-{self.n_runs}"
        return Run(directory, file, settings, ranks, flags, **options)

    def solve(self, *arguments, **options):
        return self.attempt(*arguments, **options).succeeded()

    def typed(self, settings, *arguments, **options):
        """Attempts the model `expression`. Names from SHORT stand for their paths."""
        settings = {"Model/Name": "expression", "Output/Interval": 0, **settings}
        paths = {SHORT.get(name, name): value for name, value in settings.items()}
        return self.attempt(self.write("empty.prm", ""), paths, *arguments, **options)

    def assert_close(self, value, expected, relative):
        self.assertAlmostEqual(value, expected, delta=relative * abs(expected))

    def assert_same_history(self, run, other, relative):
        self.assertEqual(run.column("step"), other.column("step"))
        norms = [name for name in other.rows[0] if name.endswith("_l2")]
        for name in ("time", "cells", "free_energy", "modified_energy", "r", *norms):
            expected = other.column(name)
            scale = max(abs(expected[-1]), 1)
            for a, b in zip(run.column(name), expected):
                self.assertAlmostEqual(
                    a, b, delta=relative * max(scale, abs(b)), msg=name
                )

    def assert_energy_law(self, run):
        """For a run on one mesh, without forcing."""
        self.assertLess(max(run.column("energy_residual")), 1e-9)
        energies = run.column("modified_energy")
        for before, after in zip(energies, energies[1:]):
            self.assertLessEqual(after, before + 1e-11 * (abs(before) + 1))

    def assert_warns(self, run, *words):
        matching = [
            w for w in run.summary["warnings"] if all(word in w for word in words)
        ]
        self.assertEqual(len(matching), 1, run.summary["warnings"])
        self.assertEqual(run.err.count(matching[0]), 1)

    def assert_refused(self, run, *words):
        self.assertEqual(run.status, 2, run.err)
        self.assertEqual(run.err.count("savdg: error:"), 1, run.err)
        for word in words:
            self.assertIn(word, run.err)


SHORT = {
    name: f"{section}/{name}"
    for section, names in {
        "Model": "Fields, Source, Exact solution, Temperature",
        "Model/Expression": "Flow, Mobility, Linear energy, Potential",
        "Model/Boundary data": "Walls, Value",
        "Domain": "Lower corner, Upper corner, Cells, Periodic, Shape, Refinements",
        "Discretization": "Degree, Element, Quadrature, Interior penalty",
        "Initial condition": "Expression, Noise amplitude, Seed",
        "Time stepping": "Scheme, Step size, End time, Tolerance, Nonlinear term, Relaxation",
        "Solver": "Method",
    }.items()
    for name in names.split(", ")
}

# A nonlinear run from noise that takes no time.
SMALL = """\
subsection Model
  subsection Swift-Hohenberg
    set G = 0.5
  end
end
subsection Domain
  set Upper corner = 3*pi, 2*pi
  set Cells        = 12, 8
  set Periodic     = x
end
subsection Initial condition
  set Expression      = 0.4*sin(2*x/3)*cos(y) + 0.1
  set Noise amplitude = 1e-2
end
subsection Time stepping
  set Scheme    = crank-nicolson
  set Step size = 1e-1
  set End time  = 2
end
"""
