"""MKL's FFTW and network file systems, as other_systems.cc imitates them."""

import pathlib

from harness import ENVIRONMENT, PROGRAM, Case

IMITATION = pathlib.Path(PROGRAM).parent / "tests" / "libother_systems.so"

# FFTW does only those lengths that have a prime factor above 7.
FOR_FFTW = {"Domain/Cells": "13, 11"}


class OtherSystems(Case):
    def run_on(self, system, ranks):
        self.assertTrue(IMITATION.exists())
        environment = {**ENVIRONMENT, "LD_PRELOAD": IMITATION, "SAVDG_IMITATE": system}
        return self.attempt(self.small, FOR_FFTW, ranks, env=environment)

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
