"""Prints our errors beside the paper's tables and the other reference values.

Exits 1 if one is out of tolerance. The test suite runs the rows that are quick.
"""

import dataclasses
import math
import sys
from concurrent.futures import ThreadPoolExecutor

from harness import PRM, ROOT, read_csv, summary_of

PARAMETER_OF_COLUMN = {
    "element": "Discretization/Element",
    "degree": "Discretization/Degree",
    "cells": "Domain/Cells",
    "scheme": "Time stepping/Scheme",
    "step_size": "Time stepping/Step size",
    "model": "Model/Name",
}


@dataclasses.dataclass
class Row:
    inputs: dict
    expected: dict
    file: str
    tolerance: float
    surplus: float = 0

    def is_long(self):
        is_spatial = self.file.startswith("space")
        return (
            is_spatial and self.inputs["degree"] == "3" and int(self.inputs["cells"]) > 16
        )

    def run(self):
        known = PARAMETER_OF_COLUMN.keys() & self.inputs.keys()
        settings = {PARAMETER_OF_COLUMN[name]: self.inputs[name] for name in known}
        if self.inputs.get("boundary") == "no-flux":
            settings["Domain/Periodic"] = ""
        summary = summary_of(PRM / "verification" / f"{self.file}.prm", settings)
        return {name: summary[name] for name in self.expected}

    def deviation(self, ours):
        if self.surplus:
            error = math.hypot(ours["l2_error_gauss"], self.surplus)
            ours = {**ours, "l2_error_gauss": error}
        return max(abs(ours[name] / value - 1) for name, value in self.expected.items())


def paper_surplus(row):
    """The error that the paper's P3 rows have on top of the method's own, on any mesh.

    It follows from its row for 32 cells and the independent solver's.
    """
    wanted = {"element": "DGP", "degree": "3", "cells": "32"}
    same = next(r for r in table("computed-space") if wanted.items() <= r.inputs.items())
    printed, true = (r.expected["l2_error_gauss"] for r in (row, same))
    return math.sqrt(printed**2 - true**2)


def table(name):
    """The rows of one reference file, each with its problem and its tolerance."""
    rows = []
    for line in read_csv(ROOT / "tests" / "reference" / f"{name}.csv"):
        inputs = {
            k: v for k, v in line.items() if k in (*PARAMETER_OF_COLUMN, "boundary")
        }
        expected = {k: float(v) for k, v in line.items() if k not in inputs}
        file, tolerance = {
            "paper-space": (f"space-{line.get('boundary')}", 5e-3),
            "computed-space": ("space-periodic", 1e-3),
            "paper-time": ("time", math.inf),
            "computed-time": ("time", 1e-3),
            "computed-nonlinear": ("nonlinear", 1e-6),
        }[name]
        rows.append(Row(inputs, expected, file, tolerance))
    if name == "paper-space":
        rows[-1].tolerance = 1.5e-2
        for coarse, fine in (rows[10:12], rows[22:24]):
            fine.surplus = paper_surplus(coarse)
    return rows


def print_table(name):
    rows = table(name)
    columns = [*rows[0].inputs]
    for quantity in rows[0].expected:
        columns += [quantity, name.split("-")[0]]
    print(f"\n{name}\n\n| {' | '.join(columns)} | deviation |")
    print("|---" * (len(columns) + 1) + "|")

    all_within = True
    with ThreadPoolExecutor(2) as pool:
        for row, ours in zip(rows, pool.map(Row.run, rows)):
            cells = [*row.inputs.values()]
            for quantity, value in row.expected.items():
                cells += [f"{ours[quantity]:.5e}", f"{value:.5e}"]
            within = row.deviation(ours) <= row.tolerance
            cells.append(f"{row.deviation(ours):.1e}" + ("" if within else " TOO LARGE"))
            print(f"| {' | '.join(cells)} |", flush=True)
            all_within &= within
    return all_within


if __name__ == "__main__":
    names = sys.argv[1:] or [
        "paper-space",
        "paper-time",
        "computed-space",
        "computed-time",
        "computed-nonlinear",
    ]
    sys.exit(0 if all([print_table(name) for name in names]) else 1)
