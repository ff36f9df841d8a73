"""Python scripts under MPI and signals, each in a process of its own."""

import os
import re
import signal
import time

from harness import PROGRAM
from with_python import BLANK, EPSILON, WAVE, PythonCase, savdg

START = f"""
import os, sys, subprocess, unittest, warnings
import numpy as np, savdg
WAVE, BLANK, EPSILON = {WAVE!r}, {BLANK!r}, {EPSILON!r}
rank = int(os.environ.get("OMPI_COMM_WORLD_RANK", 0))
case = unittest.TestCase()
"""


class Scripts(PythonCase):
    def script(self, text, **options):
        return self.python("-c", START + text, **options)

    def test_the_communicator_is_the_users_to_use_and_to_free(self):
        text = """
from mpi4py import MPI
comm = MPI.COMM_WORLD.Dup()
mail = np.zeros(1)
pending = comm.Irecv(mail, MPI.ANY_SOURCE, MPI.ANY_TAG)
simulation = savdg.Simulation({**WAVE, "Solver/Method": "direct"}, comm=comm)
simulation.step()
comm.Send(np.array([7.0]), 1 - rank)
pending.Wait()
assert mail[0] == 7
comm.Free()
case.assertRaisesRegex(savdg.InputError, "freed", savdg.Simulation, WAVE, comm=comm)
alone = savdg.Simulation(WAVE, comm=MPI.COMM_SELF)
for run in (simulation, alone):
    run.run()
np.testing.assert_allclose(simulation.sample(1, 1), alone.sample(1, 1), 1e-10)
"""
        self.script(text, ranks=2)

    def test_ranks_that_differ_are_refused(self):
        text = """
def refused(words, call, *arguments, **options):
    case.assertRaisesRegex(savdg.InputError, words, call, *arguments, **options)

refused("Epsilon differs.*COMM_SELF", savdg.Simulation, {**WAVE, EPSILON: 0.1 + rank})
refused("Cels", savdg.Simulation, {"Domain/Cels": 4} if rank else {})
refused("array differs", savdg.Simulation, BLANK, initial=np.full((5, 5), rank))
refused("kind of initial", savdg.Simulation, BLANK, initial=np.hypot if rank else None)
open(f"{rank}.prm", "w").write(f"set Dimension = {1 + rank}")
refused("Dimension differs", savdg.Simulation, f"{rank}.prm")
simulation = savdg.Simulation(dict(sorted(WAVE.items(), reverse=rank == 1)))
refused("Epsilon differs", simulation.set, EPSILON, rank)
refused("step differs", simulation.step, 0.1 + rank)
refused("until differs", simulation.run_until, 1 + rank)
with case.assertWarnsRegex(savdg.SavdgWarning, "that of rank 0"):
    simulation.set_u(lambda x, y: 0.5 + rank)
np.testing.assert_allclose(simulation.field(4)[2], 0.5)
"""
        self.script(text, ranks=2)

    def test_an_initial_function_sees_the_whole_domain(self):
        text = """
from mpi4py import MPI
def start(x, y):
    return np.random.default_rng(1).uniform(-0.1, 0.1, x.shape) + (y - y.mean()) / 9

shared = savdg.Simulation(BLANK, initial=start)
alone = savdg.Simulation(BLANK, initial=start, comm=MPI.COMM_SELF)
again = savdg.Simulation(BLANK, initial=shared.sample)
for run in (shared, again):
    np.testing.assert_allclose(run.field(30)[2], alone.field(30)[2], atol=1e-12)

# As if the node had no memory for a copy of all points on each rank.
import resource
pages = int(open("/proc/self/statm").read().split()[0])
limit = pages * resource.getpagesize() + 150_000_000
resource.setrlimit(resource.RLIMIT_AS, (limit, limit))
with case.assertWarnsRegex(savdg.SavdgWarning, "depends on the number of ranks"):
    savdg.Simulation({**BLANK, "Domain/Cells": 80}, initial=start)
"""
        self.script(text, ranks=3)

    def test_a_failure_on_one_rank_ends_the_job(self):
        text = """
{first}
simulation = savdg.Simulation(WAVE)
if rank == 1:
    {failure}
simulation.step()
"""
        for first, failure, status in (
            ("", "1 / 0", 1),
            ("from mpi4py import MPI", "1 / 0", 1),
            ("", "sys.exit(5)", 5),
        ):
            job = self.launch(
                "-c", START + text.format(first=first, failure=failure), ranks=2
            )
            err = job.communicate(timeout=120)[1]
            self.assertEqual(job.returncode, status, err)
            self.assertEqual("ZeroDivisionError" in err, status == 1)

    def test_a_script_can_end_mpi_while_runs_live(self):
        text = """
runs = [savdg.Simulation({**WAVE, "Solver/Method": name})
        for name in ("transform", "direct", "multigrid", "cg")]
for run in runs:
    run.run()
from mpi4py import MPI
MPI.Finalize()
case.assertRaisesRegex(savdg.InputError, "finalized", runs[0].step)
case.assertRaisesRegex(savdg.InputError, "finalized", savdg.Simulation)
assert runs[1].summary["time"] == runs[1].statistics["time"][-1] == 1
"""
        self.script(text, ranks=2)

    def test_a_script_can_start_mpirun_and_leave_a_thread_running(self):
        text = f"""
import threading
simulation = savdg.Simulation(WAVE)
threading.Thread(target=simulation.run_until, args=(1e9,), daemon=True).start()
subprocess.run(["mpirun", "-np", "2", {PROGRAM!r}, "--version"], check=True)
"""
        self.assertIn(savdg.__version__, self.script(text))

    def test_a_sweep_shares_the_memory_of_the_node(self):
        text = """
from mpi4py import MPI
for comm in (MPI.COMM_WORLD, MPI.COMM_SELF):
    try:
        savdg.Simulation({"Domain/Cells": 10**6}, comm=comm)
    except savdg.InputError as error:
        if rank == 0:
            print(error)
"""
        both, one = map(float, re.findall(r"have (\S+) GB", self.script(text, ranks=2)))
        self.assert_close(one, both / 2, 0.01)

    def test_a_signal_leaves_a_checkpoint(self):
        text = """
simulation = savdg.Simulation({{**WAVE, "Output/Directory": "output", "Output/Interval": 0}})
simulation.run_until(0.5)
if rank == 0:
    print(os.getpid(), flush=True)
{work}
"""
        for ranks, work in (
            (1, "simulation.run_until(1e9)"),
            (1, "signal = __import__('signal'); signal.pause()"),
            (2, "simulation.run_until(1e9)"),
            (2, "while True: simulation.step()"),
        ):
            with self.subTest(work, ranks=ranks):
                job = self.launch("-c", START + text.format(work=work), ranks=ranks)
                first_rank = int(next(line for line in job.stdout if line[0].isdigit()))
                time.sleep(0.2)
                os.kill(first_rank, signal.SIGTERM)
                job.communicate(timeout=120)
                self.assertIn(job.returncode, (-signal.SIGTERM, 128 + signal.SIGTERM))
                results = savdg.load("output")
                self.assertEqual(results.time, results.statistics["time"][-1])
                self.assertGreaterEqual(results.time, 0.5)
