"""The paper's tables and the other reference values, but for the long rows."""

import math

from harness import Case
from tables import table


class Reference(Case):
    def check(self, name):
        for row in table(name):
            if not row.is_long():
                with self.subTest(**row.inputs):
                    self.assertLessEqual(row.deviation(row.run()), row.tolerance)

    def test_spatial_tables_of_the_paper(self):
        self.check("paper-space")

    def test_spatial_errors(self):
        self.check("computed-space")

    def test_temporal_errors(self):
        self.check("computed-time")

    def test_nonlinear_runs(self):
        self.check("computed-nonlinear")

    def test_temporal_orders_of_the_paper(self):
        rows = table("paper-time")
        for order, pair in ((1, rows[2:4]), (2, rows[6:8])):
            coarse, fine = (row.run()["l2_error_gauss"] for row in pair)
            self.assertAlmostEqual(math.log2(coarse / fine), order, delta=0.15)
