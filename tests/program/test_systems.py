"""Several fields: the reference problems, exact solutions, output, resumes and refusals."""

import json
import math
import shutil

import meshio
import numpy as np
from harness import PRM, ROOT, Case, read_csv
from paraview import series

REFERENCE, RESUME = ROOT / "tests" / "reference", ["--resume"]
SCHEMES = {"euler": 1, "crank-nicolson": 2, "bdf2": 2, "bdf3": 3, "bdf4": 4}


def manufactured(dim):
    """c = w and p = 2 w for w = exp(-t) times a cosine in each direction."""
    wave = "*".join(f"cos({axis})" for axis in "xyz"[:dim])
    solution = "c: w; p: 2*w"
    return {
        "Dimension": dim,
        "Definitions": f"w = exp(-t)*{wave}/2",
        "Fields": "c, p",
        "Flow": "c: conserved; p: relaxing",
        "Mobility": "c: 0.5; p: 2",
        "Linear energy": "c: k2; p: 0.25*k2",
        "Potential": "(c - p)^2/2 + p^4/4",
        "Source": f"c: w*({dim}*({dim} - 1)/2 - 1); p: {dim}*w + 16*w^3",
        "Exact solution": solution,
        "Expression": solution,
        "Upper corner": "pi",
        "Cells": 3,
        "Degree": 5,
        "Scheme": "bdf4",
        "Step size": 0.01,
        "End time": 0.2,
    }


# Two conserved fields and a relaxing one, with every kind of term.
MIXTURE = {
    "Fields": "a, b, p",
    "Flow": "p: relaxing; conserved",
    "Mobility": "a: 1 - a^2/2; b: 0.5; p: 2",
    "Linear energy": "a: k2; b: k2 + 0.1/k2; p: k2",
    "Potential": "(a^2 - 1)^2/4 + (b^2 - 1)^2/4 + a*b/4 + (p - a)^2/2 + p_x^2/4",
    "Expression": "a: 0.1 + 0.5*cos(x)*cos(y/2); b: 0.4*cos(x/2) - 0.2; p: 0",
    "Upper corner": "4*pi",
    "Cells": 8,
    "Degree": 3,
    "Scheme": "bdf3",
    "Tolerance": 1e-3,
    "End time": 2,
}


class Reference(Case):
    def test_the_four_problems(self):
        problems = json.loads((REFERENCE / "systems.json").read_text())
        for row in read_csv(REFERENCE / "systems.csv"):
            with self.subTest(**row):
                end = float(row["time"])
                settings = {
                    "Cells": 12,
                    "Degree": 6,
                    "Scheme": "bdf4",
                    "Relaxation": "true",
                }
                settings |= {"Tolerance": 1e-7, "Time stepping/End time": end or 1e-3}
                run = self.typed(problems[row["case"]] | settings).succeeded()
                energy = run.column("free_energy")[-1 if end else 0]
                self.assert_close(energy, float(row["free_energy"]), 1e-4)
                self.assert_energy_law(run)

    def test_pfhub_2b_follows_a_cosine_code(self):
        settings = {"Time stepping/End time": 20, "Output/Interval": 0}
        run = self.solve(PRM / "pfhub-2b.prm", settings | {"Domain/Cells": 24})
        found = np.interp((0, 1, 10, 20), run.column("time"), run.column("free_energy"))
        np.testing.assert_allclose(found, (9023.47, 3498.82, 2151.3, 1434.7), rtol=5e-4)


