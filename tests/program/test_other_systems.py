"""MKL's FFTW and network file systems, as other_systems.cc imitates them."""

import pathlib
import subprocess
import time

from harness import ENVIRONMENT, PROGRAM, Case, command

IMITATION = pathlib.Path(PROGRAM).parent / "tests" / "libother_systems.so"

# FFTW does only those lengths that have a prime factor above 7.
FOR_FFTW = {"Domain/Cells": "13, 11"}


class OtherSystems(Case):
    def imitating(self, system):
        self.assertTrue(IMITATION.exists())
        return {**ENVIRONMENT, "LD_PRELOAD": IMITATION, "SAVDG_IMITATE": system}

    def run_on(self, system, ranks, settings=FOR_FFTW, **options):
        return self.attempt(
            self.small, settings, ranks, env=self.imitating(system), **options
        )

    def test_mkl_gets_plans_that_it_takes(self):
        run = self.run_on("mkl", 2).succeeded()
        self.assertEqual(run.summary["solver"], "transform")
        self.assert_same_history(run, self.solve(self.small, FOR_FFTW), 1e-10)

    def test_a_missing_plan_is_an_error(self):
        run = self.run_on("no-plans", 2)
        self.assertEqual(run.status, 1)
        self.assertIn("cannot plan", run.err)

    def test_ranks_lock_what_they_write_or_take_turns(self):
        plain = self.solve(self.small, FOR_FFTW, 3).directory
        for system in ("nfs", "no-locks"):
            directory = self.run_on(system, 3).succeeded().directory
            for name in ("solution-00020.vtu", "checkpoint.savdg"):
                self.assertEqual(
                    (directory / name).read_bytes(), (plain / name).read_bytes()
                )

    def test_a_quota_that_shows_on_closing_is_an_error(self):
        run = self.run_on("full-quota", 2)
        self.assertEqual(run.status, 1)
        self.assertIn("quota", run.err)
        self.assertEqual(list(run.directory.glob("*.vtu")), [])

    def test_checkpoints_in_quick_succession_survive_a_name_cache(self):
        often = {"Checkpoint/Interval": 0.2}
        plain = self.solve(self.small, often, 2).directory
        directory = self.run_on("name-cache", 2, often).succeeded().directory
        for name in ("checkpoint.savdg", "checkpoint-earlier.savdg"):
            self.assertEqual((directory / name).read_bytes(), (plain / name).read_bytes())

    def test_a_file_that_lacks_a_share_gets_no_name(self):
        run = self.run_on("local-disks", 2, {"Output/Interval": 0})
        self.assertEqual(run.status, 1)
        self.assertIn("all ranks must see", run.err)
        self.assertEqual(list(run.directory.glob("*.savdg")), [])

    def test_the_lock_holds_across_nodes(self):
        directory = self.scratch / "busy"
        endless = {"Time stepping/End time": 1e9, "Output/Directory": directory}
        first = subprocess.Popen(
            command(self.small, {**endless, "Solver/Method": "cg"}),
            env=self.imitating("name-cache"),
            stdout=subprocess.DEVNULL,
        )
        self.addCleanup(first.wait)
        self.addCleanup(first.kill)
        while not (directory / "statistics.csv").exists() and first.poll() is None:
            time.sleep(0.05)
        self.assert_refused(self.run_on("name-cache", 1, into=directory), "another run")
