"""Snapshots as VTK, and so ParaView, and meshio read them."""

import itertools

import meshio
import numpy as np
from harness import Case
from paraview import cell_values, nodes, read, sample, series
from vtkmodules.vtkCommonCore import reference


class Snapshots(Case):
    def assert_holds_polynomial(self, path, dimension, degree):
        def exact(place):
            return (0.2 + np.dot(place, [1, -2, 3])) ** degree / 50

        grid = read(path)
        positions, values = nodes(grid)
        np.testing.assert_allclose(values, exact(positions), atol=1e-5)

        # Nodes in the wrong order would bend the cell.
        inside = np.array([0.13, 0.71, 0.38]) * (np.arange(3) < dimension)
        for number in range(grid.GetNumberOfCells()):
            cell = grid.GetCell(number)
            place, weights = [0.0] * 3, [0.0] * cell.GetNumberOfPoints()
            cell.EvaluateLocation(reference(0), inside, place, weights)
            np.testing.assert_allclose(
                place, cell.GetBounds()[::2] + inside / 4, atol=1e-6
            )
            u = values[[cell.GetPointId(i) for i in range(len(weights))]] @ weights
            self.assertAlmostEqual(u, exact(place), 5)

    def test_every_cell_of_every_rank_is_read_right(self):
        cases = itertools.product((1, 2, 3), ((1, 2), (2, 1), (2, 2), (3, 3), (4, 2)))
        for dimension, (degree, ranks) in cases:
            with self.subTest(dimension=dimension, degree=degree, ranks=ranks):
                settings = {
                    "Dimension": dimension,
                    "Domain/Upper corner": 1,
                    "Domain/Cells": 4,
                    "Discretization/Degree": degree,
                    "Initial condition/Expression": f"(0.2 + x - 2*y + 3*z)^{degree}/50",
                    "Initial condition/Noise amplitude": 0,
                    "Time stepping/End time": 0,
                }
                if dimension == 1 and ranks == 3:
                    settings.update({"Domain/Cells": 12, "Domain/Upper corner": 3})
                path = series(self.solve(self.small, settings, ranks).directory)[0][1]
                self.assertEqual(set(cell_values(read(path), "rank")), set(range(ranks)))
                self.assert_holds_polynomial(path, dimension, degree)

                mesh = meshio.read(path)
                self.assertEqual(
                    len(mesh.cells[0].data), settings["Domain/Cells"] ** dimension
                )
                np.testing.assert_array_equal(
                    mesh.point_data["u"].ravel(), nodes(read(path))[1]
                )

    def test_a_probe_of_a_solid_is_the_same_on_any_ranks(self):
        settings = {
            "Dimension": 3,
            "Domain/Upper corner": 2,
            "Domain/Cells": 4,
            "Initial condition/Expression": "x*y - z^2/2",
            "Initial condition/Noise amplitude": 0,
            "Time stepping/End time": 0,
        }
        x, y, z = places = np.random.default_rng(1).uniform(0, 2, (3, 200))
        for ranks in (1, 2, 3):
            path = series(self.solve(self.small, settings, ranks).directory)[0][1]
            np.testing.assert_allclose(
                sample(path, places.T.copy()), x * y - z**2 / 2, atol=2e-3
            )

    def test_snapshots_hold_q_and_come_at_their_times(self):
        wave = {"Initial condition/Expression": "cos(2*y)", "Discretization/Degree": 5}
        wave.update({"Initial condition/Noise amplitude": 0, "Output/Interval": 0.6})
        snapshots = series(self.solve(self.small, wave).directory)
        np.testing.assert_allclose([time for time, _ in snapshots], [0, 0.6, 1.2, 1.8, 2])
        self.assertAlmostEqual(
            sample(snapshots[0][1], [(1, 0.3, 0)], "q")[0], 3 * np.cos(0.6), 2
        )