class ExactSolutions(Case):
    def error(self, settings, ranks=1):
        return self.typed(settings, ranks).succeeded().summary["l2_error"]

    def test_every_back_end_and_dimension(self):
        for dim, method, ranks in (
            (1, "transform", 2),
            (1, "cg", 1),
            (2, "transform", 3),
            (2, "direct", 3),
            (2, "multigrid", 1),
            (2, "matrix-free", 1),
            (2, "cartesian", 2),
            (3, "transform", 2),
        ):
            with self.subTest(dim=dim, method=method):
                settings = manufactured(dim) | {"Method": method, "Interior penalty": 1}
                self.assertLess(self.error(settings, ranks), 2e-5)

    def test_every_scheme_has_its_order(self):
        for term in ("explicit", "implicit"):
            for scheme, order in SCHEMES.items():
                with self.subTest(scheme=scheme, term=term):
                    settings = manufactured(1) | {"Degree": 8, "Cells": 4, "End time": 1}
                    settings |= {"Scheme": scheme, "Nonlinear term": term}
                    coarse, fine = (
                        self.error(settings | {"Step size": dt}) for dt in (0.01, 0.005)
                    )
                    self.assertGreater(math.log2(coarse / fine), order - 0.2)

    def test_a_ring_of_32_fields(self):
        # A wave that runs 4 times around the ring is an eigenvector of the coupling.
        rate = 1 + 2 - 2 * math.cos(math.pi / 4)
        wave = "; ".join(f"p{i}: cos(pi*{i}/4)*cos(x)*exp(-{rate}*t)" for i in range(32))
        settings = manufactured(2) | {
            "Fields": ", ".join(f"p{i}" for i in range(32)),
            "Flow": "relaxing",
            "Mobility": 1,
            "Linear energy": "k2",
            "Potential": " + ".join(f"(p{i} - p{(i + 1) % 32})^2/2" for i in range(32)),
            "Source": "",
            "Exact solution": wave,
            "Expression": wave,
        }
        self.assertLess(self.error(settings, 2), 1e-4)

    def test_the_estimate_and_the_search_see_every_field(self):
        # c alone would be resolved.
        solution = "c: 0; p: exp(-t)*cos(3*x)"
        settings = manufactured(1) | {"Potential": 0, "Mobility": "4/9", "Source": ""}
        settings |= {"Exact solution": solution, "Expression": solution, "Degree": 3}
        norm = math.sqrt(math.pi * math.exp(-0.4) / 2)
        summary = self.typed(settings, 2, ["--estimate-error"]).succeeded().summary
        self.assert_close(
            summary["estimated_space_error"], summary["l2_error"] / norm, 0.1
        )
        summary = self.typed(settings, 1, ["--accuracy", "1e-5"]).succeeded().summary
        self.assertLess(summary["l2_error"] / norm, 1e-5)


