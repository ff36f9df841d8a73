"""What people see: the pictures and the report."""

import html
import json
import os
import pty
import re
import shutil
import subprocess
import xml.etree.ElementTree as ElementTree

import numpy as np
from harness import ENVIRONMENT, Case, command
from PIL import Image

AT_REST = {"Time stepping/End time": 0, "Initial condition/Noise amplitude": 0}

# Presses Play, then moves the slider, and leaves what it saw in the title.
VISITOR = """<script>
const shown = () => [...document.images].filter(i => !i.hidden && i.naturalWidth > 0).map(i => i.alt);
const seen = {first: null};
onload = () => {
  seen.first = shown();
  document.querySelector("button").click();
  setTimeout(() => {
    seen.playing = shown();
    const slider = document.querySelector("input[type=range]");
    slider.value = 3;
    slider.dispatchEvent(new Event("input"));
    setTimeout(() => {
      seen.chosen = shown();
      seen.heading = document.querySelector("h1").textContent;
      seen.curves = document.querySelectorAll("svg polyline").length;
      seen.injected = document.querySelectorAll("marquee").length;
      seen.text = document.body.innerText;
      document.title = JSON.stringify(seen);
    }, 1000);
  }, 500);
};
</script>"""


def redness(path):
    pixels = np.asarray(Image.open(path).convert("RGB"), dtype=float)
    return pixels[..., 0] - pixels[..., 2]


class Pictures(Case):
    def test_the_picture_has_x_to_the_right_and_y_upwards(self):
        spot = {
            "Initial condition/Expression": "(x > 2*pi && y > pi) - (x < pi && y < pi)"
        }
        alone, shared = (self.solve(self.small, {**AT_REST, **spot}, n) for n in (1, 3))
        red = redness(alone.directory / "solution.png")
        np.testing.assert_allclose(
            redness(shared.directory / "solution.png"), red, atol=8
        )
        self.assertGreater(red[100, 470], 50)
        self.assertLess(red[300, 130], -50)
        self.assertLess(abs(red[100, 130]), 5)

    def test_all_frames_have_one_scale_with_white_at_zero(self):
        # The source lifts the right side ever more, and the left stays near -0.2 and 0.
        growing = {
            "Model/Name": "expression",
            "Model/Expression/Kappa": 1e-9,
            "Model/Expression/Potential": 0,
            "Model/Source": "x > 2*pi",
            "Initial condition/Expression": "-0.2*(x < pi)",
            "Initial condition/Noise amplitude": 0,
            "Output/Interval": 0.5,
        }
        first = self.solve(self.small, {**growing, "Time stepping/End time": 1})
        run = self.solve(self.small, growing, 2, ["--resume"], into=first.directory)
        frames = [
            np.asarray(Image.open(path).convert("RGB"), dtype=int)
            for path in sorted(run.directory.glob("solution*.png"))
        ]
        self.assertEqual(len(frames), 6)
        for frame in frames:
            np.testing.assert_array_equal(frame[:, -60:], frames[0][:, -60:])
            np.testing.assert_allclose(frame[200, 130], frames[0][200, 130], atol=4)
            self.assertGreater(frame[200, 300].min(), 248)

    def test_two_phases_at_0_and_1_get_both_colors(self):
        # The jump lies inside a cell, so its projection overshoots on both sides.
        halves = {
            "Initial condition/Expression": "1.02*(x > 4.4) - 0.01",
            "Discretization/Degree": 6,
        }
        red = redness(
            self.solve(self.small, {**AT_REST, **halves}).directory / "solution.png"
        )
        self.assertLess(red[200, 130], -80)
        self.assertGreater(red[200, 470], 80)

    def test_the_mesh_shows_on_every_color(self):
        ramp = {"Initial condition/Expression": "x - 1.5*pi", "Domain/Periodic": ""}
        hidden, shown = (
            self.solve(self.small, {**AT_REST, **ramp, "Output/Show mesh": choice})
            for choice in ("no", "yes")
        )
        plain, lined = (
            np.asarray(Image.open(run.directory / "solution.png").convert("L"), dtype=int)
            for run in (hidden, shown)
        )
        contrast = np.abs(lined - plain)
        lines = contrast[np.argmax(contrast.sum(axis=1))]
        self.assertGreaterEqual(np.sum(lines > 40), 479)

    def test_a_long_run_has_a_logarithmic_time_axis_and_shows_its_steps(self):
        steps = {"Scheme": "bdf2", "Tolerance": 1e-2, "End time": 1e5}
        run = self.solve(self.small, {f"Time stepping/{k}": v for k, v in steps.items()})
        plot = ElementTree.parse(run.directory / "energy.svg")
        labels = {text.text for text in plot.iterfind(".//{*}text")}
        self.assertLessEqual({"1", "10", "100", "1000"}, labels)
        self.assertIn("Step size over time", (run.directory / "report.html").read_text())

    def test_the_report_plays_and_keeps_text_as_text(self):
        name = "<marquee>\"a\" & 'b' é.prm"
        file = self.write(name, self.small.read_text() + "set Dimension = 2\n" * 2)
        run = self.solve(file, into=self.scratch / "<" / "pre><marquee>--> #1")
        self.assertIn(name, run.summary["warnings"][0])
        self.assertEqual(
            len(
                list(
                    ElementTree.parse(run.directory / "energy.svg").iterfind(
                        ".//{*}polyline"
                    )
                )
            ),
            2,
        )

        # Alone in another directory, the page must still have its pictures.
        page = self.write(
            "page.html", (run.directory / "report.html").read_text() + VISITOR
        )
        flags = "--headless --disable-gpu --disable-quic --no-first-run --disable-sync "
        flags += "--disable-background-networking --disable-component-update "
        flags += "--virtual-time-budget=5000 --dump-dom" + " --no-sandbox" * (
            os.geteuid() == 0
        )
        browser = [
            shutil.which("chromium"),
            *flags.split(),
            f"--user-data-dir={self.scratch}/profile",
        ]
        dom = subprocess.run(
            [*browser, page.as_uri()], capture_output=True, text=True, timeout=120
        ).stdout
        seen = json.loads(html.unescape(re.search("<title>(.*?)</title>", dom)[1]))

        self.assertEqual(
            [seen[key] for key in ("first", "playing", "chosen")],
            [["t = 2"], ["t = 0.1"], ["t = 0.3"]],
        )
        self.assertEqual(
            (seen["heading"], seen["curves"], seen["injected"]), (name, 2, 0)
        )
        for text in (
            run.summary["warnings"][0],
            "</pre><marquee>--> #1",
            "set Step size",
        ):
            self.assertIn(text, seen["text"])

    def test_progress_rewrites_a_terminal_but_not_a_log(self):
        for ranks in (1, 2):
            log = self.solve(self.small, ranks=ranks).out
            self.assertRegex(log, r"(?s)t = 2 of 2 +energy .*\nsteps +\d.*\ntotal +\d")
            self.assertNotIn("\033", log)

            screen, terminal = pty.openpty()
            words = command(
                self.small, {"Output/Directory": self.scratch / "seen"}, ranks
            )
            subprocess.run(
                words, stdout=terminal, env=ENVIRONMENT, check=True, timeout=120
            )
            self.assertRegex(os.read(screen, 1 << 16).decode(), "\rstep 1 .*\033\\[K")
            os.close(screen)
            os.close(terminal)
