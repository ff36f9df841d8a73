"""The back end `transform` against the baselines."""

from measure import (
    METHOD,
    baseline,
    fourier_code,
    heading,
    median_and_range,
    on_each_set,
    rolls,
    row,
)

TYPED = {
    "Model/Name": "expression",
    "Model/Expression/Potential": "u^4/4 - 0.15*u^2",
    "Model/Expression/Potential derivative": "u^3 - 0.3*u",
}
LOGARITHM = {
    "Model/Name": "expression",
    "Model/Expression/Potential": "(2 + u)*log(2 + u) + (2 - u)*log(2 - u) - 0.53*u^2",
}
SOLID = {"Dimension": 3, "Domain/Periodic": "x, y, z"}


def step(*arguments, **options):
    return rolls(*arguments, **options)["seconds_per_step"]


def one_round():
    """Seconds. The two sides of a ratio run close together, since the machine may drift."""
    t = {"no-flux": step(128, 400, {"Domain/Periodic": ""})}
    t["typed"] = step(128, 400, TYPED)
    t["logarithm"] = step(128, 400, LOGARITHM)
    t["128"] = step(128, 400)
    t["spectral 128"] = fourier_code("spectral", 2, 384, 1200)
    t["textbook"] = baseline("textbook", 128, 1) * 384**2
    t["spectral 512"] = fourier_code("spectral", 2, 1536, 80)
    large = rolls(512, 60)
    t["512"], t["set-up"] = large["seconds_per_step"], large["seconds_set_up"]
    t["two ranks"] = step(512, 100, ranks=2)
    t["spectral 3D"] = fourier_code("spectral", 3, 144, 50)
    t["3D"] = step(48, 30, SOLID)
    return t


def boxes():
    rounds = [one_round() for _ in range(5)]

    def ratio(first, second, factor=1):
        return median_and_range(factor * t[first] / t[second] for t in rounds)

    heading("measure", "value", "limit", "aim")
    row("step over spectral, 128² cells", ratio("128", "spectral 128"), 3, 2)
    row("the same at 512²", ratio("512", "spectral 512"), 3, 2)
    row("the same at 48³", ratio("3D", "spectral 3D"), 4, 2)
    row("no-flux step over periodic", ratio("no-flux", "128"), 1.5, 1.2)
    row("textbook over our step, per unknown", ratio("textbook", "128"), 500, 1500)
    row("cost per unknown, 512² over 128²", ratio("512", "128", 1 / 16), 2.5, 1.5)
    row("gain from two ranks at 512²", ratio("512", "two ranks"), 1.6, 1.9)
    row("set-up at 512², in steps", ratio("set-up", "512"), 100, 30)
    row("typed polynomial over built-in", ratio("typed", "128"), 1.5, 1.1)
    row("logarithmic potential over built-in", ratio("logarithm", "128"), 3, "")

    s = rolls(1024, 4)
    row("peak bytes per unknown at 1024²", s["peak_memory"] / s["unknowns"], 250, 150)
    gain = step(128, 20, {METHOD: "direct"}) / step(128, 400)
    row("`direct` step over `transform` step at 128²", gain, 20, "")

    nanoseconds = median_and_range(t["128"] / 384**2 * 1e9 for t in rounds)
    print(f"\nA step at 128² took {nanoseconds} ns an unknown.")


def instruction_sets():
    """`rolls.prm` as it ships, on each instruction set of this machine."""
    output = {"Output/Interval": "auto", "Checkpoint/Interval": "auto"}
    rounds = [on_each_set("rolls.prm", output) for _ in range(9)]
    sets = list(rounds[0])

    def steps(summary):
        return summary["step"] * summary["seconds_per_step"]

    heading("measure", "value", "limit", "aim")
    for name in sets:
        seconds = median_and_range(steps(runs[name]) for runs in rounds)
        row(f"seconds of the steps on {name}", seconds, "", "")
    for narrow, wide, limit, aim in (
        ("avx2", "avx512", 1.7, 1.3),
        ("sse2", "avx2", 2.5, 2),
    ):
        if narrow in sets and wide in sets:
            ratios = (steps(runs[narrow]) / steps(runs[wide]) for runs in rounds)
            row(f"steps on {narrow} over {wide}", median_and_range(ratios), limit, aim)
    for name in sets:
        ratios = (runs[name]["seconds_output"] / steps(runs[name]) for runs in rounds)
        row(f"output over steps on {name}", median_and_range(ratios), 1.3, 0.5)


def other_models():
    """A step on `transform` over that of Swift-Hohenberg with the same settings."""
    coarse = {"Discretization/Interior penalty": 1}
    fine = {**coarse, "Discretization/Degree": 6, "Discretization/Quadrature": "reduced"}
    fine["Time stepping/Scheme"] = "bdf4"
    heading("model", "Q2, `crank-nicolson`", "Q6, `bdf4`", "limit")
    for name, change, limit in (
        ("Cahn-Hilliard", {"Model/Name": "cahn-hilliard"}, 1.2),
        ("phase-field crystal", {"Model/Name": "phase-field-crystal"}, 1.2),
        ("`Epsilon = 0.3*x/100`", {"Model/Swift-Hohenberg/Epsilon": "0.3*x/100"}, 1.3),
    ):
        ratios = [
            median_and_range(
                step(cells, 400, {**own, **change}) / step(cells, 400, own)
                for _ in range(5)
            )
            for cells, own in ((128, coarse), (48, fine))
        ]
        row(name, *ratios, limit)
