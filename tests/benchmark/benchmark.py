"""Measures speed and memory as ratios within one run, and prints Markdown tables.

Usage: ./quickstart benchmark [SECTION...]. Without a section, all of them run.
"""

import sys

from adaptive import adaptivity, long_times, new_mesh, step_control, thin_fronts
from equal_error import equal_error
from from_python import python
from measure import instruction_set
from peer import fenicsx
from pfhub import pfhub_curves, pfhub_speed
from ranks import many_ranks, messages
from slow import slow_dynamics
from solvers import any_mesh, formulations, iterations
from systems import (
    manufactured_orders,
    ripening_curves,
    ripening_speed,
    system_speed,
    system_steps,
)
from uniform import boxes, instruction_sets, other_models

SECTIONS = [equal_error, boxes, other_models, any_mesh, iterations, fenicsx, formulations]
SECTIONS += [
    instruction_sets,
    adaptivity,
    thin_fronts,
    new_mesh,
    many_ranks,
    messages,
    long_times,
    step_control,
    slow_dynamics,
    pfhub_curves,
    pfhub_speed,
    system_steps,
    system_speed,
    ripening_curves,
    ripening_speed,
    manufactured_orders,
    python,
]

if __name__ == "__main__":
    by_name = {section.__name__: section for section in SECTIONS}
    if not set(sys.argv[1:]) <= set(by_name):
        sys.exit(f"The sections are: {' '.join(by_name)}")
    print(
        f"The instruction set is {instruction_set()}; SAVDG_SIMD chooses a narrower one."
    )
    for name in sys.argv[1:] or by_name:
        print(f"\n## {name}")
        by_name[name]()
