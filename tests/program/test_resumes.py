"""What a checkpoint knows of its mesh and operator, and what happens when they change."""

import json
import shutil
import struct
import zlib

from harness import ROOT
from meshing import PLATE, QUADS, MeshCase

RESUME = ["--resume"]
STORED = ROOT / "tests" / "stored"


def edit_header(checkpoint, edit):
    content = checkpoint.read_bytes()
    version, size = struct.unpack_from("<IQ", content, 20)
    header = json.loads(content[32 : 32 + size])
    edit(header)
    text = json.dumps(header).encode()
    covered = struct.pack("<IQ", version, len(text)) + text
    checksum = struct.pack("<I", zlib.crc32(covered))
    checkpoint.write_bytes(content[:16] + checksum + covered + content[32 + size :])


class Resumes(MeshCase):
    def test_another_mesh_of_as_many_cells_and_the_same_area_is_refused(self):
        path = self.mesh(PLATE + QUADS, 2, "-format msh22")
        lines = path.read_text().splitlines()
        directory = self.solve(self.saddle).directory
        later = {"Time stepping/End time": 0.4}

        reordered = lines[:-3] + [lines[-2], lines[-3], lines[-1]]
        stretched = lines.copy()
        for i in range(lines.index("$Nodes") + 2, lines.index("$EndNodes")):
            tag, x, y, z = lines[i].split()
            stretched[i] = f"{tag} {1.25 * float(x)!r} {float(y) / 1.25!r} {z}"
        for other in (reordered, stretched):
            path.write_text("\n".join(other))
            run = self.attempt(self.saddle, later, 2, RESUME, into=directory)
            self.assert_refused(run, "mesh is not the one")

        moved = {**later, "Domain/File": self.write("moved.msh", "\n".join(lines))}
        run = self.solve(self.saddle, moved, 2, RESUME, into=directory)
        self.assertLess(run.summary["linf_error"], 1e-10)

    def test_stored_runs_on_a_gmsh_mesh_still_resume(self):
        for name in ("format-1-gmsh", "format-1-fingerprint"):
            with self.subTest(name):
                directory = shutil.copytree(STORED / name, self.scratch / name)
                file, later = directory / "run.prm", {"Time stepping/End time": 2}
                run = self.solve(file, later, 2, RESUME, into=directory)
                self.assertIn("Resuming at step 10", run.out)
                self.assertEqual(run.summary["warnings"], [])
                self.assert_same_history(run, self.solve(file, later), 1e-9)

    def test_a_stored_run_keeps_the_mesh_that_auto_once_gave(self):
        name = "format-1-auto-refinements"
        directory = shutil.copytree(STORED / name, self.scratch / name)
        file = directory / "run.prm"
        for end in (2, 3):
            later = {"Time stepping/End time": end}
            run = self.solve(file, later, 2, RESUME, into=directory)
        explicit = self.solve(file, {**later, "Domain/Refinements": 1})
        self.assert_same_history(run, explicit, 1e-9)
        self.assertLess(self.solve(file).rows[0]["cells"], run.rows[0]["cells"])

    def test_a_checkpoint_brings_its_mesh_along(self):
        old = self.mesh(PLATE + QUADS, name="old.msh")
        first = self.solve(self.saddle, {"Domain/File": old})
        old.unlink()
        self.mesh(PLATE)
        start = {
            "Initial condition/Expression": 0,
            "Initial condition/File": first.directory / "checkpoint.savdg",
        }
        self.assertLess(self.solve(self.saddle, start, 2).summary["linf_error"], 1e-9)

    def test_the_written_parameters_repeat_a_run_from_its_own_checkpoint(self):
        directory = self.solve(self.small).directory
        start = {
            "Initial condition/Expression": 0,
            "Initial condition/File": directory / "checkpoint.savdg",
        }
        second = self.solve(self.small, start, into=directory).rows
        third = self.solve(directory / "parameters.prm", into=directory).rows
        self.assertEqual(third, second)

    def test_a_change_gets_the_care_of_a_first_step(self):
        def energy(change, scheme, step):
            steps = {"Scheme": scheme, "Step size": step, "End time": 6}
            settings = {f"Time stepping/{name}": value for name, value in steps.items()}
            directory = self.solve(self.small).directory
            run = self.solve(
                self.small, {**change, **settings}, 1, RESUME, into=directory
            )
            return run.summary["free_energy"]

        for change in (
            {"Discretization/Interior penalty": 1},
            {"Model/Boundary data/Normal derivative": "2: 0.5"},
            {"Model/Boundary data/Normal derivative of Laplacian": "2: 1"},
        ):
            expected = energy(change, "bdf2", 0.002)
            for scheme in ("crank-nicolson", "bdf2"):
                with self.subTest(change, scheme=scheme):
                    self.assert_close(energy(change, scheme, 0.1), expected, 1e-2)

    def test_a_new_mobility_only_changes_the_pace(self):
        model = {
            "Model/Name": "cahn-hilliard",
            "Model/Swift-Hohenberg/G": 0,
            "Discretization/Degree": 4,
            "Initial condition/Noise amplitude": 0,
            "Time stepping/Scheme": "bdf4",
            "Time stepping/Step size": 0.05,
        }
        *_, before, expected = self.solve(
            self.small, {**model, "Time stepping/End time": 2.05}
        ).column("free_energy")
        slow = {
            **model,
            "Model/Cahn-Hilliard/Mobility": 0.05,
            "Time stepping/End time": 3,
        }

        def as_in_savdg_0_2(header):
            # It did not note G, and could write ratios that were no numbers.
            del header["notes"]["operators"]
            header["r_ratios"] = [None] * len(header["r_ratios"])

        for edit in (dict, as_in_savdg_0_2):
            directory = self.solve(self.small, model).directory
            edit_header(directory / "checkpoint.savdg", edit)
            energy = self.solve(self.small, slow, 2, RESUME, into=directory).summary[
                "free_energy"
            ]
            self.assert_close(energy - before, expected - before, 1e-3)

    def test_a_stored_run_with_a_long_history_resumes(self):
        directory = shutil.copytree(STORED / "format-2", self.scratch / "format-2")
        self.assertEqual((directory / "checkpoint.savdg").read_bytes()[20], 2)
        file, later = directory / "run.prm", {"Time stepping/End time": 2}
        run = self.solve(file, later, 2, RESUME, into=directory)
        self.assertIn("Resuming at step 10", run.out)

        # savdg 0.2 started this noise with r off its definition by 3e-6, so its run drifts
        # slowly away from a new one. A resume that lost any history would put a kink in that.
        new = self.solve(file, later)
        for name in ("free_energy", "u_l2"):
            gaps = [a - b for a, b in zip(run.column(name), new.column(name))]
            self.assertEqual(len(gaps), 21)
            self.assertLess(max(map(abs, gaps)), 3e-6)
            for a, b, c, d in zip(gaps[6:], gaps[7:], gaps[8:], gaps[9:]):
                self.assertLess(abs(a - 3 * b + 3 * c - d), 1e-9)

    def test_a_stored_run_with_implicit_steps_resumes(self):
        directory = shutil.copytree(STORED / "format-2-implicit", self.scratch / "slow")
        settings = {"Time stepping/Stop when": "free_energy < 0.45"}
        run = self.solve(directory / "run.prm", settings, 2, RESUME, into=directory)
        self.assert_close(run.summary["event_time"], 82217, 3e-3)
        self.assertGreater(run.summary["implicit_steps"], 50)

    def test_a_resume_keeps_order_step_and_mesh(self):
        settings = {
            "Time stepping/Scheme": "bdf4",
            "Time stepping/Tolerance": 1e-3,
            "Time stepping/End time": 4,
            "Domain/Cells": "6, 4",
            "Mesh refinement/Maximum level": 1,
            "Checkpoint/Interval": 2.5,
        }
        whole = self.solve(self.small, settings)
        directory = shutil.copytree(whole.directory, self.scratch / "again")
        (directory / "checkpoint-earlier.savdg").replace(directory / "checkpoint.savdg")
        run = self.solve(self.small, settings, 2, RESUME, into=directory)
        self.assertIn("Resuming", run.out)
        self.assert_same_history(run, whole, 1e-9)

    def test_format_1_goes_on_with_a_higher_order(self):
        name = "format-1-fingerprint"
        energies = []
        for scheme, step in (("bdf4", 0.05), ("crank-nicolson", 0.001)):
            directory = shutil.copytree(STORED / name, self.scratch / scheme)
            steps = {"Scheme": scheme, "Step size": step, "End time": 2}
            later = {f"Time stepping/{key}": value for key, value in steps.items()}
            run = self.solve(directory / "run.prm", later, 1, RESUME, into=directory)
            energies.append(run.summary["free_energy"])
        self.assert_close(*energies, 1e-4)
