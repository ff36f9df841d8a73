"""The shipped examples: no warning, and the patterns that they promise."""

import numpy as np
from harness import PRM, Case
from paraview import sample, series


class Examples(Case):
    def field_of(self, name, ranks, energy, extremes):
        run = self.solve(PRM / name, ranks=ranks)
        self.assertEqual(run.summary["solver"], "transform")
        self.assertEqual(run.summary["warnings"], [])
        self.assert_close(run.summary["free_energy"], energy, 0.05)

        x = (np.arange(256) + 0.5) * 100 / 256
        points = [(a, b, 0) for b in x for a in x]
        u = sample(series(run.directory)[-1][1], points).reshape(256, 256)
        np.testing.assert_allclose([u.min(), u.max()], extremes, rtol=0.12)

        k = 2 * np.pi * np.fft.fftfreq(256, 100 / 256)
        power = np.abs(np.fft.fft2(u - u.mean())) ** 2
        self.assert_close(
            np.average(np.hypot(*np.meshgrid(k, k)), weights=power), 1, 0.03
        )
        return (u - u.mean()) / u.std()

    def test_rolls(self):
        u = self.field_of("rolls.prm", 1, -132, (-0.89, 0.85))
        # The moments of a sine wave.
        self.assertAlmostEqual(np.mean(u**3), 0, delta=0.05)
        self.assertAlmostEqual(np.mean(u**4), 1.5, delta=0.15)

    def test_hexagons(self):
        u = self.field_of("hexagons.prm", 2, -135, (-0.55, 1.23))
        # Three waves in phase have this skewness.
        self.assertAlmostEqual(np.mean(u**3), np.sqrt(2 / 3), delta=0.15)

    def test_the_others_raise_no_warning(self):
        for file in sorted(PRM.glob("*.prm")):
            if not file.stem.startswith(("rolls", "hexagons", "adaptive")):
                with self.subTest(file.name):
                    run = self.solve(file)
                    self.assertEqual(run.summary["warnings"], [])
                    self.assertLess(max(run.column("energy_residual")), 1e-9)
