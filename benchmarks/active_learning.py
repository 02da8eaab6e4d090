"""Evaluations and accuracy of `auto` when the limit states hide behind a Python function.

python -m benchmarks.active_learning [SEEDS] [PROBLEM...]
"""

import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scipy import special
from scipy.stats import qmc

from rbdo.methods.active_learning import active_learning
from rbdo.models.build import build_problem
from rbdo.models.problem import Problem
from rbdo.study.options.design import AutoOptions
from rbdo.study.reader import read_study


@dataclass(frozen=True)
class Case:
    study: str  # without limit states
    limit_states: tuple[str, ...]
    optimum: float  # the least cost at the true target, by quadrature
    peer: int | None = None  # the fewest evaluations of Dakota 6.24 and OpenTURNS 1.28


def _pair(bounds: str, scatter: str, objective: str, beta: float) -> str:
    variable = f"{{bounds: {bounds}, scatter: {{distribution: {scatter}}}}}"
    design = f"design: {{x1: {variable}, x2: {variable}}}"
    return f"{design}\nminimize: {objective}\ntarget: {{beta: {beta}}}\n"


_YOUN_CHOI = (
    "x1**2*x2/20 - 1",
    "(x1 + x2 - 5)**2/30 + (x1 - x2 - 12)**2/120 - 1",
    "80/(x1**2 + 8*x2 + 5) - 1",
)
_TURNED = "(0.9063*x1 + 0.4226*x2 - 6)"
CASES = {
    "short_column": Case(
        """
design: {b: {bounds: [5, 15], start: 10}, h: {bounds: [15, 25], start: 20}}
random:
  P: {distribution: normal, mean: 500, std: 100}
  M: {distribution: normal, mean: 2000, std: 400}
  Y: {distribution: lognormal, mean: 5, std: 0.5}
correlation: [[P, M, 0.5]]
minimize: b*h
target: {beta: 2.5}
""",
        ("1 - 4*M/(b*h**2*Y) - P**2/(b*h*Y)**2",),
        216.205,
        89,
    ),
    "youn_choi": Case(_pair("[0, 10]", "normal, std: 0.3", "x1 + x2", 3), _YOUN_CHOI, 6.72891, 138),
    "lopez_column": Case(
        _pair("[0.2, 1], start: 0.5", "normal, std: 0.03", "x1*x2", 3)
        + "constraints: {ratio: 0.5 <= x1/x2 <= 2}\n",
        ("1 - 0.025/(x1*x2**2) - 0.0125/(x2*x1**2) - (0.0625/(x1*x2))**2",),
        0.181537,
        64,
    ),
    "wavy": Case(
        _pair("[0, 3.7]", "normal, std: 0.1", "(x1 - 3.7)**2 + (x2 - 4)**2", 2),
        ("-x1*sin(4*x1) - 1.1*x2*sin(2*x2)", "x1 + x2 - 3"),
        1.32593,
    ),
    "quartic": Case(
        _pair(
            "[0, 10]", "normal, std: 0.3", "10 - (x1 + x2 - 10)**2/30 - (x1 - x2 + 10)**2/120", 3
        ),
        (
            _YOUN_CHOI[0],
            f"1 - {_TURNED}**2 - {_TURNED}**3 + 0.6*{_TURNED}**4 + 0.4226*x1 - 0.9063*x2",
            _YOUN_CHOI[2],
        ),
        7.95154,
    ),
    "gumbel": Case(_pair("[1, 10]", "gumbel, std: 0.3", "x1 + x2", 3), _YOUN_CHOI, 6.27182),
    "weibull": Case(_pair("[1, 10]", "weibull, cov: 0.06", "x1 + 2*x2", 3), _YOUN_CHOI, 9.69127),
    "concave": Case(
        _pair("[0, 10]", "normal, std: 0.8", "(x1 + 2)**2 + (x2 + 2)**2 - 2*x1*x2", 3),
        ("(exp(0.8*x1 - 1.2) + exp(0.7*x2 - 0.6) - 5)/10",),
        40.2041,
    ),
    "kinked": Case(
        _pair("[1, 10]", "lognormal, std: 0.3", "x1 + x2", 3),
        (f"min({_YOUN_CHOI[0]}, {_YOUN_CHOI[1]})",),
        6.6529,
    ),
    "cantilever": Case(
        """
design: {w: {bounds: [1, 10], start: 2.5}, t: {bounds: [1, 10], start: 2.5}}
random:
  R: {distribution: normal, mean: 40000, std: 2000}
  E: {distribution: normal, mean: 29000000, std: 1450000}
  X: {distribution: normal, mean: 500, std: 100}
  Y: {distribution: normal, mean: 1000, std: 100}
minimize: w*t
target: {beta: 3}
""",
        (
            "1 - (600*Y/(w*t**2) + 600*X/(w**2*t))/R",
            "1 - 4e6/(E*w*t)*sqrt((Y/t**2)**2 + (X/w**2)**2)/2.2535",
        ),
        9.52027,
    ),
}


