"""Performance measures by sampling, for `pma`: each limit state's quantile at its target.

All designs share the same points in standard normal space, so the measures are smooth in the
design and an optimizer can difference them.
"""

from collections.abc import Callable
from math import comb

import numpy as np

from rbdo.errors import InputError
from rbdo.models.problem import Problem
from rbdo.reliability.collocation import SparseGrid
from rbdo.reliability.events import spread, target_events
from rbdo.reliability.pce import Regression
from rbdo.reliability.tails import Cloud, Mixture, normal_sobol
from rbdo.study.options.learning import AnalysisOptions
from rbdo.surrogates.chaos import families

_SAMPLES = 2**16
_WIDTH = 0.1  # in beta, of the kernel that smooths a quantile
_MOST_ENTRIES = 2**24  # of the table of polynomials at the samples

Function = Callable[[np.ndarray], np.ndarray]


def sampled_performance(
    problem: Problem, options: AnalysisOptions, rng: np.random.Generator
) -> Function:
    """design -> a margin for each target, in about units of beta; zero or more where it is met."""
    events = target_events(problem)
    cloud, margins = _sampler(problem, options, max(event.beta for event in events), rng)
    columns = list(problem.limit_states.values())
    members = [[columns.index(e) for e in event.expressions] for event in events]
    scales = np.empty(0)

    def performance(design: np.ndarray) -> np.ndarray:
        nonlocal scales
        g = margins(design)
        if np.isnan(g).all():
            return np.full(len(events), np.nan)
        if not len(scales):
            scales = np.array([spread(column) for column in g[:1024].T])
        g = np.where(np.isnan(g), -1.0, g / scales)  # undefined is failure
        worst = (g[:, member].min(axis=1) for member in members)
        return np.array(
            [cloud.quantile(v, e.beta, _WIDTH) for v, e in zip(worst, events, strict=True)]
        )

    return performance


def _sampler(
    problem: Problem, options: AnalysisOptions, beta: float, rng: np.random.Generator
) -> tuple[Cloud, Function]:
    """A widened, weighted sample, and the margins on it as a function of the design."""
    space = problem.space(problem.start)

    def draw(count: int) -> Cloud:
        normal = normal_sobol(1 << (count - 1).bit_length(), space.dimension, rng)[:count]
        return Mixture.wide(beta, space.dimension).cloud(normal)

    if options.kind == "monte_carlo":
        if problem.cost != "cheap" and options.samples is None:
            raise InputError(
                f"`analysis: monte_carlo` would evaluate this model {_SAMPLES:,} times for every "
                "design. Add a `surrogate`, use `pce`, or give `samples`.",
                ("methods",),
            )
        sample = draw(options.samples or _SAMPLES)
        return sample, lambda design: problem.margins(problem.space(design).points(sample.u))

    of = families(space, designed=len(problem.design_names))
    degree = options.degree or _affordable_degree(problem, space.dimension, options.samples)
    rule = (
        SparseGrid(of, options.level)
        if options.kind == "collocation"
        else Regression(of, degree, options.samples, int(rng.integers(2**63)))
    )
    cloud = draw(int(np.clip(_MOST_ENTRIES // len(rule.basis.exponents), 4096, _SAMPLES)))
    table = rule.basis(cloud.u)

    def margins(design: np.ndarray) -> np.ndarray:
        g = problem.margins(problem.space(design).points(rule.u))
        return table @ rule.coefficients(g if np.isfinite(g).all() else np.full_like(g, np.nan))

    return cloud, margins


def _affordable_degree(problem: Problem, dimension: int, samples: int | None) -> int:
    """A quadratic is the least, and can be out by 0.05 in beta on a mere ratio of two variables."""
    terms = samples / 2 if samples else 256 if problem.cost == "cheap" else 10
    return max(d for d in (2, 3, 4) if d == 2 or comb(dimension + d, d) <= terms)
