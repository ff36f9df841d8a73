"""The shipped examples: no warning, and the patterns that they promise."""

import numpy as np
from harness import PRM, Case
from paraview import sample, series


WITH_OWN_TESTS = ("rolls", "hexagons", "adaptive", "pfhub", "cahn", "wetting", "clamped")
WITH_OWN_TESTS += ("quasicrystal", "ripening", "shrinking")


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
            if not file.stem.startswith(WITH_OWN_TESTS):
                with self.subTest(file.name):
                    run = self.solve(file)
                    self.assertEqual(run.summary["warnings"], [])
                    self.assertLess(max(run.column("energy_residual")), 1e-9)

    def test_rolls_meet_a_clamped_wall_at_a_right_angle(self):
        run = self.solve(PRM / "clamped-disk.prm", {"Output/Interval": 300})
        self.assertEqual(run.summary["warnings"], [])
        angles = np.linspace(0, 2 * np.pi, 512, endpoint=False)

        def waves_at(radius):
            points = [(radius * np.cos(a), radius * np.sin(a), 0) for a in angles]
            return np.abs(np.fft.rfft(sample(series(run.directory)[-1][1], points))) ** 2

        # Along a circle near the wall u has the full wave number only if the rolls cross it.
        # Straight rolls would give 2/pi = 0.64 of it.
        radius = 12 * np.pi - 2
        near = waves_at(radius)
        self.assertGreater(np.average(np.arange(257), weights=near) / radius, 0.75)
        self.assertLess(waves_at(12 * np.pi - 0.05).sum(), 1e-4 * near.sum())

    def test_the_quasicrystal_has_twelve_peaks_on_each_of_two_rings(self):
        run = self.solve(PRM / "quasicrystal.prm", {"Output/Interval": 1000}, 2)
        self.assertEqual(run.summary["warnings"], [])
        x, y = np.meshgrid(*2 * [np.linspace(0.1, 94, 200)])
        points = np.column_stack([x.ravel(), y.ravel(), 0 * x.ravel()])
        u = sample(series(run.directory)[-1][1], points).reshape(x.shape)
        window = np.exp(-(x**2 + y**2) / 2000)

        def amplitudes(k, first):
            angles = np.radians(first + 30 * np.arange(6))
            waves = [
                np.cos(k * x * np.cos(a)) * np.cos(k * y * np.sin(a)) for a in angles
            ]
            return np.array([np.average(u * wave, weights=window) for wave in waves])

        q = 2 * np.cos(np.pi / 12)
        for k, first in ((1, 0), (q, 15)):
            peaks = amplitudes(k, first)
            self.assertGreater(peaks.min(), 0.9 * peaks.max())
            self.assertLess(np.abs(amplitudes(k, first + 15)).max(), 0.1 * peaks.min())
