"""Calls of a black box that the first-order methods need, beside the published counts.

The peers' figures are recorded, not run here: Dakota 6.24 with its plain RIA and PMA settings from
the same starts, Lopez et al. (2011) for the column, and Tamijani et al. for the short column.
"""

import tempfile
from importlib import import_module
from pathlib import Path

import numpy as np

from rbdo.models.build import build_problem
from rbdo.models.problem import Problem
from rbdo.study.methods import DESIGN_METHODS
from rbdo.study.reader import read_study

PROBLEMS = Path(__file__).parent.parent / "tests" / "problems"
STARTS = {"short_column": [10, 15], "youn_choi": [5, 5], "lopez_column": [0.5, 0.5]}
# (problem, method): the paper's count and Dakota's.
PEERS = {
    ("lopez_column", "safety_factor"): (33, None),
    ("lopez_column", "sora"): (None, None),
    ("lopez_column", "ria"): (440, 162),
    ("lopez_column", "pma"): (311, 912),
    ("short_column", "sora"): (72, None),
    ("short_column", "ria"): (136, 250),
    ("short_column", "pma"): (136, 258),
    ("youn_choi", "sora"): (None, None),
    ("youn_choi", "ria"): (None, 366),
    ("youn_choi", "pma"): (None, 618),
}


def black_box(name: str, folder: Path) -> Problem:
    """The study with its limit states behind a Python function that logs each call."""
    study = read_study(PROBLEMS / f"{name}.yaml").study
    arguments = ", ".join([*study.design, *study.random, *study.constants])
    returned = ", ".join(f"'{key}_value': {e.text}" for key, e in study.limit_states.items())
    (folder / "box.py").write_text(
        f"def box({arguments}):\n"
        f"    with open({str(folder / 'calls')!r}, 'a') as log:\n"
        "        log.write('.')\n"
        f"    return {{{returned}}}\n"
    )
    margins = ", ".join(f"{key}: {key}_value" for key in study.limit_states)
    (folder / "box.yaml").write_text(
        f"extends: {str(PROBLEMS / f'{name}.yaml')!r}\n"
        f"model: {{python: 'box.py:box'}}\nlimit_states: {{{margins}}}\n"
    )
    return build_problem(read_study(folder / "box.yaml").study)


def count(name: str, method: str) -> tuple[int, float]:
    """The logged calls, and the objective."""
    with tempfile.TemporaryDirectory() as folder:
        problem, design = black_box(name, Path(folder)), np.array(STARTS[name], dtype=float)
        for step in ["deterministic"] * (method == "safety_factor") + [method]:
            module, function = DESIGN_METHODS[step].code.split(":")
            options, rng = DESIGN_METHODS[step].options(), np.random.default_rng(0)
            result = getattr(import_module(module), function)(problem, options, design, rng)
            assert result.converged
            design = result.design
        calls = len((Path(folder) / "calls").read_text())
        return calls, float(problem.at_means(design, problem.objectives)[0])


def main() -> None:
    print("| Problem | Method | Objective | Calls | Paper | Dakota | Best peer / ours |")
    print("|---|---|---|---|---|---|---|")
    for (name, method), peers in PEERS.items():
        calls, objective = count(name, method)
        best = min(filter(None, peers), default=None)
        cells = [name, method, f"{objective:.6g}", calls, *peers, best and f"{best / calls:.1f}"]
        print("| " + " | ".join(str(cell or "") for cell in cells) + " |")


if __name__ == "__main__":
    main()
