"""A study's results side by side: which is recommended, and what the user must know of them."""

from collections.abc import Iterator, Mapping, Sequence
from math import inf, sqrt
from pathlib import Path
from statistics import NormalDist
from typing import Any

from rbdo.storage.files import read_json
from rbdo.study.schema import Study

Result = dict[str, Any]

_FIRST_ORDER = ("safety_factor", "ria", "pma", "sora")
_BULK = ("histograms", "observed", "predicted", "alternatives")
# What an end of a front shares with the front's first design.
_SHARED = ("method", "evaluations", "converged")


def gather(folder: Path, files: Mapping[str, Mapping[str, str]]) -> dict[str, Result]:
    results = {}
    for label, names in files.items():
        result = read_json(folder / names["design"]) if "design" in names else {}
        if "alternative" in names:
            end = result.get("alternatives", {}).get(names["alternative"])
            if end is None:
                continue
            feasible = result["feasible"] and not end["broken_constraints"]
            result = {key: result[key] for key in _SHARED} | end | {"feasible": feasible}
        if "reliability" in names:
            verified = read_json(folder / names["reliability"])
            result["reliability"] = verified["reliability"]
            result.setdefault("evaluations", verified["evaluations"])
            result.setdefault("converged", verified["reliability"]["converged"])
        results[label] = result
    return results


def verdict_of(result: Result) -> str:
    return result.get("reliability", {}).get("verdict", "unverified")


def beta_of(pf: float) -> float:
    return inf if pf <= 0 else -inf if pf >= 1 else -NormalDist().inv_cdf(pf)


def rows_of(reliability: Result) -> dict[str | None, Result]:
    """The estimates by limit state. The key None is the system."""
    return {**reliability["limit_states"], None: reliability["system"]}


def governing(reliability: Result) -> tuple[str | None, Result]:
    """The estimate that lies nearest to its target, or furthest below it."""
    rows = {name: row for name, row in rows_of(reliability).items() if "target_beta" in row}
    if not rows:
        return None, reliability["system"]
    return min(rows.items(), key=lambda item: beta_of(item[1]["pf"]) - item[1]["target_beta"])


def recommend(results: Mapping[str, Result], named: Sequence[str]) -> str:
    """The cheapest feasible design that is `met`. Failing that, the nearest to it."""
    labels = sorted(label for label in results if label != "deterministic" or label in named)
    rank = _rank_of_design if "design" in results[labels[0]] else _rank_of_analysis
    return min(labels, key=lambda label: rank(results[label]))


def _rank_of_design(result: Result) -> tuple[Any, ...]:
    verdict, cost = verdict_of(result), result["objective"]
    broken = bool(result["broken_constraints"])
    if verdict == "met":
        return broken, 0, cost
    if verdict == "unverified":
        doubts = (result["method"] == "deterministic", not result["converged"])
        return broken, 2, not result["feasible"], *doubts, result["method"] != "auto", cost
    row = governing(result["reliability"])[1]
    return (
        broken,
        1 if verdict == "borderline" else 3,
        row["target_beta"] - beta_of(row["pf"]),
        cost,
    )


def _rank_of_analysis(result: Result) -> tuple[Any, ...]:
    """The surest estimate."""
    reliability = result["reliability"]
    low, high = reliability["system"]["interval"] or (0, 0)
    doubts = (not reliability["converged"], not high, reliability["basis"] == "surrogate")
    return *doubts, (high - low) / (high or 1), reliability["method"] == "form"


