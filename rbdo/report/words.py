"""Numbers and findings in words, the same on the terminal and on the page."""

from math import isinf
from typing import Any

from rbdo.report.summary import Result, beta_of, governing, verdict_of

MEANINGS = {
    "met": "The whole 95 % interval of the probability of failure lies within the target.",
    "borderline": "The 95 % interval of the probability of failure contains the target.",
    "missed": "The whole 95 % interval of the probability of failure lies beyond the target.",
    "unverified": "No sampling has checked this result against a target.",
}
BASES = {
    "model": "the model itself",
    "screened": "a predictor, with a full solve wherever its measured error could matter",
    "surrogate": "a surrogate of the model",
}


def number(value: Any, digits: int = 5) -> str:
    if value is None:
        return "-"
    if isinstance(value, bool | str):
        return str(value)
    if isinstance(value, int) or 10**digits <= abs(value) < 1e9:
        return f"{value:,.0f}"
    return f"{value:.{digits}g}"


def beta_text(row: Result) -> str:
    """With no failure seen, only a bound is known."""
    if row["pf"] == 0 and row["interval"] and row["interval"][1] > 0:
        return f"> {beta_of(row['interval'][1]):.2f}"
    return _beta(row["pf"])


def beta_interval(row: Result) -> str:
    if not row["interval"]:
        return "-"
    low, high = row["interval"]
    return f"{_beta(high)} to {_beta(low)}" if low > 0 else f"above {_beta(high)}"


def _beta(pf: float) -> str:
    return str(beta_of(pf)) if isinf(beta_of(pf)) else f"{beta_of(pf):.3f}"


def scope_text(reliability: Result) -> str:
    if not reliability.get("scope"):
        return "no target"
    name, row = governing(reliability)
    whose = "each limit state" if reliability["scope"] == "each" else "the system"
    betas = {r["target_beta"] for r in reliability["limit_states"].values() if "target_beta" in r}
    if name is not None and (len(betas) > 1 or reliability["scope"] == "system"):
        return f"target beta {row['target_beta']:.3g} for {name}; scope: {whose}"
    return f"target beta {row['target_beta']:.3g} for {whose}"


def state_of(result: Result) -> str:
    """The verdict, and whatever else went wrong."""
    faults = {
        "infeasible": not result.get("feasible", True),
        "not converged": not result["converged"],
    }
    verdict = [verdict_of(result)] if _is_judged(result) else []
    return ", ".join([*verdict, *(fault for fault, holds in faults.items() if holds)]) or "-"


def _is_judged(result: Result) -> bool:
    """Not so an analysis without a target, nor a stage that only serves another."""
    return "reliability" in result and ("design" in result or bool(result["reliability"]["scope"]))


def comparison(summary: Result) -> list[dict[str, str]]:
    """A row for each method. The beta is that of the limit state or system that governs."""
    rows = []
    for label, result in summary["results"].items():
        row = {"method": label}
        if "design" in result:
            row["objective"] = number(result["objective"])
        reliability = result.get("reliability", {})
        if "system" in reliability:
            estimate = governing(reliability)[1]
            row |= {"pf": number(estimate["pf"], 3)} if "design" not in result else {}
            row |= {"beta": beta_text(estimate), "95 % interval": beta_interval(estimate)}
            row["system beta"] = beta_text(reliability["system"])
        else:
            row |= dict.fromkeys(("beta", "95 % interval", "system beta"), "-")
        rows.append(
            row | {"evaluations": f"{result['evaluations']:,}", "verdict": state_of(result)}
        )
    return rows


def notices(summary: Result) -> list[str]:
    """What the user must read about the recommended result."""
    best = summary["results"][summary["recommended"]]
    reliability, verdict = best.get("reliability", {}), verdict_of(best)
    found = []
    if not best.get("feasible", True) and not best["notes"]:
        found.append("No design within the bounds was found that meets everything asked of it.")
    if not best["converged"]:
        found.append("The method did not converge.")
    if verdict == "borderline":
        found.append(f"Borderline. {MEANINGS[verdict]} More samples would decide it.")
    elif verdict == "missed":
        found.append(f"The target is missed. {MEANINGS[verdict]}")
    elif verdict == "unverified" and _is_judged(best):
        found.append(f"Unverified. {MEANINGS[verdict]}")
        row = governing(reliability)[1] if "system" in reliability else {}
        if row and beta_of(row["pf"]) < row["target_beta"]:
            found.append(f"The estimate, beta {beta_text(row)}, lies below the target.")
    if not best.get("feasible", True) and best["at_bounds"]:
        bounds = ", ".join(f"{name} ({side})" for name, side in best["at_bounds"].items())
        found.append(f"This is the nearest design. The bounds that bind: {bounds}.")
    found += [*best["notes"], *reliability.get("notes", ()), *summary["warnings"]]
    return list(dict.fromkeys(found))
