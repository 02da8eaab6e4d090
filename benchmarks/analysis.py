"""One finite-element analysis: against CalculiX, with its gradients, and as the mesh grows.

python -m benchmarks.analysis
"""

import multiprocessing
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np

from benchmarks.calculix import SHELLS, calculix_seconds, shipped
from rbdo.models.build import start_values
from rbdo.models.finite_elements import FiniteElementModel
from rbdo.study.schema import Study
from rbdo.study.structure import Structure


def _model(study: Study) -> tuple[FiniteElementModel, Callable[[], np.ndarray]]:
    """The model, and a source of points that differ in every input but those of the shape."""
    assert isinstance(study.model, Structure)
    start = start_values(study, study.model.inputs)
    shape = {name for formula in study.model.parameters.values() for name in formula.names}
    spread = np.array([0 if name in shape else 0.03 for name in start])
    rng = np.random.default_rng(0)

    def new_point() -> np.ndarray:
        return np.array(list(start.values())) * (1 + spread * rng.uniform(-1, 1, len(start)))

    return FiniteElementModel(study.model, start), new_point


def _seconds(work: Callable[..., object], *arguments: object) -> float:
    before = time.process_time()
    work(*arguments)
    return time.process_time() - before


def repeats(name: str) -> str:
    """The gradients are those of the costliest response, by every variable that the study has.

    Each is taken at a design not seen before, and compared with the analysis of that design.
    CalculiX runs in turn with rbdo, and every figure is a median.
    """
    study = shipped(name)
    model, new_point = _model(study)
    varied = [n for n in model.inputs if n not in study.constants]
    analyses, peers, gradients = [], [], {response: list[float]() for response in model.responses}
    designed, rng = np.isin(model.inputs, list(study.design)), np.random.default_rng(1)
    for _ in range(7):
        peers.append(calculix_seconds(name))
        for response, ratios in gradients.items():
            design = 1 + 0.01 * designed * rng.uniform(-1, 1, len(designed))
            point = design * new_point()
            first = _seconds(model.evaluate, point)
            ratios.append(_seconds(model.gradients, point, [response], varied) / first)
            analyses.append(_seconds(model.evaluate, design * new_point()))
    analysis, gradient = np.median(analyses), max(map(np.median, gradients.values()))
    peer = np.median(peers)
    return (
        f"| {name} | {model.describe()['dof']:,} | {analysis:.3f} | {peer:.2f} "
        f"| {peer / analysis:.1f} | {len(varied)} | {gradient:.1f} |"
    )


def growth(mesh_size: float) -> tuple[int, float, float]:
    """The freedoms, the seconds of a repeated analysis, and this process's peak memory in GB."""
    model, new_point = _model(shipped("fuselage_panel_blades", mesh_size=mesh_size))
    model.evaluate(new_point())
    seconds = min(_seconds(model.evaluate, new_point()) for _ in range(2))
    # Unlike getrusage, this does not inherit the parent's peak.
    peak = Path("/proc/self/status").read_text().partition("VmHWM:")[2].split()[0]
    return int(str(model.describe()["dof"])), seconds, int(peak) * 1024 / 1e9


def main() -> None:
    print(
        "| Structure | DOF | Repeated analysis, CPU s | CalculiX, CPU s | Times faster "
        "| Variables | All gradients, in analyses |\n|---|---|---|---|---|---|---|"
    )
    for name in (*SHELLS, "fuselage_panel"):
        print(repeats(name), flush=True)
    print("\n| Blade fuselage, DOF | Static and buckling, CPU s | Peak memory, GB |\n|---|---|---|")
    context = multiprocessing.get_context("spawn")
    with ProcessPoolExecutor(1, context, max_tasks_per_child=1) as pool:
        for dof, seconds, memory in pool.map(growth, (45, 12.4)):
            print(f"| {dof:,} | {seconds:.2f} | {memory:.2f} |", flush=True)


if __name__ == "__main__":
    main()
