"""Runs that are stopped, killed or short of disk, and then resumed."""

import os
import random
import resource
import shutil
import signal
import struct
import subprocess
import time
import zlib

import numpy as np
from harness import ENVIRONMENT, ROOT, Case, Run, command
from paraview import read, series

RESUME = ["--resume"]
LAST, EARLIER = "checkpoint.savdg", "checkpoint-earlier.savdg"
ENDLESS = {"Time stepping/End time": 1e7, "Output/Interval": 1e5}


def until(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.002)


class Checkpoints(Case):
    def launch(self, directory, settings, ranks=1, flags=()):
        words = command(
            self.small, {**settings, "Output/Directory": directory}, ranks, flags
        )
        process = subprocess.Popen(
            words, env=ENVIRONMENT, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
        )
        self.addCleanup(process.wait)
        self.addCleanup(process.terminate)
        return process

    def assert_like_unbroken(self, run, settings=None):
        unbroken = self.solve(self.small, settings)
        self.assert_same_history(run, unbroken, 1e-10)
        snapshots = series(run.directory)
        np.testing.assert_allclose(
            [t for t, _ in snapshots], [t for t, _ in series(unbroken.directory)]
        )
        self.assertEqual(
            sorted(run.directory.glob("*.vtu")), [path for _, path in snapshots]
        )
        for _, path in snapshots:
            read(path)

    def test_resuming_on_other_ranks_and_back_ends(self):
        for scheme in ("crank-nicolson", "bdf2", "euler"):
            common = {
                "Time stepping/Scheme": scheme,
                "Model/Source": "sin(x + t)/9",
                "Output/Interval": 0.1,
            }
            directory = self.scratch / scheme
            # The first stop falls between the two damped steps.
            for end, ranks, method in (
                (0.1, 2, "transform"),
                (0.7, 3, "direct"),
                (1.2, 1, "cg"),
                (2, 2, "transform"),
            ):
                stretch = {
                    **common,
                    "Time stepping/End time": end,
                    "Solver/Method": method,
                }
                run = self.solve(
                    self.small, stretch, ranks, RESUME * (end > 0.1), into=directory
                )
            self.assert_like_unbroken(run, common)

    def test_what_may_change_and_what_not(self):
        run = self.solve(self.small)
        for change in (
            {"Domain/Cells": "8, 12"},
            {"Domain/Periodic": "y"},
            {"Domain/Upper corner": 7},
            {"Discretization/Degree": 3},
            {"Discretization/Element": "DGP"},
            {"Time stepping/End time": 1},
        ):
            self.assert_refused(
                self.attempt(self.small, change, 2, RESUME, into=run.directory), *change
            )
        self.assert_refused(self.attempt(self.small, flags=RESUME), "no checkpoint")

        later = {
            "Time stepping/End time": 2.2,
            "Time stepping/Step size": 0.05,
            "Domain/Cells": "2*6,8",
            "Time stepping/Stabilization": 1,
        }
        self.solve(self.small, later, flags=RESUME, into=run.directory)
        np.testing.assert_allclose(
            run.column("time")[19:], [1.9, 2, 2.05, 2.1, 2.15, 2.2]
        )
        self.assertAlmostEqual(run.summary["r_ratio"], 1, 3)

    def test_killed_at_many_points(self):
        settings = {
            "Time stepping/End time": 150,
            "Checkpoint/Interval": 0.1,
            "Output/Interval": 2,
        }
        directory, dice = self.scratch / "killed", random.Random(1)
        for kill in range(15):
            process = self.launch(directory, settings, flags=RESUME * (kill > 0))
            snapshot = directory / f"solution-{4 * kill + 2:05}.vtu"
            until(lambda: snapshot.exists() or process.poll() is not None)
            time.sleep(0.02 * dice.random())
            process.kill()
            self.assertIn(process.wait(), (-signal.SIGKILL, 0))
        run = self.solve(self.small, settings, 2, RESUME, into=directory)
        self.assertNotIn("damaged", run.err)
        self.assert_like_unbroken(run, {**settings, "Checkpoint/Interval": 0})

    def test_a_damaged_checkpoint_gives_way_to_the_one_before(self):
        settings = {"Checkpoint/Interval": 0.8, "Output/Interval": 0.3}
        whole = self.solve(self.small, settings, 2)
        good = (whole.directory / LAST).read_bytes()
        cuts = [good[:n] for n in (0, 20, 300, len(good) - 1)] + [good + b"\0"]
        flips = [
            good[:n] + bytes([good[n] ^ 4]) + good[n + 1 :]
            for n in (3, 17, 20, 30, 99, len(good) // 2, len(good) - 1)
        ]
        for number, damaged in enumerate(cuts + flips):
            with self.subTest(number):
                directory = shutil.copytree(
                    whole.directory, self.scratch / f"damaged-{number}"
                )
                (directory / LAST).write_bytes(damaged)
                run = self.solve(
                    self.small, settings, 1 + number % 3, RESUME, into=directory
                )
                self.assertEqual(run.err.count(f"{LAST}' is damaged"), 1)
                self.assertIn("Resuming at step 16", run.out)
                self.assert_same_history(run, whole, 1e-10)
        self.assert_like_unbroken(run, settings)

        for name in (LAST, EARLIER):
            (directory / name).write_bytes(good[:500])
        self.assert_refused(
            self.attempt(self.small, settings, 2, RESUME, into=directory), LAST, EARLIER
        )

    def test_a_later_format_is_refused_by_its_number(self):
        run = self.solve(self.small)
        covered = struct.pack("<IQ", 99, 0)
        (run.directory / LAST).write_bytes(
            b"savdg checkpoint" + struct.pack("<I", zlib.crc32(covered)) + covered
        )
        self.assert_refused(
            self.attempt(self.small, flags=RESUME, into=run.directory), "format 99"
        )

    def test_format_1_still_opens(self):
        stored = ROOT / "tests" / "stored" / "format-1"
        directory = shutil.copytree(stored, self.scratch / "stored")
        later = {"Time stepping/End time": 2}
        run = self.solve(stored / "parameters.prm", later, 3, RESUME, into=directory)
        self.assertIn("Resuming at step 10", run.out)
        self.assert_same_history(run, self.solve(stored / "parameters.prm", later), 1e-10)

    def test_a_write_that_fails_spares_the_last_checkpoint(self):
        large = {
            "Domain/Cells": 256,
            "Domain/Upper corner": 200,
            "Output/Interval": 0,
            "Time stepping/End time": 0.2,
        }
        run = self.solve(self.small, large)
        good = (run.directory / LAST).read_bytes()

        def limit():
            resource.setrlimit(resource.RLIMIT_FSIZE, (len(good) - 9999,) * 2)

        large["Time stepping/End time"] = 0.4
        # Open MPI 5 shares memory through a file of 16 MB, which the limit would forbid.
        env = {**ENVIRONMENT, "OMPI_MCA_btl_sm_segment_size": str(2**22)}
        failed = Run(
            run.directory, self.small, large, 2, RESUME, preexec_fn=limit, env=env
        )
        self.assertEqual((failed.status, failed.summary["status"]), (1, "failed"))
        self.assertIn("cannot write", failed.err)
        self.assertEqual((run.directory / LAST).read_bytes(), good)
        self.assertEqual(list(run.directory.glob("*.part")), [])
        self.assertEqual(
            self.solve(self.small, large, 1, RESUME, into=run.directory).column("step"),
            [0, 1, 2, 3, 4],
        )

    def test_signals_stop_a_run_with_a_checkpoint(self):
        for number, ranks in (
            (signal.SIGINT, 1),
            (signal.SIGTERM, 1),
            (signal.SIGUSR1, 2),
        ):
            with self.subTest(number.name):
                directory = self.scratch / number.name
                process = self.launch(directory, ENDLESS, ranks)
                statistics = directory / "statistics.csv"
                until(lambda: statistics.exists() and os.path.getsize(statistics) > 3000)
                process.send_signal(number)
                self.assertEqual(process.wait(120), 3)

                end = {
                    "Time stepping/End time": len(statistics.read_text().splitlines())
                    / 10
                    + 1,
                    "Output/Interval": 1e5,
                }
                self.assert_like_unbroken(
                    self.solve(self.small, end, 1, RESUME, into=directory), end
                )

    def test_the_wall_time_limit(self):
        run = self.attempt(
            self.small,
            {**ENDLESS, "Checkpoint/Wall time limit": 0.5, "Checkpoint/Interval": 0},
            3,
        )
        self.assertEqual((run.status, run.summary["status"]), (3, "interrupted"))
        self.assertTrue((run.directory / LAST).exists())

    def test_earlier_results_are_moved_aside(self):
        first = self.solve(self.small)
        before = {path.name: path.read_bytes() for path in first.directory.iterdir()}
        (first.directory / "notes.txt").write_text("mine")
        second = self.solve(self.small, {"Output/Interval": 0}, 2, into=first.directory)
        aside = first.directory / "previous-1"
        self.assertEqual(second.out.count(str(aside)), 1)
        self.assertEqual(
            {path.name: path.read_bytes() for path in aside.iterdir()}, before
        )
        self.assertEqual(list(first.directory.glob("*.vtu")), [])
        self.assertTrue((first.directory / "notes.txt").exists())

    def test_two_runs_do_not_share_a_directory(self):
        directory = self.scratch / "busy"
        self.launch(directory, {**ENDLESS, "Solver/Method": "cg"})
        until((directory / "statistics.csv").exists)
        self.assert_refused(self.attempt(self.small, into=directory), "another run")
