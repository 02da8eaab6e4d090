"""Verification by sampling: prepare once, count in shards, conclude.

Every sample size is fixed from pilot samples, before those that decide the verdict are drawn.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import reduce
from math import ceil
from operator import add
from typing import Any

import numpy as np
from scipy import special

from rbdo.errors import RunError
from rbdo.models.problem import Problem
from rbdo.models.protocol import Explains
from rbdo.reliability.monte_carlo import (
    Batches,
    Count,
    Progress,
    count_failures,
    reliability_from,
    stream,
)
from rbdo.reliability.precision import FEWEST_SAMPLES, aimed_cv
from rbdo.reliability.proposal import find_proposal
from rbdo.reliability.result import Reliability
from rbdo.reliability.screen import Screen, ScreenedProblem, sort
from rbdo.reliability.screening import train_screen
from rbdo.reliability.tally import Tally

FULL_SOLVES = 1500  # what a solver model may spend where the study gives no budget
_PILOT = 20_000
_BATCH = 2**13


@dataclass(frozen=True)
class Preparation:
    """What the shards of one case of the uncertain parameters share."""

    case: dict[str, float]
    screen: Screen | None  # None where the model itself is sampled
    crude: bool  # False if crude samples would need too many full solves
    histograms: dict[str, Any]


def prepare(
    problem: Problem, design: np.ndarray, samples: int, budget: float, rng: np.random.Generator
) -> Preparation:
    """For about `samples` crude samples and at most `budget` full solves."""
    reads_model = problem.responses_for(tuple(problem.limit_states.values()))
    if problem.cost != "solver" or not reads_model:
        return Preparation(problem.case, None, True, _histograms(problem, design, None, rng))
    screen = train_screen(problem, design, rng, samples)
    crude = screen.doubt * samples <= budget - screen.trained_on - screen.checked_on
    return Preparation(problem.case, screen, crude, _histograms(problem, design, screen, rng))


def count_range(
    problem: Problem,
    design: np.ndarray,
    preparation: Preparation,
    seed: int,
    limits: tuple[int, int],
    progress: Progress,
) -> Count:
    dimension = problem.space(design).dimension
    levels = preparation.screen.levels if preparation.screen else ()
    return count_failures(
        problem, design, lambda: stream(seed, dimension, *limits), levels, progress
    )


def conclude(
    problem: Problem,
    design: np.ndarray,
    preparation: Preparation,
    counts: Sequence[Count],
    weighted: bool = False,
    notes: Sequence[str] = (),
) -> Reliability:
    tally = reduce(add, (count.tally for count in counts))
    if tally.undefined == tally.samples:
        raise RunError(f"every sample is undefined. {_why_undefined(problem, design)}".strip())
    result = reliability_from(problem, design, tally, weighted)
    details: dict[str, Any] = {"histograms": preparation.histograms}
    if not preparation.screen or not preparation.screen.levels:
        return replace(result, notes=tuple(notes), details=details)
    details["predictor"] = _predictor_record(problem, preparation.screen, counts, tally)
    if any((count.bands[-1] > preparation.screen.levels[-1].band).any() for count in counts):
        notes = [*notes, "The predictor erred more than first measured, so its band was widened."]
    return replace(result, basis="screened", notes=tuple(notes), details=details)


def sample_within_budget(
    problem: Problem,
    design: np.ndarray,
    preparation: Preparation,
    samples: int | None,
    budget: float,
    rng: np.random.Generator,
    progress: Progress,
    weighted: bool = False,
    cv: float | None = None,
) -> Reliability:
    """In one piece: importance sampling, or fewer crude samples where those are enough."""
    screen = preparation.screen
    levels = screen.levels if screen else ()
    cheap = ScreenedProblem(problem, levels, solve=False) if levels else problem
    left = max(budget - screen.trained_on - screen.checked_on, 20) if screen else np.inf
    affordable = int(min(left / max(screen.doubt, 1e-9), FEWEST_SAMPLES)) if screen else 0
    if not weighted and samples is not None and samples <= affordable:
        return _crude(problem, design, preparation, samples, rng, progress, [])
    if not weighted and levels and _crude_is_enough(cheap, design, affordable, rng):
        notes = [_too_dear(screen, "fewer were drawn")] if affordable < FEWEST_SAMPLES else []
        return _crude(problem, design, preparation, affordable, rng, progress, notes)
    proposal = find_proposal(cheap, design, rng)
    wanted, doubt = _needed(problem, design, screen, proposal, cv or aimed_cv(problem.cost), rng)
    wanted = samples if samples and (weighted or not screen) else wanted
    size = int(min(wanted, left / max(doubt, 1e-9)))
    seed = int(rng.integers(2**63))

    def batches() -> Batches:
        own = np.random.default_rng(seed)
        return (proposal.draw(min(_BATCH, size - done), own) for done in range(0, size, _BATCH))

    notes = [] if preparation.crude else [_too_dear(screen, "importance sampling was used")]
    if size < wanted:
        notes.append(
            f"The budget of {budget:,.0f} full solves allowed {size:,} samples of the {wanted:,} "
            "wanted. Raise `verification.budget` for a narrower interval."
        )
    count = count_failures(problem, design, batches, levels, progress)
    return conclude(problem, design, preparation, [count], weighted=True, notes=notes)


def _crude(
    problem: Problem,
    design: np.ndarray,
    preparation: Preparation,
    samples: int,
    rng: np.random.Generator,
    progress: Progress,
    notes: Sequence[str],
) -> Reliability:
    seed = int(rng.integers(2**63))
    count = count_range(problem, design, preparation, seed, (0, samples), progress)
    return conclude(problem, design, preparation, [count], notes=notes)


def _too_dear(screen: Screen | None, remedy: str) -> str:
    share = f"{100 * screen.doubt:.2g} %" if screen else "all"
    return f"A million crude samples would need too many full solves ({share} of them): {remedy}."


def _crude_is_enough(
    cheap: Problem, design: np.ndarray, samples: int, rng: np.random.Generator
) -> bool:
    space = cheap.space(design)
    pf = (~(cheap.margins(space.points(space.draw(_PILOT, rng))) >= 0)).any(axis=1).mean()
    return bool(pf * samples * aimed_cv("solver") ** 2 >= 1 - pf)


def _needed(
    problem: Problem,
    design: np.ndarray,
    screen: Screen | None,
    proposal: Any,
    cv: float,
    rng: np.random.Generator,
) -> tuple[int, float]:
    """How many weighted samples reach the aimed precision, and the share that needs a solve."""
    if problem.cost == "expensive" or (screen and not screen.levels):
        return 1_000 if problem.cost == "expensive" else 10_000, 1.0
    space = problem.space(design)
    u, weights = proposal.draw(
        _PILOT // 8 if screen else min(_PILOT, 2**22 // space.dimension), rng
    )
    if screen:
        result = sort(problem, screen.levels, space.points(u), solve=False)
        margins, doubt = result.margins, (len(result.doubtful) + 1) / len(u)
    else:
        margins, doubt = problem.margins(space.points(u)), 0.0
    failed = ~(margins >= 0)
    terms = np.column_stack([failed, failed.any(axis=1)]) * weights[:, None]
    scale = np.maximum(terms.mean(axis=0), _target_probabilities(problem))
    spread = np.divide(terms.std(axis=0), scale, out=np.zeros(len(scale)), where=scale > 0).max()
    wanted = ceil(1.2 * (spread / cv) ** 2)
    fewest, most = (5_000, 300_000) if screen else (100_000, 30_000_000)
    return int(np.clip(wanted, fewest, most)), doubt


def _target_probabilities(problem: Problem) -> np.ndarray:
    if problem.study.target is None:
        return np.zeros(len(problem.limit_states) + 1)
    betas = problem.target_betas
    return special.ndtr(-np.append(betas, problem.system_beta or betas.min()))


def _histograms(
    problem: Problem, design: np.ndarray, screen: Screen | None, rng: np.random.Generator
) -> dict[str, Any]:
    """Each margin's distribution in a pilot sample, for the report."""
    if problem.cost == "expensive" or (screen and not screen.levels):
        return {}
    space = problem.space(design)
    points = space.points(space.draw(min(_PILOT, 2**22 // space.dimension), rng))
    margins = sort(problem, screen.levels[:1], points, False).margins if screen else None
    margins = problem.margins(points) if margins is None else margins
    histograms = {}
    for name, column in zip(problem.limit_states, margins.T, strict=True):
        if len(finite := column[np.isfinite(column)]):
            low, high = np.quantile(finite, [0.0002, 0.995])
            if high - low > 1e-9 * max(abs(low), abs(high)):
                counts, edges = np.histogram(finite, 40, (low, high))
                histograms[name] = {"edges": edges, "shares": counts / len(points)}
    return histograms


def _predictor_record(
    problem: Problem, screen: Screen, counts: Sequence[Count], tally: Tally
) -> dict[str, Any]:
    seen = np.max([count.errors[-1] for count in counts], axis=0)
    band = np.min([count.bands[-1] for count in counts], axis=0)
    names = list(problem.limit_states)
    return {
        "levels": len(screen.levels),
        "enriched": screen.enriched,
        "trained_on": screen.trained_on,
        "checked_on": screen.checked_on,
        "full_solves": tally.full_solves,
        "error": dict(zip(names, np.maximum(screen.levels[-1].error, seen), strict=True)),
        "band": dict(zip(names, band, strict=True)),
    }


def _why_undefined(problem: Problem, design: np.ndarray) -> str:
    problem.margins(problem.mean_point(design)[None])
    failure = problem.model.last_failure if isinstance(problem.model, Explains) else None
    return str(failure or "Look for a root or a logarithm of a negative number.")
