"""The manual keeps in step with the code."""

import json
import re
import subprocess
import sys

from harness import ENVIRONMENT, PRM, PROGRAM, ROOT, Case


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

    def test_the_gallery_shows_lines_of_the_examples(self):
        for entry in (ROOT / "doc" / "gallery.md").read_text().split("\n### [")[1:]:
            file = re.sub(" +", " ", (PRM / entry.split("]")[0]).read_text())
            for line in re.findall(r"(?m)^    (set .*)", entry):
                self.assertIn(re.sub(" +", " ", line), file)

    def test_the_first_run_is_accurate_and_raises_no_warning(self):
        page = (ROOT / "doc" / "first-run.md").read_text()
        file = self.write("own.prm", "".join(re.findall(r"(?s)```prm\n(.*?)```", page)))
        run = self.solve(file, {"Time stepping/End time": 10}, 2, ["--estimate-error"])
        self.assertEqual(run.summary["warnings"], [])
        self.assertGreater(run.rows[-1]["u_l2"], run.rows[0]["u_l2"])
        for cause in ("space", "time"):
            self.assertLess(run.summary[f"estimated_{cause}_error"], 1e-2)

    def test_the_page_on_two_fields_shows_its_example(self):
        page = (ROOT / "doc" / "two-fields.md").read_text()
        shown = "\n".join(re.findall(r"(?s)```prm\n(.*?)```", page))
        self.assertTrue((PRM / "precipitates.prm").read_text().endswith("\n\n" + shown))

    def test_doxygen_has_no_warning(self):
        options = (
            ROOT / "doc" / "Doxyfile"
        ).read_text() + f"OUTPUT_DIRECTORY = {self.scratch}\n"
        done = subprocess.run(
            ["doxygen", "-"], input=options, cwd=ROOT, capture_output=True, text=True
        )
        self.assertEqual((done.returncode, done.stderr), (0, ""))
        self.assertIn("Integrator", (self.scratch / "api" / "annotated.html").read_text())

    def test_the_slurm_script_requeues_and_resumes(self):
        page = (ROOT / "doc" / "cluster.md").read_text()
        script = re.search(r"(?s)```bash\n(.*?)```", page)[1]
        self.assertIn("--open-mode=append", script)
        self.small.rename(self.scratch / "run.prm")
        (self.scratch / "savdg").symlink_to(PROGRAM)
        self.write("scontrol", '#!/bin/sh\necho "$@" >>requests\n').chmod(0o755)
        path = f"{self.scratch}:{ENVIRONMENT['PATH']}"

        def status_of(text):
            environment = {**ENVIRONMENT, "PATH": path, "SLURM_JOB_ID": "7"}
            text = text.replace("mpirun", "mpirun -np 2")
            done = subprocess.run(
                ["bash", "-c", text],
                cwd=self.scratch,
                env=environment,
                capture_output=True,
            )
            return done.returncode

        self.assertEqual(status_of(script.replace("11.5*3600", "1e-9")), 3)
        self.assertEqual(status_of(script), 0)
        self.assertEqual((self.scratch / "requests").read_text(), "requeue 7\n")
        output = self.scratch / "output"
        self.assertEqual(json.loads((output / "summary.json").read_text())["time"], 2)
        self.assertEqual(list(output.glob("previous-*")), [])
