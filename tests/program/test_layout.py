"""The layout of the sources, as doc/architecture.md gives it."""

import collections
import re
import unittest

from harness import ROOT


def included(path):
    return re.findall(r"#\s*include <savdg/(.*)>", path.read_text())


class Layout(unittest.TestCase):
    def test_a_part_uses_only_those_above_it(self):
        page = (ROOT / "doc" / "architecture.md").read_text()
        parts = re.findall(r"(?m)^\| `(\w+)` \|", page.split("\n## ")[0])
        directories = [
            path for path in (ROOT / "include" / "savdg").iterdir() if path.is_dir()
        ]
        self.assertEqual(set(parts), {path.name for path in directories})
        for number, part in enumerate(parts):
            for top in (ROOT / "include" / "savdg", ROOT / "source"):
                for path in filter(lambda p: p.is_file(), (top / part).rglob("*")):
                    used = {name.split("/")[0] for name in included(path) if "/" in name}
                    self.assertLessEqual(used, set(parts[: number + 1]), path)

    def test_built_in_plugins_use_the_public_headers_only(self):
        shared = "mesh/shared_parameters.h"
        plugins = [
            p for p in (ROOT / "source").rglob("*.cc") if "add_plugin<" in p.read_text()
        ]
        self.assertGreater(len(plugins), 8)
        for path in [*plugins, ROOT / "include" / "savdg" / shared]:
            self.assertTrue(included(path), f"{path} includes nothing")
            inner = {name for name in included(path) if "/" in name} - {shared}
            # The shape "file" is too large for one source file; the Gmsh reader is the rest of it.
            if path.parent.name == "gmsh":
                self.assertNotIn("input/parameters.h", inner)
            # These read parameters by field, or weigh one field against the others.
            elif path.stem not in ("expression_model", "typed_function", "indicators"):
                self.assertEqual(inner, set(), path)

    def test_no_folder_is_crowded(self):
        files = collections.Counter(
            path.parent.relative_to(top)
            for top in (ROOT / "include" / "savdg", ROOT / "source")
            for path in top.rglob("*")
            if path.suffix in (".h", ".cc")
        )
        self.assertLessEqual(max(files.values()), 25, files.most_common(1))
