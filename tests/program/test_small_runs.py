"""Whole runs that are small enough for deal.II's Debug library."""

from harness import Case

FILES = "parameters.prm statistics.csv summary.json solution.pvd solution.png energy.svg report.html"
COLUMNS = (
    "step time step_size cells unknowns free_energy modified_energy r r_ratio "
    "energy_residual u_mean u_l2"
)
SHORT = {"Time stepping/End time": 0.4, "Output/Interval": 0.4}


class SmallRuns(Case):
    def test_files_columns_and_summary(self):
        run = self.solve(self.small, SHORT, ranks=2)
        for name in FILES.split():
            self.assertGreater((run.directory / name).stat().st_size, 0)
        self.assertEqual(list(run.rows[0]), COLUMNS.split())
        self.assertEqual(run.column("step"), [0, 1, 2, 3, 4])
        expected = {"status": "completed", "ranks": 2, "solver": "transform", "time": 0.4}
        expected.update(run.rows[-1], cells=96, unknowns=96 * 9, warnings=[])
        self.assertEqual({name: run.summary[name] for name in expected}, expected)

    def test_back_ends_formulations_and_ranks_agree(self):
        first = self.solve(self.small, SHORT)
        for method, formulation, ranks in [
            ("transform", "hybrid", 3),
            ("direct", "hybrid", 1),
            ("direct", "augmented", 2),
            ("direct", "reduced", 3),
            ("matrix-free", "hybrid", 3),
            ("cg", "hybrid", 2),
        ]:
            with self.subTest(method=method, formulation=formulation, ranks=ranks):
                solver = {"Solver/Method": method, "Solver/Formulation": formulation}
                if method == "matrix-free":
                    solver["Solver/Tolerance"] = 1e-11
                run = self.solve(self.small, {**SHORT, **solver}, ranks)
                self.assertEqual(run.summary["solver"], method)
                self.assert_same_history(run, first, 1e-8)
                self.assert_close(
                    run.summary["jump_ratio"], first.summary["jump_ratio"], 1e-8
                )

    def test_multigrid_agrees_where_it_applies(self):
        settings = {**SHORT, "Discretization/Interior penalty": 1}
        run = self.solve(self.small, {**settings, "Solver/Method": "multigrid"}, 2)
        self.assert_same_history(run, self.solve(self.small, settings), 1e-8)

    def test_more_ranks_than_cells(self):
        for dimension, cells in ((1, 2), (2, 1), (3, "1, 2, 1")):
            with self.subTest(dimension=dimension):
                tiny = {"Dimension": dimension, "Domain/Upper corner": 2, **SHORT}
                tiny["Domain/Cells"] = cells
                alone = self.solve(self.small, tiny)
                self.assert_same_history(self.solve(self.small, tiny, 3), alone, 1e-10)

    def test_the_written_parameters_repeat_the_run(self):
        first = self.solve(self.small, {**SHORT, "Initial condition/Seed": 7})
        again = self.solve(first.directory / "parameters.prm")
        self.assertEqual(again.rows, first.rows)

    def test_a_resumed_run_equals_an_unbroken_one(self):
        run = self.solve(
            self.small, {"Time stepping/End time": 0.3, "Output/Interval": 0}
        )
        self.solve(self.small, SHORT, 2, ["--resume"], into=run.directory)
        self.assert_same_history(run, self.solve(self.small, SHORT), 1e-10)

    def test_adapting_across_periodic_sides_and_on_curved_domains(self):
        moving = {
            "Mesh refinement/Maximum level": 2,
            "Mesh refinement/Interval": 2,
            "Mesh refinement/Band": 0,
            **SHORT,
        }
        moving.update(
            {
                "Mesh refinement/Indicator": "expression",
                "Mesh refinement/Expression": "abs(x - 4*t) + abs(y) + abs(z) < 0.6",
            }
        )
        moving.update(
            {
                "Domain/Upper corner": 3,
                "Domain/Cells": 2,
                "Discretization/Degree": 1,
                "Domain/Radius": 1,
            }
        )
        curved = {"Domain/Periodic": "", "Domain/Refinements": 0}
        for domain in (
            {"Dimension": 1},
            {"Dimension": 2},
            {"Dimension": 3},
            {"Domain/Shape": "ball", **curved},
            {"Domain/Shape": "torus", **curved},
        ):
            with self.subTest(domain):
                run = self.solve(self.small, {**moving, **domain}, 3)
                self.assertGreater(len(set(run.column("cells"))), 1)
                self.assert_same_history(
                    run, self.solve(self.small, {**moving, **domain}), 1e-8
                )
