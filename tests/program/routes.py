"""The slow ways to get savdg: the .deb, and FetchContent. Each must run the rolls with its
build tree gone. This installs the package for a moment, so it needs root or sudo.

Usage: /usr/bin/python3 tests/program/routes.py
"""

import os
import shutil
import unittest

from harness import ROOT, Case
from test_package import call

AS_ROOT = [] if os.geteuid() == 0 else ["sudo"]
JOBS = ["--parallel", min(os.cpu_count(), 4)]


class Routes(Case):
    def assert_draws_rolls(self, prefix):
        run = self.solve(
            f"{prefix}/share/savdg/prm/rolls.prm", program=f"{prefix}/bin/savdg"
        )
        self.assert_close(run.summary["free_energy"], -132, 0.05)

    def test_the_debian_package(self):
        build = self.scratch / "build"
        call("cmake", "-S", ROOT, "-B", build, "-DPython_EXECUTABLE=/usr/bin/python3")
        call("cmake", "--build", build, *JOBS)
        call("cpack", "-B", self.scratch, cwd=build)
        shutil.rmtree(build)

        package = next(self.scratch.glob("savdg_*.deb"))
        self.assertIn("libdeal.ii", call("dpkg-deb", "--field", package, "Depends"))
        self.addCleanup(call, *AS_ROOT, "dpkg", "--purge", "savdg")
        call(*AS_ROOT, "dpkg", "--install", package)
        self.assert_draws_rolls("/usr")
        call("/usr/bin/python3", "-c", "import savdg; savdg.Simulation().step()", cwd="/")

    def test_fetching_from_git(self):
        build, prefix = self.scratch / "build", self.scratch / "prefix"
        commit = call("git", "-C", ROOT, "rev-parse", "HEAD").strip()
        call(
            "cmake",
            "-S",
            ROOT / "tests" / "package",
            "-B",
            build,
            f"-DSAVDG_GIT_URL={ROOT.as_uri()}",
            f"-DSAVDG_GIT_TAG={commit}",
        )
        call("cmake", "--build", build, *JOBS)
        self.assertEqual(list(build.rglob("savdg_tests*")), [])
        call("cmake", "--install", build, "--prefix", prefix)
        shutil.rmtree(build)
        self.assert_draws_rolls(prefix)


if __name__ == "__main__":
    unittest.main()
