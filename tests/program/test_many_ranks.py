"""More ranks than the other tests take. SAVDG_MANY_RANKS sets their number."""

import os

import meshio
import numpy as np
from harness import CLOCKED, CROWDED, PRM, Case
from paraview import nodes, read, series

RANKS = int(os.environ.get("SAVDG_MANY_RANKS", 8))
END, METHOD = "Time stepping/End time", "Solver/Method"
BRIEF = {
    "Discretization/Interior penalty": 1,
    "Time stepping/Scheme": "bdf3",
    END: 0.8,
    "Output/Interval": 0.4,
}
CUBE = {
    "Dimension": 3,
    "Domain/Upper corner": "3*pi, 2*pi, 5",
    "Domain/Cells": "6, 5, 3",
    "Domain/Periodic": "x, z",
}
SWEEP = {
    "Mesh refinement/Maximum level": 1,
    "Mesh refinement/Indicator": "expression",
    "Mesh refinement/Expression": "abs(x + y - 4 - 5*t) < 1",
    "Mesh refinement/Band": 0,
    "Mesh refinement/Interval": 3,
}


FEW_ITERATIONS = {
    "Discretization/Degree": 1,
    "Domain/Cells": "6, 4",
    "Time stepping/Scheme": "bdf2",
}


def sorted_nodes(path):
    points, u = nodes(read(path))
    table = np.column_stack([points.round(3), u])
    return table[np.lexsort(table.T[::-1])]


class ManyRanks(Case):
    def assert_same_snapshot(self, path, other):
        np.testing.assert_allclose(sorted_nodes(path), sorted_nodes(other), atol=2e-6)

    def test_each_back_end_adapts_writes_and_resumes_as_on_one_rank(self):
        for method in (
            "transform",
            "cartesian",
            "direct",
            "multigrid",
            "matrix-free",
            "cg",
        ):
            with self.subTest(method):
                mesh = CUBE if method == "transform" else SWEEP
                settings = {**BRIEF, **mesh, METHOD: method}
                if method in ("matrix-free", "cg"):
                    settings.update(FEW_ITERATIONS)
                alone = self.solve(self.small, settings)
                self.assertEqual(alone.summary["adaptations"] > 0, mesh is SWEEP)

                half = self.solve(self.small, {**settings, END: 0.4}, RANKS, env=CROWDED)
                run = self.solve(
                    self.small,
                    settings,
                    RANKS + 1,
                    ["--resume"],
                    into=half.directory,
                    env=CROWDED,
                )
                self.assert_same_history(run, alone, 1e-8)
                self.assert_same_snapshot(
                    series(run.directory)[-1][1], series(alone.directory)[-1][1]
                )

    def test_the_mesh_does_not_depend_on_the_ranks(self):
        file = PRM / "adaptive-boundary.prm"
        settings = {
            "Domain/Lower corner": -64,
            "Domain/Upper corner": 64,
            "Mesh refinement/Maximum level": 3,
            "Model/Source": 0.2,
            END: 12,
            "Output/Interval": 0,
        }
        alone = self.solve(file, settings)
        self.assertGreater(alone.summary["adaptations"], 0)
        self.assert_same_history(
            self.solve(file, settings, RANKS, env=CROWDED), alone, 1e-7
        )

    def test_a_snapshot_in_pieces_is_the_same(self):
        whole = self.solve(self.small, BRIEF)
        in_pieces = {**BRIEF, "Output/Pieces": 3}
        run = self.solve(self.small, in_pieces, RANKS, env=CROWDED)
        last = series(run.directory)[-1][1]
        self.assertEqual(last.name, "solution-00002.pvtu")
        self.assert_same_snapshot(last, series(whole.directory)[-1][1])
        pieces = [
            meshio.read(path) for path in run.directory.glob("solution-00002.*.vtu")
        ]
        self.assertEqual(len(pieces), 3)
        self.assertEqual(sum(len(piece.cells[0]) for piece in pieces), 96)

        again = self.solve(self.small, in_pieces, into=run.directory)
        self.assert_warns(again, "Output/Pieces")
        self.assertEqual(len(list(run.directory.glob("*vtu"))), 3)
        self.assertEqual(len(list(run.directory.glob("previous-1/*vtu"))), 12)

    def test_a_grid_of_many_tiles_gives_the_same_start(self):
        file = self.scratch / "grid.npy"
        np.save(file, np.random.default_rng(1).uniform(-1, 1, (150, 200)))
        start = {
            "Initial condition/File": file,
            "Initial condition/Expression": 0,
            "Initial condition/Noise amplitude": 0,
            END: 0.1,
        }
        for shape in (
            {},
            {"Domain/Shape": "ball", "Domain/Periodic": "", "Domain/Radius": 3},
        ):
            settings = {**start, **shape}
            run = self.solve(self.small, settings, RANKS, env=CROWDED)
            self.assert_same_history(run, self.solve(self.small, settings), 1e-9)

    def test_scattered_points_give_the_same_start(self):
        table = np.random.default_rng(1).uniform(0, (3 * np.pi, 2 * np.pi, 1), (5000, 3))
        file = self.scratch / "points.txt"
        start = {
            "Initial condition/File": file,
            "Initial condition/Expression": 0,
            END: 0.1,
        }
        np.savetxt(file, table, header="x y u")
        run = self.solve(self.small, start, RANKS, env=CROWDED)
        self.assert_same_history(run, self.solve(self.small, start), 1e-9)

        # Some ranks are far from all points.
        np.savetxt(file, table[table[:, 0] < 2], header="x y u")
        run = self.attempt(self.small, start, RANKS, env=CROWDED)
        self.assert_refused(run, "do not cover")

    def test_a_step_takes_few_collectives(self):
        def collectives(changes):
            settings = {**BRIEF, "Output/Interval": 0, **changes}
            run = self.solve(self.small, settings, 4, env=CLOCKED)
            return run.counts["collectives"], run.summary["most_iterations"]

        for method, limit in (("transform", 4), ("direct", 30)):
            short, long = (collectives({METHOD: method, END: end})[0] for end in (2, 6))
            self.assertLessEqual((long - short) / 40, limit, method)

        # One long step has one solve, which goes down to the coarsest level.
        step = {
            METHOD: "multigrid",
            "Time stepping/Scheme": "euler",
            "Domain/Cells": 64,
            END: 0.1,
        }
        (few, of_few), (many, of_many) = (
            collectives({**step, "Solver/Tolerance": tolerance})
            for tolerance in (1e-3, 1e-12)
        )
        self.assertLessEqual((many - few) / (of_many - of_few), 6)