def summarize(
    name: str, study: Study, results: dict[str, Result], named: Sequence[str], evidence: Result
) -> Result:
    best = recommend(results, named)
    for label, result in results.items():
        _in_the_users_order(result, study)
        if "design" in result and "reliability" not in result and (label in named or best == label):
            result["reliability"] = {"verdict": "unverified"}
        # A method may doubt that the target can be met. Verification has the last word.
        if verdict_of(result) == "met" and "design" in result:
            result["feasible"] = not result["broken_constraints"]
        result["notes"] = [*result.get("notes", ()), *_disagreements(result, results)]
    baseline = results.get("deterministic", {}).get("objective")
    summary: Result = {
        "study": name,
        "title": study.title or name,
        "recommended": best,
        "minimize": [objective.text for objective in study.minimize],
        "results": results,
        "deterministic_objective": evidence.get("deterministic_objective", baseline),
        "price": evidence.get("price"),
        "refinement": evidence.get("refinement"),
    }
    summary["warnings"] = [
        *evidence.get("structure", {}).get("warnings", ()),
        *_mesh_warnings(results[best], evidence.get("refinement")),
        *evidence["notes"],
    ]
    if (
        not study.design
        and study.verification
        and study.verification.model_dump(exclude_defaults=True)
    ):
        summary["warnings"].append(
            "Without `design`, `verification` has no effect. Name a sampling method, as in "
            "`methods: {monte_carlo: {samples: 1e6}}`."
        )
    return summary


def without_bulk(data: Any) -> Any:
    """Without what only the figures need. It stays in each method's own files."""
    if not isinstance(data, dict):
        return data
    return {
        key: without_bulk(value)
        for key, value in data.items()
        if key not in _BULK or not isinstance(value, dict | list) or "pf" in value
    }


def _in_the_users_order(result: Result, study: Study) -> None:
    for holder, key, names in (
        (result, "design", study.design),
        (result.get("reliability", {}), "limit_states", study.limit_states),
    ):
        if key in holder:
            holder[key] = {name: holder[key][name] for name in names}


def _disagreements(result: Result, results: Mapping[str, Result]) -> Iterator[str]:
    """Where a first-order answer and sampling differ."""
    reliability = result.get("reliability", {})
    if result.get("method") in _FIRST_ORDER and result["feasible"]:
        if verdict_of(result) == "missed":
            row = governing(reliability)[1]
            yield (
                f"The method and sampling disagree: it aimed at beta {row['target_beta']:.3g}, and "
                f"the true beta is {beta_of(row['pf']):.3f}. The method auto corrects for that."
            )
    elif "design" not in result and not reliability["system"]["interval"]:
        pf = reliability["system"]["pf"]
        for label, other in results.items():
            low, high = other["reliability"]["system"]["interval"] or (0, 1)
            if not low / 1.1 <= pf <= high * 1.1:
                yield (
                    f"This approximation and sampling disagree: {pf:.3g} lies outside the interval "
                    f"of {label}, {low:.3g} to {high:.3g}. Trust the interval."
                )
                return


def _mesh_warnings(result: Result, refinement: Result | None) -> Iterator[str]:
    """Turns each margin's change on the finer mesh into one of beta, by the margin's scatter."""
    reliability = result.get("reliability", {})
    if not refinement or "limit_states" not in reliability:
        return
    shifts = {}
    for name, margin in refinement["limit_states"].items():
        histogram = reliability.get("histograms", {}).get(name)
        if histogram and None not in margin.values():
            shifts[name] = (margin["refined"] - margin["value"]) / _std(histogram)
            margin["beta_change"] = shifts[name]
    rows = reliability["limit_states"]
    likeliest = max(rows, key=lambda name: rows[name]["pf"])
    for name, row in rows_of(reliability).items():
        shift = shifts.get(name or likeliest)
        if shift is None or "target_beta" not in row or not row["interval"]:
            continue
        safest, least = (beta_of(pf) + shift - row["target_beta"] for pf in row["interval"])
        after = "met" if least >= 0 else "missed" if safest < 0 else "borderline"
        if after != row["verdict"] and (row["pf"] > 0 or shift < -1):
            yield (
                f"A finer mesh would change the beta of {name or 'the system'} by about "
                f"{shift:+.2f}, and overturn its verdict from {row['verdict']} to {after}. "
                "Refine the mesh, and run again."
            )


def _std(histogram: Mapping[str, Sequence[float]]) -> float:
    edges, shares = histogram["edges"], histogram["shares"]
    pairs = [
        ((a + b) / 2, s / sum(shares)) for a, b, s in zip(edges, edges[1:], shares, strict=False)
    ]
    mean = sum(x * p for x, p in pairs)
    return sqrt(sum((x - mean) ** 2 * p for x, p in pairs)) or inf
