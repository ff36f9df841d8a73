"""CMake refuses, with the remedy, what would fail only after minutes of compiling."""

import pathlib
import re
import shutil
import subprocess

from harness import PROGRAM, ROOT, Case

CACHE = (pathlib.Path(PROGRAM).parent / "CMakeCache.txt").read_text()


def cached(name):
    return re.search(rf"(?m)^{name}:\w+=(.*)", CACHE)[1]


class Configure(Case):
    def assert_cmake_says(self, options, *words):
        build = self.scratch / "build"
        done = subprocess.run(
            ["cmake", "-S", ROOT, "-B", build, *options], capture_output=True, text=True
        )
        self.assertNotEqual(done.returncode, 0)
        for word in words:
            self.assertIn(word, " ".join(done.stderr.split()))

    def test_a_linker_that_deal_ii_asks_for_is_missing(self):
        imitation = self.write(
            "imitation/deal.IIConfig.cmake",
            f"""include({cached("deal.II_DIR")}/deal.IIConfig.cmake)
                set(DEAL_II_LINKER_FLAGS -fuse-ld=absent)""",
        )
        self.write(
            "imitation/deal.IIConfigVersion.cmake", "set(PACKAGE_VERSION_COMPATIBLE 1)"
        )
        self.assert_cmake_says(
            [f"-Ddeal.II_DIR={imitation.parent}"], "link with absent", "install absent"
        )

    def test_the_compiler_is_too_old(self):
        compiler = self.write(
            "old-g++",
            f'#!/bin/sh\nexec {shutil.which("g++")} -U__GNUC__ -D__GNUC__=9 "$@"\n',
        )
        compiler.chmod(0o755)
        self.assert_cmake_says(
            [f"-DCMAKE_CXX_COMPILER={compiler}"], "is GNU 9.", "too old", "Install GCC 11"
        )