def problems(case: Case, folder: Path) -> tuple[Problem, Problem]:
    """The case with its formulas in sight, and behind a function of one point at a time."""
    formulas = {f"g{j}": formula for j, formula in enumerate(case.limit_states, 1)}
    (folder / "open.yaml").write_text(f"{case.study}limit_states: {formulas}")
    plain = build_problem(read_study(folder / "open.yaml").study)
    returned = ", ".join(f"'r{name}': {formula}" for name, formula in formulas.items())
    (folder / "model.py").write_text(
        "from math import cos, exp, log, sin, sqrt\n"
        f"def analyse({', '.join(plain.variables)}):\n    return {{{returned}}}\n"
    )
    hidden = {name: f"r{name}" for name in formulas}
    model = "model: {python: model.py:analyse}"
    (folder / "hidden.yaml").write_text(f"{case.study}{model}\nlimit_states: {hidden}")
    return plain, build_problem(read_study(folder / "hidden.yaml").study)


def true_betas(problem: Problem, design: np.ndarray) -> np.ndarray:
    """Of each limit state, then of the system, to about 0.002: a widened normal, reweighted."""
    space = problem.space(design)
    spread, count = np.sqrt(1 + 9 / space.dimension), 2**17 * min(space.dimension - 1 or 1, 2) ** 2
    z = special.ndtri(qmc.Sobol(space.dimension, rng=1).random(count).clip(1e-12))
    weights = spread**space.dimension * np.exp((z**2).sum(axis=1) * (1 - spread**2) / 2) / count
    failed = ~(problem.margins(space.points(spread * z)) >= 0)
    return -special.ndtri(weights @ np.column_stack([failed, failed.any(axis=1)]))


def run(case: Case, seed: int) -> tuple[int, float, float]:
    """Evaluations, the true beta less the target, and the cost's excess in per cent."""
    with tempfile.TemporaryDirectory() as folder:
        plain, hidden = problems(case, Path(folder))
        found = active_learning(hidden, AutoOptions(), hidden.start, np.random.default_rng(seed))
    surplus = (true_betas(plain, found.design)[:-1] - plain.target_betas).min()
    cost = plain.at_means(found.design, plain.objectives)[0]
    return hidden.evaluations, surplus, 100 * (cost / case.optimum - 1)


def main(seeds: int = 20, names: tuple[str, ...] = ()) -> None:
    print(
        "| Problem | Evaluations, median (most) | Best peer over ours | True beta less target "
        "| Cost over optimum, % | Within 0.02 and 0.5 % | CPU s |\n|---|---|---|---|---|---|---|"
    )
    for name in names or CASES:
        case, began = CASES[name], time.process_time()
        counts, surplus, excess = np.array([run(case, seed) for seed in range(seeds)]).T
        ratio = f"{case.peer / np.median(counts):.1f}" if case.peer else ""
        print(
            f"| {name} | {np.median(counts):.0f} ({counts.max():.0f}) | {ratio} "
            f"| {surplus.min():.3f} to {surplus.max():.3f} "
            f"| {excess.min():.2f} to {excess.max():.2f} "
            f"| {((surplus >= -0.02) & (np.abs(excess) <= 0.5)).sum()} of {seeds} "
            f"| {(time.process_time() - began) / seeds:.1f} |",
            flush=True,
        )


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 20, tuple(sys.argv[2:]))
