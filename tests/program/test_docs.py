"""The manual keeps in step with the code."""

import re
import subprocess
import sys

from harness import PRM, PROGRAM, ROOT, Case


class Docs(Case):
    def test_generated_pages_are_current(self):
        done = subprocess.run(
            [sys.executable, ROOT / "doc" / "generate.py", "--check", PROGRAM],
            capture_output=True,
            text=True,
        )
        self.assertEqual(done.returncode, 0, done.stderr)

    def test_links_lead_somewhere(self):
        for page in [ROOT / "README.md", *(ROOT / "doc").rglob("*.md")]:
            text = re.sub(r"(?s)```.*?```", "", page.read_text())
            for target in re.findall(r"\]\((?!https?:)([^)#]+)[^)]*\)", text):
                self.assertTrue((page.parent / target).exists(), f"{page}: {target}")

    def test_the_gallery_has_every_example(self):
        gallery = (ROOT / "doc" / "gallery.md").read_text()
        for file in PRM.glob("*.prm"):
            self.assertIn(f"../prm/{file.name}", gallery)
            self.assertIn(f"images/{file.stem}.png", gallery)

    def test_doxygen_has_no_warning(self):
        options = (
            ROOT / "doc" / "Doxyfile"
        ).read_text() + f"OUTPUT_DIRECTORY = {self.scratch}\n"
        done = subprocess.run(
            ["doxygen", "-"], input=options, cwd=ROOT, capture_output=True, text=True
        )
        self.assertEqual((done.returncode, done.stderr), (0, ""))
        self.assertIn("Integrator", (self.scratch / "api" / "annotated.html").read_text())