class Runs(Case):
    def test_each_conserved_mean_stays(self):
        for changes, ranks in (
            ({}, 3),
            ({"Nonlinear term": "implicit"}, 1),
            ({"Mesh refinement/Maximum level": 1, "Mesh refinement/Interval": 3}, 2),
            ({"Shape": "ball", "Refinements": 1, "Domain/Radius": 4}, 2),
            ({"Shape": "sphere", "Refinements": 1, "Domain/Radius": 3}, 1),
        ):
            with self.subTest(**changes):
                run = self.typed(MIXTURE | changes, ranks).succeeded()
                self.assertLess(np.ptp(run.column("a_mean")), 1e-12)
                self.assertLess(np.ptp(run.column("b_mean")), 1e-12)
                self.assertGreater(np.ptp(run.column("p_mean")), 0.01)
                if "Mesh refinement/Maximum level" not in changes:
                    self.assert_energy_law(run)

    def test_the_indicator_looks_at_every_field(self):
        settings = {
            "Fields": "a, b",
            "Linear energy": "k2",
            "Upper corner": 32,
            "Cells": 8,
        }
        settings |= {"Potential": "(a^2 - 1)^2 + (b^2 - 1)^2", "End time": 0.1}
        settings |= {"Mesh refinement/Maximum level": 2, "Step size": 0.05}
        cells = [
            self.typed(settings | {"Expression": start}).succeeded().summary["cells"]
            for start in ("a: tanh(x - 9); 1", "b: tanh(x - 9); 1", "1")
        ]
        self.assertEqual(cells[0], cells[1])
        self.assertGreater(cells[1], cells[2])

    def test_too_few_cells_for_a_coupled_front_get_a_warning(self):
        # The wells of its precipitates need c and an order parameter to move together.
        settings = {"Domain/Cells": 6, "Time stepping/End time": 0.01}
        self.assert_warns(
            self.solve(PRM / "pfhub-2b.prm", settings), "the shortest that grows"
        )

    def test_output_is_by_field(self):
        settings = manufactured(2) | {"Output/Interval": 0.2, "Output/Grains": "c, p"}
        settings |= {"Output/Probes": "here: 1, 2", "Output/Integrals": "overlap: c*p"}
        run = self.typed(settings, 2).succeeded()
        size, last = math.exp(-0.2) / 2, run.rows[-1]
        self.assertNotIn("u_mean", last)
        self.assert_close(last["overlap"], size**2 * math.pi**2 / 2, 1e-5)
        snapshot = meshio.read(series(run.directory)[-1][1])
        wave = size * np.cos(snapshot.points[:, 0]) * np.cos(snapshot.points[:, 1])
        for name, factor in (("c", 1), ("p", 2)):
            self.assert_close(last[f"{name}_l2"], factor * size * math.pi / 2, 1e-5)
            here = factor * size * math.cos(1) * math.cos(2)
            self.assert_close(last[f"{name}_here"], here, 1e-3)
            values = snapshot.point_data[name].ravel()
            np.testing.assert_allclose(values, factor * wave, atol=1e-3)

    def test_a_resume_on_other_ranks_changes_nothing(self):
        fixed = MIXTURE | {"Tolerance": 0, "Step size": 0.05}
        first = self.typed(fixed | {"End time": 1}, 2).succeeded()
        self.assertEqual((first.directory / "checkpoint.savdg").read_bytes()[20], 3)
        resumed = self.typed(fixed, 3, RESUME, into=first.directory).succeeded()
        self.assertIn("Resuming at step 20", resumed.out)
        self.assert_same_history(resumed, self.typed(fixed).succeeded(), 1e-9)

        two = manufactured(2) | {"Upper corner": "4*pi", "Cells": 8, "Degree": 3}
        other = self.typed(two | {"End time": 3}, 2, RESUME, into=first.directory)
        self.assert_refused(other, "Model/Fields", "a, b, p")

    def test_a_stored_run_of_several_fields_resumes(self):
        stored = ROOT / "tests" / "stored" / "format-3"
        directory = shutil.copytree(stored, self.scratch / "format-3")
        file, later = directory / "run.prm", {"Time stepping/End time": 1}
        run = self.solve(file, later, 2, RESUME, into=directory)
        self.assertIn("Resuming at step 10", run.out)

        # The stored steps solved for the mobility from another first guess than today's. A
        # resume that lost a field or a level would put a kink into the small gap that this leaves.
        new = self.solve(file, later)
        for name in ("free_energy", "c_l2", "p_l2"):
            gaps = np.array(run.column(name)) / new.column(name) - 1
            self.assertLess(np.abs(gaps).max(), 1e-7)
            self.assertLess(np.abs(np.diff(gaps[8:], 2)).max(), 1e-9)

    def test_fields_start_from_files_of_their_own(self):
        first = self.typed(MIXTURE | {"End time": 0.1}).succeeded()
        grid = self.write("p.txt", "0.25 0.25 0.25 0.25\n" * 4)
        files = f"a: {first.directory / 'checkpoint.savdg'}; p: {grid}"
        settings = {"Initial condition/File": files, "Expression": "b: 0.5; 0"}
        start = self.typed(MIXTURE | settings | {"End time": 0.1}, 2).succeeded().rows[0]
        self.assert_close(start["a_l2"], first.rows[-1]["a_l2"], 1e-10)
        self.assert_close(start["b_mean"], 0.5, 1e-10)
        self.assert_close(start["p_mean"], 0.25, 1e-10)

    def test_bad_input_names_its_cause(self):
        for changes, *words in (
            ({"Fields": "a, b, p, a"}, "Model/Fields", "twice"),
            ({"Fields": "a, b, p, x"}, "Model/Fields", "is taken"),
            ({"Mobility": "q: 1"}, "Mobility", "no field 'q'", "a, b, p"),
            ({"Mobility": "a: 1; a: 2"}, "Mobility", "two entries"),
            ({"Mobility": "1; 2"}, "Mobility", "lack the name of a field"),
            ({"Mobility": "a: -1"}, "Mobility", "positive"),
            ({"Mobility": "a_x^2"}, "Mobility", "a_x"),
            ({"Potential": "u^2"}, "Potential", "'u'"),
            ({"Potential": "-p_x^2", "Linear energy": 0}, "Potential", "without bound"),
            ({"Linear energy": "k2 + 1/k2"}, "1/k2", "p is relaxing"),
            ({"Linear energy": "b: k2 - 1/k2; k2"}, "not bounded below"),
            ({"Walls": "fixed"}, "Walls", "conserves the mean of a"),
            ({"Method": "cartesian"}, "Method", "1/k2"),
            ({"Solver/Formulation": "reduced"}, "Formulation"),
            ({"Output/Grains": "a, q"}, "Grains", "'q'"),
        ):
            with self.subTest(**changes):
                ranks = 2 if "Walls" in changes or "Method" in changes else 1
                self.assert_refused(self.typed(MIXTURE | changes, ranks), *words)
