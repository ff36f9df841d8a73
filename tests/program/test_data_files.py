"""Initial data as NumPy and pandas write them."""

import numpy as np
import pandas
from harness import Case

FIELD = "0.1*x - 0.02*x*y + 0.3*y"
X, Y = np.meshgrid(np.linspace(0, 3 * np.pi, 5), np.linspace(0, 2 * np.pi, 4))
U = 0.1 * X - 0.02 * X * Y + 0.3 * Y
TABLE = pandas.DataFrame({"x": X.ravel(), "y": Y.ravel(), "u": U.ravel()})
LAYOUT = "Initial condition/File layout"
SOLID = {"Dimension": 3, "Domain/Upper corner": 2, "Domain/Cells": 2}


class DataFiles(Case):
    def start_from(self, file, settings=None, exact=FIELD, ranks=1):
        start = {
            "Initial condition/File": file,
            "Initial condition/Expression": 0,
            "Initial condition/Noise amplitude": 0,
            "Model/Exact solution": exact,
            "Domain/Periodic": "",
            "Time stepping/End time": 0,
        }
        return self.attempt(self.small, {**start, **(settings or {})}, ranks)

    def assert_exact(self, run):
        self.assertLess(run.succeeded().summary["linf_error"], 1e-12)

    def test_the_tables_of_pandas(self):
        file, shuffled = self.scratch / "u.csv", TABLE.sample(frac=1, random_state=1)
        by_y = TABLE.pivot(index="y", columns="x", values="u")
        for name, text in {
            "points": shuffled.to_csv(index=False),
            "points with an index": shuffled[["u", "y", "x"]].to_csv(),
            "decimal commas": shuffled.to_csv(sep=";", decimal=","),
            "rows of y": by_y.to_csv(),
            "y falling": by_y[::-1].to_csv(),
            "rows of x": TABLE.pivot(index="x", columns="y", values="u").to_csv(),
            "plain": pandas.DataFrame(U).to_csv(),
        }.items():
            with self.subTest(name):
                file.write_text(text)
                run = self.start_from(file, ranks=2)
                self.assert_exact(run)
                self.assertIn(f"5 x 4 values from 0 to {U.max():.4}", run.out)

    def test_only_numbers_that_are_meant_become_values(self):
        notes = TABLE.assign(note=["seen", "", "far, off", "no 2"] * 5)
        names = "".join(
            f'"{3 * i}" {x} {y} {u}\n' for i, (x, y, u) in enumerate(TABLE.values)
        )
        matrix = "".join(
            f"{i + 1} {' '.join(map(str, row))}\n" for i, row in enumerate(U)
        )
        plain = TABLE.to_csv(index=False)
        for name, text in {
            "notes last": notes.to_csv(index=False),
            "notes first": notes[["note", "u", "x", "y"]][::-1].to_csv(index=False),
            "no note in the last row": notes[["note", "u", "x", "y"]]
            .iloc[[*range(2, 20), 0, 1]]
            .to_csv(index=False),
            "another name": notes.rename(columns={"u": "c"}).to_csv(),
            "mostly words": TABLE.assign(a="p", b="q", c="r")[
                ["a", "b", "c", "x", "y", "u"]
            ].to_csv(index=False),
            "an empty column": TABLE.assign(spare=np.nan).to_csv(index=False),
            "units": plain.replace("x,y,u\n", "x,y,u\nm,m,1\n"),
            "R's row names": '"x" "y" "u"\n' + names,
            "R's matrix": "V1 V2 V3 V4 V5\n" + matrix,
        }.items():
            with self.subTest(name):
                self.assert_exact(self.start_from(self.write("u.csv", text)))

        for text, *words in (
            (TABLE.assign(u=np.nan).to_csv(index=False), "missing in the column 'u'"),
            (TABLE.assign(u="high").to_csv(), "'high'", "column 'u'"),
            (
                TABLE.drop(columns="u").assign(c=np.nan, id=7).to_csv(index=False),
                "'c', 'id'",
            ),
            (
                TABLE.assign(u=np.nan).to_csv(index=False, header=False),
                "lack their values",
            ),
            (TABLE.to_csv(index=False, sep=" ").replace("u", "u v"), "header names"),
            (plain.replace("x,y", "lon,lat").replace("\n0.0,", "\n"), "line"),
            (
                TABLE.assign(v=1).to_csv(index=False).replace("v", "U"),
                "two of its columns",
            ),
            ("id a b c d e\n" + matrix, "numbers of the rows"),
            ("ncols 2\nnrows 2\n1 2\n3 4\n", "ESRI"),
        ):
            with self.subTest(words):
                self.assert_refused(self.start_from(self.write("u.csv", text)), *words)

    def test_scattered_points_give_back_a_plane(self):
        x, y = np.random.default_rng(1).uniform(0, np.pi, (2, 400)) * [[3], [2]]
        np.savetxt(self.scratch / "u.txt", np.c_[x, y, x - 2 * y], header="x y u")
        run = self.start_from(self.scratch / "u.txt", exact="x - 2*y", ranks=2)
        self.assertLess(run.succeeded().summary["linf_error"], 1e-6)

    def test_arrays_of_any_type_and_order(self):
        file = self.scratch / "u.npy"
        for array in (U, np.asfortranarray(U), U.astype(">f8"), U[None]):
            np.save(file, array)
            self.assert_exact(self.start_from(file, ranks=2))
        z, y, x = np.meshgrid([0, 1, 2], [0, 2], [0, 2], indexing="ij")
        for kind in ("i2", "u1", "f4"):
            np.save(file, (x + y * z).astype(kind))
            self.assert_exact(self.start_from(file, SOLID, "x + y*z"))
        for array, words in ((U + 1j, "must be real"), (U * np.nan, "finite")):
            np.save(file, array)
            self.assert_refused(self.start_from(file), "u.npy", words)

    def test_what_can_be_read_in_two_ways_is_refused(self):
        file = self.scratch / "u.txt"
        np.savetxt(file, TABLE)
        self.assert_refused(self.start_from(file, ranks=2), "two ways", "File layout")
        self.assert_exact(self.start_from(file, {LAYOUT: "points"}))

        np.savetxt(file, U.ravel())
        self.assert_refused(self.start_from(file), "flattened", "File layout")

        file.write_text("0 0\n0 0\n\n1 1\n1 1\n\n2 2\n2 2\n")
        self.assert_refused(self.start_from(file, SOLID), "3 layers", "Grid layers")
        layers = {**SOLID, "Initial condition/Grid layers": 3}
        self.assert_exact(self.start_from(file, layers, "z"))

    def test_points_must_cover_the_domain(self):
        file = self.write("u.csv", TABLE[TABLE.x < 5].to_csv(index=False))
        self.assert_refused(self.start_from(file), "do not cover")

    def test_another_format_is_named(self):
        results = self.solve(self.small).directory
        np.savez(self.scratch / "u.npz", U)
        for file, words in (
            (results / "solution-00000.vtu", "VTK"),
            (results / "solution.png", "PNG"),
            (self.scratch / "u.npz", "npz"),
            (self.write("u.vtk", "# vtk DataFile Version 3.0\nu\nASCII\n"), "VTK"),
        ):
            self.assert_refused(self.start_from(file), words, "checkpoint", ".npy")
