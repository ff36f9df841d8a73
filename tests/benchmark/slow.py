"""What the implicit stage gains on slow dynamics, and costs on fast ones."""

import numpy as np
from measure import END, heading, median_and_range, row, run
from pfhub import CELLS, TOLERANCE, energies_at

TERM = "Time stepping/Nonlinear term"
TOLERANCES = (1e-2, 3e-3, 1e-3, 3e-4, 1e-4, 3e-5, 1e-5, 3e-6, 1e-6, 3e-7, 1e-7)


def seconds_of(summary):
    return summary["step"] * summary["seconds_per_step"]


def loosest(name, settings, is_accurate):
    """The settings with the largest Tolerance that is accurate, as is the next one."""
    passed = None
    for tolerance in TOLERANCES:
        tried = {**settings, TOLERANCE: tolerance}
        if not is_accurate(run(name, tried)):
            passed = None
        elif passed:
            return passed
        else:
            passed = tried
    raise RuntimeError(f"no Tolerance is accurate for {name} with {settings}")


def compare(title, limit, name, settings, is_accurate=None):
    chosen = [{**settings, TERM: term} for term in ("auto", "explicit")]
    if is_accurate:
        chosen = [loosest(name, one, is_accurate) for one in chosen]
    rounds = [[run(name, one) for one in chosen] for _ in range(3)]
    ways = (
        f"{one.get(TOLERANCE, 'as shipped')}: {summary['step']:,} steps"
        for one, summary in zip(chosen, rounds[0])
    )
    ratios = median_and_range(seconds_of(a) / seconds_of(b) for a, b in rounds)
    row(title, *ways, ratios, limit)


def slow_dynamics():
    heading(
        "problem", "`auto`", "`explicit`", "time of the first over the second", "limit"
    )

    def is_on_time(summary):
        return abs(summary.get("event_time", 0) / 82217 - 1) < 3e-3

    compare("the ripening, within 0.3 %", 0.2, "ripening.prm", {END: 2e5}, is_on_time)

    # Drops vanish at some of these times, so an error in the timing shows in the energy.
    square, times = {CELLS: 16, END: 1e6}, np.geomspace(100, 1e6, 200)
    finest = run("pfhub-1b.prm", {**square, TERM: "implicit", TOLERANCE: 1e-7})

    for error in (1e-3, 1e-4):

        def follows_curve(summary):
            errors = energies_at(times, summary) / energies_at(times, finest) - 1
            return np.abs(errors).max() < error

        title = f"PFHub 1b to t = 1e6, within {100 * error:g} % in the energy"
        compare(title, 0.5, "pfhub-1b.prm", square, follows_curve)
    compare("`rolls.prm`", 1.1, "rolls.prm", {})
